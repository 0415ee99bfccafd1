package phone

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"sync"
	"time"

	"example.org/ringback/internal/locktimer"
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

	attachment *Attachment // while its last location update stands accepted
	expected   Expectations[Call]

	mu          sync.Mutex
	covered     bool      // its RNC or BSC is in service
	turn        turnState // to update
	t3211       locktimer.Timer
	pause       time.Duration // before the last repeat of a location update
	connections []*connection
	call        *Call // until it is cleared
	texts       []Text
	unfinished  []unfinished
	changed     chan struct{} // nil while nobody watches
}

// Options describes a call to make.
type Options struct {
	// Video asks for a 3G-324M call. Without it the phone asks for speech.
	Video bool
}

func newHandset(cfg HandsetConfig, r *controller) *Handset {
	clip, _ := tones.Builtin(cfg.Camera)
	h := &Handset{
		cfg: cfg, radio: r, timers: &r.node.cfg.Timers, clip: clip,
		log: r.probe.Log().With("phone", cfg.Number), attachment: NewAttachment(cfg.Number, r.node.closed),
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
func (h *Handset) Attached() bool { return h.attachment.Is() }

// WaitAttached waits until the phone is attached.
func (h *Handset) WaitAttached(ctx context.Context) error { return h.attachment.Wait(ctx) }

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
	case !h.Attached():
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

// Expect sets what happens to the next incoming call that finds the phone free,
// and delivers that call as Expectations.Add does.
func (h *Handset) Expect(ctx context.Context, b Behaviour) <-chan *Call {
	return h.expected.Add(ctx, b)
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
