package imsphone

import (
	"context"
	"crypto/rand"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"sync"

	"example.org/ringback/internal/cw"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/tones"
)

const (
	maxCalls    = 2 // one active, and one waiting or held
	maxMessages = 64
)

// Handset is one phone. It is safe for concurrent use.
type Handset struct {
	node      *Node
	cfg       HandsetConfig
	endpoint  *sip.Endpoint
	clip      *media.Clip
	earlyClip *media.Clip
	log       *slog.Logger

	attachment *phone.Attachment
	expected   phone.Expectations[Call]

	mu sync.Mutex
	registration
	calls    []*Call
	messages []Message
	closed   bool
	keypad   keypad
}

// Message is a text that a phone got by SIP MESSAGE.
type Message struct{ From, Type, Text string }

func newHandset(n *Node, cfg HandsetConfig, turns *phone.Turns) (h *Handset, err error) {
	h = &Handset{
		node: n, cfg: cfg, log: n.probe.Log().With("phone", cfg.Number),
		attachment: phone.NewAttachment(cfg.Number, n.closed), registration: registration{turns: turns, callID: rand.Text()},
	}
	h.clip, _ = tones.Builtin(cfg.Camera)
	h.earlyClip, _ = tones.Builtin(cfg.EarlyMedia)
	stack := sip.Config{
		Listen: cfg.Listen, Advertise: n.cfg.MediaIP, Timers: n.cfg.Timers, TLS: n.cfg.TLS, Resolver: net.DefaultResolver,
		Credentials: sip.Credentials{User: cfg.Number, Password: cfg.Password},
		Methods:     []sip.Method{sip.INFO, sip.MESSAGE},
		Accept:      []string{dtmfType, "text/plain", cw.IndicationType},
		OnCall:      h.onCall,
		OnRequest:   h.onRequest,
	}
	for _, e := range []Extension{Reliable, Precondition, EarlySession, Status199, SessionTimer} {
		if h.has(e) {
			stack.Supported = append(stack.Supported, string(e))
		}
	}
	if h.has(Update) {
		stack.Methods = append(stack.Methods, sip.UPDATE)
	}
	h.mu.Lock() // a request may come before Listen returns
	defer h.mu.Unlock()
	h.endpoint, err = sip.Listen(stack, n.probe)
	return h, err
}

// has reports whether the phone has an extension, and those that it builds on.
func (h *Handset) has(e Extension) bool { return h.cfg.has(e) }

func (h *Handset) locked(f func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	f()
}

// Addr returns where the phone listens for SIP.
func (h *Handset) Addr() netip.AddrPort { return h.endpoint.Addr() }

// Camera returns the clip that the phone sends as its picture and voice.
func (h *Handset) Camera() *media.Clip { return h.clip }

// Off reports whether the phone is switched off, and so never registers.
func (h *Handset) Off() bool { return h.cfg.Off }

// HasVideo reports whether the phone has a screen.
func (h *Handset) HasVideo() bool { return len(h.cfg.Video) > 0 }

// Attached reports whether the phone is registered.
func (h *Handset) Attached() bool { return h.attachment.Is() }

// WaitAttached waits until the phone is registered.
func (h *Handset) WaitAttached(ctx context.Context) error { return h.attachment.Wait(ctx) }

// Calls returns the calls that have not ended, the oldest first.
func (h *Handset) Calls() []*Call {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.calls)
}

// Messages returns the latest texts that the phone got, the oldest first.
func (h *Handset) Messages() []Message {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.messages)
}

// Expect sets what happens to the next incoming call that the phone has room
// for, and delivers that call as phone.Expectations.Add does.
func (h *Handset) Expect(ctx context.Context, b phone.Behaviour) <-chan *Call {
	return h.expected.Add(ctx, b)
}

// trusts lets only the proxy's host start anything with the phone.
func (h *Handset) trusts(source sip.Hop) bool {
	proxy := h.cfg.Proxy.Addr.Addr()
	return !proxy.IsValid() || proxy.Unmap() == source.Addr.Addr().Unmap()
}

func (h *Handset) onRequest(tx *sip.ServerTx) {
	switch {
	case !h.trusts(tx.Source):
		_ = tx.Reply(sip.StatusForbidden, sip.Content{})
	case tx.Request.Method == sip.MESSAGE:
		h.locked(func() { h.takeMessage(tx) })
	default:
		_ = tx.Reply(sip.StatusDoesNotExist, sip.Content{})
	}
}

func (h *Handset) takeMessage(tx *sip.ServerTx) {
	req := tx.Request
	h.messages = append(h.messages, Message{From: callerOf(req), Type: sip.Value(req, "Content-Type"), Text: string(req.Body())})
	h.messages = h.messages[max(0, len(h.messages)-maxMessages):]
	_ = tx.Reply(sip.StatusOK, sip.Content{})
}

// uri returns the address of a number in the phone's domain.
func (h *Handset) uri(user string) sip.URI {
	uri := sip.URI{Scheme: "sip", User: user, Host: h.node.cfg.Domain}
	if uri.Host == "" {
		proxy := h.cfg.Proxy.URI()
		uri.Host, uri.Port = proxy.Host, proxy.Port
	}
	return uri
}

func (h *Handset) contact(params string) sip.Header {
	user := h.cfg.Number
	if h.cfg.Withhold {
		user = "phone"
	}
	return h.endpoint.Contact(h.cfg.Proxy.Transport, user, params)
}

// switchOff hangs up and unregisters. The channel is closed when that is done.
func (h *Handset) switchOff() <-chan struct{} {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.closed = true
	h.expected.Close()
	for len(h.calls) > 0 {
		h.calls[0].hangUp()
	}
	return h.unregister()
}
