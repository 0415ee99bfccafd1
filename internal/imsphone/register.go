package imsphone

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
	"time"

	"example.org/ringback/internal/locktimer"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sip"
)

const (
	firstRetry = 50 * time.Millisecond
	// A refusal is tried again less often than a failure to reach the registrar.
	lastRetry        = time.Second
	lastRefusedRetry = 5 * time.Second
	keepAlivePause   = 25 * time.Second
	// unregisterWait is how long phones that are switched off wait for the registrar.
	unregisterWait = 500 * time.Millisecond
)

// registration is a phone's binding at its registrar (RFC 3261 10.2).
type registration struct {
	serviceRoute []string // RFC 3608

	turns     *phone.Turns // of all that have its proxy
	callID    string
	sequence  uint32
	asking    bool
	minimum   time.Duration // that the registrar has demanded
	pause     time.Duration // before the last retry
	refresh   locktimer.Timer
	keepAlive locktimer.Timer
}

// instanceParam names the nth phone with a number for as long as its group keeps
// its name (RFC 5626 4.1). So a phone that comes back on another port takes the
// place of the contact that it left behind.
func instanceParam(group *Config, number string, nth int) string {
	if group.Name == "" {
		return ""
	}
	id := sha256.Sum256(fmt.Appendln(nil, group.Name, group.MediaIP, number, nth))
	id[6], id[8] = id[6]&0x0F|0x80, id[8]&0x3F|0x80 // a UUID of version 8 (RFC 9562 5.8)
	return fmt.Sprintf(`;+sip.instance="<urn:uuid:%x-%x-%x-%x-%x>"`, id[:4], id[4:6], id[6:8], id[8:10], id[10:16])
}

// register binds the phone, and keeps trying until that works.
func (h *Handset) register() {
	switch {
	case h.asking || h.closed || h.cfg.Off:
		return
	case h.cfg.Unregistered:
		h.attachment.Set(true)
		return
	}
	h.refresh.Stop()
	life := max(h.node.cfg.Expires, h.minimum)
	h.asking = true
	h.sendRegister(life, func(res *sip.Response, err error) { h.onRegistered(life, res, err) })
}

// unregister closes the channel when there is no more to wait for.
func (h *Handset) unregister() <-chan struct{} {
	h.refresh.Stop()
	h.keepAlive.Stop()
	done := make(chan struct{})
	if h.asking {
		h.sequence += 2 // beyond the answers to that one's challenges
	}
	if h.attachment.Set(false) && !h.cfg.Unregistered {
		h.sendRegister(0, func(*sip.Response, error) { close(done) })
	} else {
		close(done)
	}
	return done
}

// sendRegister waits for the phone's turn, and calls then with the lock.
func (h *Handset) sendRegister(life time.Duration, then func(*sip.Response, error)) {
	finish := func(res *sip.Response, err error) {
		h.turns.End()
		then(res, err)
	}
	send := func() {
		if h.closed && life > 0 {
			finish(nil, sip.ErrClosed)
			return
		}
		h.sequence++
		content := sip.With(h.contact(h.cfg.instance), sip.NewHeader("Expires", strconv.Itoa(int(life.Seconds()))))
		req := sip.NewRegister(h.uri(""), h.uri(h.cfg.Number), h.callID, h.sequence, content)
		if err := h.endpoint.Send(req, h.cfg.Proxy, func(res *sip.Response, err error) { h.locked(func() { finish(res, err) }) }); err != nil {
			finish(nil, err)
		}
	}
	if h.turns.Take(func() { h.locked(send) }) {
		send()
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
		h.attachment.Set(true)
		h.refresh.Start(&h.mu, h.granted(res, asked)/2, h.register)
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
	h.attachment.Set(false)
	h.pause = min(max(2*h.pause, firstRetry), longest)
	h.refresh.Start(&h.mu, h.pause, h.register)
}

// granted returns the life that the registrar gave the phone's own contact.
func (h *Handset) granted(res *sip.Response, asked time.Duration) time.Duration {
	own, _ := sip.AddressURI(h.contact("").Value())
	for _, contact := range sip.Values(res, "Contact") {
		uri, ok := sip.AddressURI(contact)
		_, value, _ := strings.Cut(strings.ToLower(contact[strings.IndexByte(contact, '>')+1:]), ";expires=")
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
	h.keepAlive.Start(&h.mu, keepAlivePause, func() {
		if !h.endpoint.Connected(h.cfg.Proxy) {
			h.register()
			return
		}
		h.endpoint.Ping(h.cfg.Proxy)
		h.keepConnected()
	})
}
