package mrs

import (
	"net"
	"slices"
	"testing"
	"time"

	"github.com/pion/rtcp"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

func TestToneRunsFromAckToBye(t *testing.T) {
	t.Parallel()
	r, sound, pictures := newRig(t, Config{}), newEar(t, amr), newEar(t, h263)
	l := r.invite(withVideo, sip.SDP(describe(sound, pictures)))
	l.answered()
	sound.wantQuiet()
	r.awaitMetric(2, "ringback_in_use", "resource", "rtp_ports")

	l.ack(sip.Content{})
	sound.wantClip("demo-video", 25)
	pictures.wantClip("demo-video", 5)
	if !pictures.track.Frames[0].Key || !sound.packets[0].Marker || sound.packets[1].Marker {
		t.Error("want a key frame first, and the marker on the first sound only")
	}

	l.call.HangUp()
	r.awaitMetric(0, "ringback_in_use")
	r.awaitMetric(1, "ringback_mrs_tones_total", "kind", "video")
	r.awaitMetric(1, "ringback_mrs_calls_ended_total", "cause", "peer_hung_up")
	sound.flush()
	sound.wantQuiet()
}

func TestAssertedCallerPicksTheTone(t *testing.T) {
	t.Parallel()
	r, sound := newRig(t, Config{}), newEar(t, pcma)
	l := r.invite(withVideo, sip.SDP(describe(sound), sip.AssertedIdentity(sip.PhoneURI(friend, r.phone.Addr()))))
	l.answered()
	l.ack(sip.Content{})
	sound.wantClip("demo-video-2", 15)
	l.call.HangUp()
}

func TestFallbacks(t *testing.T) {
	for _, c := range []struct {
		called, clip, reason, to string
		pool                     []string
	}{
		{withBoth, "demo-audio", "no_common_video", "audio_tone", []string{"demo-audio-2"}},
		{withVideo, "demo-audio-2", "no_common_video", "pool", []string{"demo-audio-2"}},
		{withVideo, "demo-video", "no_common_video", "own_sound", nil},
		{withLostTone, "demo-audio", "tone_missing", "audio_tone", nil},
	} {
		t.Run(c.reason+" "+c.to, func(t *testing.T) {
			t.Parallel()
			r, sound, pictures := newRig(t, Config{Pool: c.pool}), newEar(t, amrOctet), newEar(t, h261)
			l := r.invite(c.called, sip.SDP(describe(sound, pictures)))
			if lines := l.answered().Media; len(lines) != 2 || lines[1].Port != 0 {
				t.Errorf("video is not declined:\n%v", l.answered())
			}
			l.ack(sip.Content{})
			sound.wantClip(c.clip, 15)
			r.awaitMetric(1, "ringback_mrs_fallbacks_total", "reason", c.reason, "to", c.to)
			r.awaitMetric(1, "ringback_mrs_tones_total", "kind", "audio")
			l.call.HangUp()
		})
	}
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{MaxCalls: 1})
	offer := sip.SDP(describe(newEar(t, amr)))
	r.invite(withNone, offer).wantStatus(404)
	r.invite("nobody", offer).wantStatus(404)
	r.invite(withAudio, sip.SDP(describe(newEar(t, sdp.Format{PayloadType: 18, Name: "G729", ClockRate: 8000})))).wantStatus(488)
	r.invite(withAudio, sip.Content{Type: sdp.ContentType, Body: []byte("m=audio")}).wantStatus(400)
	r.awaitMetric(2, "ringback_mrs_refusals_total", "reason", "no_tone")
	only := r.invite(withAudio, offer)
	only.answered()
	r.invite(withAudio, offer).wantStatus(503)
	only.call.HangUp()
}

func TestRunningOutOfPorts(t *testing.T) {
	ports, err := rtpio.NewPorts(loopback.Addr(), rtpio.PortRange{}, nil)
	must(t, err)
	spare, err := ports.Open(rtpio.Options{})
	must(t, err)
	first := spare.LocalAddr().Port()
	must(t, ports.Close())

	r := newRig(t, Config{RTPPorts: rtpio.PortRange{First: first, Last: first + 1}})
	l := r.invite(withVideo, sip.SDP(describe(newEar(t, amr), newEar(t, h263))))
	if l.wantStatus(503); l.final.Response.GetHeader("Retry-After") == nil {
		t.Error("no Retry-After")
	}
	r.awaitMetric(1, "ringback_mrs_refusals_total", "reason", "no_ports")
}

func TestLateOffer(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	for clip, takeVideo := range map[string]bool{"demo-video": true, "demo-audio": false} {
		l := r.invite(withBoth, sip.Content{})
		offer := l.answered()
		pick := func(line int, name, params string) *ear {
			formats := offer.Media[line].RTPFormats()
			i := slices.IndexFunc(formats, func(f sdp.Format) bool { _, has := f.Param(params); return f.Is(name) && has })
			if i < 0 {
				t.Fatalf("no %s with %s in\n%v", name, params, offer)
			}
			return newEar(t, formats[i])
		}
		sound, pictures := pick(0, "AMR", "octet-align"), pick(1, "MP4V-ES", "config")
		answer := describe(sound, pictures)
		if !takeVideo {
			answer.Media[1] = answer.Media[1].Declined()
		}
		l.ack(sip.SDP(answer))
		sound.wantClip(clip, 15)
		if takeVideo {
			pictures.wantClip(clip, 3)
		}
		l.call.HangUp()
	}

	l := r.invite(withBoth, sip.Content{})
	l.answered()
	l.ack(sip.Content{})
	if ev := await(t, l.events); ev.Cause != sip.PeerHungUp {
		t.Errorf("an ACK with no answer brings %+v", ev)
	}
}

