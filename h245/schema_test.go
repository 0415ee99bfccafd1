package h245

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/pcap"
	"example.org/ringback/internal/per"
	"example.org/ringback/internal/testkit"
)

// sampleMessages returns random messages, picked so that each brings a member
// in a place where no earlier one had it.
func sampleMessages() []Message {
	random := rand.New(rand.NewPCG(2, 45))
	seen := map[[3]string]bool{}
	var isNew func(v *per.Value, outer [3]string) bool
	isNew = func(v *per.Value, outer [3]string) bool {
		key := [3]string{outer[1], outer[2], v.Name()}
		found := !seen[key]
		seen[key] = true
		for _, item := range v.Items() {
			found = isNew(item, key) || found
		}
		return found
	}
	var messages []Message
	keep := func(root *per.Value) {
		if isNew(root, [3]string{}) {
			messages = append(messages, Message{root})
		}
	}
	for range 10000 {
		keep(messageT.Sample(random))
		// The two deepest requests get more than their share.
		keep(per.Node("", per.Node("request.terminalCapabilitySet", capabilitySetT.Sample(random).Items()...)))
		keep(per.Node("", per.Node("request.openLogicalChannel", openChannelT.Sample(random).Items()...)))
	}
	return messages
}

// leaves lists the named numbers, booleans and nulls of a message as tshark words them.
func leaves(t *testing.T, m Message) []string {
	t.Helper()
	text, err := json.Marshal(m)
	if err != nil {
		t.Fatal(err)
	}
	words := strings.NewReplacer("true", "True", "false", "False", "null", "NULL")
	var found []string
	for _, match := range leafPattern.FindAllStringSubmatch(string(text), -1) {
		found = append(found, match[1]+": "+words.Replace(match[2]))
	}
	return found
}

var (
	leafPattern = regexp.MustCompile(`"([\w-]+)":(\d+|true|false|null)`)
	linePattern = regexp.MustCompile(`(?m)^[ .01]*([\w-]+): (?:[^\n]* \((\d+)\)$|(\w+))`)
)

// tsharkTrees returns each message's fields as "name: value", in order.
func tsharkTrees(t *testing.T, pdus [][]byte) [][]string {
	t.Helper()
	var packets []pcap.Packet
	for _, pdu := range pdus {
		packets = append(packets, pcap.Packet{Dissector: "h245dg", Data: pdu})
	}
	cmd := exec.CommandContext(t.Context(), testkit.Peer(t, "tshark", "tshark"), "-n", "-O", "h245", "-r", testkit.Capture(t, packets))
	cmd.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+t.TempDir())
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	var trees [][]string
	for packet := range bytes.SplitSeq(bytes.TrimSpace(out), []byte("\n\nFrame ")) {
		var fields []string
		for _, match := range linePattern.FindAllSubmatch(packet, -1) {
			fields = append(fields, fmt.Sprintf("%s: %s%s", match[1], match[2], match[3]))
		}
		trees = append(trees, fields)
	}
	if len(trees) != len(pdus) {
		t.Fatalf("tshark shows %d packets of %d", len(trees), len(pdus))
	}
	return trees
}

func compareWithTshark(t *testing.T, messages []Message, pdus [][]byte) {
	t.Helper()
	compared := 0
	for i, fields := range tsharkTrees(t, pdus) {
		for _, leaf := range leaves(t, messages[i]) {
			at := slices.Index(fields, leaf)
			if at < 0 {
				t.Errorf("%x: tshark does not show %q, but goes on with %q", pdus[i], leaf, fields[:min(len(fields), 6)])
				break
			}
			fields = fields[at+1:]
			compared++
		}
	}
	t.Logf("compared %d values in %d messages", compared, len(messages))
}

func TestWholeSchemaAgreesWithTshark(t *testing.T) {
	messages := sampleMessages()
	var pdus [][]byte
	for _, m := range messages {
		pdu, err := m.Marshal()
		if err != nil {
			t.Fatal(err)
		}
		pdus = append(pdus, pdu)
	}
	compareWithTshark(t, messages, pdus)
}

func TestCorpusAgreesWithTshark(t *testing.T) {
	var messages []Message
	var pdus [][]byte
	for _, sample := range testkit.Corpus(t, "h245") {
		m, err := Parse(sample.Data)
		if err != nil {
			t.Fatalf("%s: %v", sample.Name, err)
		}
		if want, _, _ := strings.Cut(sample.Info, " "); m.Name() != want {
			t.Errorf("%s is named %s", sample.Name, m.Name())
		}
		if text, _ := json.Marshal(m); bytes.Contains(text, []byte(`"raw"`)) {
			t.Errorf("%s is not wholly decoded: %s", sample.Name, text)
		}
		messages, pdus = append(messages, m), append(pdus, sample.Data)
	}
	compareWithTshark(t, messages, pdus)
}
