package httpapi

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/subscriber"
)

// liveLab is the default lab behind its API.
type liveLab struct {
	*lab.Lab
	url string
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startLiveLab(t *testing.T) *liveLab {
	file, err := lab.Open("")
	succeed(t, err)
	cfg, err := file.Config()
	succeed(t, err)
	release, err := cfg.Relocate()
	succeed(t, err)
	t.Cleanup(release)
	log := slog.New(slog.DiscardHandler)
	l, err := lab.New(cfg, nil, log)
	succeed(t, err)
	succeed(t, l.Start(t.Context()))
	t.Cleanup(func() { _ = l.Close() })
	for deadline := time.Now().Add(time.Minute); len(l.Down()) > 0; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("down: %v", l.Down())
		}
	}
	server := httptest.NewServer(handler(Config{Lab: l, Settings: cfg.HTTP, Token: "operator", Log: log}))
	t.Cleanup(server.Close)
	return &liveLab{l, server.URL}
}

// liveUser is a subscriber with its client open.
type liveUser struct {
	t      *testing.T
	base   string
	token  provision.NewToken
	events *bufio.Scanner
}

func (l *liveLab) signIn(t *testing.T, number string) *liveUser {
	token, err := provision.New(l.Store, l.Region()).AddToken(t.Context(), number, "")
	succeed(t, err)
	u := &liveUser{t: t, base: l.url + prefix + "/subscribers/" + number, token: token}
	stream := u.send(http.MethodGet, "/live", "") //nolint:bodyclose // at the end of the test
	if kind := stream.Header.Get("Content-Type"); kind != eventStream {
		t.Fatalf("%s, %s", stream.Status, kind)
	}
	u.events = bufio.NewScanner(stream.Body)
	u.until("the first snapshot", func(Live) bool { return true })
	return u
}

func (u *liveUser) send(method, path, body string) *http.Response {
	ctx, cancel := context.WithTimeout(u.t.Context(), time.Minute)
	u.t.Cleanup(cancel)
	request, err := http.NewRequestWithContext(ctx, method, u.base+path, strings.NewReader(body))
	succeed(u.t, err)
	request.Header.Set("Authorization", "Bearer "+u.token.Secret)
	response, err := http.DefaultClient.Do(request)
	succeed(u.t, err)
	u.t.Cleanup(func() { _ = response.Body.Close() })
	return response
}

func (u *liveUser) want(status int, method, path, body string, parts ...string) {
	u.t.Helper()
	response := u.send(method, path, body)
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	right := response.StatusCode == status
	for _, part := range parts {
		right = right && strings.Contains(string(text), part)
	}
	if !right {
		u.t.Fatalf("%s %s: %s %s; want %d with %q", path, body, response.Status, text, status, parts)
	}
}

func (u *liveUser) post(status int, path, body string, parts ...string) {
	u.t.Helper()
	u.want(status, http.MethodPost, path, body, parts...)
}

// next returns the stream's next event, or two empty strings at its end.
func (u *liveUser) next() (name, data string) {
	for data == "" && u.events.Scan() {
		switch field, value, _ := strings.Cut(u.events.Text(), ": "); field {
		case "event":
			name = value
		case "data":
			data = value
		}
	}
	return name, data
}

func (u *liveUser) until(what string, holds func(Live) bool) (last Live) {
	u.t.Helper()
	for {
		var now Live
		if name, data := u.next(); name != "calls" || json.Unmarshal([]byte(data), &now) != nil {
			u.t.Fatalf("never %s: after %+v came %q %s", what, last, name, data)
		}
		if last = now; holds(now) {
			return now
		}
	}
}

func (u *liveUser) untilCall(state board.State) board.Call {
	u.t.Helper()
	return u.until(string(state), func(l Live) bool { return len(l.Calls) == 1 && l.Calls[0].State == state }).Calls[0]
}

func (u *liveUser) untilPhone(want ...LivePhoneCall) {
	u.t.Helper()
	u.until("the phone's calls", func(l Live) bool {
		return len(l.Phone.Calls) == len(want) && (len(want) == 0 || l.Phone.Calls[0] == want[0])
	})
}

func TestLiveRoutes(t *testing.T) {
	l := startLiveLab(t)
	t.Run("decisions", func(t *testing.T) { testDecisions(t, l) })
	for domain, pair := range map[string][2]string{"cs": {"+12025550101", "+12025550104"}, "ims": {"+12025550111", "+12025550112"}} {
		t.Run(domain, func(t *testing.T) {
			t.Parallel()
			testPhones(t, l, pair[0], pair[1])
		})
	}
}

