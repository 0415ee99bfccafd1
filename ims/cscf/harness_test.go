package cscf

import (
	"cmp"
	"context"
	"crypto/md5"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/probe"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	alice    = "+12025550111"
	bob      = "+12025550112"
	carol    = "+12025550113"
	mobile   = "+12025550102" // in CS
	password = "sesame"
	patience = 30 * time.Second
)

// book is a directory. It fails for the numbers whose record is broken.
type book struct{ sync.Map }

var broken = &subscriber.Subscriber{}

func (b *book) Subscriber(_ context.Context, number string) (*subscriber.Subscriber, error) {
	found, _ := b.Load(number)
	record, _ := found.(*subscriber.Subscriber)
	if record == broken {
		return nil, errors.New("the store is down")
	}
	return record, nil
}

type rig struct {
	*Node
	t       *testing.T
	book    *book
	metrics *prometheus.Registry
}

// start runs a CSCF whose timers, unless the test sets them, never fire.
func start(t *testing.T, cfg Config) *rig {
	t.Helper()
	r := &rig{t: t, book: &book{}, metrics: prometheus.NewRegistry()}
	for _, number := range []string{alice, bob, carol} {
		r.put(subscriber.Subscriber{Number: number})
	}
	r.book.Store(mobile, &subscriber.Subscriber{Number: mobile, Tone: "demo-audio"})
	cfg.Listen, cfg.Directory, cfg.Password = cmp.Or(cfg.Listen, netip.MustParseAddrPort("127.0.0.1:0")), r.book, password
	for _, d := range []*time.Duration{&cfg.Timers.Server, &cfg.Timers.ServerTrying} {
		if *d == 0 {
			*d = time.Hour
		}
	}
	var err error
	if r.Node, err = Start(cfg, probe.New("cscf", probe.Options{Metrics: r.metrics})); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func (r *rig) put(s subscriber.Subscriber) {
	s.Domain = subscriber.IMS
	r.book.Store(s.Number, &s)
}

func (r *rig) until(what string, holds func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(time.Millisecond) {
		var ok bool
		if r.locked(func() { ok = holds() }); ok {
			return
		}
		if time.Now().After(deadline) {
			r.t.Fatalf("never: %s", what)
		}
	}
}

func (r *rig) idle() {
	r.t.Helper()
	r.until("idle", func() bool { return len(r.requests)+len(r.visits)+r.lookups == 0 })
}

func (r *rig) wantMetric(name, outcome string, want float64) {
	r.t.Helper()
	r.locked(func() {}) // a response is sent before it is counted
	if got := testkit.Metric(r.t, r.metrics, name, "outcome", outcome); got != want {
		r.t.Errorf("%s{%s} = %v, want %v", name, outcome, got, want)
	}
}

// party is a phone or a peer that writes its messages as text, without our SIP layer.
type party struct {
	t      *testing.T
	socket *net.UDPConn
	addr   netip.AddrPort
	proxy  netip.AddrPort
	number string
	seen   []string
	ignore string // a method that expect passes over
}

func newParty(t *testing.T) *party {
	t.Helper()
	socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = socket.Close() })
	return &party{t: t, socket: socket, addr: netip.MustParseAddrPort(socket.LocalAddr().String()), number: carol}
}

func (p *party) hop() sip.Hop { return sip.Hop{Addr: p.addr} }

func (r *rig) join(parties ...*party) {
	for _, p := range parties {
		p.proxy = r.Addr()
	}
}

func (r *rig) stranger(number string) *party {
	p := newParty(r.t)
	p.number, p.proxy = number, r.Addr()
	return p
}

func (r *rig) phone(number string, contactParams ...string) *party {
	r.t.Helper()
	p := r.stranger(number)
	p.register("Contact: " + p.contact() + strings.Join(contactParams, ""))
	p.expect("200")
	return p
}

func (p *party) contact() string { return "<sip:ua@" + p.addr.String() + ">" }

func (p *party) via() string {
	return "Via: SIP/2.0/UDP " + p.addr.String() + ";branch=z9hG4bK" + rand.Text()
}

// message is a start line and header lines.
type message []string

func (m message) values(name string) (values []string) {
	for _, line := range m.lines(name) {
		for value := range strings.SplitSeq(line[len(name)+1:], ", <") {
			if value = strings.TrimSpace(value); len(values) > 0 && strings.HasPrefix(value, "sip:") {
				value = "<" + value
			}
			values = append(values, value)
		}
	}
	return values
}

func (m message) value(name string) string { return strings.Join(m.values(name), ", ") }

func (m message) lines(names ...string) message {
	return slices.DeleteFunc(slices.Clone(m[1:]), func(line string) bool { return !named(line, names) })
}

func (m message) without(names ...string) message {
	return slices.DeleteFunc(slices.Clone(m), func(line string) bool { return named(line, names) })
}

// with replaces the headers of the same names.
func (m message) with(lines ...string) message {
	for _, line := range lines {
		name, _, _ := strings.Cut(line, ":")
		m = m.without(name)
	}
	return append(slices.Clone(m), lines...)
}

func named(line string, names []string) bool {
	name, _, _ := strings.Cut(line, ":")
	return slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
}

func (m message) word(i int) string { return strings.Fields(m[0])[i] }

func (m message) wire() []byte {
	return []byte(strings.Join(m.with("Content-Length: 0"), "\r\n") + "\r\n\r\n")
}

func (p *party) send(m message) message {
	p.t.Helper()
	if _, err := p.socket.WriteToUDPAddrPort(m.wire(), p.proxy); err != nil {
		p.t.Fatal(err)
	}
	return m
}

