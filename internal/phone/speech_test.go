package phone

import (
	"bytes"
	"math/bits"
	"slices"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/iuup"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/ranap"
)

// speechGateway is the core network's end of an Iu speech bearer.
type speechGateway struct {
	mu      sync.Mutex
	session *rtpio.Session
	link    iuup.Link
	deaf    int // to so many PDUs
	pdus    int
	heard   [][]byte
}

// dialSpeech has Alice ask for a speech call, and the MSC for its bearer.
func (n *network) dialSpeech(deaf int) (*Call, *leg, *speechGateway) {
	n.Helper()
	call := must(n.alice.Dial(bob, Options{}))
	l, _ := n.accept(dtap.CMServiceRequest)
	l.send(dtap.Message{Type: dtap.CMServiceAccept})
	setup := l.expect(dtap.Setup)
	if !setup.Bearers[0].IsSpeech() || setup.SupportsMultimediaCAT() {
		n.Fatalf("got %+v", setup)
	}
	l.transaction = setup.Transaction.Reply()
	g := &speechGateway{deaf: deaf}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.session = must(n.gateway.Open(rtpio.Options{OnPacket: g.onPacket, AnySourcePort: true}))
	g.session.SetRemote(g.session.LocalAddr()) // stands for the RNC's host
	l.sendRANAP(ranap.Message{Type: ranap.RABAssignmentRequest, RABs: []ranap.RAB{ranap.SpeechRAB(1, g.session.LocalAddr())}})
	n.eventually("a bearer", func() bool {
		n.alice.mu.Lock()
		defer n.alice.mu.Unlock()
		b := call.connection.bearer
		if b != nil {
			g.session.SetRemote(b.session.LocalAddr())
		}
		return b != nil || len(l.in) > 0
	})
	return call, l, g
}

func (g *speechGateway) onPacket(p rtpio.Packet) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.pdus++; g.pdus <= g.deaf {
		return
	}
	frame, reply, _ := g.link.Receive(p.Payload)
	if reply != nil {
		_ = g.session.Send(rtpio.Packet{PayloadType: iuup.PayloadType, Payload: reply})
	}
	if frame != nil {
		g.heard = append(g.heard, bytes.Clone(frame))
	}
}

func (g *speechGateway) say(frame []byte) {
	g.mu.Lock()
	defer g.mu.Unlock()
	_ = g.session.Send(rtpio.Packet{PayloadType: iuup.PayloadType, Payload: must(g.link.Append(nil, frame, 0))})
}

func (g *speechGateway) frames() [][]byte {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.Clone(g.heard)
}

// sync returns once the phone has taken all that the MSC has sent.
func (l *leg) sync() {
	l.n.Helper()
	l.send(dtap.Message{Type: dtap.StatusEnquiry})
	l.expect(dtap.Status)
}

func TestSpeechIsHeardFromInBandAlertingAndSentFromConnect(t *testing.T) {
	t.Parallel()
	n := attachedNetwork(t, nil)
	call, l, g := n.dialSpeech(2)
	l.expectRANAP(ranap.RABAssignmentResponse)
	l.send(dtap.Message{Type: dtap.Alerting, Progress: &dtap.ProgressIndicator{Description: dtap.ProgressInBand}})
	await(t, "listening", call.Settled())
	voice := n.alice.Camera().Track(media.AMR).Frames
	g.say(voice[40].Data)
	n.eventually("the tone", func() bool { return len(call.Report().Track(media.AMR).Frames) == 1 })
	if len(g.frames()) > 0 {
		t.Error("the phone spoke before CONNECT")
	}
	l.send(dtap.Message{Type: dtap.Connect})
	l.expect(dtap.ConnectAcknowledge)
	n.eventually("its voice", func() bool { return len(g.frames()) >= 20 })
	for i, frame := range g.frames()[:20] {
		if !bytes.Equal(frame, voice[i].Data) {
			t.Fatalf("frame %d is not the clip's", i)
		}
	}
	l.disconnect(dtap.CauseNormalClearing)
	r := n.ended(call, ByNetwork, dtap.CauseNormalClearing)
	if r.LocalRingback || r.Sending != (Codecs{Audio: media.AMR}) || !bytes.Equal(r.Track(media.AMR).Frames[0].Data, voice[40].Data) {
		t.Errorf("got %+v", r)
	}
}

func TestPlainAlertingRingsLocally(t *testing.T) {
	t.Parallel()
	n := attachedNetwork(t, nil)
	call, l, _ := n.dialSpeech(0)
	l.expectRANAP(ranap.RABAssignmentResponse)
	l.send(dtap.Message{Type: dtap.Alerting})
	l.sync()
	if r := call.Report(); !r.LocalRingback || len(r.Received) > 0 {
		t.Errorf("got %+v", r)
	}
}

