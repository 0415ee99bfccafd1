package mrsclient

import (
	"sync/atomic"
	"testing"
	"time"

	"example.org/ringback/internal/sip"
)

// dispatcher passes requests to the mocks in turn, and stays out of their dialogs.
func (r *rig) dispatcher() sip.Hop {
	var (
		proxy atomic.Pointer[sip.Endpoint]
		turn  atomic.Int64
	)
	e, err := sip.Listen(sip.Config{Listen: r.net.Addr(), Proxy: &sip.Proxy{OnRequest: func(tx *sip.ServerTx) {
		req, _ := sip.ProxyCopy(tx.Request)
		to := sip.Hop{Addr: r.mocks[int(turn.Add(1)-1)%len(r.mocks)].Addr()}
		_, _ = proxy.Load().Forward(req, to, "", func(res *sip.Response, err error) {
			if err == nil {
				_ = tx.Relay(sip.CopyResponse(res))
			}
		})
	}}}, nil)
	if err != nil {
		r.Fatal(err)
	}
	proxy.Store(e)
	r.Cleanup(func() { _ = e.Close() })
	return sip.Hop{Addr: e.Addr()}
}

func TestServersBehindAProxyDieOneByOne(t *testing.T) {
	for dead := range 2 {
		onVirtualTime(t, 2, func(r *rig) {
			front := r.dispatcher()
			r.Pool = NewPool(Config{Servers: []sip.Hop{front}}, r.listen(r.net.Addr(), nil, nil), nil)
			defer r.Close()
			users := []*user{r.playing(Request{}), r.playing(Request{})}
			r.net.Cut(r.mocks[dead].Addr(), true)
			users[dead].want(Failed, Died)
			if time.Sleep(time.Minute); len(users[1-dead].events) > 0 {
				r.Errorf("the other server's tone got %+v", <-users[1-dead].events)
			}
			if order := r.Order(); len(order) != 1 || order[0] != front {
				r.Errorf("new tones go to %v", order)
			}
			if users[1-dead].Close(); len(r.servers) != 1 {
				r.Errorf("%d servers are still known", len(r.servers))
			}
		})
	}
}
