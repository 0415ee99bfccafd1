package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/trace"
)

// desk is an operator, or whoever else has the token, at a lab's API.
type desk struct {
	t          *testing.T
	url, token string
}

func (l *liveLab) desk(t *testing.T) desk {
	token, err := provision.New(l.Store, l.Region()).AddToken(t.Context(), "", "desk")
	succeed(t, err)
	return desk{t, l.url, token.Secret}
}

func (d desk) do(status int, method, path, body string) (answer []byte, kind string) {
	d.t.Helper()
	request, err := http.NewRequestWithContext(d.t.Context(), method, d.url+prefix+path, strings.NewReader(body))
	succeed(d.t, err)
	request.Header.Set("Authorization", "Bearer "+d.token)
	response, err := http.DefaultClient.Do(request)
	succeed(d.t, err)
	defer response.Body.Close()
	if answer, err = io.ReadAll(response.Body); err != nil || response.StatusCode != status {
		d.t.Fatalf("%s %s %s: %s %.500s, %v; want %d", method, path, body, response.Status, answer, err, status)
	}
	if status == http.StatusTooManyRequests && response.Header.Get("Retry-After") == "" {
		d.t.Errorf("%s %s: 429 without Retry-After", method, path)
	}
	return answer, response.Header.Get("Content-Type")
}

func ask[T any](d desk, status int, method, path, body string) (value T) {
	d.t.Helper()
	answer, _ := d.do(status, method, path, body)
	succeed(d.t, json.Unmarshal(answer, &value))
	return value
}

func look[T any](d desk, path string) T {
	d.t.Helper()
	return ask[T](d, http.StatusOK, http.MethodGet, path, "")
}

func lookUntil[T any](d desk, path string, reached func(T) bool) T {
	d.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		if value := look[T](d, path); reached(value) {
			return value
		} else if time.Now().After(deadline) {
			d.t.Fatalf("%s stays %+v", path, value)
		}
	}
}

func (d desk) place(body string) PlacedCall {
	d.t.Helper()
	return ask[PlacedCall](d, http.StatusAccepted, http.MethodPost, "/placed-calls", body)
}

func (d desk) await(call PlacedCall, state string) PlacedCall {
	d.t.Helper()
	return lookUntil(d, "/placed-calls/"+call.ID, func(c PlacedCall) bool { return c.State == state })
}

// streamsOf has ffprobe name each stream of a file, with its length in seconds.
func streamsOf(t *testing.T, file []byte) map[string]float64 {
	path := filepath.Join(t.TempDir(), "file")
	succeed(t, os.WriteFile(path, file, 0o600))
	out, err := exec.CommandContext(t.Context(), testkit.Peer(t, "ffprobe", "ffmpeg"), "-v", "error", "-show_entries", "stream=codec_name,duration", "-of", "csv=p=0", path).Output()
	succeed(t, err)
	streams := map[string]float64{}
	for line := range strings.FieldsSeq(string(out)) {
		fields := strings.Split(line, ",")
		streams[fields[0]], _ = strconv.ParseFloat(fields[1], 64)
	}
	return streams
}

func TestPlacedCallHasItsTraceAndPlays(t *testing.T) {
	t.Parallel()
	l := startLiveLab(t)
	for name, c := range map[string]struct {
		from, to  string
		protocols []string
	}{
		"CS":  {"2025550101", "+12025550102", []string{"DTAP", "RANAP", "MAP", "ISUP", "H.248", "H.245", "SIP"}},
		"IMS": {"+12025550111", "+12025550112", []string{"SIP"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := l.desk(t)
			call := d.place(`{"from":"` + c.from + `","to":"` + c.to + `","video":true,"answer_after":2,"talk":300}`)
			recording := "/placed-calls/" + call.ID + "/recordings/caller"
			d.do(http.StatusNotFound, http.MethodGet, recording, "")
			d.await(call, "talking")
			d.do(http.StatusNoContent, http.MethodPost, "/placed-calls/"+call.ID+"/hangup", "")
			call = d.await(call, "ended")
			if r := call.Result; !r.Answered || len(r.Caller.Saw) == 0 || r.Caller.Saw[0].Clip != "demo-video" || r.Caller.Recording != nil {
				t.Fatalf("result: %s", r)
			}

			checkTrace(t, d, call, c.protocols)

			testkit.Peer(t, "ffmpeg", "ffmpeg")
			file, kind := d.do(http.StatusOK, http.MethodGet, recording, "")
			if streams := streamsOf(t, file); kind != mp4Type || streams["h264"] < 1 || streams["aac"] < 1 {
				t.Errorf("recording: %s with %v", kind, streams)
			}
			if file, kind = d.do(http.StatusOK, http.MethodGet, recording+"?format=wav", ""); kind != wavType || !bytes.HasPrefix(file, []byte("RIFF")) {
				t.Errorf("sound: %s %.20q", kind, file)
			}
		})
	}
}

