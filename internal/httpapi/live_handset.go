package httpapi

import (
	"context"
	"slices"

	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/phone"
)

// LivePhone is what the display of a subscriber's simulated phone shows.
type LivePhone struct {
	Simulated bool            `json:"simulated" doc:"this process simulates the phone, so that it can answer and dial"`
	Calls     []LivePhoneCall `json:"calls"`
}

// LivePhoneCall is one call of a simulated phone.
type LivePhoneCall struct {
	Direction string `json:"direction" enum:"incoming,outgoing"`
	Party     string `json:"party,omitempty" doc:"missing if it is withheld"`
	State     string `json:"state" enum:"dialling,ringing,talking"`
	Video     bool   `json:"video,omitempty"`
}

// The directions and states of a LivePhoneCall.
const (
	callIncoming, callOutgoing             = "incoming", "outgoing"
	callDialling, callRinging, callTalking = "dialling", "ringing", "talking"
)

// labPhone works a subscriber's simulated phone, in either domain. Of several
// IMS phones it uses the first.
type labPhone struct {
	cs     *phone.Handset
	ims    []*imsphone.Handset
	region string
}

// phoneCall is a call with the buttons that work it.
type phoneCall struct {
	LivePhoneCall
	answer, reject, hold, hangUp func()
}

func (c phoneCall) rings() bool { return c.Direction == callIncoming && c.State == callRinging }

// phoneOf returns nil if this process simulates no phone with that number.
func (a *api) phoneOf(number string) *labPhone {
	p := &labPhone{cs: a.Lab.Handset(number), ims: a.Lab.IMSHandsets(number), region: a.Lab.Region()}
	if p.cs == nil && len(p.ims) == 0 {
		return nil
	}
	return p
}

// calls returns the calls that the display shows, oldest first.
func (p *labPhone) calls() (calls []phoneCall) {
	add := func(r phone.Report, c phoneCall) {
		if r.Ended.IsZero() && (r.Outgoing || !r.Alerted.IsZero()) {
			c.LivePhoneCall = p.describe(r)
			calls = append(calls, c)
		}
	}
	if p.cs == nil {
		for _, c := range p.ims[0].Calls() {
			hold := func() { _ = c.Hold() } // it may be ending, or on hold already
			add(c.Report().Report, phoneCall{answer: c.Answer, reject: c.HangUp, hold: hold, hangUp: c.HangUp})
		}
	} else if c := p.cs.Call(); c != nil {
		add(c.Report(), phoneCall{answer: func() { c.Answer() }, reject: func() { c.Reject() }, hangUp: c.HangUp})
	}
	return calls
}

func (p *labPhone) describe(r phone.Report) LivePhoneCall {
	c := LivePhoneCall{Direction: callIncoming, Party: r.Peer, State: callDialling, Video: r.Video}
	if e164, err := number.Parse(r.Peer, p.region); err == nil {
		c.Party = e164
	}
	if r.Outgoing {
		c.Direction = callOutgoing
	}
	switch {
	case !r.Connected.IsZero() || !r.Answered.IsZero():
		c.State = callTalking
	case !r.Alerted.IsZero():
		c.State = callRinging
	}
	return c
}

// show takes a nil phone for a real one.
func (p *labPhone) show() LivePhone {
	shown := LivePhone{Simulated: p != nil, Calls: []LivePhoneCall{}}
	if p != nil {
		for _, c := range p.calls() {
			shown.Calls = append(shown.Calls, c.LivePhoneCall)
		}
	}
	return shown
}

// answer takes the first ringing call that is wanted, and puts any other on hold.
func (p *labPhone) answer(wanted func(phoneCall) bool) bool {
	calls := p.calls()
	i := slices.IndexFunc(calls, func(c phoneCall) bool { return c.rings() && wanted(c) })
	if i < 0 {
		return false
	}
	for _, other := range calls {
		if other.State == callTalking {
			other.hold()
		}
	}
	calls[i].answer()
	return true
}

func (p *labPhone) reject() bool {
	calls := p.calls()
	i := slices.IndexFunc(calls, phoneCall.rings)
	if i >= 0 {
		calls[i].reject()
	}
	return i >= 0
}

// hangUp ends the latest call that does not merely ring.
func (p *labPhone) hangUp() bool {
	calls := slices.DeleteFunc(p.calls(), phoneCall.rings)
	if len(calls) > 0 {
		calls[len(calls)-1].hangUp()
	}
	return len(calls) > 0
}

type dialledCall interface {
	Done() <-chan struct{}
	HangUp()
}

func (p *labPhone) dial(to string, o phone.Options) (dialledCall, error) {
	if p.cs != nil {
		return p.cs.Dial(to, o)
	}
	return p.ims[0].Dial(to, o)
}

// letRing leaves the next call unanswered. Arrival waits for it, or for the end of ctx.
func (p *labPhone) letRing(ctx context.Context) (arrival func()) {
	never := phone.Behaviour{Never: true}
	if p.cs != nil {
		calls := p.cs.Expect(ctx, never)
		return func() { <-calls }
	}
	for _, other := range p.ims[1:] {
		other.Expect(ctx, never)
	}
	calls := p.ims[0].Expect(ctx, never)
	return func() { <-calls }
}
