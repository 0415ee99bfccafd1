package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/tones"
)

// Event is one thing that an operator, a party or another caller does.
// The fields from Stop on name what is done, and exactly one is set.
type Event struct {
	// After counts from the start of the list's phase, such as the ringing.
	After time.Duration `yaml:"after"`
	// Together lets later events go on without waiting for this one.
	Together bool `yaml:"together"`
	// On is "outer" for an event of the call during which this call is made.
	On string `yaml:"on"`

	Stop    string `yaml:"stop"`
	Start   string `yaml:"start"`
	Restart string `yaml:"restart"`
	// LinkDown and LinkUp name an MSC, HLR, RNC or BSC, and act on all its M3UA links.
	LinkDown string `yaml:"link_down"`
	LinkUp   string `yaml:"link_up"`

	CallerPresses string      `yaml:"caller_presses"`
	CalleePresses string      `yaml:"callee_presses"`
	Choose        string      `yaml:"choose"`
	Hold          dialer.Role `yaml:"hold"`
	Resume        dialer.Role `yaml:"resume"`
	Answer        dialer.Role `yaml:"answer"`
	HangUp        dialer.Role `yaml:"hang_up"`

	Decide       *board.Decision `yaml:"decide"`
	CallerClient *Request        `yaml:"caller_client"`
	CalleeClient *Request        `yaml:"callee_client"`
	Record       *Recording      `yaml:"record"`

	// Call is made while the outer one lasts. Later events do not wait for it.
	Call *Call `yaml:"call"`
}

func (e Event) actions() (n int) {
	for _, set := range []bool{
		e.Stop != "", e.Start != "", e.Restart != "", e.LinkDown != "", e.LinkUp != "",
		e.CallerPresses != "", e.CalleePresses != "", e.Choose != "", e.Hold != "", e.Resume != "", e.Answer != "", e.HangUp != "",
		e.Decide != nil, e.CallerClient != nil, e.CalleeClient != nil, e.Record != nil, e.Call != nil,
	} {
		if set {
			n++
		}
	}
	return n
}

// check returns the key of what is wrong, with a dot before it, and why.
func (e Event) check(in *lab.Config, previous time.Duration, nested bool) (key string, err error) {
	switch {
	case e.After < previous || e.After > dialer.MaxDuration:
		return ".after", fmt.Errorf("must be from %v to %v, as events are listed in order", previous, dialer.MaxDuration)
	case e.actions() != 1:
		return "", errors.New("needs exactly one of stop, start, restart, link_down, link_up, caller_presses, callee_presses, " +
			"choose, hold, resume, answer, hang_up, decide, caller_client, callee_client, record and call")
	case e.On != "" && e.On != "outer":
		return ".on", errors.New("can only be outer")
	case e.On != "" && !nested:
		return ".on", errors.New("is for a call during another")
	case e.Answer == dialer.Caller:
		return ".answer", errors.New("only the callee can")
	case e.Call != nil && (e.Call.Change != nil || !e.Call.At.IsZero()):
		return ".call", errors.New("change and at are not for a call during another")
	case e.Call != nil:
		key, err = e.Call.check(in, true)
		return ".call" + key, err
	}
	if key, err := e.checkNode(in); err != nil {
		return key, err
	}
	return e.checkParty()
}

func (e Event) checkNode(in *lab.Config) (key string, err error) {
	for key, node := range map[string]string{"stop": e.Stop, "start": e.Start, "restart": e.Restart, "link_down": e.LinkDown, "link_up": e.LinkUp} {
		if node == "" {
			continue
		}
		if strings.HasPrefix(key, "link_") {
			return "." + key, in.CheckSignallingPoint(node)
		}
		return "." + key, in.CheckNode(node)
	}
	return "", nil
}

func (e Event) checkParty() (key string, err error) {
	for key, keys := range map[string]string{"caller_presses": e.CallerPresses, "callee_presses": e.CalleePresses} {
		if strings.Trim(keys, "0123456789*#ABCDR") != "" {
			return "." + key, errors.New("the keys are 0 to 9, *, #, A to D, and R on a home gateway")
		}
	}
	for key, request := range map[string]*Request{"caller_client": e.CallerClient, "callee_client": e.CalleeClient} {
		if request != nil {
			_, _, err := request.route()
			return "." + key, err
		}
	}
	if e.Record != nil {
		if _, ok := tones.Builtin(e.Record.Sound); !ok {
			return ".record.sound", fmt.Errorf("%q is not one of %s", e.Record.Sound, strings.Join(tones.Names(), ", "))
		}
	}
	return "", nil
}

// do does any event but a call.
func (e Event) do(ctx context.Context, p *placing) error {
	if e.On != "" {
		p = p.outer
	}
	switch {
	case e.Decide != nil:
		return p.decide(ctx, *e.Decide)
	case e.CallerClient != nil:
		return e.CallerClient.make(ctx, p.clients, p.from)
	case e.CalleeClient != nil:
		return e.CalleeClient.make(ctx, p.clients, p.to)
	case e.Record != nil:
		return e.Record.store(ctx, p.clients, p.to)
	case e.operates():
		return e.operate(p.clients.lab)
	}
	return e.handle(&p.hands)
}

func (e Event) handle(hands *dialer.Hands) error {
	switch {
	case e.CallerPresses != "":
		return hands.Press(dialer.Caller, e.CallerPresses)
	case e.CalleePresses != "":
		return hands.Press(dialer.Callee, e.CalleePresses)
	case e.Choose != "":
		return hands.Choose(e.Choose)
	case e.Hold != "":
		return hands.Hold(e.Hold)
	case e.Resume != "":
		return hands.Resume(e.Resume)
	case e.Answer != "":
		return hands.Answer()
	}
	return hands.HangUp(e.HangUp)
}

func (e Event) operates() bool { return cmp.Or(e.Stop, e.Start, e.Restart, e.LinkDown, e.LinkUp) != "" }

func (e Event) operate(in *lab.Lab) error {
	switch {
	case e.Stop != "":
		return in.StopNode(e.Stop)
	case e.Start != "":
		return in.StartNode(e.Start)
	case e.Restart != "":
		if err := in.StopNode(e.Restart); err != nil {
			return err
		}
		return in.StartNode(e.Restart)
	}
	_, err := in.SetLink(cmp.Or(e.LinkUp, e.LinkDown), "", e.LinkUp != "")
	return err
}

func (c *Call) events() []Event { return slices.Concat(c.Before, c.During, c.DuringTalk, c.Afterwards) }

// heals reports whether the last event puts something back in service. The whole
// lab must then be so before the next call.
func (c *Call) heals() bool {
	for _, e := range slices.Backward(c.events()) {
		if e.operates() {
			return e.Stop == "" && e.LinkDown == ""
		}
	}
	return false
}
