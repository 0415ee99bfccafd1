package mrs

import (
	"bytes"
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

var (
	amrWB = sdp.Format{PayloadType: 104, Name: "AMR-WB", ClockRate: 16000, Channels: 1, Params: "mode-set=0,1,2;mode-change-capability=2"}
	h264  = sdp.Format{PayloadType: 105, Name: "H264", ClockRate: 90000, Params: "profile-level-id=42C016;packetization-mode=1"}
)

func TestEveryRenditionPlays(t *testing.T) {
	t.Parallel()
	for _, format := range []sdp.Format{
		amrWB, {PayloadType: 96, Name: "AMR-WB", ClockRate: 16000, Params: "octet-align=1"},
		{PayloadType: 9, Name: "G722", ClockRate: 8000}, {PayloadType: 111, Name: "opus", ClockRate: 48000, Channels: 2},
		{Name: "PCMU", ClockRate: 8000}, h264, {PayloadType: 97, Name: "H264", ClockRate: 90000, Params: "profile-level-id=42e00c"},
	} {
		t.Run(format.Name, func(t *testing.T) {
			t.Parallel()
			r, e := newRig(t, Config{}), newEar(t, format)
			l := r.ask("annc", ";play=demo-video;repeat=forever", sip.SDP(describe(e)))
			l.answered()
			l.ack(sip.Content{})
			e.wantClip("demo-video", 17)
			l.call.HangUp()
			if e.track.Codec.IsVideo() {
				wantH264(t, &e.track)
				return
			}
			// The melody opens on C5.
			sound, step := mediatest.TrackSound(t, &e.track, "lowpass=700"), e.packets[1].Timestamp-e.packets[0].Timestamp
			if pitch := mediatest.Pitch(sound[400:2400]); pitch < 510 || pitch > 535 || int(step) != format.ClockRate/50 || payload.ClockRate(e.track.Codec) != format.ClockRate {
				t.Errorf("%g Hz, %d ticks a packet", pitch, step)
			}
		})
	}
}

func wantH264(t *testing.T, got *media.Track) {
	t.Helper()
	for i, f := range got.Frames {
		if i == 0 && !f.Key || f.Key && !bytes.HasPrefix(f.Data, builtin("demo-video").Track(media.H264).Config) {
			t.Errorf("picture %d is no key frame behind its parameter sets", i)
		}
	}
	if pictures := mediatest.Pictures(t, got.Stream()); len(pictures) != len(got.Frames) {
		t.Errorf("ffmpeg decodes %d of %d pictures", len(pictures), len(got.Frames))
	}
}
