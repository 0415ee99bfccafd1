package testkit

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

// Sample is one message of the corpus.
type Sample struct {
	Name   string
	Source string
	Info   string // tshark's Info column for it
	Data   []byte
}

// CorpusPath returns the path of a file in the folder that RINGBACK_CORPUS
// names, and skips the test if there is no such folder.
func CorpusPath(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("RINGBACK_CORPUS")
	if dir == "" {
		tb.Skip("needs the message corpus: set RINGBACK_CORPUS to its folder")
	}
	return filepath.Join(dir, name)
}

// Corpus returns the samples of a layer, such as "m3ua" or "h248-text".
func Corpus(tb testing.TB, layer string) []Sample {
	tb.Helper()
	text, err := os.ReadFile(CorpusPath(tb, layer+".jsonl"))
	if err != nil {
		tb.Fatal(err)
	}
	var samples []Sample
	for line := range bytes.Lines(text) {
		var row struct{ Name, Source, Info, Hex string }
		if err := json.Unmarshal(line, &row); err != nil {
			tb.Fatalf("corpus %s: %v", layer, err)
		}
		data, err := hex.DecodeString(row.Hex)
		if err != nil {
			tb.Fatalf("corpus %s, %s: %v", layer, row.Name, err)
		}
		samples = append(samples, Sample{Name: row.Name, Source: row.Source, Info: row.Info, Data: data})
	}
	if len(samples) == 0 {
		tb.Fatalf("corpus %s is empty", layer)
	}
	return samples
}
