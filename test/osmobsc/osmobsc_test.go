// Package osmobsc_test has a real BSC bring its A interface up against the MSC.
package osmobsc_test

import (
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran/stp"
	sctptest "example.org/ringback/test/sctp"
)

// config puts OsmoBSC in the place of the default lab's bsc-b: point codes 32
// and 30 are 0.4.0 and 0.3.6. Several of its ports are fixed, so it gets a
// loopback address of its own. It has no BTS, and so never calls its gateway.
const config = `log stderr
 logging color 0
 logging level set-all notice
line vty
 bind %[1]s
ctrl
 bind %[1]s
e1_input
 ipa bind %[1]s
cs7 instance 0
 point-code 0.4.0
 asp stp %[2]d 0 m3ua
  local-ip 127.0.0.1
  remote-ip 127.0.0.1
 as bsc m3ua
  asp stp
  routing-key 32 0.4.0
 sccp-address msc
  routing-indicator PC
  point-code 0.3.6
network
 network country code 1
 mobile network code 1
msc 0
 msc-addr msc
 mgw local-ip %[1]s
 mgw remote-ip %[1]s
`

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never: %s", what)
		}
	}
}

func startLab(t *testing.T, cfg *lab.Config, node string) *lab.Lab {
	t.Helper()
	l := must(lab.New(cfg, []string{node}, slog.New(slog.NewTextHandler(t.Output(), nil))))
	if err := l.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	return l
}

// startOsmoBSC returns whether its log says that the A interface has come up.
func startOsmoBSC(t *testing.T, stpPort uint16) (cameUp func() bool, stop func()) {
	t.Helper()
	dir, host := t.TempDir(), fmt.Sprintf("127.30.%d.%d", stpPort>>8, stpPort&0xff)
	path := filepath.Join(dir, "osmo-bsc.cfg")
	if err := os.WriteFile(path, fmt.Appendf(nil, config, host, stpPort), 0o600); err != nil {
		t.Fatal(err)
	}
	log := must(os.Create(filepath.Join(dir, "log")))
	defer log.Close()
	cmd := exec.Command(testkit.Peer(t, "osmo-bsc", "osmo-bsc"), "-c", path)
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stop = sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	t.Cleanup(func() {
		if stop(); t.Failed() {
			t.Logf("OsmoBSC's log:\n%s", must(os.ReadFile(log.Name())))
		}
	})
	return func() bool { return linkUp.Match(must(os.ReadFile(log.Name()))) }, stop
}

var linkUp = regexp.MustCompile(`bssmap_reset\(msc-0\).*link up`)

func TestAInterfaceComesUp(t *testing.T) {
	testkit.Peer(t, "osmo-bsc", "osmo-bsc")
	sctptest.Run(t, func(t *testing.T) {
		cfg := must(must(lab.Open("")).Config())
		t.Cleanup(must(cfg.Relocate()))
		port := cfg.Nodes["stp"].Settings.(*stp.Config).Listen.Port()
		startLab(t, cfg, "stp")
		msc := startLab(t, cfg, "msc-b")
		mscUp := func() bool { return testkit.Metric(t, msc.Metrics, "ringback_link_up", "link", "a/bsc-b") == 1 }

		bscUp, stop := startOsmoBSC(t, port)
		eventually(t, "both ends have the interface up", func() bool { return mscUp() && bscUp() })

		if err := msc.Close(); err != nil {
			t.Fatal(err)
		}
		msc = startLab(t, cfg, "msc-b")
		eventually(t, "OsmoBSC acknowledges the restarted MSC's reset", mscUp)

		stop()
		bscUp, _ = startOsmoBSC(t, port)
		eventually(t, "the MSC acknowledges the restarted OsmoBSC's reset", bscUp)
		for _, reason := range []string{"malformed", "unsupported", "unexpected", "unknown_peer"} {
			if n := testkit.Metric(t, msc.Metrics, "ringback_dropped_total", "protocol", "bssmap", "reason", reason); n > 0 {
				t.Errorf("%v messages were dropped as %s", n, reason)
			}
		}
	})
}
