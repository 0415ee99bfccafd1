package mrs

import (
	"maps"
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/internal/tones"
)

// bearerVideoRate is the octets a second that 64 kbit/s leaves for pictures
// beside AMR 12.2 and the H.223 headers of both.
const bearerVideoRate = 5400

func TestRequestsNeverOverloadTheBearer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		clip := builtin(rapid.SampledFrom([]string{"demo-video", "demo-video-2", "person-1"}).Draw(t, "clip"))
		track := clip.Track(rapid.SampledFrom([]media.Codec{media.H263, media.MPEG4}).Draw(t, "codec"))
		gap := media.AudioFrame * time.Duration(rapid.IntRange(1, 150).Draw(t, "ticks between requests"))
		indexOf := map[*byte]int{}
		for i, f := range track.Frames {
			indexOf[&f.Data[0]] = i
		}
		r := newReel(track, clip.Duration, 0)
		last, lastAt, arrives := -1, time.Duration(-1), time.Duration(0)
		for position := time.Duration(0); position < time.Minute; position += media.AudioFrame {
			for picture, at, due := r.next(position); due; picture, at, due = r.next(position) {
				i := indexOf[&picture[0]]
				if at <= lastAt || !track.Frames[i].Key && i != last+1 {
					t.Fatalf("picture %d at %v follows %d at %v", i, at, last, lastAt)
				}
				last, lastAt = i, at
				arrives = max(arrives, position) + time.Second*time.Duration(len(picture))/bearerVideoRate
				if delay := arrives - position; delay > tones.MaxVideoDelay {
					t.Fatalf("at %v a picture waits %v", position, delay)
				}
			}
			if position-lastAt > 2*time.Second {
				t.Fatalf("no picture from %v to %v", lastAt, position)
			}
			if position%gap == 0 {
				r.requestKeyFrame()
			}
		}
	})
}

// evenTrack has ten equal pictures a second, and a key frame every two seconds.
func evenTrack() (*media.Track, time.Duration) {
	track := &media.Track{Codec: media.H263}
	for i := range 40 {
		track.Frames = append(track.Frames, media.Frame{Time: time.Duration(i) * 100 * time.Millisecond, Key: i%20 == 0, Data: []byte{byte(i)}})
	}
	return track, 4 * time.Second
}

// run returns the pictures sent from one position up to another, in milliseconds.
func run(r *reel, from, to time.Duration) map[int64]byte {
	sent := map[int64]byte{}
	for position := from * time.Millisecond; position < to*time.Millisecond; position += media.AudioFrame {
		for picture, at, due := r.next(position); due; picture, at, due = r.next(position) {
			sent[at.Milliseconds()] = picture[0]
		}
	}
	return sent
}

func TestKeyFrameGoesEarlyAndPicturesReturnInStep(t *testing.T) {
	track, length := evenTrack()
	r := newReel(track, length, 0)
	run(r, 0, 520)
	r.requestKeyFrame()
	if got, want := run(r, 520, 2220), map[int64]byte{600: 20, 2100: 21, 2200: 22}; !maps.Equal(got, want) {
		t.Errorf("sent %v, want %v", got, want)
	}
}

func TestStallResumesOnAKeyFrame(t *testing.T) {
	track, length := evenTrack()
	r := newReel(track, length, 0)
	run(r, 0, 300)
	if got, want := run(r, 43000, 44120), map[int64]byte{43000: 0, 44100: 1}; !maps.Equal(got, want) {
		t.Errorf("sent %v, want %v", got, want)
	}
}
