package m3ua

import (
	"strings"
	"testing"
)

func TestPointCodeText(t *testing.T) {
	for text, want := range map[string]PointCode{"2067": 2067, "1-2-3": 2067, "1.2.3": 2067, "7-255-7": MaxPointCode, "0-0-1": 1} {
		var got PointCode
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q = %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "16384", "8-0-0", "0-256-0", "0-0-8", "1-2", "1-2-3-4", "-1", "a"} {
		if err := new(PointCode).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestNamedValues(t *testing.T) {
	var (
		transport Transport
		mode      TrafficMode
		network   NetworkIndicator
	)
	if transport.UnmarshalText([]byte("SCTP")) != nil || mode.UnmarshalText([]byte("loadshare")) != nil ||
		network.UnmarshalText([]byte("national")) != nil || transport != SCTP || mode != Loadshare || network != National {
		t.Errorf("got %s, %s, %s", transport, mode, network)
	}
	if err := transport.UnmarshalText([]byte("udp")); err == nil || !strings.Contains(err.Error(), "auto, sctp, tcp") {
		t.Errorf("the error does not list the choices: %v", err)
	}
}

func TestDestinationCovers(t *testing.T) {
	cluster := Destination{PointCode: 0x10, Mask: 3}
	if !cluster.Covers(0x17) || cluster.Covers(0x18) || (Destination{PointCode: 1}).Covers(2) || !(Destination{Mask: 32}).Covers(1<<31) {
		t.Error("the mask is not the number of free low bits")
	}
}
