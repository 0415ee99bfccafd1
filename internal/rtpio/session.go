package rtpio

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"
)

// Reasons why a packet was not sent.
var (
	ErrNoRemote = errors.New("RTP session has no remote address")
	ErrTooLarge = errors.New("RTP payload is too large")
)

// Options sets up a Session. Every field may be left unset.
//
// The callbacks hold no lock of the session, may call any of its methods, and
// must not block, as other sessions wait for them. They may run at the same time
// as each other.
type Options struct {
	// OnPacket gets each packet from the remote address, one at a time, in
	// arrival order. The payload is reused when it returns.
	OnPacket func(Packet)
	// OnEarlyPacket is offered each packet that comes while there is no remote
	// address, and reports whether it was of use.
	OnEarlyPacket func(p Packet, from netip.AddrPort) bool
	// OnStrayPacket gets each other packet that is not from the remote address,
	// which is otherwise dropped. A forked call has several senders.
	OnStrayPacket func(p Packet, from netip.AddrPort)
	// OnKeyFrameRequest is called for a PLI, or a FIR that is not a repeat.
	OnKeyFrameRequest func()

	ClockRate      int           // of RTP timestamps; default 8000
	ReportInterval time.Duration // mean time between RTCP reports; default 5 s
	// AnySourcePort accepts packets from one other port of the remote host, for
	// a peer that does not send from the port where it listens (RFC 4961). The
	// first to send has the place, until the negotiated port sends.
	AnySourcePort bool
}

// Session is one two-way RTP stream with its RTCP. It is safe for concurrent
// use. Until SetRemote it neither sends nor accepts anything.
type Session struct {
	rtp    socket
	splice splice

	mu        sync.Mutex // guards all from here to rtcp
	closed    bool
	remote    netip.AddrPort
	rtpSender sender
	clockRate int
	out       outgoing
	in        incoming

	// What each packet touches stands together, above.
	control    controlState
	remoteRTCP netip.AddrPort
	rtcpSender sender
	published  published

	rtcp    socket
	ports   *Ports
	options Options
	failed  atomic.Bool
}

func newSession(p *Ports, pair portPair, o Options) *Session {
	o.ReportInterval = cmp.Or(max(o.ReportInterval, 0), defaultReportInterval)
	s := &Session{ports: p, options: o, clockRate: cmp.Or(max(o.ClockRate, 0), 8000), out: newOutgoing()}
	s.rtp, s.rtcp = socket{session: s, port: pair.rtp}, socket{session: s, port: pair.rtcp}
	return s
}

func (s *Session) closeSockets() {
	s.rtp.close()
	s.rtcp.close()
}

// LocalAddr returns the RTP address. RTCP is on the next port.
func (s *Session) LocalAddr() netip.AddrPort { return s.rtp.local }

// SSRC returns the identifier of the outgoing stream, which never changes.
func (s *Session) SSRC() uint32 { return s.out.ssrc }

// SetRemote names where RTP goes to and may come from, with RTCP on the next
// port. The zero value, port 0 or an unspecified address stops both.
func (s *Session) SetRemote(remote netip.AddrPort) {
	s.mu.Lock()
	defer s.mu.Unlock()
	remote = unmap(remote)
	if !remote.IsValid() || remote.Port() == 0 || remote.Addr().IsUnspecified() {
		s.remote, s.remoteRTCP = netip.AddrPort{}, netip.AddrPort{}
		return
	}
	s.remote, s.remoteRTCP = remote, nextPort(remote)
	s.startReports()
}

// SetRemoteRTCP moves RTCP away from the port that SetRemote gave it (RFC 3605).
func (s *Session) SetRemoteRTCP(remote netip.AddrPort) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.remoteRTCP = unmap(remote)
}

// SetClockRate changes the rate of RTP timestamps, once the codec is known.
func (s *Session) SetClockRate(hertz int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if hertz > 0 && hertz != s.clockRate {
		s.clockRate = hertz
		s.out.anchored = false
	}
}

// Send sends a packet that was made here. The session chooses SSRC and
// Sequence. Timestamp may start anywhere: only its steps count, and a step
// back is taken as a new source.
func (s *Session) Send(p Packet) error { return s.send(p, (*outgoing).stampOwn) }

