package phone

import (
	"errors"
	"net/netip"
	"testing"

	"example.org/ringback/internal/rtpio"
	"example.org/ringback/sigtran/bssap"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/sccp"
)

// twoG is Alice behind a BSC, and the MSC's end of her latest connection.
type twoG struct {
	*network
	in    chan bssap.Message
	conns chan *sccp.Conn
	conn  *sccp.Conn
}

func newTwoG(t *testing.T) *twoG {
	t.Helper()
	t.Parallel()
	n := newNetwork(t, func(c *Config) {
		c.BSCs = []BSCConfig{{Name: "bsc", SS7: c.RNCs[0].SS7, MSCPointCode: mscCode, PLMN: plmn, LAC: lai.LAC, CellID: 5}}
		c.RNCs, c.Handsets[0].RNC, c.Handsets[0].BSC = nil, "", "bsc"
	})
	g := &twoG{network: n, in: make(chan bssap.Message, 64), conns: make(chan *sccp.Conn, 64)}
	take := func(pdu []byte) { g.in <- must(bssap.Parse(pdu)) }
	n.msc.SCCP().Bind(sccp.SSNBSSAP, sccp.Handler{
		Unitdata: func(u sccp.Unitdata) {
			if must(bssap.Parse(u.Data)).Type == bssap.Reset {
				g.broadcast(bssap.Message{Type: bssap.ResetAcknowledge})
			} else {
				take(u.Data)
			}
		},
		Connect: func(c *sccp.Conn, first []byte) {
			_ = c.Accept(sccp.ConnHandler{Data: take, Closed: func(error) {}})
			g.conns <- c
			take(first)
		},
	})
	g.accept(dtap.LocationUpdatingRequest)
	g.say(dtap.Message{Type: dtap.LocationUpdatingAccept, LAI: lai})
	g.clear()
	n.eventually("attached", n.alice.Attached)
	return g
}

func (g *twoG) broadcast(m bssap.Message) {
	to := sccp.Address{PC: rncCode, SSN: sccp.SSNBSSAP}
	_ = g.msc.SCCP().Send(sccp.Unitdata{Called: to, Calling: g.msc.Address(sccp.SSNBSSAP), Data: must(m.Marshal())})
}

func (g *twoG) write(m bssap.Message) { _ = g.conn.Send(must(m.Marshal())) }

func (g *twoG) say(m dtap.Message) { g.write(bssap.Message{Type: bssap.DTAP, NAS: must(m.Marshal())}) }

func (g *twoG) expect(want bssap.Type) bssap.Message {
	g.Helper()
	m := await(g, want.String(), g.in)
	if m.Type != want {
		g.Fatalf("got %v, want %v", m, want)
	}
	return m
}

func (g *twoG) accept(want dtap.Type) {
	g.Helper()
	g.conn = await(g, "connection", g.conns)
	if m := g.expect(bssap.CompleteLayer3); must(dtap.Parse(m.NAS)).Type != want || *m.Cell != (bssap.Cell{LAI: lai, CI: 5}) {
		g.Fatalf("got %#v, want %v", m, want)
	}
}

func (g *twoG) clear() {
	g.Helper()
	g.write(bssap.Message{Type: bssap.ClearCommand, Cause: bssap.CauseCallControl})
	g.expect(bssap.ClearComplete)
	g.conn.Release()
}

func (g *twoG) page(in bssap.Cell) {
	g.broadcast(bssap.Message{Type: bssap.Paging, IMSI: aliceIMSI, Cells: []bssap.Cell{in}})
}

func TestTwoGPhoneHasNoVideo(t *testing.T) {
	g := newTwoG(t)
	if _, err := g.alice.Dial(bob, Options{Video: true}); !errors.Is(err, ErrNoVideo) {
		t.Errorf("got %v", err)
	}
	g.page(bssap.Cell{Kind: bssap.AllCells})
	g.accept(dtap.PagingResponse)
	g.say(dtap.Message{Type: dtap.Setup, Bearers: video})
	if m := must(dtap.Parse(g.expect(bssap.DTAP).NAS)); m.Type != dtap.ReleaseComplete || m.Cause.Value != dtap.CauseIncompatibleDestination {
		t.Errorf("got %#v", m)
	}
	g.say(dtap.Message{Type: dtap.Setup, Transaction: dtap.Transaction{ID: 1}, Repeat: 2, Bearers: []dtap.BearerCapability{dtap.VideoBearer(), dtap.SpeechBearer()}})
	if m := must(dtap.Parse(g.expect(bssap.DTAP).NAS)); m.Type != dtap.CallConfirmed || !m.Bearers[0].IsSpeech() {
		t.Errorf("got %#v", m)
	}
}

func TestBSCRefusesWhatItCannotServe(t *testing.T) {
	g := newTwoG(t)
	g.page(bssap.Cell{Kind: bssap.LACAndCI, LAI: lai, CI: 6}) // another cell: the next message is the Confusion
	g.broadcast(bssap.Message{Type: 0x40})
	if m := g.expect(bssap.Confusion); m.Cause != bssap.CauseUnknownMessage {
		t.Errorf("got %v", m.Cause)
	}
	g.page(bssap.Cell{Kind: bssap.WholeLAI, LAI: lai})
	g.accept(dtap.PagingResponse)
	gateway := must(g.gateway.Open(rtpio.Options{})).LocalAddr()
	request := func(channel bssap.ChannelType, at netip.AddrPort, codec bssap.Codec) {
		g.write(bssap.Message{Type: bssap.AssignmentRequest, Channel: channel, Transport: at, Codecs: []bssap.Codec{codec}})
	}
	request(bssap.ChannelType{2, 8, 0x10}, gateway, bscCodec)
	request(bssap.AMRChannel(), netip.AddrPort{}, bscCodec)
	request(bssap.AMRChannel(), gateway, bssap.Codec{Type: bssap.EnhancedFullRate, FullIP: true})
	for _, want := range []bssap.Cause{bssap.CauseTranscodingMissing, bssap.CauseElementMissing, bssap.CauseSpeechVersionMissing} {
		if got := g.expect(bssap.AssignmentFailure).Cause; got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	request(bssap.AMRChannel(), gateway, bscCodec)
	if m := g.expect(bssap.AssignmentComplete); !m.Transport.IsValid() || m.Chosen.Configurations != bssap.AMR122Only {
		t.Errorf("got %#v", m)
	}
	g.broadcast(bssap.Message{Type: bssap.Reset, Cause: bssap.CauseOMIntervention})
	g.expect(bssap.ResetAcknowledge)
	g.accept(dtap.LocationUpdatingRequest)
	if held := g.metric("in_use", "resource", "rtp_ports"); held != 0 {
		t.Errorf("%v bearers outlive the reset", held)
	}
}
