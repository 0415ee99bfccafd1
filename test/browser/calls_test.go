package browser

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/phone"
)

// Each test has phones of its own. All but the last three are the default lab's.
const (
	csCaller, csCallee                    = "+12025550101", "+12025550102"
	imsCaller, imsCallee                  = "+12025550111", "+12025550112"
	dialCaller, dialCallee                = "+12025550104", "+12025550103"
	firstCaller, hiddenCaller, busyCallee = "+12025550113", "+12025550114", "+12025550115"

	causeBusy         = 17  // Q.850
	statusUnavailable = 480 // SIP
)

// call is one that a simulated phone has placed to the page's subscriber.
type call struct {
	t      *testing.T
	done   chan struct{}
	result *dialer.Result
	err    error
}

// dial calls the page's subscriber, whose phone lets it ring.
func (p *page) dial(from string, plan dialer.Plan) *call {
	p.t.Helper()
	plan.From, plan.To, plan.Callee, plan.Unrecorded = from, p.number, dialer.LetsItRing, true
	c := &call{t: p.t, done: make(chan struct{})}
	go func() {
		defer close(c.done)
		c.result, c.err = dialer.Place(p.t.Context(), p.lab, plan)
	}()
	p.t.Cleanup(func() { <-c.done })
	return c
}

// ring dials, and returns when the phone rings and the page shows the call.
func (p *page) ring(from string, plan dialer.Plan) *call {
	p.t.Helper()
	ringing := make(chan struct{})
	plan.OnRinging = func() { close(ringing) }
	c := p.dial(from, plan)
	select {
	case <-ringing:
	case <-c.done:
		p.t.Fatalf("the call did not ring: %v, %v", c.result, c.err)
	}
	p.until(`/(Incoming|Waiting) call/.test(probe.front().innerText)`)
	return c
}

func (c *call) end() *dialer.Result {
	c.t.Helper()
	select {
	case <-c.done:
	case <-time.After(patience):
		c.t.Fatal("the call does not end")
	}
	check(c.t, c.err)
	return c.result
}

// heard waits for the call's end, and checks that its caller got this clip.
func (c *call) heard(clip string) {
	c.t.Helper()
	result := c.end()
	if !slices.ContainsFunc(result.Caller.Heard, func(s dialer.Segment) bool { return s.Clip == clip && s.Duration >= 0.5 }) {
		c.t.Errorf("the caller did not hear %s: %+v", clip, result.Caller)
	}
}

// refused waits for the call's end, and checks its cause, if one is given, and its SIP status.
func (c *call) refused(cause uint8, status int) {
	c.t.Helper()
	if result := c.end(); result.Answered || cause != 0 && result.Caller.Cause != cause || result.Caller.Status != status {
		c.t.Errorf("answered: %v; the caller got %+v, want cause %d and status %d", result.Answered, result.Caller, cause, status)
	}
}

// listen is how long a caller gets to hear something before the next tap.
const listen = 2 * time.Second

// leaveMessage has a CS caller hear a greeting out, speak, and hang up.
func (p *page) leaveMessage(caller string) {
	const greeting = 3 * time.Second
	p.seeNo("Incoming call")
	time.Sleep(greeting + listen)
	if call := p.lab.Handset(caller).Call(); call != nil {
		call.HangUp()
	}
}

func testDecisionsInCS(t *testing.T, r *rig) {
	p := r.open(t, csCallee)
	// The page learns of all this only when the call comes.
	p.seed(http.MethodPatch, "", object{"screening": true})
	p.seed(http.MethodPut, "/contacts/"+csCaller, object{"name": "Front Desk"})
	p.seed(http.MethodPut, "/contacts/"+csCaller+"/picture", portrait())
	p.seed(http.MethodPost, "/texts", object{"text": "Driving. I'll call at six."})
	const notice = "The plumber is here, where is the key?"
	r.send(t, http.MethodPut, csCaller+"/outgoing-notices/"+csCallee, object{"text": notice})

	c := p.ring(csCaller, dialer.Plan{Talk: time.Minute})
	p.see("Front Desk", "+1 202 555 0101", notice)
	p.until(`document.querySelector(".party img")?.naturalWidth`)
	p.inspect("call")
	p.tap("Hide the call", "Front Desk is calling", "Answer")
	p.see("In a call")
	p.inspect("call-talking")
	time.Sleep(listen)
	p.tap("Hang up")
	c.heard("person-2")

	c = p.ring(csCaller, dialer.Plan{})
	p.tap("Reject")
	p.see("Front Desk was rejected.")
	c.refused(causeBusy, 0)

	c = p.ring(csCaller, dialer.Plan{})
	p.tap("Send text")
	p.inspect("call-texts")
	p.tap("Driving. I'll call at six.")
	c.refused(causeBusy, 0)
	if !eventually(func() bool {
		return slices.ContainsFunc(r.lab.Handset(csCaller).Texts(), func(text phone.Text) bool { return text.Body == "Driving. I'll call at six." })
	}) {
		t.Error("the caller got no short message")
	}

	c = p.ring(csCaller, dialer.Plan{})
	p.tap("Voicemail")
	p.leaveMessage(csCaller)
	c.heard("voicemail")
	p.see("Answered", "Rejected", "Texted", "Left a message")
	p.inspect("history")
	p.tap("Front Desk")
	p.play("their message")
	p.stored("/messages", `"heard":true`)
	p.tap("Close", "Voicemail")
	p.play("the message from Front Desk")
	p.inspect("voicemail")
}