func TestUnansweredInitialisationFailsTheRAB(t *testing.T) {
	t.Parallel()
	n := attachedNetwork(t, func(c *Config) { c.Timers.TInit = short })
	_, l, _ := n.dialSpeech(maxInitialisations)
	if m := l.expectRANAP(ranap.RABAssignmentResponse); len(m.RABs) > 0 || m.Failed[0].Cause != ranap.CauseUserPlaneFailure {
		t.Errorf("got %+v", m)
	}
	if n.metric("in_use", "resource", "rtp_ports") != 0 {
		t.Error("the ports are still held")
	}
}

func TestSpeechCallRefusesAVideoBearer(t *testing.T) {
	t.Parallel()
	n := attachedNetwork(t, nil)
	l := n.terminate(aliceIMSI, dtap.SpeechBearer())
	l.expect(dtap.CallConfirmed)
	l.assign(nil)
	l.disconnected(dtap.CauseIncompatibleDestination)
}

func TestOnlyAPhoneThatDeclaredMultimediaCATStartsEarly(t *testing.T) {
	t.Parallel()
	for _, declared := range []bool{true, false} {
		n := attachedNetwork(t, func(c *Config) { c.Handsets[0].MultimediaCAT = declared })
		call := must(n.alice.Dial(bob, Options{Video: true}))
		l, _ := n.accept(dtap.CMServiceRequest)
		l.send(dtap.Message{Type: dtap.CMServiceAccept})
		setup := l.expect(dtap.Setup)
		l.transaction = setup.Transaction.Reply()
		l.assign(nil)
		l.send(dtap.Message{Type: dtap.Alerting, Progress: &dtap.ProgressIndicator{Description: dtap.ProgressMultimediaCAT}})
		l.sync()
		n.alice.mu.Lock()
		started := call.connection.bearer.terminal != nil
		n.alice.mu.Unlock()
		if setup.SupportsMultimediaCAT() != declared || started != declared {
			t.Errorf("declared %v: SETUP has %v, and H.324 started: %v", declared, setup.Other, started)
		}
	}
}

func TestNoiseKeepsItsRateAndRepeats(t *testing.T) {
	const rate, seconds = 1e-3, 100
	pass := func(seed uint64) []byte {
		n, b := newNoise(rate, seed, 0), make([]byte, seconds*bearerRate/8)
		for packet := range slices.Chunk(b, rtpio.ClearmodeOctets) {
			n.disturb(packet, 8*len(packet))
		}
		return b
	}
	inverted := 0
	for _, o := range pass(1) {
		inverted += bits.OnesCount8(o)
	}
	if want := rate * seconds * bearerRate; float64(inverted) < 0.95*want || float64(inverted) > 1.05*want {
		t.Errorf("%d errors, want about %v", inverted, want)
	}
	if !bytes.Equal(pass(1), pass(1)) || bytes.Equal(pass(1), pass(2)) {
		t.Error("the errors do not follow the seed")
	}
}

func TestNoiseMarksSpeechOnlyForClassA(t *testing.T) {
	n, clean := newNoise(5e-3, 1, 0), media.Silence(media.AMR)
	for range 1000 {
		frame := bytes.Clone(clean)
		n.disturbSpeech(frame)
		intact := bytes.Equal(frame[1:11], clean[1:11]) && (frame[11]^clean[11])&0x80 == 0 // 81 bits
		if media.AMRGood(frame[0]) != intact {
			t.Fatalf("% x", frame)
		}
	}
}

func TestBitErrorsDamageBothDirections(t *testing.T) {
	c := converse(t, func(cfg *Config) { cfg.Handsets[0].BitErrorRate, cfg.Handsets[1].AnswerAfter = 3e-4, time.Millisecond })
	c.eventually("damage", func() bool { return c.caller.Report().Damaged > 0 && c.callee.Report().Damaged > 0 })
	c.waitFor(media.AMR, 50)
	c.hangUp()
}

func TestAStrangerIsNotHeard(t *testing.T) {
	t.Parallel()
	n := attachedNetwork(t, nil)
	call, l, g := n.dialSpeech(0)
	l.expectRANAP(ranap.RABAssignmentResponse)
	l.send(dtap.Message{Type: dtap.Alerting, Progress: &dtap.ProgressIndicator{Description: dtap.ProgressInBand}})
	await(t, "listening", call.Settled())
	voice, stranger := n.alice.Camera().Track(media.AMR).Frames, must(n.gateway.Open(rtpio.Options{}))
	n.alice.mu.Lock()
	stranger.SetRemote(call.connection.bearer.session.LocalAddr())
	n.alice.mu.Unlock()
	g.mu.Lock()
	must(0, stranger.Send(rtpio.Packet{PayloadType: iuup.PayloadType, Payload: must(g.link.Append(nil, voice[30].Data, 0))}))
	g.mu.Unlock()
	g.say(voice[40].Data)
	n.eventually("the gateway's frame", func() bool { return len(call.Report().Track(media.AMR).Frames) > 0 })
	if !bytes.Equal(call.Report().Track(media.AMR).Frames[0].Data, voice[40].Data) {
		t.Error("the phone played the stranger's frame")
	}
}
