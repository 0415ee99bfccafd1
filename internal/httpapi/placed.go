package httpapi

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/trace"
)

const (
	placedAtOnce, placedKept, placedBytes = 8, 30, 64 << 20
	// dialWait is how long a request waits to tell whether the call has begun.
	dialWait  = 2 * time.Second
	tracePoll = 10 * time.Millisecond
)

// PlaceRequest asks for a call that goes on after the answer. Its times are in seconds.
type PlaceRequest struct {
	From          string  `json:"from" maxLength:"60" doc:"one of the lab's simulated phones"`
	To            string  `json:"to" maxLength:"60"`
	Video         bool    `json:"video,omitempty"`
	Callee        string  `json:"callee,omitempty" enum:"answers,rejects,lets-it-ring,unreachable" doc:"what a simulated callee does; it answers by default"`
	AnswerAfter   float64 `json:"answer_after,omitempty" minimum:"0" maximum:"300" doc:"by default the callee's setting"`
	GiveUpAfter   float64 `json:"give_up_after,omitempty" minimum:"0" maximum:"300" doc:"by default it rings until the network ends it"`
	Talk          float64 `json:"talk,omitempty" minimum:"0" maximum:"300" doc:"3 by default"`
	CalleeHangsUp bool    `json:"callee_hangs_up,omitempty"`
}

// PlacedCall is how far such a call has got.
type PlacedCall struct {
	ID         string          `json:"id"`
	From       string          `json:"from"`
	To         string          `json:"to"`
	Video      bool            `json:"video"`
	Started    time.Time       `json:"started"`
	State      string          `json:"state" enum:"dialling,ringing,talking,ended,failed" doc:"a call that the network refuses has ended; failed means that there is no result"`
	Trace      string          `json:"trace,omitempty" doc:"its id under /traces"`
	Error      string          `json:"error,omitempty"`
	Result     *dialer.Result  `json:"result,omitempty"`
	Recordings []CallRecording `json:"recordings"`
}

type placedCall struct {
	watch   *trace.Watch
	hands   dialer.Hands
	dialled chan struct{}

	mu     sync.Mutex
	status PlacedCall
	err    error
	media  map[dialer.Role]*partyMedia
}

type placedCalls struct {
	*api
	jobs[*placedCall]
}

func (a *api) placedRoutes() *placedCalls {
	p := &placedCalls{a, jobs[*placedCall]{what: "placed call", atOnce: placedAtOnce, kept: placedKept, maxBytes: placedBytes, in: a.background}}
	const all, one = "/placed-calls", "/placed-calls/{id}"
	handle(a, processRoute("start-call", http.MethodPost, all, "Place a call, without waiting for its end").answering(http.StatusAccepted), p.place)
	handle(a, processRoute("list-placed-calls", http.MethodGet, all, "List the latest placed calls, newest first"), p.list)
	handle(a, processRoute("get-placed-call", http.MethodGet, one, "Say how far a placed call has got, and what its parties got"), p.get)
	handle(a, processRoute("hang-up-placed-call", http.MethodPost, one+"/hangup", "Have the caller hang up"), p.hangUp)
	handle(a, processRoute("play-placed-call", http.MethodGet, one+"/recordings/{party}", "Get what a party saw and heard").producing(mp4Type, wavType, threeGPType), p.play)
	return p
}

func (p *placedCalls) place(ctx context.Context, in *body[PlaceRequest]) (*body[PlacedCall], error) {
	r := in.Body
	plan := dialer.Plan{
		From: r.From, To: r.To, Video: r.Video, Callee: r.Callee, CalleeHangsUp: r.CalleeHangsUp, KeepSound: true,
		AnswerAfter: seconds(r.AnswerAfter), GiveUpAfter: seconds(r.GiveUpAfter), Talk: seconds(r.Talk),
	}
	if key, err := plan.Check(p.Lab.Region()); err != nil {
		return nil, invalid("body."+key, err)
	}
	plan.From, _ = number.Parse(plan.From, p.Lab.Region())
	plan.To, _ = number.Parse(plan.To, p.Lab.Region())
	call := &placedCall{
		watch: p.Lab.Calls.Watch(plan.From, plan.To), dialled: make(chan struct{}),
		status: PlacedCall{From: plan.From, To: plan.To, Video: r.Video, Started: time.Now(), State: "dialling", Recordings: []CallRecording{}},
	}
	plan.Hands, plan.OnDialled = &call.hands, func() { close(call.dialled) }
	plan.OnRinging, plan.OnAnswer = func() { call.advance("ringing") }, func() { call.advance("talking") }
	j, err := p.start(call, func(ctx context.Context) {
		result, err := dialer.Place(ctx, p.Lab, plan)
		call.watch.Stop()
		call.finish(ctx, result, err)
	})
	if err != nil {
		call.watch.Stop()
		return nil, err
	}
	awaitTrace(ctx, j)
	if j.over() && call.err != nil {
		p.forget(j)
		return nil, refusalOf(call.err)
	}
	return reply(showPlaced(j), nil)
}

// awaitTrace lets the answer name the call's trace, unless the phone is slow to dial.
func awaitTrace(ctx context.Context, j *job[*placedCall]) {
	ctx, cancel := context.WithTimeout(ctx, dialWait)
	defer cancel()
	select {
	case <-j.value.dialled:
	case <-j.done:
	case <-ctx.Done():
	}
	for j.value.watch.ID() == "" && !j.over() && ctx.Err() == nil {
		time.Sleep(tracePoll)
	}
}

func (c *placedCall) advance(state string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.status.State != "talking" {
		c.status.State = state
	}
}

func (c *placedCall) finish(ctx context.Context, result *dialer.Result, err error) {
	if errors.Is(err, context.Canceled) {
		err = errors.New("the call was given up")
	}
	kept, listed := keepMedia(ctx, result)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.err, c.media = err, kept
	c.status.State, c.status.Result, c.status.Recordings = "ended", result, listed
	if err != nil {
		c.status.State, c.status.Error = "failed", err.Error()
	}
}

func (c *placedCall) bytes() (n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, m := range c.media {
		n += int(m.size.Load())
	}
	return n
}

func showPlaced(j *job[*placedCall]) PlacedCall {
	j.value.mu.Lock()
	status := j.value.status
	j.value.mu.Unlock()
	status.ID, status.Trace = j.id, j.value.watch.ID()
	return status
}

func (p *placedCalls) list(context.Context, *struct{}) (*body[provision.Page[PlacedCall]], error) {
	list := []PlacedCall{}
	for _, j := range p.newestFirst() {
		list = append(list, showPlaced(j))
	}
	return whole(list, nil)
}

func (p *placedCalls) get(_ context.Context, in *idPath) (*body[PlacedCall], error) {
	j, err := p.find(in.ID)
	if err != nil {
		return nil, err
	}
	return reply(showPlaced(j), nil)
}

func (p *placedCalls) hangUp(_ context.Context, in *idPath) (*struct{}, error) {
	j, err := p.find(in.ID)
	if err == nil && j.value.hands.HangUp(dialer.Caller) != nil { // it has yet to dial
		j.cancel()
	}
	return nil, err
}

// byTrace returns the ids of placed calls, by those of their traces.
func (p *placedCalls) byTrace() map[string]string {
	ids := map[string]string{}
	for _, j := range p.newestFirst() {
		ids[j.value.watch.ID()] = j.id
	}
	return ids
}
