package stp_test

import (
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"example.org/ringback/probe"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/stp"
)

func TestBacklogShedsNewWorkAlone(t *testing.T) {
	// The tap runs on the link's reader, so holding it lets a backlog gather.
	var holding atomic.Bool
	letGo, read := make(chan struct{}), 0
	running, err := stp.Start(config(), probe.New("stp", probe.Options{Tap: func(m probe.Message) {
		if !m.Sent && holding.Load() {
			<-letGo
			if read++; read%100 == 0 {
				time.Sleep(110 * time.Millisecond)
			}
			holding.Store(read < 200)
		}
	}}))
	must(t, err)
	t.Cleanup(func() { must(t, running.Close()) })
	n := &network{Node: running}
	a, b := n.join(t, 1), n.join(t, 2)
	begin, goOn := []byte{0x62, 3, 0x48, 1, 1}, []byte{0x65, 6, 0x48, 1, 1, 0x49, 1, 2}
	toHLR := func(data []byte) {
		must(t, a.SCCP().Send(sccp.Unitdata{Called: sccp.E164("12025550102", sccp.SSNHLR), Calling: a.Address(ssn), Data: data, ReturnOnError: true}))
	}
	arrived := make(chan []byte, 4)
	b.SCCP().Bind(sccp.SSNHLR, sccp.Handler{Unitdata: func(u sccp.Unitdata) { arrived <- u.Data }})

	const calls = 500
	holding.Store(true)
	closed := make(chan error, 1)
	for i := range 2 * calls {
		if must(t, a.Send(m3ua.ISUP, 102, 0, filler(4))); i == calls {
			toHLR(begin)
			toHLR(goOn)
			_, err = a.SCCP().Connect(b.Address(ssn), a.Address(ssn), nil, sccp.ConnHandler{Closed: func(err error) { closed <- err }})
			must(t, err)
		}
	}
	close(letGo)
	if got := await(t, a.notices); got.Cause != sccp.ReturnNetworkCongestion || got.Data[0] != begin[0] {
		t.Errorf("the new dialogue came back as %+v", got)
	}
	if err := await(t, closed); !errors.Is(err, sccp.RefusalNoResources) {
		t.Errorf("the new connection got %v", err)
	}
	if got := await(t, arrived); got[0] != goOn[0] {
		t.Errorf("the HLR got %x", got)
	}
	for range 2 * calls {
		await(t, b.isup)
	}
	toHLR(begin)
	if got := await(t, arrived); got[0] != begin[0] {
		t.Errorf("afterwards the HLR got %x", got)
	}
}

func TestBacklogFromAnHLRShedsNewDialoguesWithIt(t *testing.T) {
	letGo := make(chan struct{})
	var done atomic.Bool
	running, err := stp.Start(config(), probe.New("stp", probe.Options{Tap: func(m probe.Message) {
		if parsed, _ := m3ua.Parse(m.Data); !m.Sent && parsed.Type == m3ua.DATA && parsed.ProtocolData.SI == m3ua.ISUP && !done.Load() {
			<-letGo
			time.Sleep(time.Millisecond)
		}
	}}))
	must(t, err)
	t.Cleanup(func() { must(t, running.Close()) })
	n := &network{Node: running}
	a, b := n.join(t, 1), n.join(t, 2)
	defer done.Store(true)
	arrived := make(chan struct{}, 1)
	b.SCCP().Bind(sccp.SSNHLR, sccp.Handler{Unitdata: func(sccp.Unitdata) { arrived <- struct{}{} }})
	for range cap(a.isup) {
		must(t, b.Send(m3ua.ISUP, 101, 0, filler(4)))
	}
	close(letGo)

	refused := func(hlr sccp.Address) bool {
		must(t, a.SCCP().Send(sccp.Unitdata{Called: hlr, Calling: a.Address(ssn), Data: []byte{0x62, 3, 0x48, 1, 1}, ReturnOnError: true}))
		select {
		case <-arrived:
			return false
		case got := <-a.notices:
			return got.Cause == sccp.ReturnNetworkCongestion
		}
	}
	for _, hlr := range []sccp.Address{sccp.E164("12025550102", sccp.SSNHLR), {PC: 102, SSN: sccp.SSNHLR}} {
		for !refused(hlr) {
			if len(a.isup) == cap(a.isup) {
				t.Fatalf("no dialogue with %+v was refused", hlr)
			}
			time.Sleep(5 * time.Millisecond)
		}
	}
}