func checkTrace(t *testing.T, d desk, call PlacedCall, protocols []string) {
	path := "/traces/" + call.Trace
	traced := lookUntil(d, path, func(c TracedCallInFull) bool { return c.State == "ended" })
	if traced.Placed != call.ID || traced.Tone != "demo-video" || len(traced.Decisions) == 0 {
		t.Errorf("trace: %+v, placed as %q, %d decisions", traced.Call, traced.Placed, len(traced.Decisions))
	}
	for _, protocol := range protocols {
		i := slices.IndexFunc(traced.Ladder, func(r trace.Rung) bool { return r.Protocol == protocol })
		if m := look[trace.DecodedMessage](d, path+"/messages/"+strconv.Itoa(i+1)); m.Protocol != protocol || len(m.Decoded) < 10 || m.Hex == "" {
			t.Errorf("%s: %+v", protocol, m)
		}
	}
	d.do(http.StatusNotFound, http.MethodGet, path+"/messages/0", "")
	if found := look[provision.Page[TracedCall]](d, "/traces?number="+call.To).Items; len(found) != 1 || found[0].Placed != call.ID {
		t.Errorf("calls to %s: %+v", call.To, found)
	}
	if capture, kind := d.do(http.StatusOK, http.MethodGet, path+"/capture", ""); kind != pcapType || !bytes.Contains(capture, []byte("INVITE ")) {
		t.Errorf("capture: %s of %d bytes", kind, len(capture))
	}
	if text, _ := d.do(http.StatusOK, http.MethodGet, path+"/ladder", ""); !bytes.Contains(text, []byte("INVITE")) {
		t.Errorf("ladder: %s", text)
	}
}

func TestPlacedCallPlaysAsSoundWithoutFFmpeg(t *testing.T) {
	if err := amr.Available(); err != nil {
		t.Skip(err)
	}
	t.Setenv("PATH", "")
	d := startLiveLab(t).desk(t)
	call := d.await(d.place(`{"from":"+12025550101","to":"+12025550104","video":true,"answer_after":0.01,"talk":0.5}`), "ended")
	path := "/placed-calls/" + call.ID + "/recordings/callee"
	if file, kind := d.do(http.StatusOK, http.MethodGet, path, ""); kind != wavType || len(bytes.ReplaceAll(file, []byte{0}, nil)) < 200 {
		t.Errorf("%s of %d bytes", kind, len(file))
	}
	d.do(http.StatusNotImplemented, http.MethodGet, path+"?format=mp4", "")
	d.do(http.StatusOK, http.MethodGet, path+"?format=3gp", "")
}

func TestConsoleRoutes(t *testing.T) {
	t.Parallel()
	l := startLiveLab(t)
	for name, test := range map[string]func(*testing.T, desk){
		"calls that cannot be placed": testRefusedCalls, "sign-in": testSignIn, "trace settings": testTraceSettings,
		"search": testSearch, "tone preview": testTonePreview, "topology": testTopologyRoute,
	} {
		t.Run(name, func(t *testing.T) { test(t, l.desk(t)) })
	}
}

func testRefusedCalls(t *testing.T, d desk) {
	ringing := d.place(`{"from":"+12025550101","to":"+12025550104","callee":"lets-it-ring"}`)
	d.await(ringing, "ringing")
	for body, status := range map[string]int{
		`{"from":"+12025550101","to":"+12025550102"}`:              http.StatusConflict,
		`{"from":"+12025550199","to":"+12025550102"}`:              http.StatusBadRequest,
		`{"from":"+12025550103","to":"+12025550102","video":true}`: http.StatusBadRequest,
		`{"from":"+12025550102","to":"nobody"}`:                    http.StatusUnprocessableEntity,
		`{"from":"+12025550102","to":"+12025550103","talk":301}`:   http.StatusUnprocessableEntity,
	} {
		d.do(status, http.MethodPost, "/placed-calls", body)
	}
	if kept := look[provision.Page[PlacedCall]](d, "/placed-calls").Items; kept[0].ID != ringing.ID {
		t.Errorf("refused calls are kept: %+v", kept)
	}
	d.do(http.StatusNoContent, http.MethodPost, "/placed-calls/"+ringing.ID+"/hangup", "")
	if d.await(ringing, "ended").Result.Answered {
		t.Error("it was answered")
	}
	unknown := d.await(d.place(`{"from":"+12025550102","to":"+12025550199"}`), "ended")
	if unknown.Result.Caller.Cause != 1 || unknown.Trace == "" {
		t.Errorf("to an unassigned number: %+v", unknown)
	}
	d.do(http.StatusNotFound, http.MethodGet, "/placed-calls/none", "")
}

