package clipserver

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os/exec"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func source(_ context.Context, name string) (*media.Clip, error) {
	switch clip, ok := tones.Builtin(name); {
	case ok:
		return clip, nil
	case name == "g711":
		clip, _ = tones.Builtin("demo-audio")
		return &media.Clip{Tracks: []*media.Track{clip.Track(media.PCMU)}}, nil
	case name == "broken":
		return nil, errors.New("the store is down")
	}
	return nil, catalogue.ErrNoTone
}

func TestFFprobeReadsEachKindOfDownload(t *testing.T) {
	ffprobe := testkit.Peer(t, "ffprobe", "ffmpeg")
	loopback := netip.MustParseAddr("127.0.0.1")
	s, err := Start(Config{}, loopback, loopback, source, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for name, want := range map[string]string{"demo-video": "video/3gpp amr_nb h263", "demo-audio": "audio/3gpp amr_nb", "g711": "audio/wav pcm_mulaw"} {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL(name), nil)
		request.Close = true
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		file, err := io.ReadAll(response.Body)
		if err = errors.Join(err, response.Body.Close()); err != nil {
			t.Fatal(err)
		}
		command := exec.CommandContext(t.Context(), ffprobe, "-v", "error", "-show_entries", "stream=codec_name", "-of", "csv=p=0", "-")
		command.Stdin = bytes.NewReader(file)
		codecs, err := command.CombinedOutput()
		if got := response.Header.Get("Content-Type") + " " + strings.Join(strings.Fields(string(codecs)), " "); err != nil || got != want {
			t.Errorf("%s: %s, %v; want %s", name, got, err, want)
		}
	}
}

func unbound(t testing.TB) *Server {
	s, err := newServer(Config{URL: "https://clips.example/", Lifetime: time.Minute}, source, nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestOnlyAnUnexpiredURLOfThisServerWorks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := unbound(t)
		expect := func(what, url string, status int) {
			t.Helper()
			response := httptest.NewRecorder()
			if s.http.Handler.ServeHTTP(response, httptest.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)); response.Code != status {
				t.Errorf("%s: %d; want %d", what, response.Code, status)
			}
		}
		url := s.URL("demo-audio")
		if !strings.HasPrefix(url, "https://clips.example/clips/") || url == s.URL("demo-audio") {
			t.Errorf("%s is not a fresh URL under the configured one", url)
		}
		expect("a bare name", "/clips/demo-audio", http.StatusNotFound)
		expect("a token cut short", url[:len(url)-2], http.StatusNotFound)
		expect("another server's", unbound(t).URL("demo-audio"), http.StatusNotFound)
		expect("a deleted tone", s.URL("gone"), http.StatusNotFound)
		expect("a failing store", s.URL("broken"), http.StatusServiceUnavailable)
		time.Sleep(time.Minute)
		expect("at its last moment", url, http.StatusOK)
		time.Sleep(time.Second)
		expect("expired", url, http.StatusNotFound)
	})
}

func TestCheckNamesTheKey(t *testing.T) {
	for cfg, key := range map[Config]string{{Lifetime: -1}: "lifetime", {URL: "ftp://h"}: "url", {URL: "http://h/a>"}: "url", {URL: "h"}: "url"} {
		if err := cfg.Check(); err == nil || !strings.HasPrefix(err.Error(), key+":") {
			t.Errorf("%+v: %v", cfg, err)
		}
	}
}

func FuzzToken(f *testing.F) {
	s := unbound(f)
	f.Add(strings.Repeat("A", 60))
	f.Fuzz(func(t *testing.T, token string) {
		if name, ok := s.open(token); ok {
			t.Errorf("%q opens as %q", token, name)
		}
	})
}
