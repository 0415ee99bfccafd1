package sip

import (
	"net/netip"
	"testing"

	"pgregory.net/rapid"
)

func TestHopText(t *testing.T) {
	for text, want := range map[string]string{
		"192.0.2.1": "192.0.2.1:5060", "TLS://[2001:db8::1]": "tls://[2001:db8::1]:5061", "udp://192.0.2.1:9": "192.0.2.1:9",
		"tcp://proxy.example:5080": "tcp://proxy.example:5080", "proxy.example": "proxy.example",
		"sctp://192.0.2.1": "", "192.0.2.1:0": "", "192.0.2.1:70000": "", "192.0.2.300": "", "0.0.0.0:5060": "", "sip:192.0.2.1": "",
	} {
		if hop, err := ParseHop(text); hop.String() != want || (err != nil) != (want == "") {
			t.Errorf("%s gave %q, %v", text, hop, err)
		}
	}
}

// checkAddress wants what is read as a hop or a peer to be written so that it reads the same.
func checkAddress(t interface{ Fatalf(string, ...any) }, text string) {
	var hop, hopAgain Hop
	if hop.UnmarshalText([]byte(text)) == nil && (hopAgain.UnmarshalText([]byte(hop.String())) != nil || hopAgain != hop) {
		t.Fatalf("the hop %q became %q", text, hop)
	}
	var peer, peerAgain Peer
	if peer.UnmarshalText([]byte(text)) == nil && (peerAgain.UnmarshalText([]byte(peer.String())) != nil || peerAgain != peer) {
		t.Fatalf("the peer %q became %q", text, peer)
	}
}

func TestAddressesReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		checkAddress(t, rapid.StringMatching(`(tcp://|tls://)?(192\.0\.2\.[0-9]{1,3}|\[?::[0-9a-f]\]?|[a-z.-]{0,6})([:/][0-9]{0,5})?`).Draw(t, "text"))
	})
}

func FuzzAddress(f *testing.F) {
	f.Add("tls://[2001:db8::1]:5061")
	f.Add("192.0.2.0/24")
	f.Fuzz(func(t *testing.T, text string) { checkAddress(t, text) })
}

func TestPeers(t *testing.T) {
	peers := make(Peers, 3)
	for i, text := range []string{"192.0.2.1:5070", "198.51.100.0/24", "2001:db8::1"} {
		if err := peers[i].UnmarshalText([]byte(text)); err != nil {
			t.Fatal(err)
		}
	}
	for sender, want := range map[string]bool{
		"192.0.2.1:5070": true, "[::ffff:192.0.2.1]:5070": true, "192.0.2.1:5071": false,
		"198.51.100.7:1": true, "[2001:db8::1]:1": true, "[2001:db8::2]:1": false, "127.0.0.1:5060": false,
	} {
		addr := netip.MustParseAddrPort(sender)
		if peers.Allows(addr) != want || Peers(nil).Allows(addr) != addr.Addr().IsLoopback() || Peers(nil).Contains(addr) {
			t.Errorf("wrong verdict on %s", sender)
		}
	}
}
