package scenario

import (
	"fmt"
	"log/slog"
	"strings"
	"sync"
)

// maxJournal bounds the log that is kept for one call, in octets.
const maxJournal = 4 << 20

// journal keeps the lab's log as text, for expectations about it.
type journal struct {
	mu   sync.Mutex
	text strings.Builder
}

// beside returns a logger that writes both to log and to the journal.
func (j *journal) beside(log *slog.Logger) *slog.Logger {
	return slog.New(slog.NewMultiHandler(log.Handler(), slog.NewTextHandler(j, nil)))
}

func (j *journal) Write(line []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.text.Len() < maxJournal {
		j.text.Write(line)
	}
	return len(line), nil
}

// take returns what has been logged since the last take.
func (j *journal) take() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	defer j.text.Reset()
	return j.text.String()
}

func checkLog(want []string, log string) (faults []string) {
	for _, text := range want {
		if !strings.Contains(log, text) {
			faults = append(faults, fmt.Sprintf("no node logged %q", text))
		}
	}
	return faults
}
