package h223

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

const (
	audio = 1
	video = 2
)

var (
	callChannels = []Channel{{audio, AL2Sequenced, false}, {video, AL2Sequenced, true}}
	callEntries  = [][]Element{
		{{Channel: audio}},
		{{Channel: video}},
		{{Channel: audio, Repeat: 33}, {Channel: video}},
	}
)

// pair is a Mux and a Demux with the same table and channels.
type pair struct {
	tb    testing.TB
	mux   *Mux
	demux *Demux
	got   []SDU
}

func newPair(tb testing.TB, channels []Channel, entries [][]Element) *pair {
	p := &pair{tb: tb, mux: NewMux()}
	p.demux = NewDemux(func(s SDU) {
		s.Data = bytes.Clone(s.Data)
		p.got = append(p.got, s)
	})
	for _, c := range channels {
		p.must(errors.Join(p.mux.Open(c), p.demux.Open(c)))
	}
	for i, e := range entries {
		p.must(errors.Join(p.mux.SetEntry(i+1, e), p.demux.SetEntry(i+1, e)))
	}
	return p
}

func (p *pair) must(err error) {
	p.tb.Helper()
	if err != nil {
		p.tb.Fatal(err)
	}
}

func (p *pair) fill(n int) []byte {
	b := make([]byte, n)
	p.mux.Fill(b)
	return b
}

func (p *pair) write(b []byte) { _, _ = p.demux.Write(b) }

func (p *pair) sound(channel uint16) (sdus [][]byte) {
	for _, s := range p.got {
		if s.Channel == channel && s.Data != nil {
			sdus = append(sdus, s.Data)
		}
	}
	return sdus
}

func TestIdleBearerIsBitReversedStuffing(t *testing.T) {
	got := newPair(t, nil, nil).fill(160)
	if want := bytes.Repeat([]byte{0x87, 0xB2, 0, 0, 0}, 32); !bytes.Equal(got, want) {
		t.Fatalf("got % x", got)
	}
}

func drawElements(t *rapid.T, depth int) []Element {
	elements := make([]Element, rapid.IntRange(1, 3).Draw(t, "elements"))
	for i := range elements {
		elements[i] = Element{Channel: rapid.Uint16Range(0, 4).Draw(t, "channel"), Repeat: rapid.IntRange(0, 12).Draw(t, "repeat")}
		if depth > 0 && rapid.Bool().Draw(t, "nested") {
			elements[i].Nested = drawElements(t, depth-1)
		}
	}
	return elements
}

func TestSDUsSurviveAnyTableLayerAndCut(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		var channels []Channel
		entries := [][]Element{drawElements(rt, 2), drawElements(rt, 2), drawElements(rt, 2)}
		for n := uint16(1); n <= 3; n++ {
			layer := Layer(rapid.IntRange(0, len(layers)-1).Draw(rt, "layer"))
			channels = append(channels, Channel{n, layer, rapid.Bool().Draw(rt, "segmentable")})
			entries = append(entries, []Element{{Channel: n}})
		}
		p := newPair(t, channels, entries)
		sent := map[uint16][][]byte{}
		for range rapid.IntRange(1, 40).Draw(rt, "SDUs") {
			channel := rapid.Uint16Range(0, 3).Draw(rt, "channel")
			sdu := rapid.SliceOfN(rapid.Byte(), 1, 250).Draw(rt, "SDU")
			if p.mux.channel(channel).Segmentable {
				sdu = bytes.Repeat(sdu, rapid.IntRange(1, 30).Draw(rt, "times"))
			}
			p.must(p.mux.Send(channel, sdu))
			sent[channel] = append(sent[channel], sdu)
			p.write(p.fill(rapid.IntRange(0, 60).Draw(rt, "fill")))
		}
		for slices.ContainsFunc(p.mux.channels, func(c *outChannel) bool { return c.queued() > 0 }) {
			p.write(p.fill(600))
		}
		p.write(p.fill(300))
		for channel := range uint16(4) {
			if got := p.sound(channel); !slices.EqualFunc(got, sent[channel], bytes.Equal) {
				rt.Fatalf("channel %d: sent %x, got %x", channel, sent[channel], got)
			}
		}
		s := p.demux.Stats()
		if s.SyncLosses+s.Unroutable+s.Damaged > 0 || slices.ContainsFunc(p.got, func(s SDU) bool { return s.AfterLoss }) {
			rt.Fatalf("faults on a clean bearer: %+v", s)
		}
	})
}

