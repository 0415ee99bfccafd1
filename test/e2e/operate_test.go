package e2e

import (
	"regexp"
	"strings"
	"testing"
	"time"
)

// shows waits until `status` has a line with these words, whatever the spaces.
func (l *testLab) shows(p *process, line string) {
	l.Helper()
	pattern := regexp.MustCompile(strings.ReplaceAll(line, " ", " +"))
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		text := l.via(p, 0, "status").stdout
		if pattern.MatchString(text) {
			return
		}
		if time.Now().After(deadline) {
			l.Fatalf("no %q in:\n%s", line, text)
		}
	}
}

func TestSRIAsksTheHLR(t *testing.T) {
	l := newTestLab(t)
	contains(t, ringback(t, 1, "sri", withTone, "-c", l.file, "--timeout", "100ms").stderr, "no M3UA link to "+l.at("2905").String())
	l.up().awaitReady()
	contains(t, ringback(t, 0, "sri", "(202) 555-0102", "-c", l.file, "--video").stdout, withTone, "001010000000102", "+19995553", "multimedia")

	byFlags := []string{"--stp", l.at("2905").String(), "--point-code", "0-11-2", "--routing-context", "90", "--hlr-point-code", "10", "--json"}
	contains(t, ringback(t, 0, append([]string{"sri", caller}, byFlags...)...).stdout, `"roaming_number":"+19995552`, `"tone":"none"`)
	contains(t, ringback(t, 1, "sri", "+12025550199", "-c", l.file, "--json").stdout, `"error":"unknownSubscriber"`, `"error_code":1`)
	contains(t, ringback(t, 1, "sri", caller, "-c", l.file, "--routing-context", "77", "--timeout", "1s").stderr, "--routing-context")
	contains(t, ringback(t, 2, "sri", "nobody", "-c", l.file).stderr, "not a telephone number")
}

func TestOperatorBlocksResetsAndTakesLinksDown(t *testing.T) {
	l := newTestLab(t)
	a := l.up("--only", "stp,hlr,mrs,msc-a,mgw-a,phones")
	b := l.up("--only", "msc-b,mgw-b", "--set", "nodes.msc-b.h248.transport=tcp", "--set", "nodes.mgw-b.transport=tcp")
	a.awaitReady()
	b.awaitReady()
	l.shows(a, "msc-a ab 30 1-30 idle -")
	l.shows(a, "rnc-b m3ua .* active")
	l.shows(b, "msc-b mgw-b .* in service 0")

	contains(t, l.via(b, 0, "circuit", "block", "msc-b", "ab", "all").stdout, "1-30", "local")
	l.shows(a, "1-30 idle remote")
	contains(t, l.via(a, 1, "call", caller, withTone, "--video").stderr, "34")
	l.via(b, 0, "circuit", "unblock", "msc-b", "ab", "7,9-10")
	l.shows(a, "9-10 idle -")

	_, failure := background(t, "call", caller, withTone, "--video", "--answer-after", "1m", "--url", a.url, "--data", l.data)
	l.shows(a, `originating \+12025550101 \+12025550102 unanswered`)
	l.shows(b, "msc-b mgw-b .* in service 1")
	l.shows(b, "7 incoming")
	contains(t, l.via(b, 0, "circuit", "reset", "msc-b", "ab", "7", "--json").stdout, `"acknowledged":true`)
	contains(t, failure(), "41")

	contains(t, l.via(b, 0, "link", "down", "msc-b").stdout, "locked")
	l.shows(a, `30 \(unreachable\)`)
	contains(t, l.via(a, 1, "circuit", "block", "msc-a", "ab", "10").stderr, "has not acknowledged")
	l.via(b, 0, "link", "up", "msc-b", "m3ua")
	l.shows(b, "10 idle remote")
	b.awaitReady()
	a.awaitReady()
	l.via(a, 0, "call", caller, withTone, "--video", "--answer-after", "0", "--talk", "1s")
	contains(t, l.via(a, 0, "status", "--json").stdout, `"in_service":true`, `{"cic":10,"state":"idle","blocked":["local"]}`)

	for want, args := range map[string][]string{
		`no MSC "msc-b"`:   {"circuit", "block", "msc-b", "ab", "1"},
		`no trunk "xy"`:    {"circuit", "block", "msc-a", "xy", "1"},
		"no circuit 31":    {"circuit", "reset", "msc-a", "ab", "30-31"},
		"such as 5":        {"circuit", "reset", "msc-a", "ab", "3-1"},
		"hlr, msc-a":       {"link", "down", "msc-b"},
		"msc-a has [m3ua]": {"link", "down", "msc-a", "other"},
		"is empty":         {"link", "down", "msc-a", ""},
	} {
		contains(t, l.via(a, 2, args...).stderr, want)
	}
}
