package e2e

import (
	"encoding/json"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

func TestWaitBlocksUntilTheLabIsReady(t *testing.T) {
	l := newTestLab(t)
	contains(t, l.run(1, "wait", "--timeout", "0").stderr, "no lab runs on the data folder")
	waited := invocation{}.start(t, "wait", "--data", l.data)
	hlr := l.up("--only", "hlr")
	contains(t, l.run(1, "wait", "--timeout", "1s").stderr, "not ready after 1s", hlr.url)
	contains(t, l.run(1, "wait", "--timeout", "0").stderr, hlr.url+": not in service: hlr m3ua")
	stp := l.up("--only", "stp")
	waited(0)
	ringback(t, 0, "wait", "--url", hlr.url, "--url", stp.url)
	if status, body := hlr.get("/readyz"); status != 200 {
		t.Errorf("after wait, /readyz says %d %s", status, body)
	}
	contains(t, ringback(t, 1, "wait", "--url", hlr.url+"/elsewhere", "--timeout", "0").stderr, "404", "not a lab's answer")
	contains(t, ringback(t, 2, "wait", "--url", "nowhere").stderr, "a lab's URL looks like")
	l.run(2, "wait", "--timeout", "-1s")
}

func TestConfigCheckWorksBesideARunningLab(t *testing.T) {
	l := newTestLab(t)
	l.up("--only", "stp,mgw-a")
	contains(t, ringback(t, 0, "config", "--check", l.file).stdout, "lab.yaml: ok")
	text := string(read(t, l.file))
	lineOf := func(part string) string {
		before, _, _ := strings.Cut(text, part)
		return "lab.yaml, line " + strconv.Itoa(strings.Count(before, "\n")+1) + ": "
	}
	wrong := write(t, "lab.yaml", strings.NewReplacer("trunk: ab}", "trunk: ac}", "tone: demo-audio\n", "tone: uploaded\n").Replace(text))
	contains(t, ringback(t, 2, "config", "--check", wrong).stderr,
		lineOf("trunk: ab}")+"nodes.msc-a.routes.0.trunk", "nodes.msc-b.routes.0.trunk", lineOf("tone: demo-audio\n")+"subscribers.2.tone")
	ringback(t, 0, "config", "--check", wrong, "--only", "hlr,mrs", "--stored-tones")
	contains(t, ringback(t, 2, "config", "--check", "absent.yaml").stderr, "absent.yaml")
	contains(t, ringback(t, 2, "config", "--check", "").stderr, "--check is empty")
	contains(t, ringback(t, 2, "config", "--only", "hlr").stderr, "--check FILE")
}

func TestEnvironmentOverridesTheFileAndFlagsBoth(t *testing.T) {
	l := newTestLab(t)
	wrong := invocation{env: []string{"RINGBACK_SET_NODES__MSC_A__TIMERS__T9=soon"}}
	contains(t, wrong.run(t, 2, "up", "-c", l.file).stderr, "$RINGBACK_SET_NODES__MSC_A__TIMERS__T9: nodes.msc-a.timers.t9")
	wrong.run(t, 0, "config", "--check", l.file, "--set", "nodes.msc-a.timers.t9=30s")
	unknown := invocation{env: []string{"RINGBACK_SET_LOG_LEVEL=debug", "RINGBACK_CONFIG=" + l.file}}
	contains(t, unknown.run(t, 2, "up").stderr, "$RINGBACK_SET_LOG_LEVEL: log_level: unknown key")
	contains(t, invocation{env: []string{"RINGBACK_CONFIG=absent.yaml"}}.run(t, 2, "up").stderr, "absent.yaml")

	l.env = []string{"RINGBACK_SET_NODES__MRS__MAX_RECORDINGS=7", "RINGBACK_SET_NODES__AS__MAX_CALLS=8"}
	p := l.up("--only", "mrs,as", "--set", "nodes.as.max_calls=9")
	p.awaitMetric(`ringback_\w+\{node="mrs",resource="recordings"\} 7`)
	p.awaitMetric(`ringback_\w+\{node="as",resource="calls"\} 9`)
}

func TestVersionAndCompletion(t *testing.T) {
	t.Parallel()
	var build struct{ Version, Go string }
	if err := json.Unmarshal([]byte(ringback(t, 0, "version", "--json").stdout), &build); err != nil || build.Version == "" || build.Go != runtime.Version() {
		t.Errorf("version --json gives %+v, %v", build, err)
	}
	line := ringback(t, 0, "version").stdout
	if contains(t, line, "ringback "+build.Version+" ("); ringback(t, 0, "--version").stdout != line {
		t.Error("--version and version differ")
	}
	for _, shell := range []string{"bash", "zsh", "fish"} {
		contains(t, ringback(t, 0, "completion", shell).stdout, "__complete")
	}
	own := write(t, "lab.yaml", "nodes: {north: {kind: stp}, south: {kind: stp}}")
	for typed, want := range map[string]string{
		"scenario run cs-video-t":         "cs-video-tone\n",
		"decode ran":                      "ranap\n",
		"up --only hlr,msc":               "hlr,msc-a\nhlr,msc-b\n:4",
		"up -c " + own + " --only north,": "north,south\n:4",
		"link down ":                      "msc-a\n",
		"config --check ":                 "yaml\nyml\n:8",
	} {
		contains(t, ringback(t, 0, strings.Split("__complete "+typed, " ")...).stdout, want)
	}
}
