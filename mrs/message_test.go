package mrs

import (
	"bytes"
	"cmp"
	"context"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pion/rtp"
	"github.com/zaf/g711"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
)

const wavHeader = 44

var (
	prefixes     = prefix.Set{Voicemail: "+9903", Dictation: "+9904"}
	ownRecording = catalogue.Announcement(withAudio, "k0123456789abcdef0123")
)

// speaking has the first five frames of each built-in message, and one subscriber's recording.
type speaking struct{ subscribers }

func (speaking) Clip(_ context.Context, name string) (*media.Clip, error) {
	message, _ := catalogue.ParseMessage(name)
	whole, ok := tones.Message(message)
	if name == ownRecording {
		whole, ok = builtin("demo-audio"), true
	}
	if !ok {
		return nil, catalogue.ErrNoTone
	}
	clip := *whole
	clip.Duration = 5 * media.AudioFrame
	return &clip, nil
}

type left struct {
	subscriber.Message
	owner string
	wav   []byte
}

// boxes has room for everyone but withNone.
type boxes chan left

func (boxes) CanLeaveMessage(_ context.Context, number string) bool { return number != withNone }

func (b boxes) LeaveMessage(_ context.Context, number string, m subscriber.Message, wav []byte) error {
	b <- left{m, number, wav}
	return nil
}

func newRecorder(t *testing.T, cfg Config) (*rig, boxes) {
	t.Helper()
	kept := make(boxes, 4)
	cfg.Prefixes, cfg.Mailboxes, cfg.Tones = prefixes, kept, cmp.Or[catalogue.Catalogue](cfg.Tones, speaking{})
	return newRig(t, cfg), kept
}

// speak sends one frame of A-law again and again, until the test ends.
func (e *ear) speak(server *sdp.Session, frame []byte) {
	to, _ := server.RTPAddr(server.Media[0])
	go func() {
		for n := 0; e.t.Context().Err() == nil; n++ {
			header := rtp.Header{Version: 2, PayloadType: pcma.PayloadType, SequenceNumber: uint16(n), Timestamp: uint32(n * len(frame))}
			packet, _ := rtp.Packet{Header: header, Payload: frame}.Marshal()
			_, _ = e.rtp.WriteTo(packet, net.UDPAddrFromAddrPort(to))
			time.Sleep(media.AudioFrame / 4)
		}
	}()
}

func (e *ear) wantGreeting(name string) {
	e.t.Helper()
	greeting, _ := tones.Message(name)
	for _, got := range e.hear(1) {
		if !bytes.Contains(greeting.Track(media.PCMA).Stream()[:5*media.G711Frame], got.Data) {
			e.t.Errorf("the greeting is not %s", name)
		}
	}
}

func TestAMessageIsRecordedUpToItsLimit(t *testing.T) {
	t.Parallel()
	const frames = 50
	word := builtin("demo-audio").Track(media.PCMA).Frames[20].Data
	for name, c := range map[string]struct {
		prefix    prefix.Prefix
		lateOffer bool
		privacy   string
		want      subscriber.Message
	}{
		"voicemail": {prefixes.Voicemail, false, "none", subscriber.Message{Kind: subscriber.ToVoicemail, From: anyone}},
		"dictation": {prefixes.Dictation, true, "id", subscriber.Message{Kind: subscriber.ToDictation, Withheld: true}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, kept := newRecorder(t, Config{MaxMessage: frames * media.AudioFrame})
			sound := newEar(t, pcma)
			offer, answer := sip.SDP(describe(sound, newEar(t, h263))), sip.Content{}
			if c.lateOffer {
				offer, answer = answer, sip.SDP(describe(sound))
			}
			offer.Headers = append(offer.Headers, sip.NewHeader("Privacy", c.privacy))
			l := r.invite(c.prefix.Add(withAudio), offer)
			server := l.answered()
			if server.Direction(server.Media[0]) != sdp.SendRecv || len(server.Media) > 1 && server.Media[1].Port != 0 {
				t.Errorf("want sound alone, both ways:\n%s", server)
			}
			l.ack(answer)
			sound.speak(server, word)
			sound.wantGreeting(name)
			if ev := await(t, l.events); ev.Kind != sip.Ended {
				t.Errorf("got %+v, want the server's BYE", ev)
			}
			got := await(t, kept)
			if got.owner != withAudio || got.Kind != c.want.Kind || got.From != c.want.From || got.Withheld != c.want.Withheld {
				t.Errorf("got %+v for %s", got.Message, got.owner)
			}
			samples := got.wav[wavHeader:]
			if got.Seconds > 1 || got.Seconds != float64(len(samples))/16000 || !bytes.HasPrefix(samples, g711.DecodeAlaw(word)) {
				t.Errorf("%d octets in %v s are not what was said", len(samples), got.Seconds)
			}
			r.awaitMetric(1, "ringback_mrs_messages_total", "result", "stored")
		})
	}
}

