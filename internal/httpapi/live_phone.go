package httpapi

import (
	"context"
	"errors"
	"net/http"
	"time"

	"example.org/ringback/internal/phone"
)

const (
	// dialledLimit ends a call that its caller has forgotten.
	dialledLimit = 10 * time.Minute
	turnLimit    = 2 * time.Second
)

type dialInput struct {
	Owner
	Body dialRequest
}

type dialRequest struct {
	To    string `json:"to" maxLength:"60"`
	Video bool   `json:"video,omitempty"`
}

func errRealPhone() *Problem {
	return refuse(http.StatusUnprocessableEntity, "this process does not simulate the phone of this number: use the phone itself")
}

func (a *api) phoneRoutes() {
	button := func(name, summary, missing string, press func(*labPhone) bool) {
		handle(a, liveRoute("phone-"+name, http.MethodPost, "/phone/"+name, summary), func(_ context.Context, in *Owner) (*struct{}, error) {
			own, err := a.needPhone(in)
			if err == nil && !press(own) {
				err = refuse(http.StatusConflict, "%s", missing)
			}
			return nil, err
		})
	}
	button("answer", "Answer the simulated phone", "the phone is not ringing", func(p *labPhone) bool { return p.answer(phoneCall.rings) })
	button("reject", "Decline the call that rings on the simulated phone", "the phone is not ringing", (*labPhone).reject)
	button("hangup", "End the simulated phone's call", "the phone is not in a call", (*labPhone).hangUp)
	dial := liveRoute("phone-dial", http.MethodPost, "/phone/dial", "Call from the simulated phone, without waiting for the call")
	handle(a, dial.answering(http.StatusAccepted), a.dial)
}

func (a *api) needPhone(in *Owner) (*labPhone, error) {
	if err := in.normalise(a); err != nil {
		return nil, err
	}
	if own := a.phoneOf(in.Number); own != nil {
		return own, nil
	}
	return nil, errRealPhone()
}

func (a *api) dial(ctx context.Context, in *dialInput) (*struct{}, error) {
	own, err := a.needPhone(&in.Owner)
	if err != nil {
		return nil, err
	}
	if err := a.parseNumber("body.to", &in.Body.To); err != nil {
		return nil, err
	}
	if len(own.calls()) > 0 {
		return nil, refuse(http.StatusConflict, "the phone is already in a call")
	}
	lasting, end := context.WithTimeout(context.WithoutCancel(ctx), dialledLimit)
	a.leaveToClient(lasting, in.Body.To)
	call, err := own.dial(in.Body.To, phone.Options{Video: in.Body.Video})
	if err != nil {
		end()
		if errors.Is(err, phone.ErrNoVideo) || errors.Is(err, phone.ErrBadNumber) {
			return nil, refuse(http.StatusUnprocessableEntity, "%v", err)
		}
		return nil, refuse(http.StatusConflict, "%v", err)
	}
	go func() { // a phone that stops ends its calls
		defer end()
		select {
		case <-call.Done():
		case <-lasting.Done():
			call.HangUp()
		}
	}()
	return nil, nil
}

// leaveToClient keeps a simulated callee from answering its next call by itself,
// if somebody is there to decide.
func (a *api) leaveToClient(ctx context.Context, number string) {
	callee := a.phoneOf(number)
	if callee == nil || !a.Lab.Board.Watched(number) {
		return
	}
	waiting, cancel := context.WithTimeout(ctx, turnLimit)
	defer cancel()
	if endTurn, err := a.Lab.TurnToCall(waiting, number); err == nil {
		arrival := callee.letRing(ctx)
		go func() {
			arrival()
			endTurn()
		}()
	}
}
