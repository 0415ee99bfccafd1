package mrs

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
)

// ask calls a service, such as "annc", with URI parameters.
func (r *rig) ask(user, parameters string, c sip.Content) *leg {
	r.Helper()
	uri, err := sip.ParseURI("sip:" + user + "@" + r.node.Addr().String() + parameters)
	must(r.T, err)
	return r.inviteAt(uri, sip.Hop{}, c)
}

// brief has every name, as the first 100 ms of demo-audio.
type brief struct{ subscribers }

func (brief) Clip(_ context.Context, name string) (*media.Clip, error) {
	track := &media.Track{Codec: media.PCMA, Frames: builtin("demo-audio").Track(media.PCMA).Frames[:5]}
	return &media.Clip{Name: name, Duration: 5 * media.AudioFrame, Tracks: []*media.Track{track}}, nil
}

func TestAnnouncementsEndByThemselves(t *testing.T) {
	t.Parallel()
	for parameters, want := range map[string]struct {
		frames int
		last   time.Duration
	}{
		";play=x":                             {5, 80 * time.Millisecond},
		";play=/provisioned/x;repeat=2":       {10, 180 * time.Millisecond},
		";play=x;repeat=2;delay=200":          {10, 380 * time.Millisecond},
		";play=x;repeat=forever;duration=260": {13, 240 * time.Millisecond},
	} {
		t.Run(parameters, func(t *testing.T) {
			t.Parallel()
			r, sound := newRig(t, Config{Tones: brief{}}), newEar(t, pcma)
			l := r.ask("annc", parameters, sip.SDP(describe(sound)))
			l.ack(sip.Content{})
			if ev := await(t, l.events); ev.Cause != sip.PeerHungUp {
				t.Errorf("got %+v", ev)
			}
			if got := sound.hear(want.frames)[want.frames-1]; got.Time != want.last {
				t.Errorf("the last frame is at %v", got.Time)
			}
			sound.wantQuiet()
			r.awaitMetric(1, "ringback_mrs_calls_ended_total", "cause", "played")
		})
	}
}

func TestAnnouncementRefusals(t *testing.T) {
	t.Parallel()
	offer := sip.SDP(describe(newEar(t, pcma)))
	r := newRig(t, Config{Tones: brief{}})
	for parameters, status := range map[string]int{
		"": 400, ";play=": 400, ";play=x;repeat=-1": 400, ";play=x;delay=soon": 400, ";play=x;duration=99999999999": 400,
		";play=/tones/x.wav": 404, ";play=..%2Fx": 404, ";play=file:x": 404, ";play=http://tones.example/x": 404, ";play=x%00": 404,
	} {
		r.ask("annc", parameters, offer).wantStatus(status)
	}
	r.ask("dialog", ";voicexml=x", offer).wantStatus(488)
	r.ask("conf=1", "", offer).wantStatus(488)
	newRig(t, Config{}).ask("annc", ";play=deleted", offer).wantStatus(404)
}

func TestOnlyPeersAreServed(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{Peers: sip.Peers{sip.PeerAt(netip.MustParseAddrPort("127.0.0.1:1"))}})
	r.invite(withAudio, sip.Content{}).wantStatus(403)
	r.ask("annc", ";play=demo-audio", sip.Content{}).wantStatus(403)
	r.awaitMetric(2, "ringback_mrs_refusals_total", "reason", "not_a_peer")
}

func TestUpdateMovesTheToneToAnotherCodec(t *testing.T) {
	t.Parallel()
	r, first, second := newRig(t, Config{}), newEar(t, amrWB), newEar(t, pcma)
	l := r.ask("annc", ";play=demo-audio;repeat=forever", sip.SDP(describe(first)))
	l.ack(sip.Content{})
	first.wantClip("demo-audio", 3)
	must(t, l.call.Dialog().Send(sip.UPDATE, sip.SDP(describe(second)), nil))
	second.hear(1)
	before, after := first.packets[2], second.packets[0]
	if after.SSRC != before.SSRC || int32(after.Timestamp-before.Timestamp) <= 0 || int16(after.SequenceNumber-before.SequenceNumber) <= 0 {
		t.Errorf("after %v comes %v", before.Header, after.Header)
	}
	l.call.HangUp()
}

func selfSigned(t *testing.T, ip net.IP) sip.TLSConfig {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{ip}, NotAfter: time.Now().Add(time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	path := filepath.Join(t.TempDir(), "both.pem")
	must(t, os.WriteFile(path, append(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), 0o600))
	return sip.TLSConfig{Cert: path, Key: path, CA: path}
}

func TestTLSOnIPv4AndIPv6(t *testing.T) {
	t.Parallel()
	for _, host := range []netip.AddrPort{loopback, netip.MustParseAddrPort("[::1]:0")} {
		t.Run(host.Addr().String(), func(t *testing.T) {
			socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(host))
			if err != nil {
				testkit.Missing(t, "IPv6 on loopback")
			}
			defer socket.Close()
			secure := selfSigned(t, host.Addr().AsSlice())
			secure.Listen = host
			r, sound := newRig(t, Config{Listen: host, TLS: secure}), &ear{t: t, format: pcma, rtp: socket, rtcp: socket}
			offer := describe(sound)
			offer.Connection = sdp.At(host.Addr())
			offer.Media[0].Attributes.Remove("rtcp")
			l := r.inviteAt(sip.PhoneURI(withAudio, r.node.TLSAddr()), sip.Hop{Transport: sip.TLS, Addr: r.node.TLSAddr()}, sip.SDP(offer))
			l.answered()
			l.ack(sip.Content{})
			sound.wantClip("demo-audio", 2)
			l.call.HangUp()
		})
	}
}
