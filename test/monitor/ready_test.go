package monitor

import (
	"net/http"
	"strings"
	"testing"

	"example.org/ringback/internal/testkit"
)

func TestNodeAloneIsReadyOnlyIfItNeedsNoLink(t *testing.T) {
	t.Parallel()
	for node, missing := range map[string][]string{
		"stp": nil, "mrs": nil, "as": nil, "cscf": nil,
		"hlr":        {"hlr m3ua"},
		"msc-b":      {"msc-b m3ua", "msc-b h248/mgw-b", "msc-b iu/rnc-b", "msc-b a/bsc-b"},
		"mgcf":       {"mgcf m3ua", "mgcf h248/mgw-i"},
		"mgw-a":      {"mgw-a controller"},
		"phones":     {"rnc-a m3ua", "rnc-a iu", "rnc-a handsets", "bsc-b a"},
		"ims-phones": {"ims-phones handset 1"},
	} {
		t.Run(node, func(t *testing.T) {
			p := start(t, defaultLab(t), node)
			status, body := p.get("/readyz")
			want := http.StatusOK
			if missing != nil {
				want = http.StatusServiceUnavailable
			}
			if status != want {
				t.Errorf("status %d, want %d: %s", status, want, body)
			}
			for _, link := range missing {
				if !strings.Contains(body, link) {
					t.Errorf("%q does not name %s", body, link)
				}
			}
			if status, _ := p.get("/healthz"); status != http.StatusOK {
				t.Errorf("/healthz gives %d", status)
			}
		})
	}
}

func TestReadinessAndStatesFollowTheLinks(t *testing.T) {
	t.Parallel()
	p := start(t, defaultLab(t))
	becomes := func(want float64, name string, labels ...string) {
		t.Helper()
		eventually(t, name+" "+strings.Join(labels, " "), func() bool {
			return testkit.Metric(t, p.Metrics, "ringback_"+name, labels...) == want
		})
	}
	circuits := func(want float64, state string) {
		t.Helper()
		becomes(want, "circuits", "node", "msc-a", "trunk", "ab", "state", state)
	}
	p.awaitReady(t)
	circuits(30, "idle")
	becomes(1, "peer_up", "node", "msc-a", "kind", "trunk", "peer", "ab")
	becomes(1, "peer_up", "node", "stp", "peer", "msc-b")

	check(t, p.MSC("msc-b").Maintain(t.Context(), "block", "ab", []int{5, 6}))
	circuits(2, "blocked")
	circuits(28, "idle")

	check(t, p.StopNode("msc-b"))
	becomes(0, "peer_up", "node", "stp", "peer", "msc-b")
	becomes(0, "peer_up", "node", "msc-a", "kind", "trunk", "peer", "ab")
	circuits(30, "unavailable")
	check(t, p.StartNode("msc-b"))
	p.awaitReady(t)

	check(t, p.StopNode("stp"))
	eventually(t, "not ready", func() bool {
		status, body := p.get("/readyz")
		return status == http.StatusServiceUnavailable && strings.Contains(body, "hlr m3ua")
	})
	check(t, p.StartNode("stp"))
	p.awaitReady(t)
}
