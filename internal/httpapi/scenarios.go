package httpapi

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/trace"
)

const runsAtOnce, runsKept, runsBytes = 2, 20, 16 << 20

// Scenarios runs the built-in scenarios, each in a lab of its own. They use
// this package, so it cannot import them.
type Scenarios interface {
	List() ([]Scenario, error)
	Run(ctx context.Context, name string) ScenarioOutcome
}

// Scenario is one that can be run.
type Scenario struct {
	Name        string `json:"name"`
	Description string `json:"description"`
}

// ScenarioOutcome is what a run leaves. Its faults include whatever kept it from running.
type ScenarioOutcome struct {
	Skipped string
	Faults  []string
	Calls   []ScenarioCall
	Capture []byte
}

// ScenarioCall is one call of a run.
type ScenarioCall struct {
	Variant string         `json:"variant,omitempty"`
	Nodes   []string       `json:"nodes"`
	Rungs   []trace.Rung   `json:"ladder"`
	Result  *dialer.Result `json:"result"`
	// Ladder is what Nodes and Rungs are made from.
	Ladder trace.Ladder `json:"-"`
}

// ScenarioRun is how far a run has got.
type ScenarioRun struct {
	ID       string         `json:"id"`
	Scenario string         `json:"scenario"`
	Started  time.Time      `json:"started"`
	State    string         `json:"state" enum:"running,passed,failed,skipped"`
	Took     float64        `json:"took" doc:"seconds, so far if it is running"`
	Skipped  string         `json:"skipped,omitempty" doc:"what to install"`
	Faults   []string       `json:"faults"`
	Capture  bool           `json:"capture" doc:"there is one to fetch"`
	Calls    []ScenarioCall `json:"calls,omitzero" doc:"not in the list of runs"`
}

type runRequest struct {
	Scenario string `json:"scenario" maxLength:"100" doc:"the name of a built-in scenario"`
}

type runMessagePath struct {
	ID   string `path:"id" maxLength:"60"`
	Call int    `path:"call" doc:"from 1"`
	N    int    `path:"n"`
}

type scenarioRun struct {
	name    string
	started time.Time
	ended   atomic.Pointer[endedRun]
}

type endedRun struct {
	ScenarioOutcome
	took time.Duration
}

// outcome is empty while it runs.
func (r *scenarioRun) outcome() ScenarioOutcome {
	if ended := r.ended.Load(); ended != nil {
		return ended.ScenarioOutcome
	}
	return ScenarioOutcome{}
}

// bytes takes the ladders to be as large again as the capture.
func (r *scenarioRun) bytes() int { return 2 * len(r.outcome().Capture) }

type scenarioRuns struct {
	*api
	jobs[*scenarioRun]
}

func (a *api) scenarioRoutes() {
	s := &scenarioRuns{a, jobs[*scenarioRun]{what: "scenario run", atOnce: runsAtOnce, kept: runsKept, maxBytes: runsBytes, in: a.background}}
	const all, one = "/scenario-runs", "/scenario-runs/{id}"
	handle(a, processRoute("list-scenarios", http.MethodGet, "/scenarios", "List the built-in scenarios"),
		func(context.Context, *struct{}) (*body[provision.Page[Scenario]], error) { return whole(s.known()) })
	handle(a, processRoute("run-scenario", http.MethodPost, all, "Run a built-in scenario in a lab of its own, without waiting for its end").answering(http.StatusAccepted), s.run)
	handle(a, processRoute("list-scenario-runs", http.MethodGet, all, "List the latest runs, newest first"), s.list)
	handle(a, processRoute("get-scenario-run", http.MethodGet, one, "Get a run's result, faults and ladders"), s.get)
	handle(a, processRoute("delete-scenario-run", http.MethodDelete, one, "Stop a run, and forget it"), s.remove)
	handle(a, processRoute("get-scenario-capture", http.MethodGet, one+"/capture", "Get a run's signalling as a capture").producing(pcapType), s.capture)
	handle(a, processRoute("get-scenario-message", http.MethodGet, one+"/calls/{call}/messages/{n}", "Decode one message of a run"), s.message)
}

