package rtpio

import (
	"io"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/pion/rtcp"
)

const (
	defaultReportInterval = 5 * time.Second // RFC 3550 6.2
	reportSlots           = 20              // in one interval
	ntpEpochOffset        = 2208988800      // seconds from 1900 to 1970
	shortNTPRate          = 1 << 16         // units a second in the middle 32 bits of an NTP time
)

// controlState is a session's RTCP state.
type controlState struct {
	timer *time.Timer
	// packetsReported holds the count of sent packets at the last two
	// reports: a sender is one that sent since the older (RFC 3550 6.4).
	packetsReported [2]uint64
	spoke           bool

	lastSR   uint32
	lastSRAt time.Time

	firSent     uint8
	firReceived struct {
		valid    bool
		from     uint32
		sequence uint8
	}

	remoteLost   int64
	remoteJitter uint32
	roundTrip    time.Duration
}

// RequestKeyFrame sends a picture loss indication (RFC 4585 6.3.1).
func (s *Session) RequestKeyFrame() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sendControl(&rtcp.PictureLossIndication{SenderSSRC: s.out.ssrc, MediaSSRC: s.in.source.ssrc})
}

// RequestFullIntra sends a full intra request (RFC 5104 4.3.1), for a peer
// that takes no picture loss indication.
func (s *Session) RequestFullIntra() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.control.firSent++
	s.sendControl(&rtcp.FullIntraRequest{
		SenderSSRC: s.out.ssrc,
		FIR:        []rtcp.FIREntry{{SSRC: s.in.source.ssrc, SequenceNumber: s.control.firSent}},
	})
}

// startReports schedules the first report early, since a receiver needs it to
// put sound and pictures in step.
func (s *Session) startReports() {
	if s.control.timer == nil && !s.closed {
		s.control.timer = time.AfterFunc(s.reportDelay()/10, s.reportAndRepeat)
	}
}

func (s *Session) reportAndRepeat() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.sendControl()
		s.publish()
		s.control.timer.Reset(s.toReportSlot(s.reportDelay()))
	}
}

// reportDelay is randomised so that sessions do not report together (RFC 3550 6.3.1).
func (s *Session) reportDelay() time.Duration {
	return s.options.ReportInterval/2 + rand.N(s.options.ReportInterval)
}

// toReportSlot rounds a delay so that one wake serves the reports of many sessions.
func (s *Session) toReportSlot(delay time.Duration) time.Duration {
	now := time.Now()
	return now.Add(delay).Round(s.options.ReportInterval / reportSlots).Sub(now)
}

func (s *Session) stopReports() {
	if s.control.timer != nil {
		s.control.timer.Stop()
	}
	if s.control.spoke || s.out.packets > 0 { // RFC 3550 6.3.7
		s.sendControl(&rtcp.Goodbye{Sources: []uint32{s.out.ssrc}})
	}
}

// sendControl sends a compound packet: a report, the CNAME, then extra.
func (s *Session) sendControl(extra ...rtcp.Packet) {
	if !s.remoteRTCP.IsValid() || s.remoteRTCP.Port() == 0 {
		return
	}
	packets := []rtcp.Packet{s.report(time.Now()), rtcp.NewCNAMESourceDescription(s.out.ssrc, s.ports.cname)}
	datagram, err := rtcp.Marshal(append(packets, extra...))
	if err == nil {
		err = s.rtcp.write(datagram, s.remoteRTCP)
	}
	if err != nil {
		s.rtcp.fail(err)
		return
	}
	s.control.spoke = true
}

func (s *Session) report(now time.Time) rtcp.Packet {
	c := &s.control
	var blocks []rtcp.ReceptionReport
	if block, heard := s.in.source.report(); heard {
		if !c.lastSRAt.IsZero() {
			block.LastSenderReport, block.Delay = c.lastSR, Ticks(now.Sub(c.lastSRAt), shortNTPRate)
		}
		blocks = append(blocks, block)
	}
	sender := s.out.packets > c.packetsReported[0]
	c.packetsReported = [2]uint64{c.packetsReported[1], s.out.packets}
	if !sender {
		return &rtcp.ReceiverReport{SSRC: s.out.ssrc, Reports: blocks}
	}
	return &rtcp.SenderReport{
		SSRC: s.out.ssrc, Reports: blocks,
		NTPTime: ntpTime(now), RTPTime: s.out.timestamp + Ticks(now.Sub(s.out.sentAt), s.clockRate),
		PacketCount: uint32(s.out.packets), OctetCount: uint32(s.out.octets),
	}
}

