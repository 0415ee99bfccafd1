package as

import (
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/ims/cscf"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
)

// takeWithClip is take for callees that accept a clip.
func (c *crowd) takeWithClip(call *sip.Call) sip.Handler {
	handle := c.take(call)
	return func(ev sip.Event) {
		if ev.Kind == sip.Pracked && ev.Role != sip.Offer && earlyPorts(ev.Request) != nil {
			_ = ev.Tx.Reply(sip.StatusOK, clipAnswer(calleePort+100)) // the call may have ended
			return
		}
		handle(ev)
	}
}

// Each call passes the server twice, unmarked, so that both sides bring a tone.
func TestServicesOfBothSidesEndDespiteLoss(t *testing.T) {
	for seed, rule := range []subscriber.Rule{
		{Choice: subscriber.ChooseCaller, Tone: "own"}, {Choice: subscriber.PreferCallee, Tone: "own"}, {Choice: subscriber.Filter},
	} {
		t.Run(string(rule.Choice), func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				r, c := newRig(t), &crowd{t: t, dice: rand.New(rand.NewPCG(uint64(seed), 1))}
				r.rule(rule.Choice, rule.Tone)
				r.directory.of[callerNumber].Clip = "portrait"
				phone := func(name, user string) *sip.Endpoint {
					return r.listen(name, sip.Config{
						Supported: []string{sip.Reliable, sip.EarlySession, sip.Precondition}, Methods: []sip.Method{sip.UPDATE},
						Credentials: sip.Credentials{User: user, Password: "secret"}, OnCall: c.takeWithClip,
					})
				}
				caller, callee, proxy := phone("caller", callerNumber), phone("callee", calleeNumber), r.net.Addr()
				r.start(proxy, func(cfg *Config) {
					cfg.WhoseTone.Mark, cfg.Timers.Switch, cfg.MRS.HealthInterval = new(false), time.Minute, rareChecks
				})
				r.startProxy(cscf.Config{Listen: proxy}, callee)

				r.net.SetFaults(sip.Faults{Loss: 0.03, Repeat: 0.08, Delay: time.Millisecond, Jitter: 30 * time.Millisecond})
				for range crowdSize(80, 40) {
					c.locked(func() { c.place(caller, sip.Hop{Addr: proxy}) })
					time.Sleep(100 * time.Millisecond)
				}
				time.Sleep(beyondTimerC)
				r.requireIdle()
				c.locked(func() { c.judge(testkit.Metric(t, r.registry, "ringback_clips_total", "outcome", "played")) })
			})
		})
	}
}
