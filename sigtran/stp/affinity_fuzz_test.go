package stp

import (
	"testing"

	"pgregory.net/rapid"

	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/tcap"
)

func TestTransactionIDsAreThoseThatTCAPWrote(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		id := rapid.SliceOfN(rapid.Byte(), 1, maxIDSize)
		m := tcap.Message{Type: rapid.SampledFrom([]tcap.MessageType{tcap.Begin, tcap.Continue, tcap.End}).Draw(t, "type")}
		if m.Type != tcap.End {
			m.OTID = id.Draw(t, "otid")
		}
		if m.Type != tcap.Begin {
			m.DTID = id.Draw(t, "dtid")
		}
		b, err := m.Append(nil)
		if origin, destination := transactionIDs(b); err != nil || origin != string(m.OTID) || destination != string(m.DTID) {
			t.Fatalf("%x: %x, %x, %v", b, origin, destination, err)
		}
	})
}

func FuzzAffinity(f *testing.F) {
	f.Add([]byte{tcapContinue, 6, tcapOTID, 1, 7, tcapDTID, 1, 8})
	f.Fuzz(func(t *testing.T, b []byte) {
		a := affinity(m3ua.ProtocolData{SI: m3ua.SCCP, Data: b})
		if origin, destination := transactionIDs(b); max(len(origin), len(destination), len(a.Origin), len(a.Destination)) > maxIDSize {
			t.Fatalf("%x: an id is too long", b)
		}
	})
}
