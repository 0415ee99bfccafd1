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

const (
	// settleLimit is how long a lab may take to come up, and to let go of a call.
	settleLimit = 30 * time.Second
	// storeLimit is how long after a call a subscriber's record may still change.
	storeLimit   = 5 * time.Second
	pollInterval = 10 * time.Millisecond
)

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

	recorded   bool               // the parties' media is wanted as files
	recordings []*trace.Recording // one for each variant
}

// CallOutcome is one call of a run.
type CallOutcome struct {
	Variant string
	Ladder  trace.Ladder
	Result  *dialer.Result

	difference *difference // nil if the call went as expected
}

// String shows each call's ladder with its first difference, and what its parties got.
func (o *Outcome) String() string {
	calls := make([]string, len(o.Calls))
	for i, call := range o.Calls {
		calls[i] = call.difference.drawIn(call.Ladder) + "\n" + call.Result.String()
		if call.Variant != "" {
			calls[i] = fmt.Sprintf("call %d, variant %s\n%s", i+1, call.Variant, calls[i])
		}
	}
	return strings.Join(calls, "\n")
}

// Run starts the scenario's lab, makes its calls one after another
// and writes the capture and recordings into dir, unless that is empty. An error
// means that it could not be run; what it did get is in the outcome all the same.
func (s *Scenario) Run(ctx context.Context, dir string, log *slog.Logger) (*Outcome, error) {
	began := time.Now()
	outcome := &Outcome{Name: s.Name, recorded: dir != ""}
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
	var err error
	for _, v := range s.variants() {
		if err = s.runVariant(ctx, v, log, outcome); err != nil {
			if v.Name != "" {
				err = fmt.Errorf("variant %s: %w", v.Name, err)
			}
			break
		}
	}
	return errors.Join(err, outcome.save(dir))
}

func (s *Scenario) runVariant(ctx context.Context, v Variant, log *slog.Logger, outcome *Outcome) error {
	release, err := s.claimPorts(v.lab)
	if err != nil {
		return err
	}
	defer release()
	v.lab.Store = lab.Storage{} // a scenario must neither see nor change real subscribers
	if s.LabFile == "" && !slices.ContainsFunc(v.Calls, func(c Call) bool { return c.reachesIMS(v.lab) }) {
		v.lab.SwitchOffIMSPhones() // a CS scenario need neither keep their subscribers nor capture their SIP
	}
	var logged journal
	running, err := lab.New(v.lab, s.inside(v), logged.beside(log))
	if err != nil {
		return err
	}
	recording := running.Tracer.Record()
	if err := running.Start(ctx); err != nil {
		return err
	}
	if err = running.WaitReady(ctx, settleLimit); err == nil {
		phones := newClients(running, v.lab.HTTP, log)
		err = errors.Join(s.call(ctx, v, phones, recording, &logged, outcome), phones.close())
	}
	recording.Stop()
	outcome.recordings = append(outcome.recordings, recording)
	return errors.Join(err, running.Close())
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

func (s *Scenario) call(ctx context.Context, v Variant, phones *clients, recording *trace.Recording, log *journal, outcome *Outcome) error {
	in := phones.lab
	for _, call := range v.Calls {
		if err := errors.Join(in.WaitIdle(ctx, settleLimit), call.Change.store(ctx, in)); err != nil {
			return err
		}
		if !call.At.IsZero() {
			in.SetClock(call.At)
		}
		calls, err := call.place(ctx, &placing{clients: phones, recorded: outcome.recorded, prompt: s.Prompt})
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
			made := CallOutcome{Variant: v.Name, Ladder: ladder, Result: c.result}
			faults := slices.Concat(c.failed, c.faults(ctx, c.Expect, in, ladder, logged))
			if len(faults) > 0 {
				made.difference = c.Expect.firstDifference(ladder, faults[0])
			}
			outcome.Calls = append(outcome.Calls, made)
			for _, fault := range faults {
				outcome.Faults = append(outcome.Faults, s.label(v, len(outcome.Calls))+fault)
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

func (c placed) faults(ctx context.Context, want Expectation, in *lab.Lab, ladder trace.Ladder, logged string) []string {
	faults := slices.Concat(want.check(ladder, c.result), checkLog(want.Logs, logged), checkTexts(ctx, want.Texts, c.texts),
		want.Record.check(ctx, in, c.result), want.Subscribers.check(ctx, in))
	if want.Decisions != nil || want.Either == nil {
		faults = append(faults, checkVerdicts(want.Decisions, c.verdicts)...)
	}
	var unmet []string
	for i, choice := range want.Either {
		against := c.faults(ctx, choice, in, ladder, logged)
		if len(against) == 0 {
			return faults
		}
		unmet = append(unmet, fmt.Sprintf("either %d: %s", i+1, strings.Join(against, "; ")))
	}
	return append(faults, unmet...)
}

// label says which call a fault is of, if there are several.
func (s *Scenario) label(v Variant, call int) string {
	switch {
	case v.Name != "":
		return fmt.Sprintf("call %d (%s): ", call, v.Name)
	case s.callCount() > 1:
		return fmt.Sprintf("call %d: ", call)
	}
	return ""
}

func (o *Outcome) save(dir string) error {
	if dir == "" || len(o.recordings) == 0 {
		return nil
	}
	var capture bytes.Buffer
	path := filepath.Join(dir, CaptureFile)
	if err := errors.Join(trace.WriteCapture(&capture, o.recordings...), os.WriteFile(path, capture.Bytes(), 0o666)); err != nil {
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
