package sctptest

import (
	"bytes"
	"errors"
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

// The HLR's server is listed, since OsmoSTP 1.6 deletes a registered one as soon
// as any of its ASPs leaves.
const osmoDynamicConfig = `log stderr
 logging color 0
 logging level set-all info
line vty
 bind 127.29.%[2]d.%[3]d
cs7 instance 0
 point-code 0.0.1
 xua rkm routing-key-allocation dynamic-permitted
 listen m3ua %[1]d
  local-ip 127.0.0.1
  accept-asp-connections dynamic-permitted
 asp first %[4]d %[1]d m3ua
  local-ip 127.0.0.1
  remote-ip 127.0.0.1
 asp second %[5]d %[1]d m3ua
  local-ip 127.0.0.1
  remote-ip 127.0.0.1
 as hlr m3ua
  asp first
  asp second
  traffic-mode loadshare
  routing-key 20 0.12.6
 route-table system
  update route 0.12.6 7.255.7 linkset hlr
`

// testOsmoSTPWithKeys has nodes register, audit, share load and fail over.
func testOsmoSTPWithKeys(t *testing.T) {
	addrs := freeAddrs(t, 4)
	port, first, second, third := addrs[0].Port(), addrs[1], addrs[2], addrs[3]
	startOsmoSTP(t, fmt.Sprintf(osmoDynamicConfig, port, port>>8, port&0xff, first.Port(), second.Port()))
	link := m3ua.ASPConfig{Peer: addrs[0], Local: third, Register: true, TDAUD: 100 * time.Millisecond}
	msc := startNode(t, sigtran.Config{PointCode: mscCode, Link: link})
	msc.awaitLink(t, true)
	if msc.Links()[0].RoutingContext == 0 {
		t.Error("OsmoSTP gave no routing context")
	}

	link.Register, link.RoutingContext, link.TrafficMode = false, 20, m3ua.Loadshare
	cfg := sigtran.Config{PointCode: hlrCode, Links: []m3ua.ASPConfig{link, link}}
	cfg.Links[0].Local, cfg.Links[1].Local = first, second
	hlr := startNode(t, cfg)
	hlr.awaitRoutes(t)
	trade := func() {
		t.Helper()
		msc.awaitRoutes(t)
		for sls := range uint8(16) {
			must(t, msc.Send(m3ua.ISUP, hlrCode, sls, []byte{sls, 0, 1}))
			hlr.expect(t, "ISUP", []byte{sls, 0, 1})
			must(t, hlr.Send(m3ua.ISUP, mscCode, sls, []byte{sls, 0, 2}))
			msc.expect(t, "ISUP", []byte{sls, 0, 2})
		}
	}
	trade()
	for _, sent := range []bool{true, false} {
		if a, b := hlr.count(sent, m3ua.DATA, first), hlr.count(sent, m3ua.DATA, second); a != 8 || b != 8 {
			t.Errorf("sent %v: %d and %d messages on the two links", sent, a, b)
		}
	}
	must(t, hlr.SetLink("link-1", false))
	trade()

	must(t, hlr.SetLink("link-2", false))
	eventually(t, "a DUNA", func() bool { return msc.count(false, m3ua.DUNA, third) > 0 })
	must(t, hlr.SetLink("link-1", true))
	eventually(t, "the link", hlr.Up)
	trade()

	// A link that returns audits what the node has sent to, here a node that is not there yet.
	const lateCode = 103
	must(t, msc.Send(m3ua.ISUP, lateCode, 0, []byte{0, 0, 3}))
	must(t, msc.SetLink("m3ua", false))
	audits, refusals := msc.count(true, m3ua.DAUD, third), msc.count(false, m3ua.DUNA, third)
	must(t, msc.SetLink("m3ua", true))
	eventually(t, "a DUNA for each audit", func() bool {
		return msc.count(true, m3ua.DAUD, third) >= audits+3 && msc.count(false, m3ua.DUNA, third) >= refusals+3
	})
	if err := msc.Send(m3ua.ISUP, lateCode, 0, []byte{1}); !errors.Is(err, m3ua.ErrUnreachable) {
		t.Errorf("after DUNA: %v", err)
	}

	link = m3ua.ASPConfig{Peer: addrs[0], Register: true, RoutingContext: 30, TrafficMode: m3ua.Loadshare}
	both := startNode(t, sigtran.Config{PointCode: lateCode, Links: []m3ua.ASPConfig{link, link}})
	both.awaitRoutes(t)
	msc.awaitRoutes(t)
	both.expectsErrors.Store(true)
	must(t, both.SetLink("link-1", false))
	eventually(t, "the other link to register again", func() bool {
		_ = both.Send(m3ua.ISUP, mscCode, 0, []byte{0, 0, 3})
		return both.Links()[1].State == m3ua.LinkActive && len(msc.received) > 0
	})
}
