package dialer

import (
	"context"
	"errors"

	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
)

// Line is the phones of one number, in either domain.
type Line interface {
	WaitAttached(context.Context) error
	Off() bool
	HasVideo() bool
	Dial(to string, o phone.Options) (Leg, error)
	// Expect delivers the next incoming call, and is closed after it or once ctx ends.
	Expect(context.Context, phone.Behaviour) <-chan Leg
}

// Leg is one phone's side of a call.
type Leg interface {
	Alerted() <-chan struct{}
	Connected() <-chan struct{}
	Settled() <-chan struct{}
	Done() <-chan struct{}
	HangUp()
	Press(keys string) error
	Choose(message string) error
	pickUp()
	Hold() error
	Resume() error
	// Report leaves out, for a CS phone, what only an IMS phone knows.
	Report() imsphone.Report
}

// LineOf returns nil if the lab simulates no phone with that number.
func LineOf(in *lab.Lab, number string) Line {
	if handset := in.Handset(number); handset != nil {
		return csLine{handset}
	}
	if handsets := in.IMSHandsets(number); len(handsets) > 0 {
		return imsLine{handsets[0], handsets[1:]}
	}
	return nil
}

// Texts returns the messages that the phone of a number has got, oldest first.
func Texts(in *lab.Lab, number string) (texts []string) {
	switch l := LineOf(in, number).(type) {
	case csLine:
		for _, text := range l.Texts() {
			texts = append(texts, text.Body)
		}
	case imsLine:
		for _, message := range l.Messages() {
			texts = append(texts, message.Text)
		}
	}
	return texts
}

type csLine struct{ *phone.Handset }

func (l csLine) Dial(to string, o phone.Options) (Leg, error) {
	call, err := l.Handset.Dial(to, o)
	return csLeg{call}, err
}

func (l csLine) Expect(ctx context.Context, b phone.Behaviour) <-chan Leg {
	return relay(ctx, l.Handset.Expect(ctx, b), func(call *phone.Call) Leg { return csLeg{call} })
}

type csLeg struct{ *phone.Call }

var errOnlyIMS = errors.New("only an IMS phone can press keys, choose a message, hold and resume")

func (csLeg) Press(string) error        { return errOnlyIMS }
func (csLeg) Choose(string) error       { return errOnlyIMS }
func (l csLeg) pickUp()                 { l.Answer() }
func (csLeg) Hold() error               { return errOnlyIMS }
func (csLeg) Resume() error             { return errOnlyIMS }
func (l csLeg) Report() imsphone.Report { return imsphone.Report{Report: l.Call.Report()} }

// imsLine is the phone that the person picks up, and the others that ring with it.
type imsLine struct {
	*imsphone.Handset
	others []*imsphone.Handset
}

func (l imsLine) Dial(to string, o phone.Options) (Leg, error) {
	call, err := l.Handset.Dial(to, o)
	return imsLeg{call}, err
}

func (l imsLine) Expect(ctx context.Context, b phone.Behaviour) <-chan Leg {
	unanswered := b
	unanswered.Never = !b.Reject
	for _, other := range l.others {
		other.Expect(ctx, unanswered)
	}
	return relay(ctx, l.Handset.Expect(ctx, b), func(call *imsphone.Call) Leg { return imsLeg{call} })
}

type imsLeg struct{ *imsphone.Call }

func (l imsLeg) pickUp() { l.Answer() }

// relay passes on the one call that a phone delivers, also if ctx ends just then.
func relay[C any](ctx context.Context, calls <-chan *C, wrap func(*C) Leg) <-chan Leg {
	legs := make(chan Leg, 1)
	go func() {
		defer close(legs)
		var call *C
		select {
		case call = <-calls:
		case <-ctx.Done():
			select {
			case call = <-calls:
			default:
			}
		}
		if call != nil {
			legs <- wrap(call)
		}
	}()
	return legs
}