// Forward sends a packet that was received elsewhere, under this session's
// SSRC. Gaps and order stay visible to the receiver; when p.SSRC changes,
// sequence numbers and timestamps go on from where they were.
func (s *Session) Forward(p Packet) error { return s.send(p, (*outgoing).stampRelayed) }

// FailedSince reports whether, since it was last called, a packet has failed to
// leave after Send had taken it for a batch.
func (s *Session) FailedSince() bool { return s.failed.Swap(false) }

// NewSource says that the next packet's timestamp is unrelated to the last
// one's. The outgoing timestamp then advances by the time that really passed.
func (s *Session) NewSource() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.out.anchored = false
}

func (s *Session) send(p Packet, stamp func(*outgoing, Packet, time.Time, int) Packet) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.closed:
		return net.ErrClosed
	case !s.remote.IsValid():
		return ErrNoRemote
	case len(p.Payload) > MaxPayload:
		return ErrTooLarge
	}
	return s.write(stamp(&s.out, p, time.Now(), s.clockRate), s.remote)
}

// Answer sends a packet that is no media to where another came from, even if
// there is no remote address yet. The session chooses its timestamp too.
func (s *Session) Answer(p Packet, to netip.AddrPort) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.out.anchored = false
		_ = s.write(s.out.stampOwn(p, time.Now(), s.clockRate), to) // failures are counted
		s.out.anchored = false
	}
}

func (s *Session) write(p Packet, to netip.AddrPort) error {
	var room [maxDatagram]byte // the stack is in the cache, as a buffer of each session would not be
	err := s.rtp.write(p.append(room[:0]), to)
	if err != nil {
		s.rtp.fail(err)
	}
	return err
}

func (s *Session) receiveRTP(datagram []byte, from netip.AddrPort) {
	p, err := parsePacket(datagram)
	wellFormed := err == nil && !looksLikeRTCP(p)
	refusal := ""
	s.mu.Lock()
	early := !s.remote.IsValid() && s.options.OnEarlyPacket != nil && err == nil
	switch {
	case !s.rtpSender.accepts(from, s.remote, wellFormed && from != s.remote && s.options.AnySourcePort):
		refusal = "wrong_source"
	case !wellFormed:
		refusal = "malformed"
	default:
		s.in.count(p, time.Now(), s.clockRate)
	}
	s.mu.Unlock()
	if early && s.options.OnEarlyPacket(p, from) {
		return
	}
	switch {
	case refusal != "" && wellFormed && s.options.OnStrayPacket != nil:
		s.options.OnStrayPacket(p, from)
	case refusal != "":
		s.rtp.drop(refusal, err)
	case s.splice.pass(p):
	case s.options.OnPacket != nil:
		s.options.OnPacket(p)
	}
}

// Stats counts a session's traffic. Octets are those of payloads.
type Stats struct {
	PacketsSent, OctetsSent         uint64
	PacketsReceived, OctetsReceived uint64
	Lost                            int64         // of the present incoming source
	Jitter                          time.Duration // RFC 3550 6.4.1
	// RemoteLost, RemoteJitter and RoundTrip come from the peer's last report.
	RemoteLost   int64
	RemoteJitter time.Duration
	RoundTrip    time.Duration
}

// Stats returns the counts so far. It also works after Close.
func (s *Session) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return Stats{
		PacketsSent: s.out.packets, OctetsSent: s.out.octets,
		PacketsReceived: s.in.packets, OctetsReceived: s.in.octets,
		Lost: s.in.source.lost(), Jitter: ticksToDuration(s.in.source.jitter(), s.clockRate),
		RemoteLost: s.control.remoteLost, RemoteJitter: ticksToDuration(s.control.remoteJitter, s.clockRate),
		RoundTrip: s.control.roundTrip,
	}
}

// Close sends RTCP BYE and frees the ports. It does not wait, so it is safe
// under any lock and from a callback; a last callback may still follow it.
func (s *Session) Close() {
	s.mu.Lock()
	if s.closed {
		s.mu.Unlock()
		return
	}
	s.closed = true
	s.stopReports()
	s.publish()
	s.mu.Unlock()
	s.ports.release(s)
}
