package mgw

import (
	"errors"
	"net/netip"
	"slices"
	"strings"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/iuup"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
)

// iuBearer is the core network's end of the Iu user plane in support mode.
type iuBearer struct {
	iuup.Link
	peer netip.AddrPort // whose initialisation holds

	started   bool
	ssrc      uint32
	sequence  uint16
	timestamp uint32
	elapsed   time.Duration
}

// upValues holds what the gateway takes for each property of package threegup.
// The RNC always initialises, and a damaged frame is always passed on as such.
var upValues = map[string][]string{
	mgprofile.PropertyUPMode:      {"supp", "trans"},
	mgprofile.PropertyUPErroneous: {"yes", "na"},
	mgprofile.PropertyUPInterface: {"ran"},
	mgprofile.PropertyUPDirection: {"in", "incoming"},
	mgprofile.PropertyUPVersions:  {"1", "2"},
}

// validUP reports whether a property of threegup has a value, among those it lists, that is served.
func validUP(p h248.Parameter) bool {
	return slices.ContainsFunc(append([]string{p.Value}, p.Values...), func(value string) bool {
		return slices.Contains(upValues[strings.ToLower(p.Name)], strings.ToLower(value))
	})
}

func (r *rtpStream) isIu() bool {
	return len(r.local.Formats) > 0 && r.local.Formats[0].Codec == mgprofile.IuUP
}

// frameForIu lets a controller describe a bearer in support mode by its codec,
// AMR, as well as by its framing.
func (s *stream) frameForIu(sc *streamChange, control *h248.LocalControl) *h248.Error {
	var mode string
	if control != nil {
		mode, _ = control.Properties.Get(mgprofile.PropertyUPMode)
	}
	if !strings.EqualFold(mode, "supp") && (mode != "" || sc.local != nil || !s.rtp.isIu()) {
		return nil
	}
	for _, side := range []*mgprofile.RTP{sc.local, sc.remote} {
		if side == nil || len(side.Formats) == 0 {
			continue
		}
		i := slices.IndexFunc(side.Formats, func(f mgprofile.Format) bool { return family(f.Codec) == media.AMR })
		if i < 0 {
			return &h248.Error{Code: h248.CodeUnsupportedMedia, Text: "support mode carries only AMR"}
		}
		side.Formats = []mgprofile.Format{{Type: side.Formats[i].Type, Format: payload.Format{Codec: mgprofile.IuUP}}}
	}
	return nil
}

// maxIuAside bounds the initialisations that a bearer keeps beside the latest.
const maxIuAside = 8

// turnIuTo puts a sender's own initialisation in effect, or none. Until Remote
// says which sender is the RNC, one must not undo another's.
func (r *rtpStream) turnIuTo(peer netip.AddrPort) {
	if r.iu.peer == peer {
		return
	}
	next := iuBearer{Link: r.iuAside[peer], peer: peer}
	delete(r.iuAside, peer)
	if r.iu.Ready() && len(r.iuAside) < maxIuAside {
		if r.iuAside == nil {
			r.iuAside = map[netip.AddrPort]iuup.Link{}
		}
		r.iuAside[r.iu.peer] = r.iu.Link
	}
	r.iu = next
}

// receiveIu takes a PDU. Procedures are answered whatever the mode, and even
// before Remote is known: an RNC initialises before it reports its address.
func (s *stream) receiveIu(p rtpio.Packet, from netip.AddrPort) {
	r, iu := &s.rtp, &s.rtp.iu
	r.turnIuTo(from)
	frame, reply, err := iu.Receive(p.Payload)
	switch {
	case errors.Is(err, iuup.ErrCRC):
		s.owner.node.probe.Dropped("iuup", "crc", nil)
	case err != nil:
		s.owner.node.probe.Dropped("iuup", "malformed", err)
	}
	if reply != nil {
		r.session.Answer(rtpio.Packet{PayloadType: p.PayloadType, Payload: reply}, from)
	}
	if frame == nil || !r.connected() {
		return
	}
	if at, ok := iu.follow(p); ok {
		s.distribute(media.AMR, media.Frame{Time: at, Data: frame})
	} else {
		s.owner.node.probe.Dropped("rtp", "late", nil)
	}
}

// follow returns the time of a packet of speech, unless it is a repeat or was overtaken.
func (iu *iuBearer) follow(p rtpio.Packet) (at time.Duration, ok bool) {
	const maxMisorder = 100
	switch step, ticks := int16(p.Sequence-iu.sequence), int32(p.Timestamp-iu.timestamp); {
	case !iu.started:
	case p.SSRC != iu.ssrc || step < -maxMisorder:
		iu.elapsed += media.AudioFrame
	case step <= 0:
		return 0, false
	default:
		iu.elapsed += max((time.Duration(ticks) * time.Second / iuup.ClockRate).Round(media.AudioFrame), media.AudioFrame)
	}
	iu.started, iu.ssrc, iu.sequence, iu.timestamp = true, p.SSRC, p.Sequence, p.Timestamp
	return iu.elapsed, true
}

func (r *rtpStream) sendIu(format mgprofile.Format, f media.Frame) bool {
	if media.AMRTypeOf(f.Data[0]) == media.AMRNoData {
		return true
	}
	pdu, err := r.iu.Append(r.scratch[:0], f.Data, f.Time)
	r.scratch = pdu
	return err == nil &&
		r.session.Send(rtpio.Packet{PayloadType: format.Type, Timestamp: rtpio.Ticks(f.Time, iuup.ClockRate), Payload: pdu}) == nil
}