func (s *scenarioRuns) known() ([]Scenario, error) {
	if s.Scenarios == nil {
		return []Scenario{}, nil
	}
	return s.Scenarios.List()
}

func (s *scenarioRuns) run(_ context.Context, in *body[runRequest]) (*body[ScenarioRun], error) {
	if s.Lab.Draining() {
		return nil, errStopping()
	}
	run := &scenarioRun{name: in.Body.Scenario, started: time.Now()}
	known, err := s.known()
	if err != nil {
		return nil, err
	}
	// Any other name would be taken for a file of this machine.
	if !slices.ContainsFunc(known, func(one Scenario) bool { return one.Name == run.name }) {
		return nil, invalid("body.scenario", fmt.Errorf("%.40q is not a built-in scenario", run.name))
	}
	j, err := s.start(run, func(ctx context.Context) {
		outcome := s.Scenarios.Run(ctx, run.name)
		for i := range outcome.Calls {
			call := &outcome.Calls[i]
			call.Nodes, call.Rungs = call.Ladder.Rungs()
		}
		run.ended.Store(&endedRun{outcome, time.Since(run.started)})
	})
	if err != nil {
		return nil, err
	}
	return reply(showRun(j), nil)
}

func showRun(j *job[*scenarioRun]) ScenarioRun {
	run := ScenarioRun{
		ID: j.id, Scenario: j.value.name, Started: j.value.started, State: "running", Took: time.Since(j.value.started).Seconds(),
		Faults: []string{}, Calls: []ScenarioCall{},
	}
	if !j.over() {
		return run
	}
	ended := j.value.ended.Load()
	run.Took, run.Skipped, run.Capture = ended.took.Seconds(), ended.Skipped, len(ended.Capture) > 0
	run.Faults, run.Calls = append(run.Faults, ended.Faults...), append(run.Calls, ended.Calls...)
	switch {
	case len(run.Faults) > 0:
		run.State = "failed"
	case run.Skipped != "":
		run.State = "skipped"
	default:
		run.State = "passed"
	}
	return run
}

func (s *scenarioRuns) list(context.Context, *struct{}) (*body[provision.Page[ScenarioRun]], error) {
	list := []ScenarioRun{}
	for _, j := range s.newestFirst() {
		run := showRun(j)
		run.Calls = nil
		list = append(list, run)
	}
	return whole(list, nil)
}

func (s *scenarioRuns) get(_ context.Context, in *idPath) (*body[ScenarioRun], error) {
	j, err := s.find(in.ID)
	if err != nil {
		return nil, err
	}
	return reply(showRun(j), nil)
}

func (s *scenarioRuns) remove(_ context.Context, in *idPath) (*struct{}, error) {
	j, err := s.find(in.ID)
	if err == nil {
		s.forget(j)
	}
	return nil, err
}

func (s *scenarioRuns) capture(ctx context.Context, in *idPath) (*huma.StreamResponse, error) {
	j, err := s.find(in.ID)
	if err != nil {
		return nil, err
	}
	capture := j.value.outcome().Capture
	if len(capture) == 0 {
		return nil, refuse(http.StatusNotFound, "the run is not over, or its lab never started")
	}
	return sendCapture(ctx, j.value.name, capture), nil
}

func (s *scenarioRuns) message(_ context.Context, in *runMessagePath) (*body[trace.DecodedMessage], error) {
	j, err := s.find(in.ID)
	if err != nil {
		return nil, err
	}
	if calls := j.value.outcome().Calls; in.Call >= 1 && in.Call <= len(calls) {
		if message, ok := calls[in.Call-1].Ladder.Message(in.N); ok {
			return reply(message, nil)
		}
	}
	return nil, refuse(http.StatusNotFound, "the run has no message %d in call %d", in.N, in.Call)
}