// testDecisions plays the judge itself, for a subscriber with no simulated phone.
func testDecisions(t *testing.T, l *liveLab) {
	const callee, caller, notice = "+12025550190", "+12025550191", "a\n\nevent: end\ndata: <b>"
	succeed(t, changeRecord(t, l, callee, func(s *subscriber.Subscriber) { s.Domain = subscriber.IMS }))
	u, other := l.signIn(t, callee), l.signIn(t, "+12025550102")
	ring := func(c board.Call) board.Call {
		c.To, c.From, c.Screening = callee, caller, true
		l.Board.Post(c, func(r *board.Request) { r.Accept() })
		return u.untilCall(board.Ringing)
	}
	call := ring(board.Call{Notice: notice})
	if call.From != caller || call.Notice != notice {
		t.Errorf("%+v", call)
	}
	byID := "/calls/" + call.ID + "/decision"
	u.want(200, http.MethodGet, "/calls", "", call.ID, `"simulated":false`)
	other.post(404, byID, `{"action": "reject"}`)
	other.post(404, byID, `{"action": "answer"}`)
	u.post(422, byID, `{"action": "answer"}`, "use the phone itself")
	u.post(422, "/phone/dial", `{"to": "2025550101"}`, "use the phone itself")
	u.post(422, byID, `{"action": "announce"}`, "needs an announcement")
	u.post(422, byID, `{"action": "waiting", "key": "1"}`, "do not apply")
	u.post(200, "/calls/2025550191/decision", `{"action": "text", "text": "7", "bar": true}`, `"outcome":"decided"`)
	u.post(200, byID, `{"action": "reject", "text": "7", "bar": true}`, `"outcome":"decided"`)
	u.post(409, byID, `{"action": "voicemail"}`, "already decided (reject, bar, text)", `"outcome":"decided"`)
	u.untilCall(board.Ended)

	if call = ring(board.Call{Withheld: true}); call.From != "" {
		t.Errorf("%+v", call)
	}
	u.post(200, "/calls/withheld/decision", `{"action": "block"}`, call.ID)
	u.untilCall(board.Ended)

	succeed(t, provision.New(l.Store, l.Region()).RevokeToken(t.Context(), u.token.ID))
	l.Board.Post(board.Call{To: callee, From: caller}, nil)
	if name, data := u.next(); name != "end" || data != `{"reason":"revoked"}` {
		t.Errorf("after the token was revoked: %s %s", name, data)
	}
}

func changeRecord(t *testing.T, l *liveLab, number string, change func(*subscriber.Subscriber)) error {
	_, err := l.Store.UpdateSubscriber(t.Context(), number, func(s *subscriber.Subscriber, _ bool) error {
		change(s)
		return nil
	})
	return err
}

// testPhones places real calls: without screening, and then with it.
func testPhones(t *testing.T, l *liveLab, from, to string) {
	caller, callee := l.signIn(t, from), l.signIn(t, to)
	dial := func() { caller.post(202, "/phone/dial", `{"to": "`+to+`"}`) }
	awaitFree := func() {
		caller.untilPhone()
		// The display is empty a moment before the phone is free.
		for _, n := range []string{from, to} {
			for h := l.Handset(n); h != nil && h.Call() != nil; {
				time.Sleep(5 * time.Millisecond)
			}
		}
	}
	callee.post(409, "/phone/answer", "")
	caller.post(409, "/phone/hangup", "")
	caller.post(422, "/phone/dial", `{"to": "nobody"}`)

	dial()
	callee.untilPhone(LivePhoneCall{Direction: callIncoming, Party: from, State: callRinging})
	caller.untilPhone(LivePhoneCall{Direction: callOutgoing, Party: to, State: callRinging})
	caller.post(409, "/phone/dial", `{"to": "`+to+`"}`)
	callee.post(204, "/phone/reject", "")
	callee.untilPhone()
	awaitFree()

	dial()
	callee.untilPhone(LivePhoneCall{Direction: callIncoming, Party: from, State: callRinging})
	callee.post(204, "/phone/answer", "")
	caller.untilPhone(LivePhoneCall{Direction: callOutgoing, Party: to, State: callTalking})
	callee.post(204, "/phone/hangup", "")
	awaitFree()

	succeed(t, changeRecord(t, l, to, func(s *subscriber.Subscriber) { s.Screening = true }))
	dial()
	decision := "/calls/" + callee.untilCall(board.Ringing).ID + "/decision"
	callee.post(200, decision, `{"action": "answer"}`, `"state":"talking"`)
	callee.post(200, decision, `{"action": "answer"}`, `"state":"talking"`)
	callee.post(409, decision, `{"action": "reject"}`, `"outcome":"answered"`)
	caller.untilPhone(LivePhoneCall{Direction: callOutgoing, Party: to, State: callTalking})
	caller.post(204, "/phone/hangup", "")
	callee.untilCall(board.Ended)
}