func testSignIn(t *testing.T, d desk) {
	nobody := desk{t, d.url, ""}
	code := `{"code":"` + ask[SignInCode](d, http.StatusCreated, http.MethodPost, "/sign-in/codes", "").Code + `"}`
	for _, wrong := range []string{``, `{"code":""}`, `{"code":"guess"}`} {
		nobody.do(http.StatusUnauthorized, http.MethodPost, "/sign-in", wrong)
	}
	if got := ask[signedIn](nobody, http.StatusOK, http.MethodPost, "/sign-in", code); got.Token != d.token {
		t.Error("the code gave another token than the one that made it")
	}
	nobody.do(http.StatusUnauthorized, http.MethodPost, "/sign-in", code)

	const path = "/subscribers/2025550102/link"
	token, isLink := strings.CutPrefix(ask[PhoneLink](d, http.StatusCreated, http.MethodPost, path, "").Link, "/phone/#token=")
	own := desk{t, d.url, token}
	if me := look[Identity](own, "/me"); !isLink || me.Number != "+12025550102" {
		t.Errorf("the link signs in %+v", me)
	}
	own.do(http.StatusForbidden, http.MethodPost, path, "") // its tokens could not be revoked otherwise
	d.do(http.StatusNotFound, http.MethodPost, "/subscribers/2025550199/link", "")
}

func testTraceSettings(t *testing.T, d desk) {
	ask[Tracing](d, http.StatusOK, http.MethodPatch, "/tracing", `{"numbers":["2025550103"],"max_calls":7}`)
	d.do(http.StatusUnprocessableEntity, http.MethodPatch, "/tracing", `{"numbers":["nobody"]}`)
	d.do(http.StatusUnprocessableEntity, http.MethodPatch, "/tracing", `{"max_mb":-1}`)
	s := ask[Tracing](d, http.StatusOK, http.MethodPatch, "/tracing", `{"enabled":false}`).Settings
	if s.Enabled || s.MaxCalls != 7 || !slices.Equal(s.Numbers, []string{"+12025550103"}) {
		t.Errorf("settings: %+v", s)
	}
	call := d.await(d.place(`{"from":"+12025550111","to":"+12025550199"}`), "ended")
	if traced := look[TracedCallInFull](d, "/traces/"+call.Trace); len(traced.Ladder) == 0 {
		t.Error("a placed call is not traced while tracing is off")
	}
	lookUntil(d, "/traces/"+call.Trace, func(c TracedCallInFull) bool { return c.State == "ended" })
	d.do(http.StatusNoContent, http.MethodDelete, "/traces", "")
	d.do(http.StatusNotFound, http.MethodGet, "/traces/"+call.Trace, "")
}

func testSearch(t *testing.T, d desk) {
	first := look[provision.Page[subscriber.Subscriber]](d, "/subscribers?limit=1&number=555-011")
	second := look[provision.Page[subscriber.Subscriber]](d, "/subscribers?number=555-011&after="+first.Next)
	if all := slices.Concat(first.Items, second.Items); len(all) != 2 || all[0].Number != "+12025550111" || all[1].Number != "+12025550112" || second.Next != "" {
		t.Errorf("found %+v", all)
	}
	d.do(http.StatusUnprocessableEntity, http.MethodGet, "/subscribers?number=%25", "")
}

func testTonePreview(t *testing.T, d desk) {
	if file, kind := d.do(http.StatusOK, http.MethodGet, "/tones/demo-audio/audio", ""); kind != wavType || len(file) < 16000 {
		t.Errorf("%s of %d bytes", kind, len(file))
	}
	d.do(http.StatusNotFound, http.MethodGet, "/tones/demo-audio/video", "")
	d.do(http.StatusNotFound, http.MethodGet, "/tones/nameless/audio", "")
	testkit.Peer(t, "ffmpeg", "ffmpeg")
	if _, kind := d.do(http.StatusOK, http.MethodGet, "/tones/demo-video/video", ""); kind != mp4Type {
		t.Error(kind)
	}
}

