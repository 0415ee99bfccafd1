package sctptest

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/m3ua"
)

// The console's port is fixed, so it gets a loopback address of its own. Point
// codes 101 and 102 are 0.12.5 and 0.12.6.
const osmoConfig = `log stderr
 logging color 0
 logging level set-all info
line vty
 bind 127.29.%[4]d.%[5]d
cs7 instance 0
 point-code 0.0.1
 listen m3ua %[1]d
  local-ip 127.0.0.1
 asp msc %[2]d %[1]d m3ua
  local-ip 127.0.0.1
  remote-ip 127.0.0.1
 asp hlr %[3]d %[1]d m3ua
  local-ip 127.0.0.1
  remote-ip 127.0.0.1
 as msc m3ua
  asp msc
  traffic-mode override
  routing-key 1 0.12.5
 as hlr m3ua
  asp hlr
  routing-key 2 0.12.6
 route-table system
  update route 0.12.5 7.255.7 linkset msc
  update route 0.12.6 7.255.7 linkset hlr
`

func startOsmoSTP(t *testing.T, config string) (stop func()) {
	t.Helper()
	program := testkit.Peer(t, "osmo-stp", "osmo-stp")
	path := filepath.Join(t.TempDir(), "osmo-stp.cfg")
	must(t, os.WriteFile(path, []byte(config), 0o600))
	var log bytes.Buffer
	cmd := exec.Command(program, "-c", path)
	cmd.Stderr = &log
	must(t, cmd.Start())
	stop = sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	t.Cleanup(func() {
		if stop(); t.Failed() {
			t.Logf("OsmoSTP's log:\n%s", &log)
		}
	})
	return stop
}

// testOsmoSTP joins two nodes through an STP that knows them by their source
// ports and translates no titles. One names its routing context and one does not.
func testOsmoSTP(t *testing.T) {
	addrs := freeAddrs(t, 3)
	port := addrs[0].Port()
	config := fmt.Sprintf(osmoConfig, port, addrs[1].Port(), addrs[2].Port(), port>>8, port&0xff)
	stop := startOsmoSTP(t, config)
	msc := startNode(t, sigtran.Config{PointCode: mscCode, GlobalTitle: mscTitle, GlobalTitles: titles, Link: m3ua.ASPConfig{
		Peer: addrs[0], Local: addrs[1], Transport: m3ua.SCTP, RoutingContext: 1, TrafficMode: m3ua.Override, TBeat: 2 * time.Second,
	}})
	hlr := startNode(t, sigtran.Config{PointCode: hlrCode, GlobalTitle: hlrTitle, GlobalTitles: titles, Link: m3ua.ASPConfig{
		Peer: addrs[0], Local: addrs[2], Transport: m3ua.SCTP,
	}})
	exchange(t, msc, hlr)
	if path := await(t, msc.beats, "a heartbeat's answer"); path.Transport != "sctp" || path.Local != addrs[1] {
		t.Errorf("the link is %+v", path)
	}

	stop()
	msc.awaitLink(t, false)
	hlr.awaitLink(t, false)
	startOsmoSTP(t, config)
	exchange(t, msc, hlr)
}
