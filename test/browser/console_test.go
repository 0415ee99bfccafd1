package browser

import (
	"encoding/json"
	"net/http"
	"os"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"
)

// testConsole keeps to two windows at a time, as the phone client's tests run beside it.
func testConsole(t *testing.T, r *rig) {
	var call sync.WaitGroup
	call.Go(func() { t.Run("call", func(t *testing.T) { testConsoleCall(t, r) }) })
	t.Run("sign-in", func(t *testing.T) { testConsoleSignIn(t, r) })
	t.Run("provisioning", func(t *testing.T) { testConsoleProvisioning(t, r) })
	t.Run("scenario", func(t *testing.T) { testConsoleScenario(t, r) })
	call.Wait()
}

// openConsole opens the console on a desk's screen, with that fragment.
func (r *rig) openConsole(t *testing.T, fragment string) *page {
	p := r.newPage(t)
	p.resize(1280, 800)
	p.do(chromedp.Navigate(p.proxy.URL + "/" + fragment))
	return p
}

func (r *rig) signedIn(t *testing.T) *page {
	p := r.openConsole(t, "#token="+r.operator)
	p.see("Simulated phones")
	return p
}

// inspectAll inspects a screen of the console at a desk and on a phone. Its dark colours matter only to a picture.
func (p *page) inspectAll(name string) {
	p.t.Helper()
	p.inspect("console-" + name)
	if os.Getenv(envShots) != "" {
		p.scheme("dark")
		p.inspect("console-" + name + "-dark")
		p.scheme("light")
	}
	p.resize(390, 844)
	p.inspect("console-" + name + "-phone")
	p.resize(1280, 800)
}

// saved taps a button, and gives the file with that extension which it saves.
func (p *page) saved(button, extension string) []byte {
	p.t.Helper()
	p.tap(button)
	return await[[]byte](p, `probe.saved[%s]`, extension)
}

func testConsoleSignIn(t *testing.T, r *rig) {
	const field = "Or paste the link or the operator's token"
	var issued struct{ Code string }
	check(t, json.Unmarshal(r.request(t, http.MethodPost, "/sign-in/codes", nil), &issued))
	p := r.openConsole(t, "#code="+issued.Code)
	p.see("Simulated phones")
	p.until(`location.hash === ""`)
	p.do(chromedp.Reload())
	p.see("Simulated phones")

	p.cutOff()
	p.see("No connection")
	p.before.Store(nil)
	p.seeNo("No connection")

	p.tap("Sign out")
	p.see("ringback console")
	p.until(`localStorage.length === 0`)
	_, subscribers, err := r.lab.Store.AddToken(t.Context(), csCaller, "browser")
	check(t, err)
	for text, refusal := range map[string]string{
		p.proxy.URL + "/#code=" + issued.Code: "has been used",
		"wrong":                               "does not accept",
		subscribers:                           "is a subscriber's",
	} {
		p.set(field, text)
		p.tap("Sign in")
		p.see(refusal)
	}
	p.inspect("console-sign-in")

	token, secret, err := r.lab.Store.AddToken(t.Context(), "", "browser")
	check(t, err)
	p.set(field, secret)
	p.tap("Sign in")
	p.see("Simulated phones")
	r.request(t, http.MethodDelete, "/tokens/"+token.ID, nil)
	p.see("does not accept")
}

func testConsoleOperating(t *testing.T, r *rig) {
	p := r.signedIn(t)
	p.see("The lab is ready")
	p.until(`!document.querySelector(".wire.down") && document.querySelector(".wire.protocol-isup.up")`)
	p.inspectAll("network")
	p.tap("hlr: up", "Take down")
	p.see("Not ready")
	p.until(`document.querySelector(".wire.down title")?.textContent === "M3UA between hlr and stp: down"`)
	p.inspect("console-network-down")
	p.tap("Bring up")
	p.until(`!document.querySelector(".wire.down")`)
	p.see("Ready")

	p.tap("Calls")
	p.see("Protocols")
	p.inspectAll("calls")
	p.tap("Tracing")
	p.set("Only these numbers", "twelve")
	p.tap("Save")
	p.until(`probe.visible("[role=alert]").length`)
	p.set("Only these numbers", "(202) 555-0101")
	p.set("Calls kept", "7")
	p.inspect("console-tracing")
	p.submit("Save")
	p.see("limited to +12025550101")
	p.tap("Tracing", "Trace calls")
	p.submit("Save")
	p.see("Tracing is off")
	if got := r.lab.Calls.Settings(); got.Enabled || got.MaxCalls != 7 {
		t.Errorf("the settings are %+v", got)
	}
	p.tap("Tracing", "Forget all calls")
	p.submit("Forget")
	p.see("No calls yet")
	p.until(`location.hash = "#/calls/1"`)
	p.see("No longer here")
}
