package load

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"example.org/ringback/internal/lab"
)

// Counts are of calls that are over.
type Counts struct {
	Calls int `json:"calls"`
	// Completed calls were answered, lasted their time and were cleared.
	Completed int `json:"completed"`
	// Abandoned ones were cleared after a random hang-up, or an interrupt.
	Abandoned int `json:"abandoned"`
	Failed    int `json:"failed"`
}

func (c *Counts) add(e ending) {
	c.Calls++
	switch e {
	case completed:
		c.Completed++
	case abandoned:
		c.Abandoned++
	case failed:
		c.Failed++
	}
}

// Summary is how a run went. Times are in seconds.
type Summary struct {
	Counts
	Seed     uint64  `json:"seed"`
	Elapsed  float64 `json:"elapsed"`
	Dialling float64 `json:"dialling"`
	// Rate is the calls started a second while dialling.
	Rate float64 `json:"rate"`
	// HeldBack counts the calls that the plan's rate asked for and that were not
	// started in their time, for want of room, phones or CPU.
	HeldBack int                    `json:"held_back"`
	Peak     int                    `json:"peak_concurrency"`
	Kinds    map[string]KindSummary `json:"kinds"`
	Failures []Failure              `json:"failures"`
	// Left is what the nodes of this process still held at the end.
	Left []lab.Use `json:"left"`
}

// KindSummary is how the calls of one kind went.
type KindSummary struct {
	Counts
	Delays map[string]Percentiles `json:"delays_ms"`
}

// Failure counts the calls that failed alike.
type Failure struct {
	Count int    `json:"count"`
	Kind  string `json:"kind"`
	Reason
}

func (s *Summary) String() string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%d calls in %.1f s: %.1f a second while dialling, at most %d at once\n", s.Calls, s.Elapsed, s.Rate, s.Peak)
	if s.HeldBack > 0 {
		fmt.Fprintf(w, "the rate was not kept: %d calls were held back, for want of --concurrency, phones or CPU\n", s.HeldBack)
	}
	fmt.Fprint(w, "\nKIND\tCALLS\tCOMPLETED\tABANDONED\tFAILED\n")
	row := func(name string, c Counts) {
		fmt.Fprintf(w, "%s\t%d\t%d\t%d\t%d\n", name, c.Calls, c.Completed, c.Abandoned, c.Failed)
	}
	for _, kind := range kindNames {
		if k, ok := s.Kinds[kind]; ok {
			row(kind, k.Counts)
		}
	}
	row("all", s.Counts)
	heading := "\nDELAY (ms)\tKIND\tCALLS\tP50\tP90\tP99\tMAX\n"
	for _, delay := range delayNames {
		for _, kind := range kindNames {
			if p, ok := s.Kinds[kind].Delays[delay]; ok {
				fmt.Fprintf(w, "%s%s\t%s\t%d\t%.1f\t%.1f\t%.1f\t%.1f\n", heading, delay, kind, p.Count, p.P50, p.P90, p.P99, p.Max)
				heading = ""
			}
		}
	}
	if len(s.Failures) > 0 {
		fmt.Fprint(w, "\nFAILED\tKIND\tSTAGE\tREASON\n")
	}
	for _, f := range s.Failures {
		fmt.Fprintf(w, "%d\t%s\t%s\t%v\n", f.Count, f.Kind, f.Stage, f.Reason)
	}
	if len(s.Left) > 0 {
		fmt.Fprint(w, "\nLEFT IN USE\tNODE\tRESOURCE\n")
	}
	for _, use := range s.Left {
		fmt.Fprintf(w, "%d\t%s\t%s\n", use.Count, use.Node, use.Resource)
	}
	_ = w.Flush() // a Builder does not fail
	return text.String()
}

// Progress is how a run stands. The counts are from its start.
type Progress struct {
	Elapsed   float64 `json:"elapsed"`
	Started   int     `json:"started"`
	Active    int     `json:"active"`
	Completed int     `json:"completed"`
	Abandoned int     `json:"abandoned"`
	Failed    int     `json:"failed"`
	// Rate and RingingP99 are of the calls that started, and that ended, since the last Progress.
	Rate       float64 `json:"rate"`
	RingingP99 float64 `json:"ringing_p99_ms"`
}

func (p Progress) String() string {
	text := fmt.Sprintf("%6.1f s  %5.0f/s  started %d  active %d  completed %d  abandoned %d  failed %d",
		p.Elapsed, p.Rate, p.Started, p.Active, p.Completed, p.Abandoned, p.Failed)
	if p.RingingP99 > 0 {
		text += fmt.Sprintf("  ringing p99 %.1f ms", p.RingingP99)
	}
	return text
}
