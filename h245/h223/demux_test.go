package h223

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// call returns a bearer with one numbered frame of sound in each 160 octets, and video.
func call(p *pair, ticks int) (bearer []byte) {
	for i := range ticks {
		p.must(p.mux.Send(audio, bytes.Repeat([]byte{byte(i)}, 31)))
		p.must(p.mux.Send(video, bytes.Repeat([]byte{byte(i)}, 100)))
		bearer = append(bearer, p.fill(160)...)
	}
	return bearer
}

func noise(seed uint64, n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(seed)}).Read(b)
	return b
}

func TestLevelIsFoundAfterSecondsOfIdleAndNotBefore(t *testing.T) {
	p := newPair(t, callChannels, callEntries)
	for _, idle := range []byte{0xD5, 0x54, 0x00, 0xFF} {
		p.write(bytes.Repeat([]byte{idle}, 24001))
	}
	p.write(noise(1, 1<<20))
	if p.demux.LevelFound() {
		t.Fatal("found a level in noise")
	}
	p.write(call(p, 10))
	if !p.demux.LevelFound() || len(p.sound(audio)) != 10 {
		t.Fatalf("level %t, %d frames", p.demux.LevelFound(), len(p.sound(audio)))
	}
}

func TestWrongBitsInHeadersAndFlagsLoseNothing(t *testing.T) {
	p := newPair(t, callChannels, callEntries)
	bearer := p.fill(7)
	for range 50 {
		p.must(p.mux.Send(audio, make([]byte, 31)))
		pdu := p.fill(headerSize + 33 + flagSize)
		pdu[0] ^= 0x81
		pdu[2] ^= 0x10
		pdu[len(pdu)-1] ^= 0x07
		bearer = append(bearer, pdu...)
	}
	p.write(bearer)
	if s := p.demux.Stats(); len(p.sound(audio)) != 50 || s.Corrected != 50 || s.SyncLosses != 0 {
		t.Fatalf("%d frames, %+v", len(p.sound(audio)), s)
	}
}

func TestSyncReturnsAfterASlip(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		p := newPair(t, callChannels, callEntries)
		bearer := call(p, 30)
		from := rapid.IntRange(800, 1600).Draw(rt, "from")
		to := from + rapid.IntRange(0, 800).Draw(rt, "lost")
		p.write(slices.Concat(bearer[:from], rapid.SliceOf(rapid.Byte()).Draw(rt, "inserted"), bearer[to:]))
		for tick := range 30 {
			// A damaged header may point at a later flag, and so take one MUX-PDU more.
			touched := tick >= (from-flagSize)/160 && tick <= (to+headerSize+maxPayload+flagSize)/160
			for _, want := range [][]byte{bytes.Repeat([]byte{byte(tick)}, 31), bytes.Repeat([]byte{byte(tick)}, 100)} {
				if !touched && !slices.ContainsFunc(p.got, func(s SDU) bool { return bytes.Equal(s.Data, want) }) {
					rt.Fatalf("an SDU of tick %d was lost, outside octets %d to %d", tick, from, to)
				}
			}
		}
	})
}

func TestFalseHeaderHidesNothing(t *testing.T) {
	p := newPair(t, callChannels, callEntries)
	lie := header{entry: 2, length: maxPayload}.append(appendFlag(nil, false))
	reverse(lie)
	p.write(append(lie, call(p, 3)...))
	if len(p.sound(audio)) != 3 || len(p.sound(video)) != 3 {
		t.Fatalf("got %v", p.got)
	}
}

func TestLossAndDamageAreReported(t *testing.T) {
	for _, layer := range []Layer{AL2, AL2Sequenced, AL3, AL3Control1, AL3Control2} {
		p := newPair(t, []Channel{{video, layer, true}}, callEntries)
		var ticks [][]byte
		for i := range 5 {
			p.must(p.mux.Send(video, bytes.Repeat([]byte{byte(i)}, 100)))
			ticks = append(ticks, p.fill(160))
		}
		ticks[1][50] ^= 1
		clear(ticks[3][:120])
		p.write(slices.Concat(ticks...))
		g := p.got
		if len(g) != 4 || g[0].AfterLoss || g[1].Data != nil || g[2].AfterLoss || !g[3].AfterLoss || g[3].Data[0] != 4 {
			t.Errorf("%s: %+v", layer, g)
		}
	}
}

func TestUnknownEntriesAndChannelsAreCounted(t *testing.T) {
	p := newPair(t, callChannels, callEntries)
	p.demux.Close(video)
	p.write(call(p, 5))
	p.must(p.demux.SetEntry(3, nil))
	p.write(call(p, 5))
	if s := p.demux.Stats(); len(p.got) != 5 || s.Unroutable != 10 || s.SyncLosses != 0 {
		t.Fatalf("%d SDUs, %+v", len(p.got), s)
	}
}

func TestEndlessSDUIsBounded(t *testing.T) {
	p := newPair(t, []Channel{{video, AL1, true}}, callEntries)
	bearer := appendFlag(nil, false)
	for i := range 1000 {
		bearer = append(header{entry: 2, length: maxPayload}.append(bearer), make([]byte, maxPayload)...)
		bearer = appendFlag(bearer, i == 999)
	}
	reverse(bearer)
	p.write(bearer)
	if len(p.got) != 1 || p.got[0].Data != nil || cap(p.demux.channel(video).partial) > 2*MaxSDU || cap(p.demux.framer.buffer) > 4096 {
		t.Fatalf("%d SDUs, or a buffer grew", len(p.got))
	}
}

func FuzzDemux(f *testing.F) {
	f.Add(call(newPair(f, callChannels, callEntries), 3), uint8(AL2Sequenced))
	f.Fuzz(func(t *testing.T, bearer []byte, layer uint8) {
		channels := []Channel{callChannels[0], {video, Layer(int(layer) % len(layers)), true}}
		p := newPair(t, channels, callEntries)
		p.write(bearer)
		// Whatever came before, a clean bearer is understood.
		p.write(p.fill(600))
		p.got = nil
		p.write(call(p, 3))
		if len(p.sound(audio)) != 3 {
			t.Fatalf("%d of 3 frames", len(p.sound(audio)))
		}
	})
}
