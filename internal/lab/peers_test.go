package lab

import (
	"net/netip"
	"path/filepath"
	"testing"

	"example.org/ringback/ims/as"
	"example.org/ringback/ims/cscf"
	"example.org/ringback/internal/sip"
)

func defaultWith(t *testing.T, settings ...string) *Config {
	t.Helper()
	file, err := Open("")
	for _, s := range settings {
		if err == nil {
			err = file.Assign(s)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	file.Dir = "site"
	cfg, err := file.Config()
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

// Nothing is started here, so nothing is sent to these addresses.
func TestAServerWithoutPeersServesItsOwnLab(t *testing.T) {
	cfg := defaultWith(t, "nodes.msc-a.tones.listen=192.0.2.1:5082", "nodes.cscf.listen=192.0.2.2:5060")
	peers := cfg.peersOr(nil, mrsClients...)
	for address, want := range map[string]bool{"192.0.2.1:40000": true, "127.0.0.9:1": true, "[::1]:1": true, "192.0.2.2:5060": false} {
		if got := peers.Allows(netip.MustParseAddrPort(address)); got != want {
			t.Errorf("%s: allowed is %t", address, got)
		}
	}
	listed := sip.Peers{sip.PeerAt(netip.MustParseAddrPort("192.0.2.3:5060"))}
	if cfg.peersOr(listed, mrsClients...).Allows(netip.MustParseAddrPort("192.0.2.1:5082")) {
		t.Error("a list of peers was added to")
	}
}

func TestRelocateMovesHopsPeersAndTLSListeners(t *testing.T) {
	cfg := defaultWith(t, "nodes.as.tls={listen: '127.0.0.1:5071', cert: as.crt, key: as.key}",
		"nodes.as.peers=['127.0.0.1:5060']", "nodes.cscf.servers.as.address=tls://127.0.0.1:5071")
	release, err := cfg.Relocate()
	if err != nil {
		t.Fatal(err)
	}
	defer release()
	server, proxy := cfg.Nodes["as"].Settings.(*as.Config), cfg.Nodes["cscf"].Settings.(*cscf.Config)
	if proxy.Listen.Port() < firstFreePort || !server.Peers.Contains(proxy.Listen) {
		t.Errorf("the CSCF is at %v, and the AS trusts %v", proxy.Listen, server.Peers)
	}
	if hop := proxy.Servers[0].Address; hop.Addr != server.TLS.Listen || hop.Addr.Port() < firstFreePort {
		t.Errorf("the AS is at %v, and the CSCF calls %v", server.TLS.Listen, hop)
	}
	if server.TLS.Cert != filepath.Join("site", "as.crt") || server.TLS.CA != "" {
		t.Errorf("got %+v", server.TLS)
	}
}
