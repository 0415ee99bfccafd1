package e2e

import (
	"encoding/hex"
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
)

func TestDecodeReadsTheWholeCorpus(t *testing.T) {
	t.Parallel()
	for _, layer := range []string{"m3ua", "sccp", "tcap", "isup", "bicc", "bssmap", "dtap", "h245", "h248-text", "sip"} {
		samples := testkit.Corpus(t, layer)
		var input strings.Builder
		for _, s := range samples {
			input.WriteString(hex.EncodeToString(s.Data) + "\n")
		}
		lines := strings.Split(strings.TrimSpace(invocation{stdin: input.String()}.run(t, 0, "decode", layer).stdout), "\n")
		if len(lines) != len(samples) {
			t.Fatalf("%s: %d lines for %d messages", layer, len(lines), len(samples))
		}
		for i, line := range lines {
			var pdu struct{ Summary, Error string }
			if err := json.Unmarshal([]byte(line), &pdu); err != nil || pdu.Summary == "" || pdu.Error != "" {
				t.Errorf("%s %s: %v in %s", layer, samples[i].Name, err, line)
			}
		}
	}
}

func TestDecodeGoesOnAfterBadLines(t *testing.T) {
	t.Parallel()
	input := "zz\n0100\n\n" + strings.Repeat("00", 200_000) + "\n01 00 0C 02 00 02 82 91\r\n0x01,0x00,0x10,0x00"
	lines := strings.Split(invocation{stdin: input}.run(t, 1, "decode", "isup").stdout, "\n")
	for i, want := range []string{`{"error":"not hex`, `{"error":`, `{"error":"the line is longer`, "REL cause 17", "RLC"} {
		contains(t, lines[i], want)
	}
	contains(t, ringback(t, 2, "decode", "x25").stderr, "the layers are", "m3ua")
}

func TestDecodeSplitsRealHandsetsBearers(t *testing.T) {
	t.Parallel()
	streams, _ := filepath.Glob(testkit.CorpusPath(t, "h223/*.h223"))
	if len(streams) == 0 {
		t.Fatal("the corpus has no streams")
	}
	for _, stream := range streams {
		run := ringback(t, 0, "decode", "h223", stream, "--out", "split")
		contains(t, string(read(t, run.dir, "split/h245.jsonl")), "terminalCapabilitySet", "openLogicalChannel")
		if len(mediatest.Pictures(t, read(t, run.dir, "split/media.3gp"))) == 0 {
			t.Errorf("%s gave no picture", filepath.Base(stream))
		}
	}
}

func TestDecodeRefusesWhatIsNoBearer(t *testing.T) {
	t.Parallel()
	contains(t, ringback(t, 1, "decode", "h223", write(t, "notes.txt", "no multiplex here"), "--out", "split").stderr, "no H.223")
}
