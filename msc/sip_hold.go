package msc

import (
	"errors"
	"math/rand/v2"
	"time"

	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/isup"
)

// maxHoldTries is how often an offer of ours may cross another.
const maxHoldTries = 5

// passHold has each side told when the other holds the call (TS 29.163 7.4.10).
func (c *call) passHold(leg *sipLeg, trunk *trunkLeg) {
	trunk.onHold = leg.hold
	leg.onHold = func(held bool) {
		if trunk.state == trunkAnswered {
			trunk.carrier.send(isup.NewHold(0, held))
		}
	}
}

// hold tells the peer that the CS party has put the call on hold, or taken it back.
func (l *sipLeg) hold(held bool) {
	if l.answered && held != l.holding {
		l.holding = held
		l.offerHold(maxHoldTries)
	}
}

// offerHold makes each try's offer afresh, as one that crossed it may have changed
// the session. After any other failure the session stays as it is, or Ended follows.
func (l *sipLeg) offerHold(tries int) {
	d := l.current
	sent, open := d.sent, d.offer
	content := l.nextOffer(d)
	offer := d.offer
	again := func() {
		if tries > 1 && l.task.ending == nil {
			l.task.startTimer(&l.reoffer, l.glarePause(), func() { l.offerHold(tries - 1) })
		}
	}
	l.task.stopTimer(&l.reoffer)
	err := d.TryReinvite(content, func(res *sip.Response, err error) {
		l.task.post(func() {
			switch {
			case err != nil:
			case res.IsSuccess():
				_ = d.Ack(sip.Content{})
				d.offer = offer
				l.acceptOrEnd(d, res)
			case res.StatusCode == sip.StatusRequestPending:
				again()
			}
		})
	})
	if err != nil {
		if d.sent, d.offer = sent, open; errors.Is(err, sip.ErrGlare) {
			again()
		}
	}
}

// glarePause has the side that chose the Call-ID wait longer (RFC 3261 14.1).
func (l *sipLeg) glarePause() time.Duration {
	if l.incoming {
		return rand.N(2 * time.Second)
	}
	return 2100*time.Millisecond + rand.N(1900*time.Millisecond)
}
