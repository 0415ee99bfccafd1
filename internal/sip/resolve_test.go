package sip

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"
)

// zone is a resolver that knows a service with two servers, and never answers for one name.
type zone struct{ lookups atomic.Int32 }

func (*zone) LookupSRV(_ context.Context, service, proto, name string) (string, []*net.SRV, error) {
	if service+" "+proto+" "+name != "sip udp lab.example" {
		return "", nil, errors.New("no such name")
	}
	return "", []*net.SRV{{Target: "gone.example", Port: 1}, {Target: "host.example", Port: 5080, Priority: 1}}, nil
}

func (z *zone) LookupNetIP(ctx context.Context, _, host string) ([]netip.Addr, error) {
	switch host {
	case "host.example":
		z.lookups.Add(1)
		return []netip.Addr{peerAddr.Addr()}, nil
	case "localhost":
		return []netip.Addr{loopback.Addr()}, nil
	case "slow.example":
		<-ctx.Done()
	}
	return nil, errors.New("no such name")
}

func TestNamesAreLookedUpOnceAndHoldUpNoOtherCall(t *testing.T) {
	z := &zone{}
	onBench(t, Config{Resolver: z}, func(b *bench) {
		failures := make(chan error, 8)
		send := func(name string) {
			req := NewRequest(OPTIONS, Hop{Name: name}.URI(), hostURI(ourAddr), Content{})
			b.must(b.e.Send(req, Hop{}, func(_ *Response, err error) { failures <- err }))
		}
		send("slow.example")
		for name, want := range map[string]string{"lab.example": "192.0.2.2:5080", "host.example": "192.0.2.2:5060", "host.example:7": "192.0.2.2:7"} {
			for range 2 {
				send(name)
				p := b.wantSent("OPTIONS")[0]
				if b.respond(p, 200, "a"); p.to.String() != want || <-failures != nil {
					b.Errorf("%s led to %v", name, p.to)
				}
			}
		}
		send("gone.example")
		time.Sleep(5 * time.Second)
		if errs := drain(failures); len(errs) != 2 || !errors.Is(errs[0], ErrTransport) || !errors.Is(errs[1], ErrTransport) || z.lookups.Load() != 3 {
			b.Errorf("%d lookups, and the failures %v", z.lookups.Load(), errs)
		}
	})
}
