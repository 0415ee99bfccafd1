package ranap

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"example.org/ringback/internal/per"
	"example.org/ringback/internal/testkit"
)

// capturedPDUs has tshark cut the RANAP PDUs out of a capture, and returns
// each with the fields that tshark found in it.
func capturedPDUs(t *testing.T, capture string, fields ...string) (pdus [][]byte, rows []testkit.Row) {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), testkit.Peer(t, "tshark", "tshark"), "-r", capture, "-Y", "ranap", "-T", "json", "-x").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, match := range regexp.MustCompile(`"ranap_raw": \[\s*"(\w+)"`).FindAllSubmatch(out, -1) {
		pdu, err := hex.DecodeString(string(match[1]))
		if err != nil {
			t.Fatal(err)
		}
		pdus = append(pdus, pdu)
	}
	return pdus, testkit.Dissect(t, "ranap", pdus, fields...)
}

func TestCapturedCalls(t *testing.T) {
	for _, name := range []string{"iu-cs-originating.pcap", "iu-cs-terminating.pcap"} {
		pdus, rows := capturedPDUs(t, testkit.CorpusPath(t, "captures/"+name), "_ws.col.Info", "nsap.ipv4_addr", "ranap.bindingID")
		if len(pdus) < 10 {
			t.Fatalf("%s: only %d PDUs", name, len(pdus))
		}
		for i, pdu := range pdus {
			m, err := Parse(pdu)
			if err != nil || !strings.HasPrefix(rows[i]["_ws.col.Info"], m.String()) {
				t.Fatalf("%s: %q parsed as %v, %v", name, rows[i]["_ws.col.Info"], m, err)
			}
			if m.Type.Procedure() == RABAssignmentRequest.Procedure() {
				checkCapturedRAB(t, m.RABs[0], pdu, rows[i])
			} else if b := marshal(t, m); !bytes.Equal(b, pdu) {
				t.Errorf("%s: % x came back as % x", name, pdu, b)
			}
		}
	}
}

// checkCapturedRAB compares less than the whole PDU, since an item's
// extensions are skipped.
func checkCapturedRAB(t *testing.T, rab RAB, pdu []byte, row testkit.Row) {
	t.Helper()
	if rab.Transport.Addr().String() != row["nsap.ipv4_addr"] || fmt.Sprintf("%04x0000", rab.Transport.Port()) != row["ranap.bindingID"] {
		t.Errorf("transport %v, but tshark has %v", rab.Transport, row)
	}
	if rab.Parameters == nil {
		return
	}
	var w per.Writer
	writeRABRequest(&w, rab)
	if item, err := w.Bytes(); err != nil || !bytes.Contains(pdu, item) {
		t.Errorf("% x is not in % x: %v", item, pdu, err)
	}
}

func TestAddressForms(t *testing.T) {
	for form, want := range map[string]string{
		"c0000201":                         "192.0.2.1",
		"350001c0000201":                   "192.0.2.1",
		"20010db8000000000000000000000001": "2001:db8::1",
		"350001c000":                       "invalid IP",
		"45" + strings.Repeat("00", 19):    "invalid IP", // ATM
	} {
		b, _ := hex.DecodeString(form)
		if got, _ := parseAddress(b); got.String() != want {
			t.Errorf("%s: got %v, want %s", form, got, want)
		}
	}
}