func (s *Session) receiveRTCP(datagram []byte, from netip.AddrPort) {
	s.mu.Lock()
	accepted := s.rtcpSender.accepts(from, s.remoteRTCP, s.options.AnySourcePort)
	s.mu.Unlock()
	if !accepted {
		s.rtcp.drop("wrong_source", nil)
		return
	}
	packets, err := parseControl(datagram)
	if err != nil {
		s.rtcp.drop("malformed", err)
		return
	}
	if s.takeControl(packets, time.Now()) && s.options.OnKeyFrameRequest != nil {
		s.options.OnKeyFrameRequest()
	}
}

// parseControl decodes the parts of a compound packet that a session uses.
// The others are only measured: some, such as congestion feedback, expand to
// far more memory than they take on the wire.
func parseControl(datagram []byte) ([]rtcp.Packet, error) {
	var packets []rtcp.Packet
	for {
		var h rtcp.Header
		if err := h.Unmarshal(datagram); err != nil {
			return nil, err
		}
		size := 4 * (int(h.Length) + 1)
		if size > len(datagram) {
			return nil, io.ErrUnexpectedEOF
		}
		if p := emptyControl(h); p != nil {
			if err := p.Unmarshal(datagram[:size]); err != nil {
				return nil, err
			}
			packets = append(packets, p)
		}
		if datagram = datagram[size:]; len(datagram) == 0 {
			return packets, nil
		}
	}
}

func emptyControl(h rtcp.Header) rtcp.Packet {
	feedback := h.Type == rtcp.TypePayloadSpecificFeedback
	switch {
	case h.Type == rtcp.TypeSenderReport:
		return new(rtcp.SenderReport)
	case h.Type == rtcp.TypeReceiverReport:
		return new(rtcp.ReceiverReport)
	case feedback && h.Count == rtcp.FormatPLI:
		return new(rtcp.PictureLossIndication)
	case feedback && h.Count == rtcp.FormatFIR:
		return new(rtcp.FullIntraRequest)
	}
	return nil
}

// takeControl reports whether the packets ask for a key frame. A session has
// one outgoing stream, so a request counts whichever SSRC it names.
func (s *Session) takeControl(packets []rtcp.Packet, now time.Time) (keyFrame bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := &s.control
	for _, packet := range packets {
		switch p := packet.(type) {
		case *rtcp.SenderReport:
			c.lastSR, c.lastSRAt = uint32(p.NTPTime>>16), now
			s.takeBlocks(p.Reports, now)
		case *rtcp.ReceiverReport:
			s.takeBlocks(p.Reports, now)
		case *rtcp.PictureLossIndication:
			keyFrame = true
		case *rtcp.FullIntraRequest:
			for _, entry := range p.FIR {
				last := &c.firReceived
				if !last.valid || last.from != p.SenderSSRC || last.sequence != entry.SequenceNumber {
					last.valid, last.from, last.sequence = true, p.SenderSSRC, entry.SequenceNumber
					keyFrame = true
				}
			}
		}
	}
	return keyFrame
}

func (s *Session) takeBlocks(blocks []rtcp.ReceptionReport, now time.Time) {
	for _, b := range blocks {
		if b.SSRC != s.out.ssrc {
			continue
		}
		s.control.remoteLost = int64(int32(b.TotalLost<<8) >> 8) // a signed 24-bit field
		s.control.remoteJitter = b.Jitter
		if b.LastSenderReport != 0 {
			trip := int32(uint32(ntpTime(now)>>16) - b.LastSenderReport - b.Delay)
			s.control.roundTrip = ticksToDuration(uint32(max(trip, 0)), shortNTPRate)
		}
	}
}

func ntpTime(t time.Time) uint64 {
	return uint64(t.Unix()+ntpEpochOffset)<<32 | uint64(t.Nanosecond())<<32/uint64(time.Second)
}
