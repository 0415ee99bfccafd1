package h324

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/tones"
)

// delays checks that everything arrived unchanged, and returns how long each frame took.
func delays(t *testing.T, sent, got []arrival) []time.Duration {
	t.Helper()
	if !slices.EqualFunc(sent, got, func(a, b arrival) bool { return a.Key == b.Key && bytes.Equal(a.Data, b.Data) }) {
		t.Fatalf("sent %d frames; got %d, or other contents", len(sent), len(got))
	}
	taken := make([]time.Duration, len(sent))
	for i := range sent {
		taken[i] = got[i].at - sent[i].at
	}
	return taken
}

func TestEveryBuiltInToneFitsForAMinute(t *testing.T) {
	for _, name := range tones.Names() {
		for _, codec := range []media.Codec{media.H263, media.MPEG4} {
			t.Run(name+"/"+string(codec), func(t *testing.T) { fitsForAMinute(t, name, codec) })
		}
	}
}

func fitsForAMinute(t *testing.T, name string, codec media.Codec) {
	c, clip := newCall(t).negotiate(codec), builtin(t, name)
	sound, pictures := c.play(clip, time.Minute)
	if worst := slices.Max(delays(t, sound, c.b.sound)); worst > 0 || len(sound) != 3000 {
		t.Errorf("of %d frames of sound, one waited %s", len(sound), worst)
	}
	for i, f := range c.b.sound {
		if f.Time != c.b.sound[0].Time+time.Duration(i)*media.AudioFrame {
			t.Fatalf("frame %d of sound has time %s", i, f.Time)
		}
	}
	if clip.Track(codec) == nil {
		return
	}
	taken, loop := delays(t, pictures, c.b.frames), len(clip.Track(codec).Frames)
	t.Logf("slowest picture: %s", slices.Max(taken))
	// A picture that fills its last SDU is known to be whole only when the next starts.
	if worst := slices.Max(taken); worst > tones.MaxVideoDelay+100*time.Millisecond || c.b.damage > 0 {
		t.Errorf("a picture took %s; %d were damaged", worst, c.b.damage)
	}
	for i := 2 * loop; i < len(taken)-1; i++ {
		if taken[i] > taken[loop+i%loop]+tick {
			t.Fatalf("picture %d took %s, and %s in the second loop", i, taken[i], taken[loop+i%loop])
		}
	}
}

// picture returns an H.263 picture header, padded to a size.
func picture(tb testing.TB, key bool, size int) media.Frame {
	frames := builtin(tb, "demo-video").Track(media.H263).Frames
	f := frames[slices.IndexFunc(frames, func(f media.Frame) bool { return f.Key == key })]
	return media.Frame{Key: key, Data: append(bytes.Clone(f.Data[:8]), bytes.Repeat([]byte{0x55}, size-8)...)}
}

func TestVideoRateFitsUnderTheLeastEfficientTable(t *testing.T) {
	c := newCall(t).negotiate(media.H263)
	c.a.audio.H223.Layer = h245.AL2WithSequenceNumbers
	c.must(errors.Join(c.a.OpenOutgoing(c.a.audio), c.b.OpenIncoming(c.a.audio), c.a.SetOutgoingTable([]h245.MuxEntry{{Number: 3}})))
	clip := &media.Clip{Duration: time.Second, Tracks: []*media.Track{
		{Codec: media.AMR, Frames: builtin(t, "demo-audio").Track(media.AMR).Frames[:50]}, {Codec: media.H263},
	}}
	for i := range time.Duration(15) {
		f := picture(t, i == 0, videoRate/15)
		f.Time = i * time.Second / 15
		clip.Tracks[1].Frames = append(clip.Tracks[1].Frames, f)
	}
	_, pictures := c.play(clip, time.Minute)
	if worst := slices.Max(delays(t, pictures, c.b.frames)); worst > 200*time.Millisecond {
		t.Fatalf("a picture took %s", worst)
	}
}

func TestTooMuchVideoIsShedAtKeyFrames(t *testing.T) {
	c := newCall(t).negotiate(media.H263)
	if err := c.a.SendFrame(c.a.video.Number, picture(t, false, 100)); !errors.Is(err, ErrNeedKeyFrame) {
		t.Fatalf("a new channel took a predicted picture: %v", err)
	}
	var sound, accepted []arrival
	refused, broken := 0, false
	for i := range 3000 {
		frame := media.Frame{Data: media.Silence(media.AMR)}
		c.must(c.a.SendFrame(c.a.audio.Number, frame))
		sound = append(sound, arrival{frame, c.elapsed})
		if i%5 == 0 {
			f := picture(t, i%50 == 0, 1500) // nearly three times what fits
			switch err := c.a.SendFrame(c.a.video.Number, f); {
			case errors.Is(err, ErrNeedKeyFrame):
				refused, broken = refused+1, true
			case err != nil || broken && !f.Key:
				t.Fatalf("picture %d: key %t after a drop, error %v", i/5, f.Key, err)
			default:
				accepted, broken = append(accepted, arrival{f, c.elapsed}), false
			}
		}
		c.step()
	}
	c.wait(3 * time.Second)
	if worst := slices.Max(delays(t, accepted, c.b.frames)); worst > defaultMaxVideoDelay+500*time.Millisecond {
		t.Errorf("a picture took %s", worst)
	}
	if refused == 0 || len(accepted) < 150 || c.b.damage > 0 || slices.Max(delays(t, sound, c.b.sound)) > 0 {
		t.Errorf("%d refused, %d accepted, %d damaged, or sound was held up", refused, len(accepted), c.b.damage)
	}
}

func TestBurstOfSoundIsKeptAndCaughtUp(t *testing.T) {
	c := newCall(t).negotiate(media.H263)
	frames := builtin(t, "demo-audio").Track(media.AMR).Frames
	var sent []arrival
	for i, f := range frames[:150] {
		c.must(c.a.SendFrame(c.a.audio.Number, f))
		sent = append(sent, arrival{f, c.elapsed})
		if i >= 75 { // the first second and a half come at once
			c.step()
		}
	}
	if taken := delays(t, sent, c.b.sound); taken[len(taken)-1] > 0 {
		t.Errorf("the last frame still waited %s", taken[len(taken)-1])
	}

	var err error
	for i := 0; err == nil && i < 200; i++ {
		err = c.a.SendFrame(c.a.audio.Number, frames[0])
	}
	if !errors.Is(err, ErrAudioBacklog) {
		t.Errorf("a flood of sound: %v", err)
	}
}

func TestOpeningAChannelAgainKeepsItsQueue(t *testing.T) {
	c := newCall(t).negotiate(media.H263)
	c.must(c.a.SendFrame(c.a.video.Number, picture(t, true, 2000)))
	c.step()
	c.must(errors.Join(c.a.OpenOutgoing(c.a.video), c.b.OpenIncoming(c.b.channel(c.a.video.Number).Channel)))
	c.wait(time.Second)
	if len(c.b.frames) != 1 || c.b.damage > 0 {
		t.Fatalf("%d pictures, %d damaged", len(c.b.frames), c.b.damage)
	}
}
