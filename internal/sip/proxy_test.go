package sip

import (
	"errors"
	"net/netip"
	"runtime"
	"testing"
	"time"
	"weak"
)

// oneWayProxy sends every request on to one hop, and every response back.
type oneWayProxy struct {
	e        *Endpoint
	branches map[*ServerTx]*Branch
}

func (p *oneWayProxy) config() Config {
	p.branches = map[*ServerTx]*Branch{}
	return Config{Proxy: &Proxy{
		OnRequest: p.forward,
		OnCancel:  func(tx *ServerTx, cancel *Request) { p.branches[tx].Cancel(cancel.GetHeaders("Reason")...) },
		OnAck: func(ack *Request, _ Hop, _ netip.AddrPort) {
			out, _ := ProxyCopy(ack)
			_ = p.e.ForwardAck(out, Hop{Addr: peerAddr})
		},
	}}
}

func (p *oneWayProxy) forward(tx *ServerTx) {
	if p.e.Looped(tx.Request, "mark") {
		_ = tx.Reply(StatusLoopDetected, Content{})
		return
	}
	out, _ := ProxyCopy(tx.Request)
	p.branches[tx], _ = p.e.Forward(out, Hop{Addr: peerAddr}, "mark", func(res *Response, err error) {
		if errors.Is(err, ErrTimeout) {
			_ = tx.Reply(StatusRequestTimeout, Content{})
		} else if res.StatusCode != StatusTrying {
			_ = tx.Relay(res)
		}
	})
}

func onProxy(t *testing.T, test func(b *bench, p *oneWayProxy, invite packet)) {
	t.Helper()
	p := &oneWayProxy{}
	onBench(t, p.config(), func(b *bench) {
		p.e = b.e
		for range 2 {
			b.deliver(request("INVITE", 1, "in", "", "Max-Forwards: 9", "Require: anything"))
		}
		test(b, p, b.wantSent("INVITE")[0])
	})
}

func TestProxyPassesEveryAnswerAndAck(t *testing.T) {
	onProxy(t, func(b *bench, _ *oneWayProxy, invite packet) {
		b.wantIn(invite, "Max-Forwards: 8", "branch=z9hG4bKin")
		for _, tag := range []string{"a", "a", "b"} {
			b.respond(invite, 200, tag, contact)
			answer := b.wantSent("200 INVITE")[0]
			if b.wantIn(answer, "tag="+tag, "branch=z9hG4bKin"); answer.has("mark") || answer.has("Allow") {
				b.Errorf("relayed\n%s", answer.data)
			}
			b.deliver(request("ACK", 1, "ack", tag))
			b.wantSent("ACK")
		}
		time.Sleep(time.Minute)
		b.wantSent()
	})
}

func TestAReleasedBranchRelaysLaterAnswersByItself(t *testing.T) {
	onProxy(t, func(b *bench, p *oneWayProxy, invite packet) {
		b.respond(invite, 200, "a", contact)
		b.wantSent("200 INVITE")
		var gone weak.Pointer[Request]
		for tx, branch := range p.branches {
			gone = weak.Make(tx.Request)
			branch.Release(tx, func(res *Response) *Response {
				res = CopyResponse(res)
				SetValues(res, "Subject", "screened")
				return res
			})
		}
		p.branches = nil
		if runtime.GC(); gone.Value() != nil {
			b.Error("the request is still in memory")
		}
		b.respond(invite, 200, "b", contact, "Via: SIP/2.0/UDP 192.0.2.9;branch=z9hG4bKother")
		late := b.wantSent("200 INVITE")[0]
		if b.wantIn(late, "tag=b", "branch=z9hG4bKin", "Subject: screened"); late.has("other") || late.to != peerAddr {
			b.Errorf("relayed to %v\n%s", late.to, late.data)
		}
		time.Sleep(33 * time.Second)
		b.respond(invite, 200, "c", contact)
		b.wantSent()
	})
}

func TestProxyCancelsAndLeavesThe487ToTheCallee(t *testing.T) {
	onProxy(t, func(b *bench, _ *oneWayProxy, invite packet) {
		b.deliver(request("CANCEL", 1, "in", "", "Reason: Q.850;cause=16"))
		b.wantSent("200 CANCEL")
		b.respond(invite, 100, "")
		cancel := b.wantSent("CANCEL")[0]
		b.wantIn(cancel, "cause=16")
		b.respond(cancel, 200, "a")
		b.respond(invite, 487, "a")
		b.deliver(request("ACK", 1, "in", "a"))
		time.Sleep(time.Minute)
		b.wantSent("ACK", "487 INVITE")
	})
}

func TestProxySeesALoop(t *testing.T) {
	onProxy(t, func(b *bench, _ *oneWayProxy, invite packet) {
		b.deliver(string(invite.data))
		b.wantSent("482 INVITE")
	})
}

func TestAbandonedBranchIsQuietUntilItWakes(t *testing.T) {
	onProxy(t, func(b *bench, p *oneWayProxy, invite packet) {
		for _, branch := range p.branches {
			branch.Abandon()
		}
		time.Sleep(10 * time.Second)
		b.respond(invite, 100, "")
		b.wantSent("100 INVITE", "CANCEL")
	})
}
