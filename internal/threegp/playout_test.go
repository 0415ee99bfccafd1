package threegp

import (
	"testing"
	"time"

	"example.org/ringback/internal/media"
)

// crossed returns 30 s of pictures as they come off a bearer of a rate in octets a second.
func crossed(codec media.Codec, rate int) *media.Track {
	video := track(codec)
	for at := time.Duration(0); at < 30*time.Second; at += 6 * time.Second {
		video.Frames = append(video.Frames, part("person-1", codec, 0, 60, at)...)
	}
	var free time.Duration
	for i, f := range video.Frames {
		free = max(free, f.Time) + time.Duration(len(f.Data))*time.Second/time.Duration(rate)
		video.Frames[i].Time = free
	}
	return video
}

func TestKeyFramesCauseNoJerk(t *testing.T) {
	for _, codec := range videoCodecs {
		video := crossed(codec, 5500)
		shown := playOut(video, 0)
		for i := 1; i < len(shown); i++ {
			if step := shown[i] - shown[i-1]; step < 65*ms || step > 135*ms || shown[i] < video.Frames[i].Time {
				t.Fatalf("%s: picture %d came at %v and shows at %v, %v after the last", codec, i, video.Frames[i].Time, shown[i], step)
			}
		}
		if delay := shown[299] - 29900*ms; delay > 350*ms {
			t.Errorf("%s: the last picture is %v late", codec, delay)
		}
	}
}

func TestGrowingDelayStaysVisible(t *testing.T) {
	video := crossed(media.H263, 2000)
	if last := playOut(video, 0)[299]; last < video.Frames[299].Time || last < 33*time.Second {
		t.Errorf("the last picture came at %v and shows at %v", video.Frames[299].Time, last)
	}
}

func TestDelayOfAStallIsShed(t *testing.T) {
	video := crossed(media.MPEG4, 5500)
	calm := playOut(video, 0)
	for i := 20; i < 30; i++ {
		video.Frames[i].Time = max(video.Frames[i].Time, 3*time.Second)
	}
	if extra := playOut(video, 0)[299] - calm[299]; extra > 50*ms {
		t.Errorf("%v of delay remain", extra)
	}
}