func TestSoundNeverWaitsBehindVideo(t *testing.T) {
	for _, entries := range [][][]Element{callEntries, callEntries[:2]} {
		p := newPair(t, callChannels, entries)
		p.must(p.mux.Send(video, make([]byte, 60000)))
		for tick := 1; tick <= 300; tick++ {
			p.must(p.mux.Send(audio, make([]byte, 31)))
			p.write(p.fill(160))
			if got := len(p.sound(audio)); got != tick {
				t.Fatalf("%d frames after %d ticks", got, tick)
			}
		}
		// A combined entry saves one header and flag in each tick.
		if pdus, want := p.demux.Stats().PDUs, uint64(300*(4-len(entries))); pdus > want {
			t.Errorf("%d MUX-PDUs with %d entries, want at most %d", pdus, len(entries), want)
		}
	}
}

func TestWindowedControlUsesEntry15(t *testing.T) {
	p := newPair(t, nil, nil)
	p.must(p.mux.SendWindowed([]byte{1, 2}))
	bearer := p.fill(20)
	p.write(bearer)
	reverse(bearer)
	if h, _, _ := readHeader(bearer[flagSize:]); h.entry != WindowedControlEntry || len(p.sound(ControlChannel)) != 1 {
		t.Fatalf("header %v, received %v", h, p.got)
	}
}

func TestSDUThatFitsNoSlotDoesNotBlockItsChannel(t *testing.T) {
	p := newPair(t, callChannels, [][]Element{{{Channel: audio, Repeat: 10}}})
	p.must(errors.Join(p.mux.Send(audio, make([]byte, 31)), p.mux.Send(audio, make([]byte, 6))))
	p.write(p.fill(160))
	if got := p.sound(audio); len(got) != 1 || len(got[0]) != 6 || p.mux.Dropped() != 1 {
		t.Fatalf("got %x, dropped %d", got, p.mux.Dropped())
	}
}

func TestMuxRefuses(t *testing.T) {
	p := newPair(t, callChannels, nil)
	p.must(errors.Join(p.mux.Send(video, make([]byte, MaxSDU)), p.mux.Send(video, make([]byte, 60000))))
	for _, c := range []struct{ got, want error }{
		{p.mux.Send(9, []byte{1}), ErrNotOpen},
		{p.mux.Send(audio, nil), ErrSDUSize},
		{p.mux.Send(audio, make([]byte, 254)), ErrSDUSize},
		{p.mux.Send(video, make([]byte, 60000)), ErrQueueFull},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
	if p.mux.Open(Channel{Number: ControlChannel}) == nil || p.mux.Open(Channel{Number: 3, Layer: 99}) == nil {
		t.Error("opened an impossible channel")
	}
	for n := range uint16(100) {
		_ = p.mux.Open(Channel{Number: n + 1})
	}
	if len(p.mux.channels) != maxChannels {
		t.Errorf("%d channels are open", len(p.mux.channels))
	}
}

func TestDamagedSDUFailsItsCheck(t *testing.T) {
	for layer := AL1; layer <= AL3Control2; layer++ {
		var got []SDU
		m, d := NewMux(), NewDemux(func(sdu SDU) { got = append(got, sdu) })
		channel, entry := Channel{Number: 1, Layer: layer, Segmentable: true}, []Element{{Channel: 1}}
		if err := errors.Join(m.Open(channel), d.Open(channel), m.SetEntry(1, entry), d.SetEntry(1, entry), m.SendDamaged(1)); err != nil {
			t.Fatal(err)
		}
		bearer := make([]byte, 160)
		m.Fill(bearer)
		_, _ = d.Write(bearer)
		if want := min(int(layer), 1); len(got) != want || d.Stats().Damaged != uint64(want) {
			t.Errorf("%s: got %v, want %d damaged", layer, got, want)
		}
	}
}

func TestSteadyBearerDoesNotAllocate(t *testing.T) {
	p, packet, sdu, arrived := newPair(t, callChannels, callEntries), make([]byte, 160), make([]byte, 256), 0
	p.demux.deliver = func(SDU) { arrived++ }
	oneSecond := func() {
		arrived = 0
		for tick := range 50 {
			p.must(p.mux.Send(audio, sdu[:31]))
			if tick < 20 {
				p.must(p.mux.Send(video, sdu))
			}
			p.mux.Fill(packet)
			p.write(packet)
		}
	}
	if n := testing.AllocsPerRun(5, oneSecond); n > 0 || arrived != 70 {
		t.Errorf("%v allocations for %d SDUs", n, arrived)
	}
}
