package e2e

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/pcapgo"

	"example.org/ringback/internal/testkit"
)

const imsCaller, imsWithTone = "+12025550111", "+12025550112"

// sipChecks say what tshark must find in a scenario's capture: a text in a field of some packet.
var sipChecks = map[string]map[string]string{
	"ims-early-session":    {"mime_multipart.header.content-disposition": "early-session", "sip.RAck.CSeq.method": "INVITE", "sdp.media_attr": "content:g.3gpp.cat"},
	"ims-preconditions":    {"sip.Method": "UPDATE", "sdp.media_attr": "curr:qos local sendrecv"},
	"ims-gateway":          {"sip.Method": "UPDATE", "sip.P-Early-Media": "send"},
	"ims-forking":          {"sip.Status-Code": "183", "sip.P-Early-Media": "send"},
	"ims-mcid":             {"sip.Require": "early-session", "sdp.media_attr": "content:g.3gpp.crs"},
	"ims-mcid-unsupported": {"sip.Status-Code": "420", "sip.Unsupported": "early-session"},
}

// checkSIPCaptures hands tshark the scenarios' captures as one, since starting
// it costs more than reading them.
func checkSIPCaptures(t *testing.T, out string, scenarios []string) {
	const fileHeader = 24
	var joined []byte
	var counts []int
	for i, name := range scenarios {
		capture := read(t, out, name, "call.pcap")
		if counts = append(counts, packetsIn(t, capture)); i > 0 {
			capture = capture[fileHeader:]
		}
		joined = append(joined, capture...)
	}
	fields := []string{"sip.Method"}
	for _, check := range sipChecks {
		for field := range check {
			fields = append(fields, field)
		}
	}
	rows := testkit.Tshark(t, write(t, "joined.pcap", string(joined)), slices.Compact(slices.Sorted(slices.Values(fields)))...)
	first := 0
	for i, name := range scenarios {
		own := rows[first : first+counts[i]]
		t.Logf("packets %d to %d are of %s", first+1, first+counts[i], name)
		first += counts[i]
		find := func(field, text string) {
			if !slices.ContainsFunc(own, func(r testkit.Row) bool { return strings.Contains(r[field], text) }) {
				t.Errorf("%s: no %s has %q", name, field, text)
			}
		}
		find("sip.Method", "INVITE")
		for field, text := range sipChecks[name] {
			find(field, text)
		}
	}
}

func packetsIn(t *testing.T, capture []byte) (count int) {
	t.Helper()
	reader, err := pcapgo.NewReader(bytes.NewReader(capture))
	if err != nil {
		t.Fatal(err)
	}
	for ; ; count++ {
		if _, _, err := reader.ZeroCopyReadPacketData(); err != nil {
			return count
		}
	}
}

func TestIMSNodesEachInAProcessOfTheirOwn(t *testing.T) {
	l := newTestLab(t)
	processes := []*process{l.up("--only", "ims-phones")} // each starts before what it depends on
	for _, node := range []string{"phones", "as", "mrs", "cscf"} {
		processes = append(processes, l.up("--only", node))
	}
	// The command finds the IMS phones, though the CS phones are in a process that started later.
	run := l.call(0, "(202) 555-0111", imsWithTone, "--video", "--answer-after", "2s", "--talk", "1s", "--out", ".")
	contains(t, run.stdout, append(toneThenCallee, "early-session(audio video)")...)
	contains(t, l.run(0, "records", "export", "--number", imsCaller).stdout, "demo-video")
	for _, p := range processes {
		p.awaitIdle()
		p.stop()
	}
}

func TestCallCommandCrossesDomainsAtOnceAfterTheReadyLine(t *testing.T) {
	l := newTestLab(t)
	p := l.up()
	for _, parties := range [][2]string{{imsCaller, withTone}, {caller, imsWithTone}} {
		contains(t, l.call(0, parties[0], parties[1], "--video", "--answer-after", "3s", "--talk", "2s").stdout, toneThenCallee...)
	}
	contains(t, l.call(1, imsCaller, "+12025550199").stdout, "cause 1 (unassigned number), status 404")
	p.awaitIdle()
}

func TestStatusCountsIMSCalls(t *testing.T) {
	l := newTestLab(t)
	p := l.up("--only", "cscf,as,mrs,ims-phones")
	call := invocation{}.command(t, "call", "--data", l.data, imsCaller, imsWithTone, "--answer-after", "1m")
	if err := call.Start(); err != nil {
		t.Fatal(err)
	}
	p.awaitMetric(`ringback_in_use\{node="as",resource="calls"\} 1`)
	contains(t, strings.Join(strings.Fields(l.run(0, "status").stdout), " "), "NODE IN USE COUNT", "as calls 1")
	_ = call.Process.Kill()
	_ = call.Wait()
	p.awaitIdle() // the lab hangs up for a client that has gone
}