func TestRecordingsAreRefusedInSIPsOwnWords(t *testing.T) {
	t.Parallel()
	r, kept := newRecorder(t, Config{MaxRecordings: 1})
	ask := func(owner string, format sdp.Format) *leg {
		return r.invite(prefixes.Voicemail.Add(owner), sip.SDP(describe(newEar(t, format))))
	}
	ask(withNone, pcma).wantStatus(sip.StatusBusyHere)
	ask(withAudio, sdp.Format{PayloadType: 111, Name: "opus", ClockRate: 48000, Channels: 2}).wantStatus(sip.StatusNotAcceptableHere)
	silent := ask(withAudio, pcma)
	silent.answered()
	silent.ack(sip.Content{})
	ask(withAudio, pcma).wantStatus(sip.StatusOverloaded)
	silent.call.HangUp()
	r.awaitMetric(1, "ringback_mrs_messages_total", "result", "empty")
	if len(kept) > 0 {
		t.Error("a caller that sent nothing has left a message")
	}
}

func TestCloseKeepsAMessageUnderWay(t *testing.T) {
	t.Parallel()
	r, kept := newRecorder(t, Config{})
	sound := newEar(t, pcma)
	l := r.invite(prefixes.Voicemail.Add(withAudio), sip.SDP(describe(sound)))
	server := l.answered()
	l.ack(sip.Content{})
	sound.wantGreeting("voicemail")
	// Only a running tape finds fault with a packet, so the count tells when it runs.
	sound.speak(server, media.Silence(media.PCMA))
	to, _ := server.RTPAddr(server.Media[0])
	for ssrc, deadline := uint32(1), time.Now().Add(patience); testkit.Metric(t, r.metrics, "ringback_dropped_total") < 5 && time.Now().Before(deadline); ssrc++ {
		empty, _ := rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: pcma.PayloadType, SSRC: ssrc}}.Marshal()
		_, _ = sound.rtp.WriteTo(empty, net.UDPAddrFromAddrPort(to))
		time.Sleep(media.AudioFrame)
	}
	must(t, r.node.Close())
	if len(kept) != 1 {
		t.Error("the message was not stored when Close returned")
	}
}

func TestMessagesAndOwnRecordingsPlayInRounds(t *testing.T) {
	t.Parallel()
	r, _ := newRecorder(t, Config{})
	sound := newEar(t, pcma)
	l := r.ask("ivr", "", sip.SDP(describe(sound)))
	defer l.call.HangUp()
	l.answered()
	l.ack(sip.Content{})
	l.command(`<play id="1"><prompt repeat="2"><audio url="` + catalogue.Message("meeting") + `"/><audio url="` + ownRecording + `"/></prompt></play>`)
	if got := l.wantResponse("1", 200, mscml.EOF, "").PlayDuration.Or(0); got != 20*media.AudioFrame {
		t.Errorf("played for %v", got)
	}
	meeting, _ := tones.Message("meeting")
	round := []*media.Clip{meeting, builtin("demo-audio")}
	for i, got := range sound.hear(20) {
		if !bytes.Equal(got.Data, round[i/5%2].Track(media.PCMA).Frames[i%5].Data) {
			t.Errorf("frame %d is out of place", i)
		}
	}
}

func TestATapeKeepsPausesButNotLeapsOfTheTimestamp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		word := bytes.Repeat([]byte{1}, media.G711Frame)
		tape := newTape(time.Second)
		tape.accept(sdp.New(loopback.Addr(), sdp.NewMedia("audio", 2, pcma)))
		var sequence uint16
		say := func(after time.Duration, frame uint32, payloadType uint8) {
			time.Sleep(after)
			sequence++
			must(t, tape.receive(rtpio.Packet{PayloadType: payloadType, Sequence: sequence, Timestamp: frame * media.G711Frame, Payload: word}))
		}
		want := func(picture string) {
			t.Helper()
			got := ""
			for _, f := range tape.parts[0].Frames {
				got += map[bool]string{true: ".", false: "w"}[media.IsSilence(media.PCMA, f.Data)]
			}
			if got != picture {
				t.Errorf("got %s, want %s", got, picture)
			}
		}
		say(0, 0, 8) // during the greeting
		tape.start()
		say(0, 1, 8)
		say(0, 1, 13) // comfort noise, which was not agreed
		say(4*media.AudioFrame, 5, 8)
		want("w...w")
		say(2*media.AudioFrame, 100_000, 8)
		want("w...w.w")
		say(time.Minute, 200_000, 8)
		if tape.frames != 50 {
			t.Errorf("%d frames are kept", tape.frames)
		}
	})
}
