package msc_test

import (
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/msc"
	sctptest "example.org/ringback/test/sctp"
)

func TestGatewayIsControlledOverSCTP(t *testing.T) { sctptest.Run(t, testOverSCTP) }

func testOverSCTP(t *testing.T) {
	b := newBench(t, []string{"stp", "hlr", "mrs", "msc-a", "msc-b", "mgw-b", "phones"},
		"nodes.msc-a.h248.transport=sctp", "nodes.mgw-a.transport=sctp")
	port := strconv.Itoa(int(b.cfg.Nodes["msc-a"].Settings.(*msc.Config).H248.Listen.Port()))

	// The second round is that of a gateway that has restarted.
	for range 2 {
		gateway := b.start("mgw-a")
		b.ready(gateway, b.lab)
		if all := string(must(os.ReadFile("/proc/net/sctp/assocs"))); !strings.Contains(all, " "+port+" ") {
			t.Fatalf("no association has port %s:\n%s", port, all)
		}
		b.callWorks(dialer.Plan{AnswerAfter: 2 * time.Second})
		b.letsGo(gateway)
		_ = gateway.Close()
		b.eventually("the MSC misses its gateway", func() bool { return !b.linkUp("msc-a", "h248/mgw-a") })
	}
}
