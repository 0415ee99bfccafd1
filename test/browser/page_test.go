package browser

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

// envShots names a folder for a picture of each screen.
const envShots = "RINGBACK_SCREENSHOTS"

//go:embed testdata/probe.js
var probeScript string

// page is a window with the phone client or the console. It reaches the lab through
// a proxy of its own, which gives it its own storage and can cut it off.
type page struct {
	*rig
	t       *testing.T
	ctx     context.Context
	number  string
	tokenID string
	link    string
	proxy   *httptest.Server
	// before, if set, sees each request on its way.
	before atomic.Pointer[func(*http.Request)]
}

// open signs a subscriber in to the phone client.
func (r *rig) open(t *testing.T, number string) *page {
	p := r.newPage(t)
	token, secret, err := r.lab.Store.AddToken(t.Context(), number, "browser")
	check(t, err)
	p.number, p.tokenID, p.link = number, token.ID, p.proxy.URL+"/phone/#token="+secret
	p.resize(390, 844)
	p.do(chromedp.Navigate(p.link))
	p.see("No calls yet")
	return p
}

// newPage opens an empty window. Any error in the browser's log fails the test.
func (r *rig) newPage(t *testing.T) *page {
	p := &page{rig: r, t: t}
	forward := httputil.NewSingleHostReverseProxy(r.server)
	forward.ErrorLog = log.New(io.Discard, "", 0)
	p.proxy = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if before := p.before.Load(); before != nil {
			(*before)(request)
		}
		forward.ServeHTTP(w, request)
	}))
	t.Cleanup(func() {
		p.cutOff()
		p.proxy.Close()
	})

	var closeTab context.CancelFunc
	p.ctx, closeTab = chromedp.NewContext(r.browser, chromedp.WithNewWindow(true))
	messages, drained := chromedp.Console(p.ctx), make(chan struct{})
	go func() {
		defer close(drained)
		for m, err := range messages {
			// The browser logs each refused request, and tests provoke some.
			if err == nil && m.Source != "network" && (m.Type == chromedp.ConsoleError || m.IsException()) {
				t.Errorf("console: %s (%s:%d)", m, m.URL, m.Line)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		<-drained
	})
	_, err := chromedp.Call(p.ctx, cdppage.AddScriptToEvaluateOnNewDocument, cdppage.AddScriptToEvaluateOnNewDocumentParams{Source: probeScript})
	check(t, err)
	p.scheme("light")
	return p
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	check(p.t, chromedp.Do(ctx, steps...))
}

func (p *page) resize(width, height int64) {
	p.do(chromedp.EmulateViewport(width, height, func(m *emulation.SetDeviceMetricsOverrideParams, _ *emulation.SetTouchEmulationEnabledParams) {
		m.Mobile = width < height
	}))
}

func (p *page) scheme(name string) {
	_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{
		{Name: "prefers-color-scheme", Value: name}, {Name: "prefers-reduced-motion", Value: "reduce"},
	}})
	check(p.t, err)
}

// cutOff takes the page's connection away until before is cleared.
func (p *page) cutOff() {
	drop := func(*http.Request) { panic(http.ErrAbortHandler) }
	p.before.Store(&drop)
	p.proxy.CloseClientConnections()
}

// await gives the value of a script once it is truthy. Each %s takes a string, quoted.
func await[T any](p *page, format string, texts ...string) (value T) {
	p.t.Helper()
	var quoted []any
	for _, text := range texts {
		literal, _ := json.Marshal(text)
		quoted = append(quoted, literal)
	}
	script := fmt.Sprintf(format, quoted...)
	ctx, cancel := context.WithTimeout(p.ctx, 2*patience)
	defer cancel()
	var err error
	if !eventually(func() bool {
		var answer string
		answer, err = chromedp.Run(ctx, chromedp.Evaluate[string](`JSON.stringify((`+script+`) || null)`))
		return err == nil && answer != "null" && json.Unmarshal([]byte(answer), &value) == nil
	}) {
		shown, _ := chromedp.Run(ctx, chromedp.Evaluate[string](`probe.front().innerText`))
		p.t.Fatalf("waited in vain for %s (%v); the page shows:\n%s", script, err, strings.Join(strings.Fields(shown), " "))
	}
	return value
}

func (p *page) until(format string, texts ...string) {
	p.t.Helper()
	await[any](p, format, texts...)
}

func (p *page) see(texts ...string) {
	p.t.Helper()
	for _, text := range texts {
		p.until(`probe.front().innerText.includes(%s)`, text)
	}
}

func (p *page) seeNo(text string) {
	p.t.Helper()
	p.until(`!probe.front().innerText.includes(%s)`, text)
}

// tap presses the controls with these names in turn.
func (p *page) tap(names ...string) {
	p.t.Helper()
	for _, name := range names {
		at := await[[2]float64](p, `probe.point(%s)`, name)
		p.do(chromedp.MouseClickXY(at[0], at[1]))
	}
}

func (p *page) set(label, text string) {
	p.t.Helper()
	p.until(`probe.set(%s, %s)`, label, text)
}

// submit taps a sheet's button, and waits for the sheet to close.
func (p *page) submit(name string) {
	p.t.Helper()
	p.tap(name)
	p.until(`!document.querySelector("dialog[open]")`)
}

// pick taps a control that asks for a file, and gives it one.
func (p *page) pick(control, name string, content []byte) {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, cdppage.SetInterceptFileChooserDialog, cdppage.SetInterceptFileChooserDialogParams{Enabled: true})
	check(p.t, err)
	p.tap(control)
	p.do(chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), []string{writeFile(p.t, name, content)}))
}

// play taps a play button, and waits until the sound has made headway.
func (p *page) play(what string) {
	p.t.Helper()
	p.until(`!document.querySelector(".playing") && !(probe.played = 0)`)
	p.tap("Play " + what)
	p.until(`probe.played`)
}

// inspect checks that the screen is fit for use, and takes its picture if asked to.
func (p *page) inspect(name string) {
	p.t.Helper()
	p.until(`!document.querySelector("main[aria-busy]")`)
	for _, fault := range await[[]string](p, `probe.faults()`) {
		p.t.Errorf("%s: %s", name, fault)
	}
	if folder := os.Getenv(envShots); folder != "" {
		picture, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
		check(p.t, err)
		check(p.t, os.WriteFile(filepath.Join(folder, name+".png"), picture, 0o600))
	}
}

// seed stores something of the subscriber's without the page.
func (p *page) seed(method, path string, body any) {
	p.t.Helper()
	p.send(p.t, method, p.number+path, body)
}

// stored waits until the API's answer for a path of the subscriber's has that JSON in it.
func (p *page) stored(path, want string) {
	p.t.Helper()
	var got string
	if !eventually(func() bool {
		got = string(p.send(p.t, http.MethodGet, p.number+path, nil))
		return strings.Contains(got, want)
	}) {
		p.t.Fatalf("GET %s gives %s\nwant %s in it", path, got, want)
	}
}
