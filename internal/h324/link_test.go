package h324

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h245/srp"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/testkit"
)

var (
	stuffing = bytes.Repeat([]byte{0x87, 0xB2, 0, 0, 0}, 32)
	// roundTrip is an H.245 roundTripDelayRequest.
	roundTrip = []byte{0x09, 0x00, 0x07}
)

func TestOnlyStuffingIsSentUntilTheLevelIsFound(t *testing.T) {
	levels := 0
	l := NewLink(Config{OnLevel: func() { levels++ }})
	if err := l.SendControl(roundTrip); err != nil {
		t.Fatal(err)
	}
	packet := make([]byte, 160)
	for range 200 {
		l.Receive(bytes.Repeat([]byte{0xD5}, 160))
		if l.Fill(packet, time.Time{}); !bytes.Equal(packet, stuffing) || levels != 0 {
			t.Fatalf("%d levels; sent % x", levels, packet)
		}
	}
	l.Receive(stuffing)
	l.Receive(stuffing)
	if l.Fill(packet, time.Time{}); bytes.Equal(packet, stuffing) || levels != 1 {
		t.Fatalf("%d levels; sent % x", levels, packet)
	}
}

func TestSilentPeerFailsControlOnce(t *testing.T) {
	failures := 0
	l := NewLink(Config{SRP: srp.Config{T401: 100 * time.Millisecond, N400: 3}, OnControlFailed: func() { failures++ }})
	for range maxOutbox {
		if err := l.SendControl(roundTrip); err != nil {
			t.Fatal(err)
		}
	}
	if err := l.SendControl(roundTrip); !errors.Is(err, srp.ErrQueueFull) {
		t.Errorf("full outbox: %v", err)
	}
	for i := range time.Duration(100) {
		l.Receive(stuffing)
		l.Fill(make([]byte, 160), time.Unix(0, 0).Add(i*tick))
	}
	if err := l.SendControl(roundTrip); failures != 1 || !errors.Is(err, srp.ErrNoResponse) {
		t.Fatalf("%d failures, then %v", failures, err)
	}
}

func TestUndecodablePDUHidesNoOther(t *testing.T) {
	var got [][]byte
	a, b := NewLink(Config{}), NewLink(Config{OnControl: func(pdu []byte) { got = append(got, bytes.Clone(pdu)) }})
	want := [][]byte{roundTrip, {0x02, 0xFF}, roundTrip, roundTrip, bytes.Repeat([]byte{0xFF}, 1000), roundTrip}
	for _, pdu := range want {
		if err := a.SendControl(pdu); err != nil {
			t.Fatal(err)
		}
	}
	packet := make([]byte, 160)
	for range 50 {
		a.Fill(packet, time.Time{})
		b.Receive(packet)
		b.Fill(packet, time.Time{})
		a.Receive(packet)
	}
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Fatalf("got %x", got)
	}
}

func TestCallSurvivesBitErrorsAndLostPackets(t *testing.T) {
	for seed := range uint64(5) {
		random := rand.New(rand.NewPCG(seed, 0))
		c := newCall(t)
		c.line = func(_ *terminal, packet []byte) []byte {
			for bit := range 8 * len(packet) {
				if random.IntN(10000) == 0 {
					packet[bit/8] ^= 1 << (bit % 8)
				}
			}
			if random.IntN(100) == 0 {
				return nil
			}
			return packet
		}
		sound, pictures := c.negotiate(media.H263).play(builtin(t, "demo-video"), 20*time.Second)
		if !slices.EqualFunc(c.a.sent, c.b.received, bytes.Equal) || !slices.EqualFunc(c.b.sent, c.a.received, bytes.Equal) {
			t.Errorf("seed %d: H.245 was lost, repeated or reordered", seed)
		}
		if len(c.b.sound) < len(sound)*93/100 || len(c.b.frames) < len(pictures)/2 {
			t.Errorf("seed %d: %d of %d frames of sound, %d of %d pictures", seed, len(c.b.sound), len(sound), len(c.b.frames), len(pictures))
		}
		wrong := 0
		for _, got := range c.b.frames {
			if !slices.ContainsFunc(pictures, func(p arrival) bool { return bytes.Equal(p.Data, got.Data) }) {
				wrong++
			}
		}
		// An 8-bit CRC lets a rare fault through.
		if wrong > 1 || c.b.damage < len(pictures)-len(c.b.frames)-1 {
			t.Errorf("seed %d: %d wrong pictures, %d lost, %d reports", seed, wrong, len(pictures)-len(c.b.frames), c.b.damage)
		}
		if testkit.Metric(t, c.b.metrics, "ringback_dropped_total", "protocol", "h223", "reason", "damaged") == 0 {
			t.Errorf("seed %d: damage was not counted", seed)
		}
	}
}

