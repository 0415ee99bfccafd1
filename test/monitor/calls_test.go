package monitor

import (
	"context"
	"flag"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/testkit"
)

func TestMain(m *testing.M) {
	// These tests wait for calls in real time, and hardly compute.
	_ = flag.Set("test.parallel", "8")
	os.Exit(m.Run())
}

const (
	csCaller, csOther      = "+12025550101", "+12025550104"
	csVideoTone, csGSM     = "+12025550102", "+12025550103"
	imsCaller, imsWithTone = "+12025550111", "+12025550112"
	nobody                 = "+12025550199"
)

// calls places calls side by side, and waits until the lab is idle again.
func (p process) calls(t *testing.T, plans ...dialer.Plan) {
	t.Helper()
	var all sync.WaitGroup
	for _, plan := range plans {
		plan.AnswerAfter, plan.Talk, plan.Unrecorded = 1500*time.Millisecond, 300*time.Millisecond, true
		all.Go(func() {
			result, err := dialer.Place(t.Context(), p.Lab, plan)
			if want := plan.To != nobody && plan.Callee == ""; err != nil || result.Answered != want {
				t.Errorf("%s to %s: %v\n%v", plan.From, plan.To, err, result)
			}
		})
	}
	all.Wait()
	check(t, p.WaitIdle(t.Context(), patience))
}

// ringUntilDown lets an IMS call with a tone ring until a node has found a peer down.
func (p process) ringUntilDown(t *testing.T, node, kind string) {
	t.Helper()
	ctx, hangUp := context.WithCancel(t.Context())
	var call sync.WaitGroup
	defer call.Wait()
	defer hangUp()
	call.Go(func() {
		_, _ = dialer.Place(ctx, p.Lab, dialer.Plan{From: imsCaller, To: imsWithTone, Callee: dialer.LetsItRing, Unrecorded: true})
	})
	eventually(t, node+" finds its "+kind+" down", func() bool {
		return testkit.Metric(t, p.Metrics, "ringback_peer_up", "node", node, "kind", kind) == 0
	})
}

// callsOfEveryKind are in CS, in IMS and between the two, and some of them fail.
func (p process) callsOfEveryKind(t *testing.T) {
	t.Helper()
	p.calls(t,
		dialer.Plan{From: csCaller, To: csVideoTone, Video: true},
		dialer.Plan{From: csOther, To: csGSM},
		dialer.Plan{From: imsCaller, To: imsWithTone, Video: true})
	p.calls(t,
		dialer.Plan{From: csOther, To: imsWithTone},
		dialer.Plan{From: imsCaller, To: csVideoTone, Callee: dialer.Rejects},
		dialer.Plan{From: csCaller, To: nobody})
}

func TestCallsAreCountedUnderTheManualsNamesWithoutNumbers(t *testing.T) {
	t.Parallel()
	p := start(t, defaultLab(t))
	p.awaitReady(t)
	checkAlertsHaveSeries(t, p.scrape())
	p.callsOfEveryKind(t)
	checkNames(t, p.scrape())

	metric := func(name string, labels ...string) float64 {
		return testkit.Metric(t, p.Metrics, "ringback_"+name, labels...)
	}
	for _, protocol := range []string{"sccp", "isup", "tcap", "ranap", "bssmap"} {
		for _, direction := range []string{"in", "out"} {
			if metric("ss7_messages_total", "node", "msc-b", "protocol", protocol, "direction", direction) == 0 {
				t.Errorf("msc-b counts no %s %s", protocol, direction)
			}
		}
	}
	for _, media := range []string{"audio", "video"} {
		if metric("rtp_packets_total", "node", "mrs", "media", media, "direction", "out") == 0 {
			t.Errorf("the MRS counts no %s", media)
		}
	}

	// Calls go on without a media server or an AS, so the process stays ready.
	for _, loss := range []struct{ node, seenBy string }{{"mrs", "as"}, {"as", "cscf"}} {
		if metric("peer_up", "node", loss.seenBy, "kind", loss.node) != 1 {
			t.Errorf("%s does not see %s", loss.seenBy, loss.node)
		}
		check(t, p.StopNode(loss.node))
		p.ringUntilDown(t, loss.seenBy, loss.node)
		eventually(t, "the phones are free", func() bool { return metric("in_use", "resource", "calls") == 0 })
		if status, body := p.get("/readyz"); status != http.StatusOK {
			t.Errorf("without %s: %d %s", loss.node, status, body)
		}
		checkNames(t, p.scrape())
	}
}

func TestPrometheusAnswersEveryQueryOfTheDashboard(t *testing.T) {
	t.Parallel()
	p := start(t, defaultLab(t))
	server := startPrometheus(t, p.address)
	p.awaitReady(t)
	server.await(t, "min(ringback_link_up) == 1")
	p.callsOfEveryKind(t)
	var ours strings.Builder // the Go client's own metrics are not ours to mend
	for line := range strings.Lines(p.scrape()) {
		if strings.Contains(line, "ringback_") {
			ours.WriteString(line)
		}
	}
	promtool(t, ours.String(), "check", "metrics")

	// This cause does not begin at zero, so only a second call shows as a rate.
	server.await(t, `ringback_calls_total{cause="1"}`)
	check(t, p.StopNode("mrs"))
	p.calls(t, dialer.Plan{From: csCaller, To: nobody})
	p.ringUntilDown(t, "as", "mrs")
	server.await(t, `increase(ringback_calls_total{outcome="failed"}[5m]) > 0`)
	server.await(t, `increase(ringback_tone_fallbacks_total[5m]) > 0`)
	server.await(t, `ALERTS{alertname="RingbackNoMediaServer", node="as"}`)
	server.checkRules(t)
	checkDashboard(t, server)
}
