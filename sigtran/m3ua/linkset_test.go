package m3ua

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

// setRig is a Linkset of point code 1, whose STPs the test plays.
type setRig struct {
	*Linkset
	t      *testing.T
	events record[string]
	// A link's next attempt to connect waits for the test.
	offers []chan *pipe
}

func withLinks(t *testing.T, links []ASPConfig, test func(*testing.T, *setRig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &setRig{t: t}
		r.Linkset = NewLinkset(ASPHandler{
			Link:        func(up bool) { r.events.add(fmt.Sprint("link ", up)) },
			Destination: func(d Destination, ok bool) { r.events.add(fmt.Sprint(d.PointCode, " ", ok)) },
		}, nil)
		for i, cfg := range links {
			cfg.Name, cfg.Peer, cfg.Transport, cfg.PointCode, cfg.TBeat = string(rune('a'+i)), aspConfig.Peer, TCP, 1, time.Hour
			if err := r.Add(cfg); err != nil {
				t.Fatal(err)
			}
			offer := make(chan *pipe)
			r.offers = append(r.offers, offer)
			r.links[i].dial = func(ctx context.Context) (wire, error) {
				select {
				case p := <-offer:
					return p, nil
				case <-ctx.Done():
					return nil, ctx.Err()
				}
			}
		}
		r.Start()
		defer r.Close()
		test(t, r)
	})
}

// up connects link i and acknowledges its ASPUP.
func (r *setRig) up(i int) *pipe {
	r.t.Helper()
	sg := newPipe(r.t, "127.0.0.1:2905")
	r.offers[i] <- sg
	sg.expect(Message{Type: ASPUP})
	sg.say(Message{Type: ASPUPAck})
	return sg
}

func (r *setRig) active(i int) *pipe {
	r.t.Helper()
	sg := r.up(i)
	sg.expect(Message{Type: ASPAC})
	sg.say(Message{Type: ASPACAck})
	return sg
}

func (r *setRig) send(to PointCode, sls ...uint8) {
	r.t.Helper()
	synctest.Wait()
	for _, n := range sls {
		if err := r.Send(*data(1, to, n).ProtocolData); err != nil {
			r.t.Fatal(err)
		}
	}
}

func (r *setRig) fails(to PointCode, want error) {
	r.t.Helper()
	synctest.Wait()
	if err := r.Send(ProtocolData{DPC: to}); !errors.Is(err, want) {
		r.t.Fatalf("to %s: %v, want %v", to, err, want)
	}
}

func (r *setRig) states(want ...LinkState) {
	r.t.Helper()
	synctest.Wait()
	for i, l := range r.Links() {
		if l.State != want[i] {
			r.t.Fatalf("link %s is %s, want %s", l.Name, l.State, want[i])
		}
	}
}

func TestLoadShareMovesOnlyTheLostLinksTraffic(t *testing.T) {
	withLinks(t, make([]ASPConfig, 3), func(t *testing.T, r *setRig) {
		r.fails(2, ErrDown)
		a, b, c := r.active(0), r.active(1), r.active(2)
		r.send(2, 0, 1, 2, 3)
		a.expect(data(1, 2, 0), data(1, 2, 3))
		b.expect(data(1, 2, 1))
		c.expect(data(1, 2, 2))

		b.Close()
		r.send(2, 0, 1, 2, 4)
		a.expect(data(1, 2, 0), data(1, 2, 1))
		c.expect(data(1, 2, 2), data(1, 2, 4))
		r.active(1).expect(news(DAUD, 2))
		r.events.expect(t, "link true")
	})
}

func TestRoutesFollowTheSTPs(t *testing.T) {
	withLinks(t, make([]ASPConfig, 2), func(t *testing.T, r *setRig) {
		a, b := r.active(0), r.active(1)
		for _, bad := range []Type{DUNA, DRST, SCON} {
			a.say(news(bad, 2))
			r.send(2, 0)
			b.expect(data(1, 2, 0))
			if a.say(news(DAVA, 2)); bad == SCON {
				a.say(Message{Type: SCON, Affected: []Destination{{PointCode: 2}}, Other: []Parameter{{tagCongestion, make([]byte, 4)}}})
			}
			r.send(2, 0)
			a.expect(data(1, 2, 0))
		}
		r.events.expect(t, "link true", "2 true", "2 true", "2 true", "2 true")

		a.say(news(DUNA, 2))
		b.say(news(DUNA, 2))
		r.fails(2, ErrUnreachable)
		time.Sleep(defaultTDAUD)
		a.expect(news(DAUD, 2))
		b.expect(news(DAUD, 2))
		a.say(news(DUNA, 2))
		b.say(data(2, 1, 0)) // it overtook its DAVA
		r.send(2, 0)
		b.expect(data(1, 2, 0))
		if got := r.Links()[0].Unreachable; !slices.Equal(got, []PointCode{2}) {
			t.Errorf("unreachable: %v", got)
		}
		b.Close()
		r.events.expect(t, "2 false", "2 true", "2 false")
	})
}

func TestCongestionPassesByItself(t *testing.T) {
	withLinks(t, make([]ASPConfig, 1), func(t *testing.T, r *setRig) {
		a := r.active(0)
		a.say(news(SCON, 2))
		r.send(2, 0) // there is no other way
		if got := r.Links()[0].Congested; !slices.Equal(got, []PointCode{2}) {
			t.Errorf("congested: %v", got)
		}
		time.Sleep(time.Minute)
		a.expect(data(1, 2, 0), news(DAUD, 2))
		if got := r.Links()[0].Congested; got != nil {
			t.Errorf("still congested: %v", got)
		}
	})
}