func TestReinviteHoldsMovesAndAddsPictures(t *testing.T) {
	t.Parallel()
	r, sound := newRig(t, Config{}), newEar(t, amr)
	offer := describe(sound)
	l := r.invite(withVideo, sip.SDP(offer))
	first := l.answered()
	l.ack(sip.Content{})
	sound.hear(5)

	change := func(offer *sdp.Session, wantVersion string) *sdp.Session {
		t.Helper()
		_, answer := l.reinvite(sip.SDP(offer))
		if answer == nil || answer.Origin.ID != first.Origin.ID || answer.Origin.Version != wantVersion {
			t.Fatalf("want version %s of the same session:\n%v", wantVersion, answer)
		}
		l.ack(sip.Content{})
		return answer
	}
	change(offer, "1")
	offer.Media[0].SetDirection(sdp.SendOnly)
	if held := change(offer, "2"); held.Direction(held.Media[0]) != sdp.Inactive {
		t.Errorf("the answer to a hold is\n%v", held)
	}
	if status, _ := l.reinvite(sip.SDP(describe(newEar(t, h261)))); status != 488 {
		t.Errorf("an impossible change gets %d", status)
	}
	sound.flush()
	sound.wantQuiet()

	moved, pictures := newEar(t, pcma), newEar(t, mpeg4)
	change(describe(moved, pictures), "3")
	moved.hear(1)
	before, after := sound.packets[len(sound.packets)-1], moved.packets[0]
	if after.SSRC != before.SSRC || int32(after.Timestamp-before.Timestamp) <= 0 || int16(after.SequenceNumber-before.SequenceNumber) <= 0 {
		t.Errorf("the stream steps from %v to %v", before.Header, after.Header)
	}
	if !pictures.hear(1)[0].Key {
		t.Error("pictures do not start with a key frame")
	}

	if _, again := l.reinvite(sip.Content{}); again == nil || len(again.Media) != 2 || again.Origin.Version != "3" {
		t.Fatalf("a re-INVITE with no offer gets\n%v", again)
	}
	back := newEar(t, pcma)
	l.ack(sip.SDP(describe(back, pictures)))
	back.hear(1)
	l.call.HangUp()
}

func TestServerEndsCalls(t *testing.T) {
	wantBye := func(l *leg) {
		l.Helper()
		if ev := await(l.T, l.events); ev.Cause != sip.PeerHungUp {
			l.Errorf("got %+v, want BYE", ev)
		}
	}
	t.Run("max_play", func(t *testing.T) {
		r := newRig(t, Config{MaxPlay: 100 * time.Millisecond})
		l := r.invite(withAudio, sip.SDP(describe(newEar(t, amr))))
		l.ack(sip.Content{})
		wantBye(l)
		r.awaitMetric(1, "ringback_mrs_calls_ended_total", "cause", "max_play")
	})
	t.Run("no ACK", func(t *testing.T) {
		r := newRig(t, Config{SIPTimers: sip.Timers{T1: 5 * time.Millisecond}})
		wantBye(r.invite(withAudio, sip.SDP(describe(newEar(t, amr)))))
		r.awaitMetric(1, "ringback_mrs_calls_ended_total", "cause", "no_ack")
		r.awaitMetric(0, "ringback_mrs_tones_total")
	})
	t.Run("Close", func(t *testing.T) {
		r, sound := newRig(t, Config{}), newEar(t, amr)
		l := r.invite(withAudio, sip.SDP(describe(sound)))
		l.ack(sip.Content{})
		sound.hear(1)
		must(t, r.node.Close())
		wantBye(l)
	})
}

func TestRTCP(t *testing.T) {
	t.Parallel()
	r, sound, pictures := newRig(t, Config{RTCPInterval: 100 * time.Millisecond}), newEar(t, amr), newEar(t, h263)
	l := r.invite(withVideo, sip.SDP(describe(sound, pictures)))
	answer := l.answered()
	l.ack(sip.Content{})
	pictures.hear(4)
	ssrc := pictures.packets[0].SSRC
	for reported := false; !reported; {
		packets, err := rtcp.Unmarshal(pictures.read(pictures.rtcp))
		must(t, err)
		report, ok := packets[0].(*rtcp.SenderReport)
		reported = ok && report.SSRC == ssrc && report.PacketCount > 0
	}

	// A busy machine may let a request cross the track's own key frame, so ask
	// until one comes that is ahead of its time.
	to, _ := answer.RTCPAddr(answer.Media[1])
	for try := uint8(1); ; try++ {
		request := rtcp.Packet(&rtcp.PictureLossIndication{MediaSSRC: ssrc})
		if try%2 == 0 {
			request = &rtcp.FullIntraRequest{FIR: []rtcp.FIREntry{{SSRC: ssrc, SequenceNumber: try}}}
		}
		data, err := rtcp.Marshal([]rtcp.Packet{&rtcp.ReceiverReport{}, request})
		must(t, err)
		_, err = pictures.rtcp.WriteToUDP(data, net.UDPAddrFromAddrPort(to))
		must(t, err)
		r.awaitMetric(float64(try), "ringback_mrs_key_frame_requests_total")
		if f := pictures.hear(1)[0]; f.Key && !isKeyTime(builtin("demo-video"), f.Time) {
			break
		}
		if try == 200 {
			t.Fatal("no key frame came early")
		}
	}
	l.call.HangUp()
}

func isKeyTime(clip *media.Clip, at time.Duration) bool {
	return slices.ContainsFunc(clip.Track(media.H263).Frames, func(f media.Frame) bool {
		return f.Key && (f.Time-at%clip.Duration).Abs() < time.Millisecond
	})
}
