package recognise

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/internal/tones"
)

const ms = time.Millisecond

func allClips() []*media.Clip {
	clips := []*media.Clip{tones.Ringback()}
	for _, name := range tones.Names() {
		clips = append(clips, builtin(name))
	}
	return clips
}

func builtin(name string) *media.Clip {
	clip, _ := tones.Builtin(name)
	return clip
}

// play returns count frames of a looping clip from an index on, the first arriving at a given time.
func play(clip *media.Clip, codec media.Codec, first, count int, at time.Duration) (out []media.Frame) {
	frames := clip.Track(codec).Frames
	for i := first; i < first+count; i++ {
		f := frames[i%len(frames)]
		f.Time += time.Duration(i/len(frames))*clip.Duration - frames[first].Time + at
		out = append(out, f)
	}
	return out
}

func filler(data []byte, count int, at time.Duration) (out []media.Frame) {
	for i := range count {
		out = append(out, media.Frame{Time: at + time.Duration(i)*media.AudioFrame, Data: data})
	}
	return out
}

func recognise(codec media.Codec, parts ...[]media.Frame) []Segment {
	return Segments(&media.Track{Codec: codec, Frames: slices.Concat(parts...)}, allClips()...)
}

func expect(t *testing.T, got []Segment, want ...Segment) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("segments (-want +got):\n%s", diff)
	}
}

func TestToneThenCallee(t *testing.T) {
	for _, codec := range []media.Codec{media.H263, media.MPEG4} {
		expect(t, recognise(codec, play(builtin("demo-video"), codec, 0, 135, 500*ms), play(builtin("person-2"), codec, 13, 20, 15000*ms)),
			Segment{Clip: "demo-video", Codec: codec, Start: 500 * ms, Duration: 13500 * ms, Frames: 135, Key: true},
			Segment{Clip: "person-2", Codec: codec, Start: 15000 * ms, Duration: 2000 * ms, Frames: 20, First: 13})
	}
}

func TestSharedSilenceGoesToTheClipAroundIt(t *testing.T) {
	for _, codec := range []media.Codec{media.AMR, media.PCMA, media.PCMU} {
		expect(t, recognise(codec, play(tones.Ringback(), codec, 0, 400, 0), play(builtin("person-2"), codec, 0, 650, 8000*ms)),
			Segment{Clip: "ringback", Codec: codec, Duration: 8000 * ms, Frames: 400},
			Segment{Clip: "person-2", Codec: codec, Start: 8000 * ms, Duration: 13000 * ms, Frames: 650})
	}
}

func TestFilledInSilenceIsNoSegment(t *testing.T) {
	const amr = media.AMR
	tone, silence := builtin("demo-audio"), media.Silence(amr)
	expect(t, recognise(amr, filler(silence, 20, 0), filler([]byte{media.AMRNoData.Header(true)}, 5, 400*ms),
		play(tone, amr, 0, 10, 500*ms), filler(silence, 3, 700*ms), play(tone, amr, 13, 7, 760*ms), filler(silence, 50, 900*ms)),
		Segment{Clip: "demo-audio", Codec: amr, Start: 500 * ms, Duration: 400 * ms, Frames: 17, Missing: 3})
	expect(t, recognise(amr, filler(silence, 20, 0)))
	expect(t, Segments(nil))
}

func derived(name string, frames ...[]media.Frame) *media.Clip {
	all := slices.Concat(frames...)
	return &media.Clip{Name: name, Duration: time.Duration(len(all)) * media.AudioFrame, Tracks: []*media.Track{{Codec: media.PCMA, Frames: all}}}
}

func TestClipsThatAreOrOpenWithSilence(t *testing.T) {
	const pcma = media.PCMA
	late := derived("late", filler(media.Silence(pcma), 10, 0), play(builtin("demo-audio"), pcma, 0, 40, 200*ms))
	mute := derived("mute", filler(media.Silence(pcma), 50, 0))

	received := &media.Track{Codec: pcma, Frames: slices.Concat(play(tones.Ringback(), pcma, 0, 100, 0), play(late, pcma, 0, 30, 2000*ms))}
	expect(t, Segments(received, tones.Ringback(), late),
		Segment{Clip: "ringback", Codec: pcma, Duration: 2000 * ms, Frames: 100},
		Segment{Clip: "late", Codec: pcma, Start: 2000 * ms, Duration: 600 * ms, Frames: 30})

	received.Frames = slices.Concat(play(mute, pcma, 0, 100, 0), play(builtin("demo-audio"), pcma, 0, 30, 2000*ms))
	if got := Clips(Segments(received, builtin("demo-audio"), mute)); !slices.Equal(got, []string{"mute", "demo-audio"}) {
		t.Errorf("heard %v", got)
	}
}

