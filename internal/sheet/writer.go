package sheet

import (
	"encoding/csv"
	"io"
	"strconv"
	"time"

	"example.org/ringback/internal/subscriber"
)

// table writes rows in which no cell can run as a formula.
type table struct {
	out    *csv.Writer
	region string
}

func newTable(out io.Writer, region string, header ...string) table {
	t := table{csv.NewWriter(out), region}
	_ = t.write(header...) // a failure stays with the buffer, for Write or Flush
	return t
}

func (t table) write(cells ...string) error {
	for i, text := range cells {
		cells[i] = defuse(text)
	}
	return t.out.Write(cells)
}

// Flush writes what is buffered, which is the header even if there were no rows.
func (t table) Flush() error {
	t.out.Flush()
	return t.out.Error()
}

// Writer writes subscribers so that a Reader for the same region reads them back
// unchanged. It leaves out their passwords.
type Writer struct{ table }

// NewWriter returns a Writer. Call Flush after the last row.
func NewWriter(out io.Writer, region string) *Writer {
	var header []string
	for _, c := range exported {
		header = append(header, c.name)
	}
	return &Writer{newTable(out, region, header...)}
}

// Write writes one row.
func (w *Writer) Write(s *subscriber.Subscriber) error {
	cells := make([]string, len(exported))
	for i, c := range exported {
		cells[i] = c.write(s, w.region)
	}
	return w.write(cells...)
}

// Call is one call record. A time is zero if its event did not happen.
type Call struct {
	Caller, Called string
	Withheld       bool

	Setup, Alerting, ToneAt, Answer, End time.Time

	Tone, Rule string
	Cause      uint8 // of Q.850
}

// CallWriter writes call records.
type CallWriter struct{ table }

// NewCallWriter returns a CallWriter. Call Flush after the last row.
func NewCallWriter(out io.Writer, region string) *CallWriter {
	return &CallWriter{newTable(out, region, "caller", "called", "withheld", "setup", "alerting", "tone_at", "answer", "end", "tone", "rule", "cause")}
}

// Write writes one row.
func (w *CallWriter) Write(c Call) error {
	return w.write(formatNumber(c.Caller, w.region), formatNumber(c.Called, w.region), yesOrNo(c.Withheld),
		formatTime(c.Setup), formatTime(c.Alerting), formatTime(c.ToneAt), formatTime(c.Answer), formatTime(c.End),
		c.Tone, c.Rule, strconv.Itoa(int(c.Cause)))
}

func formatTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("2006-01-02T15:04:05.000Z")
}
