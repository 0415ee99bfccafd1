package trace

import (
	"encoding/binary"

	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/decode"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

// ofCalls tells the ISUP messages of a call from the upkeep of its circuit.
func ofCalls(t isup.Type) bool {
	switch t {
	case isup.BLO, isup.BLA, isup.UBL, isup.UBA, isup.GRS, isup.GRA, isup.CGB, isup.CGBA, isup.CGU, isup.CGUA, isup.CQM, isup.CQR:
		return false
	}
	return true
}

func (ts *threads) placeISUP(from, to uint32, m *isup.Message) (t *thread) {
	cic := uint32(m.CIC)
	on := func(kind string, a, b uint32) clue.Key {
		return clue.Key{Kind: kind, A: uint64(a), B: uint64(b), C: uint64(cic)}
	}
	circuit := on("circuit", min(from, to), max(from, to))
	forward, backward := clue.Seizure(from, to, cic), clue.Seizure(to, from, cic)
	switch m.Type {
	case isup.IAM:
		t = ts.seize(ts.take(clue.NextSeizure(from, to, cic)), forward, m)
		ts.bind(circuit, t)
	case isup.ACM, isup.CON: // which also say who has won a dual seizure
		t = ts.byKey[backward]
		ts.bind(circuit, t)
	case isup.REL, isup.RSC:
		t = ts.byKey[circuit]
		ts.bind(on("release", from, to), t)
	case isup.RLC: // of which there are two if releases cross
		if t = ts.take(on("release", to, from)); t == ts.byKey[circuit] {
			ts.take(circuit)
		}
	default:
		if ofCalls(m.Type) {
			t = ts.byKey[circuit]
		}
	}
	if t != nil && (t.isRoot(forward) || t.isRoot(backward)) {
		ts.readISUP(t, m)
	}
	return t
}

// seize takes an IAM. t is nil unless its sender is a node of this process.
func (ts *threads) seize(t *thread, key clue.Key, iam *isup.Message) *thread {
	setup, _ := iam.Setup() // one that is malformed has no numbers
	if routed := ts.take(roaming(setup.Called.Digits)); t == nil {
		t = routed
	}
	if t == nil {
		t = ts.open(key)
	}
	var from string
	if n := setup.Calling; n != nil {
		from = ts.digits(n.Digits, n.Nature == isup.NatureInternational)
	}
	if caller := ts.byKey[dialling(from)]; !t.isCall() && caller != nil && caller.End.IsZero() {
		t = ts.merge(caller, t)
	}
	ts.bind(key, t)
	t.begin(key, ts.now, from, ts.digits(setup.Called.Digits, setup.Called.Nature == isup.NatureInternational), iam.IsVideo())
	return t
}

func (ts *threads) readISUP(t *thread, m *isup.Message) {
	switch m.Type {
	case isup.ACM, isup.CPG:
		if m.Alerting() {
			t.mark(&t.Alerting, ts.now)
		}
	case isup.ANM, isup.CON:
		t.mark(&t.Answer, ts.now)
	case isup.REL, isup.RSC:
		cause, _ := m.Cause() // a reset has none
		t.end(ts.now, cause.Value)
	}
}

func roaming(msrn string) clue.Key { return clue.Key{Kind: "msrn", Name: msrn} }

// referred is the routing request with a gateway MSC's call reference number.
func referred(gmsc gsmmap.Number, reference []byte) clue.Key {
	return clue.Key{Kind: "call reference", Name: gmsc.Digits + " " + string(reference)}
}

// asked is the last routing request for a number. Version 2 has no call reference.
func asked(msisdn string) clue.Key { return clue.Key{Kind: "asked", Name: msisdn} }

// textTo is a short message on its way to a number, and then to an IMSI.
func textTo(digits string) clue.Key { return clue.Key{Kind: "text", Name: digits} }

// dialogue names a TCAP transaction by its owner's address, which outlasts the
// routing label when it is a global title.
func dialogue(owner *sccp.Address, pointCode uint32, id []byte) clue.Key {
	key := clue.Key{Kind: "tcap", Name: string(id)}
	switch {
	case owner != nil && owner.GT.Digits != "":
		key.Name += " " + owner.GT.Digits
	case owner != nil && owner.PC != 0:
		key.A = uint64(owner.PC)
	default:
		key.A = uint64(pointCode)
	}
	return key
}

func (ts *threads) placeTCAP(sender string, from, to uint32, carrier *sccp.Message, pdu *decode.PDU) (t *thread) {
	if carrier.ReturnCause != nil { // it comes back to its sender
		if returned, err := tcap.Parse(carrier.Data); err == nil {
			return ts.byKey[dialogue(carrier.Called, to, returned.OTID)]
		}
	}
	m, ok := layer[tcap.Message](pdu)
	if !ok {
		return nil
	}
	own := dialogue(carrier.Calling, from, m.OTID)
	if m.Type == tcap.Begin {
		t = ts.beginDialogue(sender, own, m.OTID)
	} else if t = ts.byKey[dialogue(carrier.Called, to, m.DTID)]; t == nil {
		return nil
	} else if m.Type == tcap.Continue {
		ts.bind(own, t)
	}
	components, _ := pdu.Innermost().MAP.([]gsmmap.Description)
	for _, c := range components {
		t = ts.readMAP(t, c.Value)
	}
	return t
}

// beginDialogue goes by the sender's clue, if it has given one.
func (ts *threads) beginDialogue(sender string, key clue.Key, id []byte) *thread {
	if len(id) == 4 {
		if t := ts.take(clue.Begin(sender, binary.BigEndian.Uint32(id))); t != nil {
			ts.bind(key, t)
			return t
		}
	}
	return ts.open(key)
}

func (ts *threads) readMAP(t *thread, value any) *thread {
	switch v := value.(type) {
	case *gsmmap.SendRoutingInfoArg:
		ts.routings++
		if ts.bind(asked(v.MSISDN.Digits), t); v.CallReference != nil {
			ts.bind(referred(v.GMSC, v.CallReference), t)
		}
	case *gsmmap.ProvideRoamingNumberArg:
		if v.CallReference == nil {
			return ts.merge(ts.byKey[asked(v.MSISDN.Digits)], t)
		}
		return ts.merge(ts.byKey[referred(v.GMSC, v.CallReference)], t)
	case *gsmmap.ProvideRoamingNumberRes:
		ts.bind(roaming(v.RoamingNumber.Digits), t)
	case *gsmmap.SendRoutingInfoForSMArg:
		return ts.merge(ts.take(textTo("+"+v.MSISDN.Digits)), t)
	case *gsmmap.SendRoutingInfoForSMRes:
		ts.bind(textTo(v.IMSI), t)
	case *gsmmap.MTForwardSMArg:
		return ts.merge(ts.byKey[textTo(v.IMSI)], t)
	}
	return t
}
