package mgw

import (
	"bytes"
	"strings"
	"testing"

	"example.org/ringback/h248"
	"example.org/ringback/internal/iuup"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
	"example.org/ringback/test/megaco/megacotest"
)

type rnc struct {
	*far
	iuup.Link
	id string
}

// addIu initialises a speech bearer before the gateway has its address, as an RNC does.
func (r *rig) addIu(context *h248.ContextID, modes ...media.AMRType) *rnc {
	reply := r.do(mgprofile.In(*context, mgprofile.IuSpeech.Add(h248.Inactive)))
	n := &rnc{far: r.newFar(), id: reply.Commands[0].Termination}
	n.SetRemote(must(mgprofile.LocalAddr(reply.Commands[0])))
	must(0, n.Send(rtpio.Packet{PayloadType: 101, Payload: n.Initialise(modes...)}))
	if _, _, err := n.Receive(await(r.t, n.packets, "acknowledgement").Payload); err != nil || !n.Ready() {
		r.t.Fatalf("not initialised: %v", err)
	}
	*context = reply.Context
	r.do(mgprofile.In(*context, mgprofile.IuSpeech.Connect(n.id, n.LocalAddr(), h248.SendReceive)))
	return n
}

func (n *rnc) speak(frames []media.Frame) {
	for _, f := range frames {
		must(0, n.Send(rtpio.Packet{PayloadType: iuup.PayloadType, Timestamp: rtpio.Ticks(f.Time, iuup.ClockRate), Payload: must(n.Append(nil, f.Data, f.Time))}))
	}
}

func (n *rnc) hear(t *testing.T, count int) (frames []media.Frame) {
	for range count {
		frame, _, err := n.Receive(await(t, n.packets, "speech").Payload)
		frames = append(frames, media.Frame{Data: bytes.Clone(must(frame, err))})
	}
	return frames
}

func TestSpeechBetweenIuAndAIsNotConverted(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(c *Config) { c.Converters.Disable = []string{"amr"} })
	context, voice := h248.ChooseContext, clip("person-1").Track(media.AMR)
	iu, bsc := r.addIu(&context), r.newFar()
	added := r.do(mgprofile.In(context, mgprofile.WithDigits(mgprofile.ASpeech.Add(h248.SendReceive)))).Commands[0]
	bsc.SetRemote(must(mgprofile.LocalAddr(added)))
	r.do(mgprofile.In(context, mgprofile.ASpeech.Connect(added.Termination, bsc.LocalAddr(), "")))
	format := mgprofile.Format{Type: mgprofile.AoIPType, Format: payload.Format{Codec: media.AMR, OctetAlign: true}}

	iu.speak(voice.Frames[:10])
	if got := receiveFrames(t, bsc, format, 10); runOf(got, voice) != 10 || got[9].Time != voice.Frames[9].Time {
		t.Errorf("on A: %v", got)
	}
	for _, f := range voice.Frames[:10] {
		sendFrame(bsc, format, f)
	}
	if got := iu.hear(t, 10); runOf(got, voice) != 10 {
		t.Errorf("on Iu: %v", got)
	}
	r.do(mgprofile.In(context, mgprofile.PlayRingback(iu.id), mgprofile.PlayRingback(added.Termination)))
	for _, got := range [][]media.Frame{iu.hear(t, 3), receiveFrames(t, bsc, format, 3)} {
		if runOf(got, tones.Ringback().Track(media.AMR)) != 3 {
			t.Errorf("ring-back: %v", got)
		}
	}

	r.do(mgprofile.AuditConverters(), mgprofile.WatchInactivity(patience), mgprofile.AuditContexts())
	for _, c := range r.do(mgprofile.In(context, mgprofile.SubtractWithStatistics(h248.All))).Commands {
		if got, _ := c.Statistics.Get("rtp/pr"); got != "10" {
			t.Errorf("%s received %q packets", c.Termination, got)
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	t.Run("tshark", func(t *testing.T) { testkit.Dissect(t, "megaco", r.messages, "megaco.transid") })
	t.Run("megaco", func(t *testing.T) { megacotest.Decode(t, r.messages) })
}

func TestIuGetsAModeThatItInitialised(t *testing.T) {
	needAMR(t)
	t.Parallel()
	r := newRig(t)
	context := r.addSpeechCircuit()
	iu := r.addIu(&context, 2, 5)
	sendALaw(r.trunk, aLaw(20*160, 600), 160)
	speech := iu.hear(t, 20)
	checkPitch(t, hearAMR(speech), 600)
	r.do(mgprofile.In(context, mgprofile.PlayRingback(iu.id))) // which exists only at 12.2 kbit/s
	tone := iu.hear(t, 20)
	checkPitch(t, hearAMR(tone), 425)
	if a, b := media.AMRTypeOf(speech[0].Data[0]), media.AMRTypeOf(tone[0].Data[0]); a != 5 || b != 5 {
		t.Errorf("modes %d and %d", a, b)
	}
}

func TestSupportModeMayBeDescribedByItsCodec(t *testing.T) {
	r := newRig(t)
	for properties, want := range map[string]string{
		"threegup/mode=Supp,threegup/upversions=[2,3]": "a=rtpmap:99 VND.3GPP.IUFP/16000",
		"threegup/upversions=3":                        "ER=449",
		"threegup/initdir=Out":                         "ER=449",
	} {
		got := r.say("C=${A=${M{O{%s},L{v=0\nc=IN IP4 $\nm=audio $ RTP/AVP 99\na=rtpmap:99 AMR/8000}}}}", properties)
		if !strings.Contains(got, want) {
			t.Errorf("%s: %s", properties, got)
		}
	}
}

func TestAStrangersInitialisationDoesNotUndoTheRNCs(t *testing.T) {
	r := newRig(t)
	added := r.do(mgprofile.In(h248.ChooseContext, mgprofile.IuSpeech.Add(h248.Inactive)))
	var senders []*rnc
	for range 2 * maxIuAside {
		n := &rnc{far: r.newFar()}
		n.SetRemote(must(mgprofile.LocalAddr(added.Commands[0])))
		must(0, n.Send(rtpio.Packet{PayloadType: 101, Payload: n.Initialise()}))
		_, _, err := n.Receive(await(t, n.packets, "acknowledgement").Payload)
		senders = append(senders, must(n, err))
	}
	named, stranger := senders[1], senders[len(senders)-1]
	r.do(mgprofile.In(added.Context, mgprofile.IuSpeech.Connect(added.Commands[0].Termination, named.LocalAddr(), h248.Loopback)))
	voice := clip("person-1").Track(media.AMR)
	stranger.speak(clip("person-2").Track(media.AMR).Frames[20:25])
	named.speak(voice.Frames[:5])
	if got := named.hear(t, 5); runOf(got, voice) != 5 || len(stranger.packets) > 0 {
		t.Errorf("the RNC heard %v, and the stranger %d packets", got, len(stranger.packets))
	}
}
