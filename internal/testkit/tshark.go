package testkit

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/pcap"
)

// Row holds the asked fields of one packet. Repeats of a field are joined by commas.
type Row map[string]string

// Dissect has tshark decode each PDU with the named dissector. See Tshark.
func Dissect(tb testing.TB, dissector string, pdus [][]byte, fields ...string) []Row {
	tb.Helper()
	packets := make([]pcap.Packet, len(pdus))
	for i, pdu := range pdus {
		packets[i] = pcap.Packet{Dissector: dissector, Data: pdu}
	}
	return Tshark(tb, Capture(tb, packets), fields...)
}

// Capture writes the packets to a temporary file and returns its path.
func Capture(tb testing.TB, packets []pcap.Packet) string {
	tb.Helper()
	var file bytes.Buffer
	w, err := pcap.NewWriter(&file)
	if err != nil {
		tb.Fatal(err)
	}
	for i, p := range packets {
		if p.Time.IsZero() {
			p.Time = time.Unix(1, int64(i)*int64(time.Millisecond))
		}
		if err := w.Write(p); err != nil {
			tb.Fatal(err)
		}
	}
	path := filepath.Join(tb.TempDir(), "test.pcap")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// Tshark decodes a capture with default settings and returns a row a packet.
// It fails the test for each packet that is malformed or draws a warning.
func Tshark(tb testing.TB, capture string, fields ...string) []Row {
	tb.Helper()
	fields = append([]string{"_ws.malformed", "_ws.expert.severity", "_ws.expert.message"}, fields...)
	args := []string{"-n", "-r", capture, "-T", "fields"}
	for _, f := range fields {
		args = append(args, "-e", f)
	}
	cmd := exec.CommandContext(tb.Context(), Peer(tb, "tshark", "tshark"), args...)
	cmd.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+tb.TempDir())
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("tshark: %v\n%s", err, &stderr)
	}
	var rows []Row
	for line := range strings.Lines(string(out)) {
		row := Row{}
		for i, value := range strings.SplitN(strings.TrimSuffix(line, "\n"), "\t", len(fields)) {
			row[fields[i]] = value
		}
		rows = append(rows, row)
		if row.faulty() {
			tb.Errorf("tshark faults packet %d: %s %s", len(rows), row["_ws.malformed"], row["_ws.expert.message"])
		}
	}
	return rows
}

func (r Row) faulty() bool {
	const warning, fault = "6291456", "8388608" // tshark's numbers for the two severities
	severity := r["_ws.expert.severity"]
	return r["_ws.malformed"] != "" || strings.Contains(severity, warning) || strings.Contains(severity, fault)
}