func testTopologyRoute(_ *testing.T, d desk) {
	topology := look[lab.Topology](d, "/topology")
	link := topology.Links[slices.IndexFunc(topology.Links, func(l *lab.TopologyLink) bool { return l.Switchable })]
	for _, state := range []lab.Health{lab.Down, lab.Up} {
		d.do(http.StatusOK, http.MethodPost, "/nodes/"+link.From+"/links", `{"action":"`+string(state)+`","link":"`+link.Name+`"}`)
		lookUntil(d, "/topology", func(now lab.Topology) bool {
			return now.Ready == (state == lab.Up) && slices.ContainsFunc(now.Links, func(l *lab.TopologyLink) bool { return l.ID == link.ID && l.State == state })
		})
	}
}

func TestSignInCodesExpireAndAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var codes SignInCodes
		var issued []string
		for range maxCodes + 1 {
			issued = append(issued, codes.Issue("token").Code)
		}
		time.Sleep(CodeLife - time.Second)
		_, displaced := codes.redeem(issued[0])
		_, inTime := codes.redeem(issued[1])
		time.Sleep(time.Second)
		if _, late := codes.redeem(issued[2]); displaced || !inTime || late {
			t.Errorf("taken: the displaced code %v, one in time %v, a late one %v", displaced, inTime, late)
		}
	})
}

// cannedScenarios end as their names say, and "endless" when it is stopped.
type cannedScenarios map[string]ScenarioOutcome

func (c cannedScenarios) List() (all []Scenario, _ error) {
	for name := range c {
		all = append(all, Scenario{Name: name})
	}
	return all, nil
}

func (c cannedScenarios) Run(ctx context.Context, name string) ScenarioOutcome {
	if name == "endless" {
		<-ctx.Done()
	}
	return c[name]
}

func TestScenarioRunsAreBoundedAndCanBeStopped(t *testing.T) {
	file, err := lab.Open("")
	succeed(t, err)
	cfg, err := file.Config()
	succeed(t, err)
	log, work := slog.New(slog.DiscardHandler), newBackground()
	defer work.stop()
	idle, err := lab.New(cfg, nil, log)
	succeed(t, err)
	server := httptest.NewServer(handler(Config{Lab: idle, Settings: cfg.HTTP, Token: "operator", Log: log, background: work, Scenarios: cannedScenarios{
		"endless": {}, "passed": {}, "failed": {Faults: []string{"no IAM"}}, "skipped": {Skipped: "ffmpeg"}, "large": {Capture: make([]byte, runsBytes)},
	}}))
	defer server.Close()
	d := desk{t, server.URL, "operator"}
	start := func(name string) string {
		return "/scenario-runs/" + ask[ScenarioRun](d, http.StatusAccepted, http.MethodPost, "/scenario-runs", `{"scenario":"`+name+`"}`).ID
	}
	run := func(name string) ScenarioRun {
		return lookUntil(d, start(name), func(r ScenarioRun) bool { return r.State != "running" })
	}
	kept := func() int { return len(look[provision.Page[ScenarioRun]](d, "/scenario-runs").Items) }

	d.do(http.StatusUnprocessableEntity, http.MethodPost, "/scenario-runs", `{"scenario":"own.yaml"}`)
	first, second := start("endless"), start("endless")
	d.do(http.StatusTooManyRequests, http.MethodPost, "/scenario-runs", `{"scenario":"passed"}`)
	d.do(http.StatusNotFound, http.MethodGet, first+"/capture", "")
	d.do(http.StatusNoContent, http.MethodDelete, second, "")
	for i := range runsKept + 1 {
		if name := []string{"passed", "failed", "skipped"}[i%3]; run(name).State != name {
			t.Errorf("%s: it is not", name)
		}
	}
	if kept() != runsKept {
		t.Errorf("%d runs are kept", kept())
	}
	if run("large"); kept() != 2 || look[ScenarioRun](d, first).State != "running" {
		t.Errorf("%d runs are kept beside a large one", kept()-1)
	}
	work.stop()
	d.do(http.StatusServiceUnavailable, http.MethodPost, "/scenario-runs", `{"scenario":"passed"}`)
}