func testDecisionsInIMS(t *testing.T, r *rig) {
	p := r.open(t, imsCallee)
	p.seed(http.MethodPatch, "", object{"screening": true})
	p.seed(http.MethodPost, "/texts", object{"text": markup})
	p.tap("Settings", "Announcements")
	p.see("Say it in your own voice")
	p.inspect("announcements-empty")
	p.tap("Record an announcement", "Record")
	p.until(`document.querySelector("[role=timer]")?.innerText >= "0:02"`)
	p.inspect("recording")
	p.tap("Stop recording")
	p.see("Recorded")
	p.set("Name", "On holiday")
	p.submit("Save")
	p.play("On holiday")
	p.inspect("announcements")
	p.tap("History")

	c := p.ring(imsCaller, dialer.Plan{})
	p.tap("Announce")
	p.inspect("call-announcements")
	p.tap("On holiday")
	c.heard("On holiday")

	c = p.ring(imsCaller, dialer.Plan{})
	p.tap("Bar caller")
	c.heard("blocked")
	p.dial(imsCaller, dialer.Plan{}).refused(0, statusUnavailable)
	p.see("Barred, did not ring")
	p.tap("+1 202 555 0111", "Undo barring")
	p.see("can call you again")

	c = p.ring(imsCaller, dialer.Plan{})
	p.tap("Combine several…")
	p.set("The caller", "Hears “On holiday”")
	p.set("And is sent", markup)
	p.tap("Bar this caller from now on")
	p.inspect("call-combine")
	p.tap("Do it")
	c.heard("On holiday")
	p.stored("/barred", imsCaller)
	if caller := r.lab.IMSHandsets(imsCaller)[0]; !eventually(func() bool { return len(caller.Messages()) == 1 }) {
		t.Error("the caller got no MESSAGE")
	}
	p.see("Texted")
	p.tap("+1 202 555 0111")
	p.see(markup, "Undo barring")
	p.play("the announcement")
	p.inspect("history-call")
}

// testDialling has a page at each end.
func testDialling(t *testing.T, r *rig) {
	caller, p := r.open(t, dialCaller), r.open(t, dialCallee)

	// Without screening, the buttons still work the simulated phone.
	c := p.ring(dialCaller, dialer.Plan{})
	p.see("Turn on call screening")
	p.inspect("call-unscreened")
	p.tap("Reject")
	if result := c.end(); result.Answered || result.Callee.ReleasedBy == result.Caller.ReleasedBy {
		t.Errorf("the phone did not reject the call: %v", result)
	}

	p.seed(http.MethodPatch, "", object{"screening": true, "waiting": "any"})
	caller.seed(http.MethodPut, "/contacts/"+dialCallee, object{"name": "Café"})
	caller.seed(http.MethodPost, "/notices", object{"text": markup})
	caller.tap("Dial", "0", "1", "0", "3", "Café · +1 202 555 0103", "Add a reason for calling")
	caller.inspect("dial-reason")
	caller.tap(markup)
	caller.inspect("dial")
	caller.tap("Call")
	p.see("Incoming call", markup)
	p.scheme("dark")
	p.inspect("call-waiting-dark")
	p.resize(320, 568)
	p.inspect("call-small")
	p.resize(390, 844)

	// The decision is held up on its way until the caller has gone.
	arrived, gone := make(chan struct{}), make(chan struct{})
	hold := func(request *http.Request) {
		if request.Method == http.MethodPost {
			close(arrived)
			select {
			case <-gone:
			case <-t.Context().Done():
			}
		}
	}
	p.before.Store(&hold)
	p.tap("Bar caller")
	select {
	case <-arrived:
	case <-time.After(patience):
		t.Fatal("no decision was sent")
	}
	p.before.Store(nil)
	caller.tap("Hang up")
	p.see("Missed call")
	close(gone)
	p.see("Too late: the caller hung up.")
	p.stored("/barred", `"items":[]`)
	caller.seeNo("Hang up")

	c = p.ring(dialCaller, dialer.Plan{})
	p.tap("Let dictate")
	p.leaveMessage(dialCaller)
	c.heard("dictation")
	p.stored("/messages", `"kind":"dictate"`)
}

func testSecondCall(t *testing.T, r *rig) {
	p := r.open(t, busyCallee)
	p.seed(http.MethodPatch, "", object{"waiting": "busy"})
	first := p.ring(firstCaller, dialer.Plan{Talk: time.Minute})
	p.tap("Answer")
	p.see("In a call")

	second := p.ring(hiddenCaller, dialer.Plan{Talk: time.Minute})
	p.see("Waiting call", "Withheld number", "You are in a call with +1 202 555 0113")
	p.tap("In a meeting")
	p.see("The caller hears: In a meeting")
	p.inspect("call-second")
	time.Sleep(listen)
	p.tap("Answer")
	p.see("In a call", "Withheld number")
	p.tap("Hang up")
	second.heard("meeting")
	p.see("In a call", "+1 202 555 0113")
	p.tap("Hang up")
	if !first.end().Answered || !second.end().Answered {
		t.Errorf("not both were answered:\n%v\n%v", first.result, second.result)
	}

	p.seed(http.MethodPatch, "", object{"screening": true})
	c := p.ring(hiddenCaller, dialer.Plan{})
	p.tap("Block once")
	c.heard("blocked")
	p.see("Blocked", "Withheld number")
	p.until(`!/555.?0114/.test(document.body.textContent)`)
	p.stored("/barred", `"items":[]`)
}
