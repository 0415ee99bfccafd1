package httpapi

import (
	"context"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/trace"
)

const pcapType, textType = "application/vnd.tcpdump.pcap", "text/plain"

// TracedCall is a row of the list of calls.
type TracedCall struct {
	trace.Call
	Placed string `json:"placed,omitempty" doc:"its id under /placed-calls, if it was placed there"`
}

// TracedCallInFull has its ladder and the rules that were tried.
type TracedCallInFull struct {
	trace.CallTrace
	Placed string `json:"placed,omitempty" doc:"its id under /placed-calls, if it was placed there"`
}

// Tracing is how calls are traced, and what that takes.
type Tracing struct {
	Settings trace.Settings `json:"settings"`
	Usage    trace.Usage    `json:"usage"`
}

// tracingChange has the settings to change. Zero is a limit's default.
type tracingChange struct {
	Enabled     *bool     `json:"enabled,omitempty"`
	Numbers     *[]string `json:"numbers,omitempty" doc:"trace only the calls from or to these; an empty list traces all"`
	MaxCalls    *int      `json:"max_calls,omitempty"`
	MaxMessages *int      `json:"max_messages,omitempty"`
	MaxMB       *int      `json:"max_mb,omitempty"`
	MaxRate     *int      `json:"max_rate,omitempty"`
}

type traceSearch struct {
	Number string `query:"number" maxLength:"40" doc:"any part of the caller's or the callee's number"`
	Limit  int    `query:"limit" minimum:"1" maximum:"10000" default:"100"`
}

type messagePath struct {
	ID string `path:"id" maxLength:"60"`
	N  int    `path:"n"`
}

type traces struct {
	*api
	placed *placedCalls
}

func (a *api) traceRoutes(placed *placedCalls) {
	t := traces{a, placed}
	const all, one = "/traces", "/traces/{id}"
	handle(a, processRoute("list-traces", http.MethodGet, all, "List the traced calls, newest first"), t.list)
	handle(a, processRoute("clear-traces", http.MethodDelete, all, "Forget all traced calls"), func(context.Context, *struct{}) (*struct{}, error) {
		a.Lab.Calls.Clear()
		return nil, nil
	})
	handle(a, processRoute("get-trace", http.MethodGet, one, "Get a call's ladder, and why it got its tone"), t.get)
	handle(a, processRoute("get-trace-message", http.MethodGet, one+"/messages/{n}", "Decode one message of a call"), t.message)
	handle(a, processRoute("get-trace-capture", http.MethodGet, one+"/capture", "Get a call's signalling as a capture").producing(pcapType), t.capture)
	handle(a, processRoute("get-trace-ladder", http.MethodGet, one+"/ladder", "Get a call's ladder as text").producing(textType), t.ladder)
	handle(a, processRoute("get-tracing", http.MethodGet, "/tracing", "Show the trace settings, and what tracing holds"), t.settings)
	handle(a, processRoute("patch-tracing", http.MethodPatch, "/tracing", "Change trace settings, until the process ends"), t.configure)
}

func noTrace(id string) *Problem {
	return refuse(http.StatusNotFound, "there is no traced call %.40q; only the latest are kept", id)
}

func (t traces) list(_ context.Context, in *traceSearch) (*body[provision.Page[TracedCall]], error) {
	digits, err := searchDigits(in.Number)
	if err != nil {
		return nil, err
	}
	calls := t.Lab.Calls.List(digits, in.Limit)
	list, placed := make([]TracedCall, len(calls)), t.placed.byTrace()
	for i, call := range calls {
		list[i] = TracedCall{call, placed[call.ID]}
	}
	return whole(list, nil)
}

func (t traces) get(_ context.Context, in *idPath) (*body[TracedCallInFull], error) {
	call, ok := t.Lab.Calls.Get(in.ID)
	if !ok {
		return nil, noTrace(in.ID)
	}
	return reply(TracedCallInFull{call, t.placed.byTrace()[call.ID]}, nil)
}

func (t traces) message(_ context.Context, in *messagePath) (*body[trace.DecodedMessage], error) {
	message, ok := t.Lab.Calls.Message(in.ID, in.N)
	if !ok {
		return nil, refuse(http.StatusNotFound, "there is no traced call %.40q, or it has no message %d", in.ID, in.N)
	}
	return reply(message, nil)
}

func (t traces) capture(ctx context.Context, in *idPath) (*huma.StreamResponse, error) {
	capture, ok := t.Lab.Calls.Capture(in.ID)
	if !ok {
		return nil, noTrace(in.ID)
	}
	return sendCapture(ctx, "call-"+in.ID, capture), nil
}

func sendCapture(ctx context.Context, name string, capture []byte) *huma.StreamResponse {
	exchangeOf(ctx).w.Header().Set("Content-Disposition", fmt.Sprintf("attachment; filename=%q", name+".pcap"))
	return sendFile(ctx, pcapType, capture)
}

func (t traces) ladder(ctx context.Context, in *idPath) (*huma.StreamResponse, error) {
	ladder := t.Lab.Calls.Ladder(in.ID)
	if len(ladder) == 0 {
		return nil, noTrace(in.ID)
	}
	return sendFile(ctx, textType+"; charset=utf-8", []byte(ladder.String())), nil
}

func (t traces) settings(context.Context, *struct{}) (*body[Tracing], error) {
	return reply(Tracing{t.Lab.Calls.Settings(), t.Lab.Calls.Usage()}, nil)
}

func (t traces) configure(ctx context.Context, in *body[tracingChange]) (*body[Tracing], error) {
	s, change := t.Lab.Calls.Settings(), in.Body
	setIfGiven(&s.Enabled, change.Enabled)
	setIfGiven(&s.Numbers, change.Numbers)
	setIfGiven(&s.MaxCalls, change.MaxCalls)
	setIfGiven(&s.MaxMessages, change.MaxMessages)
	setIfGiven(&s.MaxMB, change.MaxMB)
	setIfGiven(&s.MaxRate, change.MaxRate)
	if err := t.Lab.Calls.Configure(s); err != nil {
		return nil, refuse(http.StatusUnprocessableEntity, "%v", err)
	}
	return t.settings(ctx, nil)
}

func setIfGiven[T any](setting, given *T) {
	if given != nil {
		*setting = *given
	}
}
