package httpapi

import (
	"context"
	"errors"
	"net/http"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/phone"
)

// CallRequest asks for a call between a lab's phones.
type CallRequest struct {
	From        string  `json:"from" doc:"one of the lab's simulated phones"`
	To          string  `json:"to"`
	Video       bool    `json:"video,omitempty"`
	AnswerAfter float64 `json:"answer_after,omitempty" doc:"in seconds; by default the callee's setting"`
	Talk        float64 `json:"talk,omitempty" doc:"in seconds; 3 by default"`
}

// CallResponse comes when the call is over.
type CallResponse struct {
	dialer.Result
	// Ladder and Capture hold what the serving process saw of this call.
	Ladder  string `json:"ladder"`
	Capture []byte `json:"capture"`
}

func seconds(s float64) time.Duration {
	return time.Duration(min(max(s, -1), dialer.MaxDuration.Seconds()+1) * float64(time.Second))
}

func (a *api) callRoutes() {
	handle(a, route{id: "place-call", method: http.MethodPost, path: "/calls", summary: "Place a call, and answer when it is over", storeless: true}, a.placeCall)
}

func (a *api) placeCall(ctx context.Context, in *body[CallRequest]) (*body[CallResponse], error) {
	watch := a.Lab.Calls.Watch(in.Body.From, in.Body.To)
	defer watch.Stop()
	result, err := dialer.Place(ctx, a.Lab, dialer.Plan{
		From: in.Body.From, To: in.Body.To, Video: in.Body.Video,
		AnswerAfter: seconds(in.Body.AnswerAfter), Talk: seconds(in.Body.Talk),
	})
	if errors.Is(err, context.Canceled) { // or the client has gone, and reads nothing
		return nil, refuse(http.StatusServiceUnavailable, "the lab was stopped during the call")
	} else if err != nil {
		return nil, refusalOf(err)
	}
	id := watch.ID()
	capture, _ := a.Lab.Calls.Capture(id) // empty if the call has been forgotten
	return reply(CallResponse{Result: *result, Ladder: a.Lab.Calls.Ladder(id).String(), Capture: capture}, nil)
}

// refusalOf says what an error of dialer.Place means to the client.
func refusalOf(err error) *Problem {
	switch {
	case errors.Is(err, dialer.ErrBadPlan), errors.Is(err, phone.ErrNoVideo), errors.Is(err, phone.ErrBadNumber):
		return refuse(http.StatusBadRequest, "%v", err)
	case errors.Is(err, phone.ErrBusy):
		return refuse(http.StatusConflict, "%v", err)
	}
	return refuse(http.StatusServiceUnavailable, "%v", err)
}