func TestRouteTableHasRangesAndABound(t *testing.T) {
	var table routeTable
	table.set(route{Destination: Destination{PointCode: 9}, state: restricted})
	table.set(route{Destination: Destination{PointCode: 8, Mask: 3}, state: prohibited})
	table.set(route{Destination: Destination{PointCode: 10}})
	for pc, want := range map[PointCode]routeState{7: allowed, 9: prohibited, 10: allowed, 15: prohibited, 16: allowed} {
		if got := table.lookup(pc).state; got != want {
			t.Errorf("%s is in state %d, want %d", pc, got, want)
		}
	}
	for pc := range PointCode(2 * maxRoutes) {
		table.set(route{Destination: Destination{PointCode: pc}, state: prohibited})
	}
	if len(table) != maxRoutes {
		t.Errorf("%d routes", len(table))
	}
	if table.set(route{Destination: Destination{Mask: 255}}); len(table) != 0 {
		t.Errorf("%d routes outlive a DAVA for all", len(table))
	}
}

func TestStandbyTakesOverAndStepsBack(t *testing.T) {
	withLinks(t, []ASPConfig{{}, {Standby: true}}, func(t *testing.T, r *setRig) {
		a, b := r.active(0), r.up(1)
		b.say(notice(ASInactive)) // of another STP, where we are wanted only if the first fails
		b.expect(Message{Type: ASPIA})
		r.states(LinkActive, LinkStandby)

		a.Close()
		r.send(2, 0, 1)
		b.expect(Message{Type: ASPAC})
		b.say(Message{Type: ASPACAck})
		b.expect(news(DAUD, 2), data(1, 2, 0), data(1, 2, 1))

		a = r.active(0)
		r.send(2, 1)
		a.expect(news(DAUD, 2), data(1, 2, 1))
		b.say(Message{Type: ASPIAAck})
		b.say(notice(ASPending))
		b.expect(Message{Type: ASPIA})
		r.events.expect(t, "link true")

		a.Close()
		b.expect(Message{Type: ASPAC})
		time.Sleep(defaultTAck) // and no answer
		r.events.expect(t, "link false")
		r.fails(2, ErrDown)
	})
}

func TestStandbyServesWhenTheFirstLinkNeverComes(t *testing.T) {
	withLinks(t, []ASPConfig{{}, {Standby: true}}, func(_ *testing.T, r *setRig) {
		b := r.up(1)
		b.say(notice(ASInactive))
		b.expect(Message{Type: ASPIA}) // the first has a head start
		time.Sleep(defaultTAck + time.Millisecond)
		b.expect(Message{Type: ASPAC})
	})
}

func TestStandbyNodeWaitsForTheSTPsWord(t *testing.T) {
	withLinks(t, []ASPConfig{{Standby: true}, {Standby: true}}, func(t *testing.T, r *setRig) {
		a, b := r.up(0), r.up(1)
		time.Sleep(time.Minute)
		a.expect(Message{Type: ASPIA})
		a.say(notice(ASPending))
		a.expect(Message{Type: ASPAC})
		a.say(Message{Type: ASPACAck})
		a.say(notice(AlternateASPActive))
		b.expect(Message{Type: ASPIA}) // it does not fight the other process
		r.events.expect(t, "link true", "link false")
	})
}

func TestOverrideBetweenOurOwnLinksIsNoOutage(t *testing.T) {
	withLinks(t, make([]ASPConfig, 2), func(t *testing.T, r *setRig) {
		a, b := r.active(0), r.up(1)
		a.say(notice(AlternateASPActive))
		r.send(2, 0)
		b.say(Message{Type: ASPACAck})
		b.expect(Message{Type: ASPAC}, news(DAUD, 2), data(1, 2, 0))
		b.Close()
		a.expect(Message{Type: ASPAC})
		a.say(Message{Type: ASPACAck})
		time.Sleep(time.Minute)
		r.events.expect(t, "link true")
	})
}

func TestLinkWithItsOwnDestinations(t *testing.T) {
	withLinks(t, []ASPConfig{{}, {Destinations: []PointCode{7}}}, func(t *testing.T, r *setRig) {
		stp, direct := r.active(0), r.active(1)
		r.send(7, 0)
		r.send(2, 1)
		direct.expect(data(1, 7, 0))
		stp.expect(data(1, 2, 1))
		stp.Close()
		r.fails(2, ErrUnreachable)
		r.events.expect(t, "link true", "2 false")
		direct.Close()
		r.fails(7, ErrDown)
	})
}

func TestOperatorKeepsALinkDown(t *testing.T) {
	withLinks(t, make([]ASPConfig, 1), func(t *testing.T, r *setRig) {
		if err := r.SetLink("z", false); !errors.Is(err, ErrNoLink) {
			t.Errorf("got %v", err)
		}
		for _, answers := range []bool{true, false} {
			a := r.active(0)
			go func() { _ = r.SetLink("a", false) }()
			a.expect(Message{Type: ASPDN})
			if answers {
				a.say(Message{Type: ASPDNAck})
			}
			time.Sleep(time.Minute)
			r.states(LinkLocked)
			r.events.expect(t, "link true", "link false")
			select {
			case r.offers[0] <- nil:
				t.Fatal("a locked link tries to connect")
			default:
			}
			if err := r.SetLink("a", true); err != nil {
				t.Fatal(err)
			}
			r.states(LinkDown)
		}
		r.active(0)
		r.states(LinkActive)
	})
}
