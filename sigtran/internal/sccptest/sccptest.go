// Package sccptest joins two SCCP endpoints in memory, so that the layers above
// can be tested on virtual time.
package sccptest

import (
	"bytes"
	"sync"
	"testing"

	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// A and B are a subsystem at each end of a Pair.
var (
	A = sccp.Address{PC: 1, SSN: sccp.SSNVLR}
	B = sccp.Address{PC: 2, SSN: sccp.SSNHLR}
)

const queueSize = 4096

// Pair returns the endpoints of A and B. They are closed when the test ends.
func Pair(tb testing.TB) (a, b *sccp.Endpoint) {
	tb.Helper()
	toA, toB := make(chan m3ua.ProtocolData, queueSize), make(chan m3ua.ProtocolData, queueSize)
	return start(tb, A.PC, toA, toB), start(tb, B.PC, toB, toA)
}

func start(tb testing.TB, pc m3ua.PointCode, in, out chan m3ua.ProtocolData) *sccp.Endpoint {
	tb.Helper()
	e, err := sccp.NewEndpoint(sccp.Config{PointCode: pc}, func(d m3ua.ProtocolData) error {
		d.OPC, d.Data = pc, bytes.Clone(d.Data)
		select {
		case out <- d:
			return nil
		default:
			return sccp.ReturnNetworkCongestion
		}
	}, nil)
	if err != nil {
		tb.Fatal(err)
	}
	var reading sync.WaitGroup
	stop := make(chan struct{})
	reading.Go(func() {
		for {
			select {
			case d := <-in:
				e.Receive(d)
			case <-stop:
				return
			}
		}
	})
	tb.Cleanup(func() {
		close(stop)
		reading.Wait()
		_ = e.Close()
	})
	return e
}

// Script is a subsystem at A that a test plays by hand against B.
type Script struct {
	// Received has the data that B has sent to it.
	Received chan []byte

	tb      testing.TB
	network *sccp.Endpoint
}

// NewScript binds A on its endpoint.
func NewScript(tb testing.TB, a *sccp.Endpoint) *Script {
	s := &Script{Received: make(chan []byte, queueSize), tb: tb, network: a}
	a.Bind(A.SSN, sccp.Handler{Unitdata: func(u sccp.Unitdata) { s.Received <- u.Data }})
	return s
}

// Send sends data to B.
func (s *Script) Send(data []byte) {
	s.tb.Helper()
	if err := s.network.Send(sccp.Unitdata{Called: B, Calling: A, Data: data}); err != nil {
		s.tb.Fatal(err)
	}
}
