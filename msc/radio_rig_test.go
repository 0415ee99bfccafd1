package msc_test

import (
	"testing"

	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/sccp"
)

var testLAI = dtap.LAI{PLMN: dtap.PLMN{MCC: "001", MNC: "01"}, LAC: 1}

type radioPDU interface{ Marshal() ([]byte, error) }

// dialect is how RANAP or BSSAP, with messages M of types T, says what both do.
type dialect[M radioPDU, T comparable] struct {
	ssn               sccp.SSN
	parse             func([]byte) (M, error)
	read              func(M) (kind T, nas []byte)
	initial, transfer func(nas []byte) M
	commonID, release T
	releaseComplete   M
}

// scriptedRadio stands in for an RNC or a BSC of msc-a, on the link of rnc-a.
type scriptedRadio[M radioPDU, T comparable] struct {
	*bench
	dialect[M, T]
	stack    *ss7.Stack
	msc, own sccp.Address
	unitdata chan M
}

func newScriptedRadio[M radioPDU, T comparable](t *testing.T, d dialect[M, T], settings ...string) *scriptedRadio[M, T] {
	t.Helper()
	b := newBench(t, []string{"stp", "hlr", "msc-a", "mgw-a"}, settings...)
	r := &scriptedRadio[M, T]{
		bench: b, dialect: d, stack: b.stack(b.cfg.Nodes["phones"].Settings.(*phone.Config).RNCs[0].SS7),
		msc: sccp.Address{PC: 20, SSN: d.ssn}, own: sccp.Address{PC: 21, SSN: d.ssn}, unitdata: make(chan M, 4096),
	}
	r.stack.SCCP().Bind(d.ssn, sccp.Handler{Unitdata: func(u sccp.Unitdata) { r.unitdata <- must(d.parse(u.Data)) }})
	r.stack.Start()
	b.eventually("links up", func() bool {
		return r.stack.Up() && b.linkUp("msc-a", "m3ua") && b.linkUp("hlr", "m3ua") && b.linkUp("msc-a", "h248/mgw-a")
	})
	return r
}

func (r *scriptedRadio[M, T]) send(pdu []byte) {
	r.ok(r.stack.SCCP().Send(sccp.Unitdata{Called: r.msc, Calling: r.own, Data: pdu}))
}

func (r *scriptedRadio[M, T]) awaitUnitdata(want T) M {
	r.Helper()
	for {
		m := await(r.bench, r.unitdata)
		if kind, _ := r.read(m); kind == want {
			return m
		}
	}
}

func (r *scriptedRadio[M, T]) open(first dtap.Message) *scriptedPhone[M, T] {
	p := &scriptedPhone[M, T]{bench: r.bench, dialect: r.dialect, received: make(chan M, 4096), closed: make(chan error, 1)}
	p.conn = must(r.stack.SCCP().Connect(r.msc, r.own, must(r.initial(must(first.Marshal())).Marshal()), sccp.ConnHandler{
		Data: func(b []byte) {
			m := must(p.parse(b))
			if kind, _ := p.read(m); kind != p.commonID {
				p.received <- m
			}
		},
		Closed: func(err error) { p.closed <- err },
	}))
	return p
}

func (r *scriptedRadio[M, T]) attach(imsi string) dtap.LAI {
	p := r.open(locationUpdate(byIMSI(imsi)))
	accept := p.expect(dtap.LocationUpdatingAccept)
	p.released()
	return accept.LAI
}

func (r *scriptedRadio[M, T]) setUp(bearer dtap.BearerCapability, called dtap.Number) *scriptedPhone[M, T] {
	p := r.open(serviceRequest())
	p.expect(dtap.CMServiceAccept)
	p.say(dtap.Message{Type: dtap.Setup, Bearers: []dtap.BearerCapability{bearer}, Called: &called})
	return p
}

// dialNeighbour calls another phone of the same MSC.
func (r *scriptedRadio[M, T]) dialNeighbour(bearer dtap.BearerCapability) *scriptedPhone[M, T] {
	r.attach(nearIMSI)
	r.attach(farIMSI)
	return r.setUp(bearer, dtap.Number{Type: dtap.National, Plan: dtap.PlanE164, Digits: far[2:]})
}

// scriptedPhone is one connection of a scriptedRadio.
type scriptedPhone[M radioPDU, T comparable] struct {
	*bench
	dialect[M, T]
	conn     *sccp.Conn
	received chan M
	closed   chan error
}

func (p *scriptedPhone[M, T]) write(m M) { p.ok(p.conn.Send(must(m.Marshal()))) }

func (p *scriptedPhone[M, T]) say(m dtap.Message) { p.write(p.transfer(must(m.Marshal()))) }

func (p *scriptedPhone[M, T]) expectPDU(want T) M {
	p.Helper()
	m := await(p.bench, p.received)
	if kind, nas := p.read(m); kind != want {
		p.Fatalf("got %v %x, want %v", kind, nas, want)
	}
	return m
}

func (p *scriptedPhone[M, T]) expect(want dtap.Type) dtap.Message {
	p.Helper()
	transfer, _ := p.read(p.transfer(nil))
	_, nas := p.read(p.expectPDU(transfer))
	m := must(dtap.Parse(nas))
	if m.Type != want {
		p.Fatalf("got %v, want %v", m, want)
	}
	return m
}

func (p *scriptedPhone[M, T]) expectCause(want dtap.Type, cause uint8) {
	p.Helper()
	if got := p.expect(want).Cause.Value; got != cause {
		p.Fatalf("%v has cause %d, want %d", want, got, cause)
	}
}

func (p *scriptedPhone[M, T]) expectReject(want dtap.Type, cause dtap.RejectCause) {
	p.Helper()
	if got := p.expect(want).Reject; got != cause {
		p.Fatalf("%v has cause %d, want %d", want, got, cause)
	}
	p.released()
}

// released sees the connection's release through, and returns the MSC's command.
func (p *scriptedPhone[M, T]) released() M {
	p.Helper()
	command := p.expectPDU(p.release)
	p.write(p.releaseComplete)
	_ = await(p.bench, p.closed)
	return command
}

func byIMSI(imsi string) dtap.Identity { return dtap.Identity{Type: dtap.IMSI, Digits: imsi} }

func locationUpdate(id dtap.Identity) dtap.Message {
	return dtap.Message{Type: dtap.LocationUpdatingRequest, LAI: testLAI, Classmark: []byte{0x57}, Identity: id}
}

func serviceRequest() dtap.Message {
	return dtap.Message{Type: dtap.CMServiceRequest, Service: dtap.OriginatingCall, Classmark: []byte{0x57, 0x58, 0xa6}, Identity: byIMSI(nearIMSI)}
}
