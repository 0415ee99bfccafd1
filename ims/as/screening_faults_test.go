package as

import (
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/ims/cscf"
	"example.org/ringback/internal/board"
	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
)

func TestEveryScreenedCallEndsDespiteLoss(t *testing.T) {
	t.Parallel()
	decisions := []board.Decision{
		{Action: board.Reject}, {Action: board.Voicemail}, {Action: board.Block},
		{Action: board.Announce, Announcement: keptAnnouncement, Text: keptText},
	}
	synctest.Test(t, func(t *testing.T) {
		r, c := newRig(t), &crowd{t: t, dice: rand.New(rand.NewPCG(1, 2))}
		r.directory.of[calleeNumber].Screening = true
		phone := func(name, user string) *sip.Endpoint {
			return r.listen(name, sip.Config{
				Supported: []string{sip.Reliable, sip.EarlySession, sip.Precondition}, Methods: []sip.Method{sip.UPDATE},
				Credentials: sip.Credentials{User: user, Password: "secret"}, OnCall: c.take,
			})
		}
		caller, callee, platform, proxy := phone("caller", callerNumber), phone("callee", calleeNumber), phone("platform", ""), r.net.Addr()
		b, prefixes := board.New(board.Config{}), prefix.Set{Voicemail: "+9903"}
		defer b.Close()
		r.start(proxy, func(cfg *Config) {
			cfg.Board, cfg.Prefixes, cfg.Timers.Switch, cfg.MRS.HealthInterval = b, prefixes, time.Minute, rareChecks
		})
		r.startProxy(cscf.Config{
			Listen: proxy, Peers: sip.Peers{sip.PeerAt(caller.Addr())}, Prefixes: prefixes,
			Routes: []cscf.Route{{Prefix: "+9903", Gateway: sip.Hop{Addr: platform.Addr()}}},
		}, callee)

		r.net.SetFaults(sip.Faults{Loss: 0.08, Repeat: 0.08, Delay: time.Millisecond, Jitter: 60 * time.Millisecond})
		placed, decided := crowdSize(300, 60), 0
		for i := range placed {
			r.player.mu.Lock()
			r.player.delay, r.player.status = []time.Duration{0, 0, 700 * time.Millisecond}[i%3], []int{0, 0, 0, 0, 404}[i%5]
			r.player.mu.Unlock()
			c.locked(func() { c.place(caller, sip.Hop{Addr: proxy}) })
			time.Sleep(time.Duration(i%7+1) * 200 * time.Millisecond)
			if _, err := b.Decide(t.Context(), calleeNumber, board.Ref{From: callerNumber}, decisions[i%len(decisions)]); err == nil {
				decided++
			}
		}
		time.Sleep(beyondTimerC)
		r.requireIdle()
		c.locked(func() {
			if c.callersEnded != placed || c.calleesEnded != c.taken || decided < placed/2 || c.answered == 0 {
				t.Errorf("of %d calls %d were decided, %d answered and %d ended; of %d legs %d ended",
					placed, decided, c.answered, c.callersEnded, c.taken, c.calleesEnded)
			}
		})
	})
}

func TestTsharkReadsTheVoicemailLegAndTheText(t *testing.T) {
	t.Parallel()
	var sent [][]byte
	onScreeningRig(t, Auto, func(_ *testing.T, r *rig) {
		out, _ := r.ringScreened(plainNumber, plainPhone()...)
		r.decide(plainNumber, board.Decision{Action: board.Voicemail, Text: keptText})
		sent = [][]byte{[]byte(r.callee.incoming().Request().String()), []byte(r.callee.await(sip.Requested).Request.String())}
		out.HangUp()
	})
	rows := testkit.Dissect(t, "sip", sent, "sip.r-uri.user", "sip.History-Info", "sip.pai.user", "sip.Content-Type")
	if leg := rows[0]; leg["sip.r-uri.user"] != "+990312025550113" || !strings.Contains(leg["sip.History-Info"], "index=1.1") {
		t.Errorf("the leg: %v", leg)
	}
	if text := rows[1]; text["sip.pai.user"] != plainNumber || !strings.HasPrefix(text["sip.Content-Type"], "text/plain") {
		t.Errorf("the text: %v", text)
	}
}
