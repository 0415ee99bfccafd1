package mrsclient

import (
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/sip"
)

func TestServersTakeTurns(t *testing.T) {
	onVirtualTime(t, 3, func(r *rig) {
		for range 6 {
			r.playing(Request{}).Close()
		}
		for i, m := range r.mocks {
			m.with(func() {
				if m.invites != 2 {
					r.Errorf("server %d had %d sessions", i, m.invites)
				}
			})
		}
	})
}

func TestFailoverPassesASilentAndARefusingServer(t *testing.T) {
	onVirtualTime(t, 3, func(r *rig) {
		r.net.Cut(r.mocks[0].Addr(), true)
		r.mocks[1].with(func() { r.mocks[1].status = sip.StatusOverloaded })
		for _, limit := range []time.Duration{1100 * time.Millisecond, 100 * time.Millisecond} { // the second knows better
			began := time.Now()
			if r.playing(Request{}).Close(); time.Since(began) > limit {
				r.Errorf("the tone took %v", time.Since(began))
			}
		}
	})
}

func TestHealthChecksFindAServerDownAndUpAgain(t *testing.T) {
	onVirtualTime(t, 2, func(r *rig) {
		for _, cut := range []bool{true, false} {
			r.net.Cut(r.mocks[0].Addr(), cut)
			time.Sleep(5 * time.Second)
			first := r.Order()[0]
			if skipped := first == r.Order()[0]; skipped != cut {
				r.Errorf("cut off: %v; passed over: %v", cut, skipped)
			}
		}
	})
}

func TestReasonsWhenNoServerServes(t *testing.T) {
	onVirtualTime(t, 0, func(r *rig) { r.open(Request{}).want(Failed, NoServer) })
	onVirtualTime(t, 1, func(r *rig) {
		m := r.mocks[0]
		for status, reason := range map[int]string{404: NoTone, 488: NoCodec, 403: Refused} {
			m.with(func() { m.status = status })
			r.open(Request{}).want(Failed, reason)
		}
		r.net.Cut(m.Addr(), true)
		r.open(Request{}).want(Failed, NoAnswer)
	})
}

func TestServerThatDiesMidTone(t *testing.T) {
	for _, restarts := range []bool{false, true} {
		onVirtualTime(t, 1, func(r *rig) {
			users := []*user{r.playing(Request{}), r.playing(Request{}), r.playing(Request{})}
			time.Sleep(10500 * time.Millisecond)
			addr := r.mocks[0].Addr()
			r.net.Cut(addr, true) // its BYEs are lost
			if _ = r.mocks[0].Close(); restarts {
				r.newMock(addr)
				r.net.Cut(addr, false)
			}
			died := time.Now()
			for _, u := range users {
				u.want(Failed, Died)
			}
			if time.Since(died) > 3*time.Second {
				r.Errorf("noticed after %v", time.Since(died))
			}
		})
	}
}

func TestCheckNamesTheKey(t *testing.T) {
	hop, _ := sip.ParseHop("127.0.0.1:5080")
	for key, cfg := range map[string]Config{"health_timeout": {HealthTimeout: -1}, "servers": {Servers: []sip.Hop{hop, hop}}} {
		if err := cfg.Check(); err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("%s: %v", key, err)
		}
	}
}
