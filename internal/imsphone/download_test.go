package imsphone

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/threegp"
	"example.org/ringback/internal/tones"
)

func clipServer(t *testing.T) string {
	t.Helper()
	clip, _ := tones.Builtin("demo-audio")
	var file bytes.Buffer
	must(t, threegp.Write(&file, clip.Track(media.AMR)))
	mux := http.NewServeMux()
	for path, body := range map[string][]byte{"/clip": file.Bytes(), "/text": []byte("no clip"), "/huge": make([]byte, maxClipSize+1)} {
		mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(body) })
	}
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server.URL
}

func TestCalleeShowsTheClipInAlertInfo(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	h := startPhone(t, bob, n.sip.Addr(), HandsetConfig{Alerting: RingingOnly}, nil)
	incoming := h.Expect(t.Context(), phone.Behaviour{Never: true})
	n.call(h, sip.SDP(n.speaker("person-1").sdp, sip.NewHeader("Alert-Info", "<urn:alert:service:crs>, <"+clipServer(t)+"/clip>;x=1")))
	c := receive(t, "the call", incoming)
	renders(t, c, audio, "demo-audio")
	if !c.Report().Downloaded {
		t.Error("the report does not say that it was downloaded")
	}
}

func TestDownloadsThatAreRefused(t *testing.T) {
	t.Parallel()
	url := clipServer(t)
	elsewhere := []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	for _, c := range []struct {
		allowed    []netip.Prefix
		path, want string
	}{{elsewhere, "/clip", "not in clip_hosts"}, {nil, "/huge", "is over"}, {nil, "/gone", "404"}, {nil, "/text", ""}} {
		if _, err := fetchClip(t.Context(), newClipClient(c.allowed), url+c.path); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v, want %q", c.path, err, c.want)
		}
	}
	if mayFetchFrom(nil, elsewhere[0].Addr()) {
		t.Error("the default allows more than loopback")
	}
}
