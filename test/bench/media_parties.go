package main

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	packetTime   = 20 * time.Millisecond
	packetOctets = 160 // of G.711 or CLEARMODE
	rtpHeader    = 12
	partySockets = 8
)

// parties is the far ends of all calls. They share a few sockets, and tell the
// server's streams apart by its ports. It uses none of the product's RTP code.
type parties struct {
	sockets [partySockets]*net.UDPConn
	done    chan struct{}
	running sync.WaitGroup

	sending sync.Mutex
	legs    []*sentLeg

	hearing sync.Mutex
	streams map[uint16]*heardStream // nil between measurements
	tap     func(from netip.AddrPort, payload []byte)
}

// sentLeg is a stream toward the server.
type sentLeg struct {
	from        *net.UDPConn
	to          netip.AddrPort
	payloadType uint8
	fill        func(payload []byte, packet int)
	sent        int
}

// heardStream is a stream from the server.
type heardStream struct {
	sequence  uint16
	timestamp uint32
	missing   int
	arrivals  []arrival
}

// arrival has the kernel's time of receipt, less the packet's place in its
// stream, and less the time that stampTime put in it.
type arrival struct{ offset, transit time.Duration }

func newParties() (*parties, error) {
	p := &parties{done: make(chan struct{})}
	for i := range p.sockets {
		conn, err := listenStamped()
		if err != nil {
			p.close()
			return nil, err
		}
		p.sockets[i] = conn
		p.running.Go(func() { p.hear(conn) })
	}
	p.running.Go(p.pump)
	return p, nil
}

func listenStamped() (*net.UDPConn, error) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, err
	}
	raw, _ := conn.SyscallConn() // it is open
	_ = raw.Control(func(fd uintptr) { err = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1) })
	if err = errors.Join(err, conn.SetReadBuffer(4<<20)); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

func (p *parties) close() {
	close(p.done)
	for _, conn := range p.sockets {
		if conn != nil {
			conn.Close()
		}
	}
	p.running.Wait()
}

// addr returns the address of the nth party.
func (p *parties) addr(n int) netip.AddrPort {
	return p.sockets[n%partySockets].LocalAddr().(*net.UDPAddr).AddrPort()
}

// send has the nth party send a packet every packetTime from now on.
func (p *parties) send(n int, to netip.AddrPort, payloadType uint8, fill func(payload []byte, packet int)) {
	p.sending.Lock()
	defer p.sending.Unlock()
	p.legs = append(p.legs, &sentLeg{from: p.sockets[n%partySockets], to: to, payloadType: payloadType, fill: fill})
}

// stampTime fills a payload with the time at which it is sent.
func stampTime(payload []byte, _ int) {
	binary.BigEndian.PutUint64(payload, uint64(time.Now().UnixNano()))
}

// pump spreads the legs evenly over the milliseconds of the packet time.
func (p *parties) pump() {
	const phases = int(packetTime / time.Millisecond)
	packet := make([]byte, rtpHeader+packetOctets)
	for start, tick := time.Now(), 0; ; tick++ {
		time.Sleep(time.Until(start.Add(time.Duration(tick) * time.Millisecond)))
		select {
		case <-p.done:
			return
		default:
		}
		p.sending.Lock()
		legs := p.legs
		p.sending.Unlock()
		for i := tick % phases; i < len(legs); i += phases {
			l := legs[i]
			packet[0], packet[1] = 0x80, l.payloadType
			binary.BigEndian.PutUint16(packet[2:], uint16(l.sent))
			binary.BigEndian.PutUint32(packet[4:], uint32(l.sent*packetOctets))
			binary.BigEndian.PutUint32(packet[8:], uint32(i+1))
			l.fill(packet[rtpHeader:], l.sent)
			l.sent++
			_, _ = l.from.WriteToUDPAddrPort(packet, l.to) // a failure shows as loss
		}
	}
}

func (p *parties) hear(conn *net.UDPConn) {
	packet, control := make([]byte, 2048), make([]byte, 64)
	stamp := (*unix.Timeval)(unsafe.Pointer(&control[unix.CmsgLen(0)]))
	for {
		n, _, _, from, err := conn.ReadMsgUDPAddrPort(packet, control)
		if err != nil {
			return
		}
		// RTCP comes here too if a party's next port happens to be another's.
		if isRTCP := packet[1] >= 200 && packet[1] <= 206; n == rtpHeader+packetOctets && !isRTCP {
			p.note(packet[:n], from, time.Duration(stamp.Nano()))
		}
	}
}

func (p *parties) note(packet []byte, from netip.AddrPort, at time.Duration) {
	sequence, timestamp := binary.BigEndian.Uint16(packet[2:]), binary.BigEndian.Uint32(packet[4:])
	p.hearing.Lock()
	defer p.hearing.Unlock()
	if p.tap != nil {
		p.tap(from, packet[rtpHeader:])
	}
	if p.streams == nil {
		return
	}
	s := p.streams[from.Port()]
	if s == nil {
		s = &heardStream{sequence: sequence - 1, timestamp: timestamp, arrivals: make([]arrival, 0, 256)}
		p.streams[from.Port()] = s
	}
	s.missing += int(int16(sequence - s.sequence - 1))
	s.sequence = sequence
	s.arrivals = append(s.arrivals, arrival{
		offset:  at - time.Duration(int32(timestamp-s.timestamp))*packetTime/packetOctets,
		transit: at - time.Duration(binary.BigEndian.Uint64(packet[rtpHeader:])),
	})
}

// traffic is what the parties heard during a measurement.
type traffic struct {
	streams, packets int
	missing          int // by sequence numbers
	// lateness is against the promptest packet of the same stream. Both are sorted.
	lateness, transit []time.Duration
}

// record returns the traffic while during runs.
func (p *parties) record(during func()) (t traffic) {
	swap := func(next map[uint16]*heardStream) (last map[uint16]*heardStream) {
		p.hearing.Lock()
		defer p.hearing.Unlock()
		last, p.streams = p.streams, next
		return last
	}
	swap(map[uint16]*heardStream{})
	during()
	for _, s := range swap(nil) {
		t.streams, t.packets, t.missing = t.streams+1, t.packets+len(s.arrivals), t.missing+s.missing
		promptest := s.arrivals[0].offset
		for _, a := range s.arrivals {
			promptest = min(promptest, a.offset)
		}
		for _, a := range s.arrivals {
			t.lateness, t.transit = append(t.lateness, a.offset-promptest), append(t.transit, a.transit)
		}
	}
	slices.Sort(t.lateness)
	slices.Sort(t.transit)
	return t
}

// millisecondsAt returns a percentile of sorted times.
func millisecondsAt(sorted []time.Duration, percent int) float64 {
	return sorted[(len(sorted)-1)*percent/100].Seconds() * 1000
}
