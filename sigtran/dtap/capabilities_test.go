package dtap

import (
	"testing"

	"example.org/ringback/internal/testkit"
)

func TestMultimediaCATCapability(t *testing.T) {
	setup := Message{Type: Setup, Bearers: []BearerCapability{VideoBearer()}, Called: InternationalNumber("12025550102")}
	if setup.Other = []Element{{ID: idCapabilities, Value: []byte{capabilityDTMF}}, {ID: idCapabilities}}; setup.SupportsMultimediaCAT() {
		t.Error("found where it is not declared")
	}
	setup.Other = []Element{MultimediaCATCapability()}
	pdu, err := setup.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	if m, err := Parse(pdu); err != nil || !m.SupportsMultimediaCAT() {
		t.Errorf("got %#v, %v", m, err)
	}
	if row := testkit.Dissect(t, "gsm_a_dtap", [][]byte{pdu}, "gsm_a.dtap.mcat")[0]; row["gsm_a.dtap.mcat"] != "1" {
		t.Errorf("tshark has %v", row)
	}
}
