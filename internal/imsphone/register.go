package imsphone

import (
	"crypto/rand"
	"strconv"
	"strings"
	"time"

	"example.org/ringback/internal/sip"
)

const (
	firstRetry = 50 * time.Millisecond
	// A refusal is tried again less often than a failure to reach the registrar.
	lastRetry        = time.Second
	lastRefusedRetry = 5 * time.Second
	keepAlivePause   = 25 * time.Second
)

// registration is a phone's binding at its registrar (RFC 3261 10.2).
type registration struct {
	attached     bool
	whenUp       chan struct{} // closed while attached
	serviceRoute []string      // RFC 3608

	callID    string
	sequence  uint32
	asking    bool
	minimum   time.Duration // that the registrar has demanded
	pause     time.Duration // before the last retry
	refresh   timer
	keepAlive timer
}

func newRegistration() registration {
	return registration{whenUp: make(chan struct{}), callID: rand.Text()}
}

func (h *Handset) setAttached(up bool) {
	switch {
	case up && !h.attached:
		close(h.whenUp)
	case !up && h.attached:
		h.whenUp = make(chan struct{})
	}
	h.attached = up
}

// register binds the phone, and keeps trying until that works.
func (h *Handset) register() {
	switch {
	case h.asking || h.closed || h.cfg.Off:
		return
	case h.cfg.Unregistered:
		h.setAttached(true)
		return
	}
	h.refresh.stop()
	h.sequence++
	life := max(h.node.cfg.Expires, h.minimum)
	content := sip.With(h.contact(""), sip.NewHeader("Expires", strconv.Itoa(int(life.Seconds()))))
	req := sip.NewRegister(h.uri(""), h.uri(h.cfg.Number), h.callID, h.sequence, content)
	err := h.endpoint.Send(req, h.cfg.Proxy, func(res *sip.Response, err error) {
		h.locked(func() { h.onRegistered(life, res, err) })
	})
	if h.asking = err == nil; err != nil {
		h.onRegistered(life, nil, err)
	}
}

func (h *Handset) onRegistered(asked time.Duration, res *sip.Response, err error) {
	if h.asking = false; h.closed {
		return
	}
	if err != nil {
		h.retry(lastRetry, "error", err)
		return
	}
	h.sequence = res.CSeq().SeqNo // a challenge has used some up
	switch minimum := seconds(sip.Value(res, "Min-Expires")); {
	case res.IsSuccess():
		h.pause, h.serviceRoute = 0, sip.Values(res, "Service-Route")
		h.setAttached(true)
		h.refresh.start(h, h.granted(res, asked)/2, h.register)
		h.keepConnected()
	case res.StatusCode == sip.StatusIntervalTooBrief && minimum > asked:
		h.minimum = minimum
		h.retry(lastRetry, "status", res.StatusCode)
	case res.StatusCode >= sip.StatusServerError:
		h.retry(lastRetry, "status", res.StatusCode)
	default:
		h.retry(lastRefusedRetry, "status", res.StatusCode)
	}
}

func (h *Handset) retry(longest time.Duration, why ...any) {
	if h.pause == 0 {
		h.log.Info("not registered; trying again", why...)
	}
	h.setAttached(false)
	h.pause = min(max(2*h.pause, firstRetry), longest)
	h.refresh.start(h, h.pause, h.register)
}

// granted returns the life that the registrar gave the phone's own contact.
func (h *Handset) granted(res *sip.Response, asked time.Duration) time.Duration {
	own, _ := sip.AddressURI(h.contact("").Value())
	for _, contact := range sip.Values(res, "Contact") {
		uri, ok := sip.AddressURI(contact)
		_, value, _ := strings.Cut(strings.ToLower(contact[strings.LastIndexByte(contact, '>')+1:]), ";expires=")
		value, _, _ = strings.Cut(value, ";")
		if life := seconds(value); ok && uri.Host == own.Host && uri.Port == own.Port && life > 0 {
			return min(life, asked)
		}
	}
	if life := seconds(sip.Value(res, "Expires")); life > 0 {
		return min(life, asked)
	}
	return asked
}

func seconds(text string) time.Duration {
	n, _ := strconv.ParseUint(strings.TrimSpace(text), 10, 31)
	return time.Duration(n) * time.Second
}

// keepConnected holds open the connection by which calls come in (RFC 5626 4.4.1).
func (h *Handset) keepConnected() {
	if t := h.cfg.Proxy.Transport; t != sip.TCP && t != sip.TLS {
		return
	}
	h.keepAlive.start(h, keepAlivePause, func() {
		if !h.endpoint.Connected(h.cfg.Proxy) {
			h.register()
			return
		}
		h.endpoint.Ping(h.cfg.Proxy)
		h.keepConnected()
	})
}
