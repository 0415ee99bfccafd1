package phone

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/tones"
	"example.org/ringback/sigtran/dtap"
)

// Why Dial could not start a call.
var (
	ErrNotAttached = errors.New("phone is not attached to the network")
	ErrBusy        = errors.New("phone is already in a call")
	ErrBadNumber   = errors.New("not a number that a phone can dial")
	ErrNoVideo     = errors.New("a 2G phone cannot make video calls")
)

var dialSyntax = regexp.MustCompile(`^\+?[0-9*#]{1,40}$`)

// Handset is one phone. It is safe for concurrent use.
type Handset struct {
	cfg    HandsetConfig
	radio  *controller
	timers *Timers
	clip   *media.Clip
	log    *slog.Logger

	mu          sync.Mutex
	covered     bool          // its RNC or BSC is in service
	attached    bool          // its last location update was accepted
	whenUp      chan struct{} // closed while attached
	turn        turnState     // to update
	t3211       timer
	pause       time.Duration // before the last repeat of a location update
	connections []*connection
	call        *Call // until it is cleared
	expected    []*expectation
	texts       []Text
	unfinished  []unfinished
	changed     chan struct{} // nil while nobody watches
}

// Options describes a call to make.
type Options struct {
	// Video asks for a 3G-324M call. Without it the phone asks for speech.
	Video bool
}

// Behaviour is what the user does about an incoming call.
type Behaviour struct {
	AnswerAfter  time.Duration // of ringing; zero is the phone's own setting
	Never        bool          // let it ring
	Reject       bool          // decline, with cause 21, instead of answering
	IgnorePaging bool          // be out of reach until the context ends
}

type expectation struct {
	Behaviour
	cancelled <-chan struct{}
	calls     chan *Call
	unwatch   func() bool
}

const maxExpectations = 64

func newHandset(cfg HandsetConfig, r *controller) *Handset {
	clip, _ := tones.Builtin(cfg.Camera)
	h := &Handset{
		cfg: cfg, radio: r, timers: &r.node.cfg.Timers, clip: clip,
		log: r.probe.Log().With("phone", cfg.Number), whenUp: make(chan struct{}),
	}
	r.handsets[cfg.IMSI] = h
	return h
}

// Camera returns the clip that the phone sends as its picture and voice.
func (h *Handset) Camera() *media.Clip { return h.clip }

// Off reports whether the phone is switched off, and so never attaches.
func (h *Handset) Off() bool { return h.cfg.Off }

// HasVideo reports whether the phone can make and take video calls.
func (h *Handset) HasVideo() bool { return h.radio.video }

// Attached reports whether the network has accepted the phone.
func (h *Handset) Attached() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.attached
}

// WaitAttached waits until the phone is attached.
func (h *Handset) WaitAttached(ctx context.Context) error {
	h.mu.Lock()
	up := h.whenUp
	h.mu.Unlock()
	select {
	case <-up:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("%s: %w: %w", h.cfg.Number, ErrNotAttached, context.Cause(ctx))
	case <-h.radio.node.closed:
		return fmt.Errorf("%s: %w", h.cfg.Number, ErrNotAttached)
	}
}

// Dial starts a call. A number with a plus is sent as international, any other
// as it was dialled.
func (h *Handset) Dial(to string, o Options) (*Call, error) {
	if !dialSyntax.MatchString(to) {
		return nil, fmt.Errorf("%.40q: %w", to, ErrBadNumber)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case o.Video && !h.radio.video:
		return nil, fmt.Errorf("%s: %w", h.cfg.Number, ErrNoVideo)
	case !h.attached:
		return nil, fmt.Errorf("%s: %w", h.cfg.Number, ErrNotAttached)
	case h.call != nil:
		return nil, fmt.Errorf("%s: %w", h.cfg.Number, ErrBusy)
	}
	c, err := h.requestService()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", h.cfg.Number, err)
	}
	return newCall(c, dtap.StateConnectionPending, Report{Outgoing: true, Peer: to, Video: o.Video}), nil
}

// Expect sets what happens to the next incoming call that finds the phone
// free, and delivers that call. Several expectations are met in order. The
// channel is closed without a call if ctx ends first, the node closes, or too
// many are waiting. A call that nobody expects is answered.
func (h *Handset) Expect(ctx context.Context, b Behaviour) <-chan *Call {
	h.mu.Lock()
	defer h.mu.Unlock()
	e := &expectation{Behaviour: b, cancelled: ctx.Done(), calls: make(chan *Call, 1)}
	if len(h.expected) == maxExpectations || isClosed(h.radio.node.closed) {
		close(e.calls)
		return e.calls
	}
	h.expected = append(h.expected, e)
	e.unwatch = context.AfterFunc(ctx, func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.retire(e)
	})
	return e.calls
}

// nextExpectation returns the first one that still stands, or nil.
func (h *Handset) nextExpectation() *expectation {
	for _, e := range h.expected {
		if !isClosed(e.cancelled) {
			return e
		}
	}
	return nil
}

// announce hands an incoming call to whoever expects it.
func (h *Handset) announce(c *Call) Behaviour {
	e := h.nextExpectation()
	if e == nil {
		return Behaviour{}
	}
	e.calls <- c
	h.retire(e)
	return e.Behaviour
}

func (h *Handset) retire(e *expectation) {
	if i := slices.Index(h.expected, e); i >= 0 {
		h.expected = slices.Delete(h.expected, i, i+1)
		e.unwatch()
		close(e.calls)
	}
}

func (h *Handset) dropExpectations() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for len(h.expected) > 0 {
		h.retire(h.expected[0])
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func calledNumber(dialled string) *dtap.Number {
	if digits, ok := strings.CutPrefix(dialled, "+"); ok {
		return dtap.InternationalNumber(digits)
	}
	return &dtap.Number{Plan: dtap.PlanE164, Digits: dialled}
}

func displayed(n *dtap.Number) string {
	switch {
	case n == nil || n.Digits == "":
		return ""
	case n.Type == dtap.International:
		return "+" + n.Digits
	}
	return n.Digits
}