func TestChannelsThatCannotBeCarriedAreRefused(t *testing.T) {
	al2 := h245.H223Parameters{Layer: h245.AL2WithSequenceNumbers}
	for name, c := range map[string]h245.Channel{
		"codec":     {Number: 1, Codec: h245.G7231, H223: al2},
		"layer":     {Number: 1, Codec: h245.AMR, H223: h245.H223Parameters{Layer: h245.AL1NotFramed}},
		"AL3 field": {Number: 1, Codec: h245.AMR, H223: h245.H223Parameters{Layer: h245.AL3, ControlFieldOctets: 3}},
		"channel 0": {Codec: h245.AMR, H223: al2},
	} {
		if l := NewLink(Config{}); l.OpenIncoming(c) == nil || l.OpenOutgoing(c) == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestCallbackMayCloseItsChannel(t *testing.T) {
	c := newCall(t).negotiate(media.H263)
	got := 0
	c.b.config.OnFrame = func(channel uint16, _ media.Codec, _ media.Frame) {
		got++
		c.b.CloseIncoming(channel)
	}
	c.play(builtin(t, "demo-video"), time.Second)
	if got != 2 {
		t.Fatalf("%d frames, want one on each channel", got)
	}
}

// steadyRelay returns a function that moves 100 ms of a call over two bearers,
// joined as a gateway joins them, and the count of frames that have arrived.
func steadyRelay(tb testing.TB, video media.Codec) (step func(), arrived *int) {
	in, out, arrived := newCall(tb).negotiate(video), newCall(tb).negotiate(video), new(int)
	in.b.onward = out.a
	in.b.config.OnFrame = func(channel uint16, _ media.Codec, f media.Frame) { out.must(out.a.SendFrame(channel, f)) }
	out.b.config.OnFrame = func(uint16, media.Codec, media.Frame) { *arrived++ }
	clip, packet, n := builtin(tb, "demo-video"), make([]byte, 160), 0
	sound, pictures := clip.Track(media.AMR).Frames, clip.Track(video).Frames
	return func() {
		in.must(in.a.SendFrame(in.a.video.Number, pictures[n%len(pictures)]))
		n++
		for _, f := range sound[:5] {
			in.must(in.a.SendFrame(in.a.audio.Number, f))
			for _, way := range [][2]*terminal{{in.a, in.b}, {in.b, in.a}, {out.a, out.b}} {
				way[0].Fill(packet, time.Time{})
				way[1].Receive(packet)
			}
		}
	}, arrived
}

func TestSteadyMediaDoesNotAllocate(t *testing.T) {
	for _, video := range []media.Codec{media.H263, media.MPEG4} {
		step, arrived := steadyRelay(t, video)
		twoLoops := func() {
			*arrived = 0
			for range 120 {
				step()
			}
		}
		twoLoops()
		if n := testing.AllocsPerRun(5, twoLoops); n > 0 || *arrived != 120*(1+5) {
			t.Errorf("%s: %v allocations for %d frames", video, n, *arrived)
		}
	}
}

func BenchmarkTenthOfASecond(b *testing.B) {
	step, _ := steadyRelay(b, media.H263)
	for b.Loop() {
		step()
	}
}

func FuzzLink(f *testing.F) {
	var seed []byte
	c := newCall(f).negotiate(media.MPEG4)
	c.line = func(from *terminal, packet []byte) []byte {
		if from == c.a && len(seed) < 1600 {
			seed = append(seed, packet...)
		}
		return packet
	}
	c.must(c.a.SendControl(roundTrip))
	c.play(builtin(f, "demo-video"), time.Second)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, bearer []byte) {
		l := NewLink(Config{OnControl: func([]byte) {}, OnFrame: func(_ uint16, codec media.Codec, f media.Frame) {
			if len(f.Data) == 0 || codec.IsVideo() && !media.HasPicture(codec, f.Data) {
				t.Fatalf("handed on %x as %s", f.Data, codec)
			}
		}})
		_ = errors.Join(l.OpenIncoming(c.a.audio), l.OpenIncoming(c.a.video), l.SetIncomingTable([]h245.MuxEntry{
			{Number: 1, Elements: []h245.MuxElement{{Channel: 1}}},
			{Number: 2, Elements: []h245.MuxElement{{Channel: 2}}},
			{Number: 3, Elements: []h245.MuxElement{{Channel: 1, Repeat: 32}, {Channel: 2}}},
		}))
		for packet := range slices.Chunk(bearer, 160) {
			l.Receive(packet)
			l.Fill(make([]byte, 160), time.Time{})
		}
		l.Flush()
	})
}
