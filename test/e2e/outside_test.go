package e2e

import (
	"bufio"
	"encoding/xml"
	"io"
	"strings"
	"testing"
)

func TestScenariosRunAgainstAnOutsideHLRAndMediaServer(t *testing.T) {
	l := newTestLab(t)
	// Only the outside process knows of this tone.
	outside := l.up("--only", "hlr,mrs", "--set", "subscribers.+12025550104.tone=demo-video-2")
	const call = `calls:
  - {from: "+12025550101", to: "+12025550104", video: true, answer_after: 2s, talk: 1s, expect: `
	good := write(t, "good.yaml", call+`{caller: {sees: [demo-video-2, person-2]}, messages: [msc-a -> hlr sendRoutingInfo, msc-a -> mrs INVITE]}}`)
	bad := write(t, "bad.yaml", "outside: [mrs]\n"+call+`{messages: [msc-a -> msc-b IAM, msc-a -> msc-b REL cause 17]}}`)
	run := ringback(t, 1, "scenario", "run", good, bad, "--lab", l.file, "--outside", "hlr,mrs", "--junit", "reports/junit.xml")
	const mark = "  <<<\n>>>>>>> first difference: expected \"msc-a -> msc-b REL cause 17\"\n"
	contains(t, run.stdout, "PASS good", "FAIL bad", mark, "1 passed, 1 failed")
	outside.awaitMetric(`ringback_mrs_tones_total.* 2`)

	var report struct {
		Failures []string `xml:"testcase>failure"`
	}
	if err := xml.Unmarshal(read(t, run.dir, "reports", "junit.xml"), &report); err != nil || len(report.Failures) != 1 {
		t.Fatalf("the report has the failures %q, %v", report.Failures, err)
	}
	contains(t, report.Failures[0], `no "msc-a -> msc-b REL cause 17"`, "sendRoutingInfo result", mark)

	contains(t, ringback(t, 2, "scenario", "run", good, "--outside", "hss").stderr, `--outside: no node "hss"`)
	unknown := write(t, "unknown.yaml", "outside: [hlr, hss]\n"+call+"{}}")
	contains(t, ringback(t, 2, "scenario", "run", unknown).stderr, `unknown.yaml, line 1: outside.1: no node "hss"`)
	nothing := write(t, "nothing.yaml", "only: [hlr]\noutside: [hlr]\n"+call+"{}}")
	contains(t, ringback(t, 2, "scenario", "run", nothing).stderr, "leaves no node to run")
}

func TestScenarioWithAnOutsidePhoneAsCalleeAndAsCaller(t *testing.T) {
	l := newTestLab(t)
	l.up("--only", "cscf,ims-phones", "--set", "nodes.ims-phones.handsets."+imsWithTone+"=", "--set", "nodes.ims-phones.handsets.0.answer_after=100ms")
	file := write(t, "both.yaml", "lab: "+l.file+`
only: [as, mrs, ims-phones]
fixed_ports: true
set: {nodes.ims-phones.handsets.+12025550111: null}
calls:
  - {from: "+12025550112", to: "+12025550111", talk: 1s, expect: {answered: true, caller: {hears: [person-1]}}}
  - from: "+12025550111"
    outside_caller: true
    to: "+12025550112"
    answer_after: 1s
    talk: 1s
    expect: {answered: true, messages: [as -> mrs INVITE], callee: {hears: [person-1], cause: 16}}
`)
	scenario := invocation{}.command(t, "scenario", "run", file)
	var said strings.Builder
	scenario.Stdout = &said
	prompts, err := scenario.StderrPipe()
	if err != nil || scenario.Start() != nil {
		t.Fatal("cannot start the binary")
	}
	if prompt, _ := bufio.NewReader(prompts).ReadString('\n'); prompt == "both: call +12025550112 from +12025550111 now\n" {
		contains(t, l.call(0, imsCaller, imsWithTone, "--talk", "1m").stdout, "heard person-2")
	}
	_, _ = io.Copy(io.Discard, prompts)
	if err := scenario.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, &said)
	}
}
