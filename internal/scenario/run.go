package scenario

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/trace"
)

// settleLimit is how long a lab may take to come up, and to let go of a call.
const settleLimit = 30 * time.Second

// CaptureFile is the name of a run's capture.
const CaptureFile = "call.pcap"

// Outcome is how a run went.
type Outcome struct {
	Name string
	Took time.Duration
	// Skipped says what to install, if the scenario could not run without it.
	Skipped string
	// Faults is empty if the scenario passed.
	Faults []string
	Calls  []CallOutcome
	Files  []string
}

// CallOutcome is one call of a run.
type CallOutcome struct {
	Ladder trace.Ladder
	Result *dialer.Result
}

// String shows each call's ladder, and what its parties got.
func (o *Outcome) String() string {
	calls := make([]string, len(o.Calls))
	for i, call := range o.Calls {
		calls[i] = call.Ladder.String() + "\n" + call.Result.String()
	}
	return strings.Join(calls, "\n")
}

// Run starts the scenario's lab on free ports, makes its calls one after another
// and writes the capture and recordings into dir, unless that is empty. An error
// means that it could not be run; what it did get is in the outcome all the same.
func (s *Scenario) Run(ctx context.Context, dir string, log *slog.Logger) (*Outcome, error) {
	began := time.Now()
	outcome := &Outcome{Name: s.Name}
	if err := s.lacks(); err != nil {
		outcome.Skipped = err.Error()
		return outcome, s.prepare(dir)
	}
	var err error
	left := countingGoroutines(ctx, func(ctx context.Context) { err = s.run(ctx, dir, log, outcome) })
	if left != "" {
		outcome.Faults = append(outcome.Faults, "goroutines outlived the lab:\n"+left)
	}
	outcome.Took = time.Since(began)
	return outcome, err
}

func (s *Scenario) run(ctx context.Context, dir string, log *slog.Logger, outcome *Outcome) error {
	if err := s.prepare(dir); err != nil {
		return err
	}
	release, err := s.Lab.Relocate()
	if err != nil {
		return err
	}
	defer release()
	s.Lab.Store = lab.Storage{} // a scenario must neither see nor change real subscribers
	var logged journal
	running, err := lab.New(s.Lab, s.Only, logged.beside(log))
	if err != nil {
		return err
	}
	recording := running.Tracer.Record()
	if err := running.Start(ctx); err != nil {
		return err
	}
	if err = running.WaitReady(ctx, settleLimit); err == nil {
		err = s.call(ctx, running, recording, &logged, outcome)
	}
	recording.Stop()
	return errors.Join(err, running.Close(), outcome.save(dir, recording))
}

// prepare makes dir, and removes the files that this run may not get to replace.
func (s *Scenario) prepare(dir string) error {
	if dir == "" {
		return nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for i := range s.callCount() {
		if err := dialer.Discard(dir, suffixOf(i)); err != nil {
			return err
		}
	}
	if err := os.Remove(filepath.Join(dir, CaptureFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// suffixOf tells the recordings of later calls from those of the first.
func suffixOf(call int) string {
	if call == 0 {
		return ""
	}
	return fmt.Sprint("-", call+1)
}

func (s *Scenario) call(ctx context.Context, in *lab.Lab, recording *trace.Recording, log *journal, outcome *Outcome) error {
	for _, call := range s.Calls {
		if err := in.WaitIdle(ctx, settleLimit); err != nil {
			return err
		}
		calls, err := call.place(ctx, in)
		var unsettled error
		if err == nil {
			unsettled = in.WaitIdle(ctx, settleLimit)
		}
		if err == nil && unsettled == nil && call.heals() {
			unsettled = in.WaitReady(ctx, settleLimit)
		}
		logged := log.take()
		for i, c := range calls {
			ladder := recording.Steps(c.result.Dialled)
			if i > 0 { // what comes later belongs to the outer call
				ladder = slices.DeleteFunc(ladder, func(s trace.Step) bool { return s.Time.After(c.ended) })
			}
			outcome.Calls = append(outcome.Calls, CallOutcome{Ladder: ladder, Result: c.result})
			want := c.Expect
			for _, fault := range slices.Concat(want.check(ladder, c.result), checkLog(want.Logs, logged), want.Record.check(ctx, in, c.result)) {
				if s.callCount() > 1 {
					fault = fmt.Sprintf("call %d: %s", len(outcome.Calls), fault)
				}
				outcome.Faults = append(outcome.Faults, fault)
			}
		}
		if unsettled != nil {
			outcome.Faults = append(outcome.Faults, unsettled.Error())
		}
		if err != nil || unsettled != nil {
			return err
		}
	}
	return nil
}

func (o *Outcome) save(dir string, recording *trace.Recording) error {
	if dir == "" {
		return nil
	}
	var capture bytes.Buffer
	path := filepath.Join(dir, CaptureFile)
	if err := errors.Join(recording.WriteCapture(&capture), os.WriteFile(path, capture.Bytes(), 0o666)); err != nil {
		return err
	}
	o.Files = []string{path}
	for i, call := range o.Calls {
		paths, err := call.Result.Save(dir, suffixOf(i))
		if err != nil {
			return err
		}
		o.Files = append(o.Files, paths...)
	}
	return nil
}
