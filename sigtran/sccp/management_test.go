package sccp

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran/m3ua"
)

func managementMessage(m Management) Message {
	address := &Address{SSN: SSNManagement}
	return Message{Type: UDT, Called: address, Calling: address, Data: m.Append(nil)}
}

func TestSubsystemGoesAndReturns(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		u := Unitdata{Called: b.address, Calling: a.address, Data: []byte{1}, ReturnOnError: true}
		for _, ssaIsLost := range []bool{false, true} {
			b.SetInService(ssnA, false)
			if err := a.Send(u); err != nil {
				t.Fatal(err)
			}
			a.pass(b, UDT)
			b.pass(a, UDT, UDTS)
			_, err := a.Connect(b.address, a.address, nil, ConnHandler{})
			if !errors.Is(err, ReturnSubsystemFailure) || !errors.Is(a.Send(u), ReturnSubsystemFailure) || a.notices[0].Cause != ReturnSubsystemFailure {
				t.Fatalf("traffic to a prohibited subsystem: %v", err)
			}
			time.Sleep(5 * time.Second)
			a.pass(b, UDT)
			b.sent() // a test of a prohibited subsystem gets no answer

			if b.SetInService(ssnA, true); ssaIsLost {
				b.sent(UDT)
				time.Sleep(5 * time.Second)
				a.pass(b, UDT)
			}
			b.pass(a, UDT)
			time.Sleep(time.Minute)
			if a.sent(); a.Prohibited(2, ssnA) || len(b.unitdata) != 0 {
				t.Fatal("still prohibited, or delivered meanwhile")
			}
		}
	})
}

func TestManagementAnswersOnlyWhatItShould(t *testing.T) {
	withPair(t, func(t *testing.T, a, _ *node) {
		for _, m := range []Management{{SST, ssnA + 1, 1, 0}, {SST, ssnA, 3, 0}, {SOR, ssnA, 2, 0}, {SSP, ssnA, 1, 0}, {SSP, SSNManagement, 2, 0}, {}} {
			a.inject(2, managementMessage(m))
		}
		time.Sleep(time.Minute)
		a.sent()
		a.inject(2, managementMessage(Management{Type: SST, SSN: SSNManagement, PC: 1}))
		a.sent(UDT)

		for pc := range m3ua.PointCode(2 * maxWatched) {
			a.inject(2, managementMessage(Management{Type: SSP, SSN: ssnA, PC: pc}))
		}
		if len(a.prohibited) != maxWatched {
			t.Errorf("%d subsystems are watched", len(a.prohibited))
		}
		a.Unreachable(m3ua.Destination{Mask: 32})
		time.Sleep(time.Minute)
		a.sent()
	})
}

func TestTsharkReadsManagement(t *testing.T) {
	var pdus [][]byte
	types := []ManagementType{SSA, SSP, SST}
	for _, kind := range types {
		pdus = append(pdus, encode(t, managementMessage(Management{kind, SSNBSSAP, 2067, 3})))
	}
	for i, row := range testkit.Dissect(t, "sccp", pdus, "_ws.col.Info", "sccpmg.ssn", "sccpmg.pc") {
		if !bytes.Contains([]byte(row["_ws.col.Info"]), []byte(types[i].String())) || row["sccpmg.ssn"] != "254" || row["sccpmg.pc"] != "2067" {
			t.Errorf("%s is %v", types[i], row)
		}
	}
}

func checkManagement(tb rapid.TB, b []byte) {
	if m, err := ParseManagement(b); err == nil {
		if again, err := ParseManagement(m.Append(nil)); err != nil || again != m || m.String() == "" {
			tb.Fatalf("%x is %+v, and then %+v", b, m, again)
		}
	}
}

func TestManagementSurvivesAnyOctets(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkManagement(t, rapid.SliceOfN(rapid.Byte(), 0, 8).Draw(t, "octets")) })
}

func FuzzParseManagement(f *testing.F) {
	f.Add(Management{SSC, SSNHLR, 2067, 3}.Append(nil))
	f.Fuzz(func(t *testing.T, b []byte) { checkManagement(t, b) })
}