// expect takes the next message, which must have that method or status. It
// passes over repeats, 100 and the ACK of a failure.
func (p *party) expect(kind string) message {
	p.t.Helper()
	buf := make([]byte, 1<<16)
	for {
		_ = p.socket.SetReadDeadline(time.Now().Add(patience))
		n, err := p.socket.Read(buf)
		if err != nil {
			p.t.Fatalf("waiting for %s: %v", kind, err)
		}
		text := string(buf[:n])
		if slices.Contains(p.seen, text) {
			continue
		}
		p.seen = append(p.seen, text)
		head, _, _ := strings.Cut(text, "\r\n\r\n")
		switch m := message(strings.Split(head, "\r\n")); {
		case m.word(0) == kind || m.word(1) == kind:
			return m
		case m.word(1) != "100" && m.word(0) != "ACK" && m.word(0) != p.ignore:
			p.t.Fatalf("want %s, got\n%s", kind, text)
		}
	}
}

// expectNothing has the CSCF answer an OPTIONS, behind anything that it has sent so far.
func (p *party) expectNothing() {
	p.t.Helper()
	p.send(p.request("OPTIONS", "sip:ims.example"))
	p.want(p.expect("200"), "CSeq", "1 OPTIONS")
}

func (p *party) want(m message, name, want string) {
	p.t.Helper()
	if got := m.value(name); got != want {
		p.t.Errorf("%s is %q, want %q, in\n%s", name, got, want, strings.Join(m, "\n"))
	}
}

func uriOf(number string) string { return "sip:" + number + "@ims.example" }

func asserted(number string) string { return "<" + uriOf(number) + ";user=phone>" }

func (p *party) request(method, uri string, lines ...string) message {
	return message{
		method + " " + uri + " SIP/2.0", p.via(), "Max-Forwards: 70", "From: <" + uriOf(p.number) + ">;tag=" + rand.Text(),
		"To: <" + uri + ">", "Call-ID: " + rand.Text(), "CSeq: 1 " + method, "Contact: " + p.contact(),
	}.with(lines...)
}

var nonceIn = regexp.MustCompile(`nonce="([^"]*)"`)

// authorised sends a request, and returns it with the answer to its challenge (RFC 2617 3.2.2).
func (p *party) authorised(req message, user, secret string) message {
	p.t.Helper()
	status, asks, answers := "407", "Proxy-Authenticate", "Proxy-Authorization"
	if req.word(0) == "REGISTER" {
		status, asks, answers = "401", "WWW-Authenticate", "Authorization"
	}
	p.send(req.with(p.via(), "CSeq: 0 "+req.word(0)))
	nonce := nonceIn.FindStringSubmatch(p.expect(status).value(asks))[1]
	h := func(parts ...string) string { return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) }
	response := h(h(user, "ims.example", secret), nonce, "00000001", "c", "auth", h(req.word(0), req.word(1)))
	return req.with(fmt.Sprintf(`%s: Digest username=%q, realm="ims.example", nonce=%q, uri=%q, qop=auth, nc=00000001, cnonce="c", response=%q`,
		answers, user, nonce, req.word(1), response))
}

func (p *party) sendAuthorised(req message) message {
	p.t.Helper()
	return p.send(p.authorised(req, p.number, password))
}

func (p *party) registration(lines ...string) message {
	return p.request("REGISTER", "sip:ims.example", "To: <"+uriOf(p.number)+">").without("Contact").with(lines...)
}

func (p *party) register(lines ...string) message {
	p.t.Helper()
	return p.sendAuthorised(p.registration(lines...))
}

func (p *party) call(number string, lines ...string) message {
	p.t.Helper()
	return p.sendAuthorised(p.request("INVITE", uriOf(number), lines...))
}

func (p *party) tag() string { return fmt.Sprint("t", p.addr.Port()) }

func (p *party) answer(req message, status int, lines ...string) {
	p.t.Helper()
	res := append(message{fmt.Sprintf("SIP/2.0 %d Test", status)}, req.lines("Via", "From", "To", "Call-ID", "CSeq", "Record-Route")...)
	if !strings.Contains(req.value("To"), ";tag=") && status > 100 {
		res = res.with("To: " + req.value("To") + ";tag=" + p.tag())
	}
	p.send(res.with("Contact: " + p.contact()).with(lines...))
}

func (p *party) cancel(invite message, lines ...string) {
	p.t.Helper()
	head := message{"CANCEL " + invite.word(1) + " SIP/2.0", "CSeq: 1 CANCEL"}
	p.send(append(head, invite.lines("Via", "From", "To", "Call-ID", "Max-Forwards")...).with(lines...))
	p.expect("200")
}

// cancelled plays the callee's part in a CANCEL.
func (p *party) cancelled(invite message) message {
	p.t.Helper()
	cancel := p.expect("CANCEL")
	p.answer(cancel, 200)
	p.answer(invite, 487)
	return cancel
}

// within builds the caller's request in the dialog of a response, or the
// callee's in that of a request.
func (p *party) within(m message, method string, lines ...string) message {
	from, to, routes := m.value("From"), m.value("To"), m.values("Record-Route")
	if m.word(0) != "SIP/2.0" {
		from, to = to+";tag="+p.tag(), from
	} else {
		slices.Reverse(routes)
	}
	return p.request(method, strings.Trim(m.value("Contact"), "<>"),
		"From: "+from, "To: "+to, "Call-ID: "+m.value("Call-ID"), "Route: "+strings.Join(routes, ", ")).with(lines...)
}

// sendBack acts as a server that starts a new leg along the rest of the Route.
func (p *party) sendBack(req message) {
	p.t.Helper()
	p.send(req.without("Record-Route").with(p.via(), "Call-ID: "+rand.Text(), "Route: "+req.values("Route")[1]))
}
