package phone

import (
	"fmt"
	"slices"

	"example.org/ringback/internal/sms"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/bssap"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/sccp"
)

// bscCodec is all that the BSC supports. Its phones speak at 12.2 kbit/s.
var bscCodec = bssap.Codec{Type: bssap.FullRateAMR, FullIP: true, Configurations: bssap.AMRFourRates | bssap.AMR122Only}

// bsc is a controller on the A interface over IP (TS 48.008).
type bsc struct {
	controller
	cell bssap.Cell
}

func newBSC(n *Node, index int, p *probe.Probe) (*controller, error) {
	cfg := n.cfg.BSCs[index]
	b := &bsc{cell: bssap.Cell{Kind: bssap.WholeCGI, LAI: dtap.LAI{PLMN: cfg.PLMN, LAC: cfg.LAC}, CI: cfg.CellID}}
	b.controller = controller{
		generation: generation{link: "a", protocol: "bssmap", ssn: sccp.SSNBSSAP},
		signalling: b, node: n, probe: p, lai: b.cell.LAI,
	}
	return &b.controller, b.open(fmt.Sprintf("bscs[%d]", index), cfg.SS7, cfg.MSCPointCode)
}

func (*bsc) reset() message {
	return bssap.Message{Type: bssap.Reset, Cause: bssap.CauseEquipmentFailure}
}

func (b *bsc) opening(nas []byte) message {
	return bssap.Message{Type: bssap.CompleteLayer3, Cell: &b.cell, NAS: nas, Codecs: []bssap.Codec{bscCodec}}
}

func (*bsc) transfer(nas []byte) message {
	m := bssap.Message{Type: bssap.DTAP, NAS: nas}
	if dtap.Protocol(nas[0]&0x0F) == dtap.SMS {
		m.DLCI = sms.SAPI
	}
	return m
}

func (*bsc) releaseRequest() message {
	return bssap.Message{Type: bssap.ClearRequest, Cause: bssap.CauseRadioInterfaceFailure}
}

func (b *bsc) onUnitdata(pdu []byte) {
	switch m, err := bssap.Parse(pdu); {
	case err == nil && m.Type == bssap.Reset:
		b.onReset(bssap.Message{Type: bssap.ResetAcknowledge})
	case err == nil && m.Type == bssap.ResetAcknowledge:
		b.onResetAcknowledge()
	case err == nil && m.Type == bssap.Paging:
		if h := b.handsets[m.IMSI]; h != nil && slices.ContainsFunc(m.Cells, b.within) {
			h.page()
		}
	default:
		b.refuse(pdu, m, err, b.send)
	}
}

// within reports whether the BSC's cell is among those that an identifier names.
func (b *bsc) within(area bssap.Cell) bool {
	lai, lac, ci := area.LAI == b.lai, area.LAI.LAC == b.lai.LAC, area.CI == b.cell.CI
	switch area.Kind {
	case bssap.WholeCGI:
		return lai && ci
	case bssap.LACAndCI:
		return lac && ci
	case bssap.CIOnly:
		return ci
	case bssap.WholeLAI:
		return lai
	case bssap.LACOnly:
		return lac
	}
	return area.Kind == bssap.AllCells
}

func (b *bsc) onData(c *connection, pdu []byte) {
	switch m, err := bssap.Parse(pdu); {
	case err != nil:
		b.refuse(pdu, m, err, c.send)
	case m.Type == bssap.CommonID:
	case m.Type == bssap.ClearCommand:
		c.send(bssap.Message{Type: bssap.ClearComplete})
		c.release(errReleased)
	case c.state == releasing: // it crossed the release
	case m.Type == bssap.DTAP:
		c.onNAS(m.NAS)
	case m.Type == bssap.AssignmentRequest:
		answer := c.assignChannel(m)
		if c.send(answer); answer.Type == bssap.AssignmentComplete {
			c.bearerAssigned()
		}
	default:
		b.refuse(pdu, m, nil, c.send)
	}
}

// assignChannel serves an Assignment Request, and returns the answer.
func (c *connection) assignChannel(request bssap.Message) bssap.Message {
	failure := func(cause bssap.Cause) bssap.Message {
		return bssap.Message{Type: bssap.AssignmentFailure, Cause: cause, Codecs: []bssap.Codec{bscCodec}}
	}
	i := slices.IndexFunc(request.Codecs, func(o bssap.Codec) bool {
		return o.Type == bscCodec.Type && o.FullIP && o.Configurations&bscCodec.Configurations != 0
	})
	switch {
	case !request.Channel.IsSpeech():
		return failure(bssap.CauseTranscodingMissing)
	case !request.Transport.IsValid():
		return failure(bssap.CauseElementMissing)
	case i < 0:
		return failure(bssap.CauseSpeechVersionMissing)
	case c.bearer != nil:
		c.bearer.session.SetRemote(request.Transport)
	case c.openBearer(request.Transport, newASpeech()) != nil:
		return failure(bssap.CauseNoRadioResource)
	}
	chosen := bscCodec
	if chosen.Configurations &= request.Codecs[i].Configurations; chosen.Configurations&bssap.AMR122Only != 0 {
		chosen.Configurations = bssap.AMR122Only
	}
	return bssap.Message{Type: bssap.AssignmentComplete, Transport: c.bearer.session.LocalAddr(), Chosen: &chosen}
}

// refuse answers a message that is bad, or has no handler where it came (3.1.19).
func (b *bsc) refuse(pdu []byte, m bssap.Message, parseErr error, reply func(message)) {
	cause := bssap.CauseInvalidContents
	if parseErr != nil {
		b.probe.Dropped("bssmap", "malformed", parseErr)
	} else {
		b.probe.Dropped("bssmap", "unexpected", fmt.Errorf("%v", m))
		if cause = bssap.CauseUnknownMessage; m.Type.Decoded() {
			cause = bssap.CauseProtocolError
		}
	}
	if m.Type != bssap.Confusion {
		reply(bssap.Confused(cause, pdu))
	}
}
