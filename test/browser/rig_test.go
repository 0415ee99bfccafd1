// Package browser tests the pages in headless Chromium, against a whole lab.
package browser

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/scenario"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
)

// patience bounds every wait. It is long for the sake of busy machines.
const patience = 40 * time.Second

// rig is one lab and one browser.
type rig struct {
	lab      *lab.Lab
	server   *url.URL
	operator string // a token
	browser  context.Context
}

func TestPages(t *testing.T) {
	chromium := testkit.Peer(t, "chromium", "chromium")
	r := &rig{}
	r.startLab(t)
	r.startBrowser(t, chromium)

	// They mostly wait for calls, so all run at once, each with subscribers of its own.
	var all sync.WaitGroup
	for name, test := range map[string]func(*testing.T, *rig){
		"CS subscriber":  testDecisionsInCS,
		"IMS subscriber": testDecisionsInIMS,
		"dialling":       testDialling,
		"second call":    testSecondCall,
		"settings":       testSettings,
		"session":        testSession,
		"console":        testConsole,
	} {
		all.Go(func() { t.Run(name, func(t *testing.T) { test(t, r) }) })
	}
	all.Wait()
	// This one changes the lab for everyone.
	t.Run("console operating", func(t *testing.T) { testConsoleOperating(t, r) })
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) startLab(t *testing.T) {
	file, err := lab.Open("")
	check(t, err)
	cfg, err := file.Config()
	check(t, err)
	phones := cfg.Nodes["ims-phones"].Settings.(*imsphone.Config)
	for _, number := range []string{busyCallee, firstCaller, hiddenCaller} {
		cfg.Subscribers = append(cfg.Subscribers, subscriber.Subscriber{Number: number, Domain: "ims"})
		phones.Handsets = append(phones.Handsets, imsphone.HandsetConfig{Number: number, Withhold: number == hiddenCaller})
	}
	addConsolePhones(cfg)
	release, err := cfg.Relocate()
	check(t, err)
	t.Cleanup(release)
	log := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelError}))
	r.lab, err = lab.New(cfg, nil, log)
	check(t, err)
	check(t, r.lab.Start(t.Context()))
	t.Cleanup(func() { check(t, r.lab.Close()) })
	check(t, r.lab.WaitReady(t.Context(), patience))

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	r.server = &url.URL{Scheme: "http", Host: listener.Addr().String()}
	_, r.operator, err = r.lab.Store.AddToken(t.Context(), "", "operator")
	check(t, err)
	served := make(chan error, 1)
	go func() {
		served <- httpapi.Serve(t.Context(), listener, httpapi.Config{
			Lab: r.lab, Settings: cfg.HTTP, Token: r.operator, Log: log, Scenarios: scenario.BuiltIn{},
		})
	}()
	t.Cleanup(func() { check(t, <-served) })
}

func (r *rig) startBrowser(t *testing.T, chromium string) {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromium), chromedp.DisableGPU, chromedp.StartTimeout(patience),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("use-fake-ui-for-media-stream", true), chromedp.Flag("use-fake-device-for-media-stream", true),
		chromedp.Flag("use-file-for-fake-audio-capture", writeFile(t, "voice.wav", voice())),
	)
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	r.browser, stop = chromedp.NewContext(allocator)
	t.Cleanup(stop)
	check(t, chromedp.Do(r.browser))
}

func writeFile(t *testing.T, name string, content []byte) string {
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, content, 0o600))
	return path
}

// send makes a request under /api/v1/subscribers as the operator. A body that is not bytes goes as JSON.
func (r *rig) send(t *testing.T, method, path string, body any) []byte {
	t.Helper()
	return r.request(t, method, "/subscribers/"+path, body)
}

// request is send for any path under /api/v1.
func (r *rig) request(t *testing.T, method, path string, body any) []byte {
	t.Helper()
	content, raw := body.([]byte)
	if !raw && body != nil {
		content, _ = json.Marshal(body)
	}
	request, err := http.NewRequestWithContext(t.Context(), method, r.server.String()+"/api/v1"+path, bytes.NewReader(content))
	check(t, err)
	request.Header.Set("Authorization", "Bearer "+r.operator)
	if !raw {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := http.DefaultClient.Do(request)
	check(t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode >= http.StatusMultipleChoices {
		t.Fatalf("%s %s: %s %s, %v", method, path, response.Status, answer, err)
	}
	return answer
}

type object = map[string]any

// eventually waits for a condition that no event announces.
func eventually(holds func() bool) bool {
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(40 * time.Millisecond) {
		if holds() {
			return true
		}
	}
	return false
}
