package recording

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/threegp"
	"example.org/ringback/internal/tones"
)

// received is the first second of a clip, as if it had arrived at a time.
func received(clip *media.Clip, codec media.Codec, at time.Duration) *media.Track {
	t := &media.Track{Codec: codec}
	for _, f := range clip.Track(codec).Frames {
		if f.Time < time.Second {
			f.Time += at
			t.Frames = append(t.Frames, f)
		}
	}
	return t
}

func TestCodecsMayChangeAtAnswer(t *testing.T) {
	t.Parallel()
	testkit.Peer(t, "ffmpeg", "ffmpeg")
	tone, _ := tones.Builtin("demo-video")
	callee, _ := tones.Builtin("person-2")
	const origin = time.Minute
	held := received(tones.Ringback(), media.Opus, origin+2*time.Second)
	held.Frames = append(held.Frames, received(tones.Ringback(), media.Opus, origin+4*time.Second).Frames...)
	var file bytes.Buffer
	if err := Write(t.Context(), &file, nil, received(tones.Ringback(), media.AMRWB, origin), held,
		received(tone, media.H264, origin), received(callee, media.H263, origin+2*time.Second)); err != nil {
		t.Fatal(err)
	}
	sound := mediatest.TrackSound(t, &media.Track{Codec: media.PCMA, Frames: []media.Frame{
		{Data: mediatest.FFmpeg(t, file.Bytes(), "-i", "pipe:0", "-vn", "-ar", "8000", "-f", "alaw", "pipe:1")},
	}})
	if len(sound) < 39000 {
		t.Fatalf("%d samples", len(sound))
	}
	for second := range 5 {
		part := sound[second*8000+1600 : second*8000+6400]
		rings := mediatest.RMS(part) > 0.03 && mediatest.Pitch(part) > 415 && mediatest.Pitch(part) < 435
		if rings != (second%2 == 0) {
			t.Errorf("second %d has %g Hz at level %g", second, mediatest.Pitch(part), mediatest.RMS(part))
		}
	}
	shown := mediatest.Pictures(t, file.Bytes())
	for at, clip := range map[int]*media.Clip{1: tone, 2*pictureRate + 1: callee} {
		want := mediatest.Pictures(t, clip.Track(media.H263).Stream())[0]
		if d := mediatest.Difference(shown[at], want); d > 8 {
			t.Errorf("picture %d differs from %s by %g", at, clip.Name, d)
		}
	}
}

func TestCircuitCodecsAreStoredAsTheyCame(t *testing.T) {
	clip, _ := tones.Builtin("demo-video")
	tracks := []*media.Track{received(clip, media.AMR, 0), received(clip, media.H263, 0)}
	var got, want bytes.Buffer
	if err := errors.Join(Write(t.Context(), &got, tracks...), threegp.Write(&want, tracks...)); err != nil || !slices.Equal(got.Bytes(), want.Bytes()) {
		t.Errorf("another file, %v", err)
	}
}

func TestNothingPlayable(t *testing.T) {
	clip, _ := tones.Builtin("demo-video")
	keyless := received(clip, media.H264, 0)
	keyless.Frames = keyless.Frames[1:]
	if err := Write(t.Context(), &bytes.Buffer{}, keyless); !errors.Is(err, threegp.ErrEmpty) {
		t.Error(err)
	}
}

func TestPicturesMayChangeTheirSize(t *testing.T) {
	t.Parallel()
	callee, _ := tones.Builtin("person-2")
	track := &media.Track{Codec: media.H264}
	large := mediatest.FFmpeg(t, nil, "-f", "lavfi", "-i", "color=white:s=640x480:r=15:d=1", "-profile:v", "baseline", "-f", "h264", "pipe:1")
	for i, picture := range media.SplitH264(large) {
		track.Frames = append(track.Frames, media.Frame{Time: time.Duration(i) * lastPicture, Data: picture})
	}
	track.Frames = append(track.Frames, received(callee, media.H264, time.Second).Frames...)
	var file bytes.Buffer
	if err := Write(t.Context(), &file, track); err != nil {
		t.Fatal(err)
	}
	shown := mediatest.Pictures(t, file.Bytes())
	want := mediatest.Pictures(t, callee.Track(media.H263).Stream())[0]
	if len(shown) != 2*pictureRate || shown[pictureRate-2][0] < 220 || mediatest.Difference(shown[pictureRate+1], want) > 8 {
		t.Errorf("%d pictures, or not the right ones", len(shown))
	}
}

func TestVoLTECodecsAreStoredAsTheyCame(t *testing.T) {
	t.Parallel()
	tone, _ := tones.Builtin("demo-video")
	callee, _ := tones.Builtin("person-2")
	var tracks []*media.Track
	for _, codec := range []media.Codec{media.AMRWB, media.H264} {
		track := received(tone, codec, 0)
		track.Frames = append(track.Frames, received(callee, codec, 2*time.Second).Frames...)
		tracks = append(tracks, track)
	}
	var file bytes.Buffer
	if err := Write(t.Context(), &file, tracks...); err != nil || !bytes.Contains(file.Bytes(), []byte("avcC")) {
		t.Fatalf("not stored as it came, %v", err)
	}
	if w, h, _ := media.PictureSize(media.H264, tracks[1].Frames[0].Data); w != 320 || h != 240 {
		t.Errorf("the pictures are %dx%d", w, h)
	}
	if !slices.EqualFunc(mediatest.Pictures(t, file.Bytes()), mediatest.Pictures(t, tracks[1].Stream()), bytes.Equal) {
		t.Error("the file shows other pictures")
	}
	sound := mediatest.Sound(t, file.Bytes())
	if len(sound) != 48000 || mediatest.RMS(sound[:16000]) < 0.02 || mediatest.RMS(sound[19200:32000]) > 0.002 || mediatest.RMS(sound[32000:]) < 0.02 {
		t.Errorf("%d samples, or no pause between the two", len(sound))
	}
}
