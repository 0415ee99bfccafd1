//go:build unix

package cluster

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/sigtran/dtap"
)

const (
	tone = "demo-video"
	// callLimit is when a caller of the load gives a call up for lost.
	callLimit = 15 * time.Second
)

// domain is one half of the load.
type domain struct {
	name         string
	first, pairs int // its phones have the numbers from first on
	every, ring  time.Duration
}

var (
	ims = domain{name: "IMS", first: 200, pairs: 20, every: 200 * time.Millisecond, ring: 500 * time.Millisecond}
	cs  = domain{name: "CS", first: 300, pairs: 12, every: 300 * time.Millisecond, ring: time.Second}
)

func (d domain) phone(i int) string { return fmt.Sprint("+12025550", d.first+i) }

// addLoadPhones adds pairs of a caller and a callee with a tone.
func addLoadPhones(t *testing.T, cfg *lab.Config, s *store.Store) {
	imsPhones, csPhones := cfg.Nodes["ims-phones"].Settings.(*imsphone.Config), cfg.Nodes["phones"].Settings.(*phone.Config)
	for _, d := range []domain{ims, cs} {
		for i := range 2 * d.pairs {
			record := &subscriber.Subscriber{Number: d.phone(i), Tone: []string{"", tone}[i%2]}
			if d == ims {
				record.Domain = subscriber.IMS
				imsPhones.Handsets = append(imsPhones.Handsets, imsphone.HandsetConfig{Number: record.Number})
			} else {
				record.IMSI = fmt.Sprint("001010000000", d.first+i)
				csPhones.Handsets = append(csPhones.Handsets, phone.HandsetConfig{Number: record.Number, IMSI: record.IMSI, RNC: csPhones.RNCs[i%2].Name})
			}
			must(s.PutSubscriber(t.Context(), record))
		}
	}
}

// outcome is how one call of the load went.
type outcome struct {
	domain  domain
	caller  string
	dialled time.Time
	tone    bool
	failure string // empty for a call that was answered, and cleared at both ends
}

// load starts calls at a steady rate, whatever becomes of the earlier ones.
type load struct {
	stop func() // returns when the last call is over

	mu   sync.Mutex
	done []outcome
}

func (c *cluster) startLoad(t *testing.T) *load {
	var calls sync.WaitGroup
	dialling, stopDialling := context.WithCancel(t.Context())
	l := &load{stop: func() {
		stopDialling()
		calls.Wait()
	}}
	t.Cleanup(l.stop)
	for _, d := range []domain{ims, cs} {
		idle := make(chan int, d.pairs)
		for pair := range d.pairs {
			idle <- pair
		}
		calls.Go(func() {
			for tick := time.Tick(d.every); dialling.Err() == nil; <-tick {
				if len(idle) == 0 {
					continue
				}
				pair := <-idle
				calls.Go(func() {
					o := c.loadCall(t.Context(), d, pair)
					if o.failure == "" { // else the pair rests, and holder still tells of this call
						idle <- pair
					}
					l.mu.Lock()
					defer l.mu.Unlock()
					l.done = append(l.done, o)
				})
			}
		})
	}
	return l
}

func (c *cluster) loadCall(ctx context.Context, d domain, pair int) outcome {
	ctx, cancel := context.WithTimeout(ctx, callLimit)
	defer cancel()
	o := outcome{domain: d, caller: d.phone(2 * pair), dialled: time.Now()}
	result, err := dialer.Place(ctx, c.phones, dialer.Plan{
		From: o.caller, To: d.phone(2*pair + 1), Video: d == cs, // CS speech would need a converter
		AnswerAfter: d.ring, Talk: 400 * time.Millisecond, Unrecorded: true,
	})
	switch {
	case err != nil:
		o.failure = err.Error()
	case !result.Answered || result.Caller.Cause != dtap.CauseNormalClearing || result.Callee.Cause != dtap.CauseNormalClearing:
		o.failure = result.String()
	default:
		o.tone = heard(result.Caller, tone)
	}
	return o
}

func heard(p *dialer.Party, clip string) bool {
	return slices.ContainsFunc(p.Heard, func(s dialer.Segment) bool { return s.Clip == clip })
}

func (l *load) outcomes(wanted func(outcome) bool) []outcome {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.done), func(o outcome) bool { return !wanted(o) })
}

// awaitTones waits until some new calls of each domain have had their tone, and gone well.
func (l *load) awaitTones(t *testing.T) {
	t.Helper()
	since := time.Now()
	for _, d := range []domain{ims, cs} {
		eventually(t, "new "+d.name+" calls succeed with their tone", func() bool {
			return len(l.outcomes(func(o outcome) bool { return o.domain == d && o.tone && o.dialled.After(since) })) >= 4
		})
	}
}
