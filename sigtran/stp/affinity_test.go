package stp_test

import (
	"bytes"
	"testing"

	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

func TestLoadShareKeepsADialogueWithItsNode(t *testing.T) {
	cfg := config()
	cfg.Servers[1].TrafficMode = m3ua.Loadshare
	n := start(t, cfg)
	vlr, pair := n.join(t, 1), []*node{n.join(t, 2), n.join(t, 2)}
	send := func(from, to *node, sls byte, m tcap.Message, padding int) []byte {
		data, err := m.Append(nil)
		must(t, err)
		data = append(data, filler(padding)...)
		must(t, from.SCCP().Send(sccp.Unitdata{Called: to.Address(ssn), Calling: from.Address(ssn), Data: data, InSequence: true, Sequence: sls}))
		return data
	}
	arrives := func(at *node, want []byte) {
		t.Helper()
		if got := await(t, at.unitdata).Data; !bytes.Equal(got, want) {
			t.Fatalf("got %x, want %x", got, want)
		}
	}
	for sls := range byte(4) {
		// New dialogues go by SLS.
		arrives(pair[sls%2], send(vlr, pair[0], sls, tcap.Message{Type: tcap.Begin, OTID: []byte{9, sls}}, 0))
		for i, hlr := range pair {
			id := []byte{1, 2, sls, byte(i)}
			arrives(vlr, send(hlr, vlr, 0, tcap.Message{Type: tcap.Begin, OTID: id}, 0))
			arrives(hlr, send(vlr, hlr, sls, tcap.Message{Type: tcap.Continue, OTID: []byte{7}, DTID: id}, 600)) // in segments
			arrives(hlr, send(vlr, hlr, sls, tcap.Message{Type: tcap.End, DTID: id}, 0))
		}
	}

	// What was meant for a node that has left goes to the other, which can abort it.
	must(t, pair[0].Close())
	await(t, n.left)
	arrives(pair[1], send(vlr, pair[1], 0, tcap.Message{Type: tcap.End, DTID: []byte{1, 2, 0, 0}}, 0))
}
