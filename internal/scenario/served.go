package scenario

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"sync"

	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/trace"
)

// BuiltIn offers the built-in scenarios to the API.
type BuiltIn struct{}

// described reads no more than the descriptions, as loading each scenario's labs takes long.
var described = sync.OnceValues(func() (all []httpapi.Scenario, err error) {
	for _, name := range Names() {
		doc, err := open(name)
		if err != nil {
			return nil, err
		}
		keys, _ := doc.Plain().(map[string]any)
		description, _ := keys["description"].(string)
		all = append(all, httpapi.Scenario{Name: name, Description: description})
	}
	return all, nil
})

// List implements httpapi.Scenarios.
func (BuiltIn) List() ([]httpapi.Scenario, error) { return described() }

// Run implements httpapi.Scenarios.
func (BuiltIn) Run(ctx context.Context, name string) httpapi.ScenarioOutcome {
	s, err := Load(name)
	if err != nil {
		return httpapi.ScenarioOutcome{Faults: []string{err.Error()}}
	}
	outcome, err := s.Run(ctx, "", slog.New(slog.DiscardHandler))
	var capture bytes.Buffer
	if len(outcome.recordings) > 0 {
		err = errors.Join(err, trace.WriteCapture(&capture, outcome.recordings...))
	}
	served := httpapi.ScenarioOutcome{Skipped: outcome.Skipped, Faults: outcome.Faults, Capture: capture.Bytes()}
	if err != nil {
		served.Faults = append(served.Faults, err.Error())
	}
	for _, call := range outcome.Calls {
		served.Calls = append(served.Calls, httpapi.ScenarioCall{Variant: call.Variant, Ladder: call.Ladder, Result: call.Result})
	}
	return served
}