func TestStrangersAndDamage(t *testing.T) {
	const amr = media.AMR
	frames := slices.Concat(play(builtin("demo-audio"), amr, 0, 50, 0), play(builtin("person-1"), amr, 0, 250, 1000*ms))
	frames[20].Data = slices.Concat(frames[20].Data[:31], []byte{^frames[20].Data[31]})
	got := Segments(&media.Track{Codec: amr, Frames: frames}, builtin("demo-audio"), builtin("person-2"), tones.Ringback(), nil)
	if len(got) != 2 || got[1].Clip != Unknown || got[1].Start != time.Second {
		t.Fatalf("got %v", got)
	}
	expect(t, got[:1], Segment{Clip: "demo-audio", Codec: amr, Duration: time.Second, Frames: 49, Missing: 1, Damaged: 1})
	if got, want := got[0].String(), "demo-audio (amr) at 0.00 s for 1.00 s, 49 frames, 1 missing"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLongLossAndRewind(t *testing.T) {
	const h263 = media.H263
	clip := builtin("person-1")
	expect(t, recognise(h263, play(clip, h263, 0, 15, 0), play(clip, h263, 50, 10, 11000*ms)),
		Segment{Clip: "person-1", Codec: h263, Duration: 12000 * ms, Frames: 25, Key: true, Missing: 95})
	expect(t, recognise(h263, play(clip, h263, 0, 15, 0), play(clip, h263, 10, 30, 1500*ms)),
		Segment{Clip: "person-1", Codec: h263, Duration: 4500 * ms, Frames: 45, Key: true, Rewinds: 1})
}

func TestMPEG4ConfigurationIsIgnored(t *testing.T) {
	frames := play(builtin("person-1"), media.MPEG4, 0, 5, 0)
	frames[0].Data = frames[0].Data[len(media.MPEG4Config(frames[0].Data)):]
	expect(t, recognise(media.MPEG4, frames), Segment{Clip: "person-1", Codec: media.MPEG4, Duration: 500 * ms, Frames: 5, Key: true})
}

func TestDriftSeesGrowthAndNotJitter(t *testing.T) {
	for _, growth := range []time.Duration{0, ms} { // for each picture
		frames := play(builtin("demo-video"), media.H263, 0, 600, 0)
		for i := range frames {
			frames[i].Time += time.Duration(i)*growth + time.Duration(9-i%10)*40*ms
		}
		got := recognise(media.H263, frames)
		if len(got) != 1 || (got[0].Drift-590*growth).Abs() > 15*growth {
			t.Errorf("growth of %v: %#v", growth, got)
		}
	}
}

// Any run of clips, joined anywhere and with losses, is told as it was played.
func TestPlaylistProperty(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		codec := rapid.SampledFrom([]media.Codec{media.AMR, media.PCMA, media.H263, media.MPEG4}).Draw(t, "codec")
		names := rapid.SliceOfNDistinct(rapid.SampledFrom([]string{"demo-video", "demo-video-2", "person-1", "person-2"}),
			1, 4, rapid.ID).Draw(t, "clips")
		var frames []media.Frame
		var want []string
		for i, name := range names {
			played := play(builtin(name), codec, rapid.IntRange(0, 10).Draw(t, "first"), rapid.IntRange(20, 400).Draw(t, "count"), time.Duration(i)*time.Minute)
			lost := rapid.IntRange(0, 3).Draw(t, "lost")
			played = slices.Delete(played, 2, 2+lost)
			frames, want = append(frames, played...), append(want, fmt.Sprint(name, len(played), lost, time.Duration(0)))
		}
		var got []string
		for _, s := range recognise(codec, frames) {
			got = append(got, fmt.Sprint(s.Clip, s.Frames, s.Missing, s.Drift))
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

// However frames are jumbled, segments are in order and claim no frame twice.
func TestJumbleProperty(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		codec := rapid.SampledFrom([]media.Codec{media.AMR, media.PCMA}).Draw(t, "codec")
		var frames []media.Frame
		for range rapid.IntRange(0, 20).Draw(t, "runs") {
			clip, at := rapid.SampledFrom(allClips()).Draw(t, "clip"), time.Duration(len(frames))*media.AudioFrame
			frames = append(frames, play(clip, codec, rapid.IntRange(0, 249).Draw(t, "first"), rapid.IntRange(1, 8).Draw(t, "count"), at)...)
		}
		var end time.Duration
		for _, s := range Segments(&media.Track{Codec: codec, Frames: frames}, allClips()[:6]...) {
			if s.Start < end || s.Frames == 0 || s.Missing < 0 || time.Duration(s.Frames+s.Damaged)*media.AudioFrame > s.Duration {
				t.Fatalf("%#v follows a segment that ends at %v", s, end)
			}
			end = s.Start + s.Duration
		}
	})
}
