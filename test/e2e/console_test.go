package e2e

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/trace"
)

var signInLink = regexp.MustCompile(`(http://127\.0\.0\.1:\d+)/#code=(\w+)`)

// upLogging starts the STP alone, and returns what it has logged by its ready line.
func (l *testLab) upLogging(env string, args ...string) (*process, string) {
	l.Helper()
	log, err := os.Create(filepath.Join(l.TempDir(), "log"))
	if err != nil {
		l.Fatal(err)
	}
	defer log.Close()
	args = append([]string{"up", "-c", l.file, "--data", l.data, "--only", "stp"}, args...)
	p := &process{T: l.T, cmd: invocation{env: []string{env}}.command(l.T, args...)}
	p.cmd.Stderr = log
	stdout, err := p.cmd.StdoutPipe()
	if err != nil || p.cmd.Start() != nil {
		l.Fatal("cannot start the binary")
	}
	l.Cleanup(func() { _ = p.cmd.Wait() }) // the test's context has ended it
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	p.url = strings.TrimPrefix(strings.TrimSpace(line), "ready nodes=stp http=")
	return p, string(read(l.T, log.Name()))
}

func TestSignInLinksWorkOnceAndStayOutOfCollectedLogs(t *testing.T) {
	l := newTestLab(t)
	signIn := func(p *process, printed string) {
		t.Helper()
		link := signInLink.FindStringSubmatch(printed)
		if link == nil || link[1] != p.url {
			t.Fatalf("no link to %s in %q", p.url, printed)
		}
		lacks(t, printed, l.token())
		code := `{"code":"` + link[2] + `"}`
		contains(t, p.as("").do(200, post, "/sign-in", code).body, l.token())
		contains(t, p.as("").do(401, post, "/sign-in", code).body, "ringback console")
	}
	p, log := l.upLogging("JOURNAL_STREAM=")
	signIn(p, log)
	p.stop()

	for env, args := range map[string][]string{"JOURNAL_STREAM=8:1234": nil, "JOURNAL_STREAM=": {"--set", "log.format=json"}} {
		p, log = l.upLogging(env, args...)
		contains(t, log, "ringback console")
		lacks(t, log, "#code", l.token())
		signIn(p, l.run(0, "console").stdout)
		p.stop()
	}
}

func TestScenarioRunsThroughTheAPI(t *testing.T) {
	l := newTestLab(t)
	p := l.up("--only", "stp")
	c := p.as(l.token())
	const name = "cs-unknown"
	contains(t, c.get("/scenarios"), `"name":"`+name+`"`)
	lacks(t, c.get("/scenarios"), `"description":""`)
	start := func() string {
		return "/scenario-runs/" + parse[httpapi.ScenarioRun](t, c.do(202, post, "/scenario-runs", `{"scenario":"`+name+`"}`).body).ID
	}
	path := start()
	var run httpapi.ScenarioRun
	for deadline := time.Now().Add(2 * patience); run.State != "passed"; time.Sleep(100 * time.Millisecond) {
		if run = parse[httpapi.ScenarioRun](t, c.get(path)); len(run.Faults) > 0 || time.Now().After(deadline) {
			t.Fatalf("%s: %q", run.State, run.Faults)
		}
	}
	lookUp := slices.IndexFunc(run.Calls[0].Rungs, func(r trace.Rung) bool { return r.Protocol == "MAP" })
	contains(t, c.get(fmt.Sprintf("%s/calls/1/messages/%d", path, lookUp+1)), `"protocol":"MAP"`, "msisdn")
	c.do(404, get, path+"/calls/99/messages/1", "")
	if capture := c.get(path + "/capture"); len(capture) < 1000 {
		t.Errorf("the capture has %d bytes", len(capture))
	}
	start()
	p.stop() // with a run under way
}
