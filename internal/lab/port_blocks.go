package lab

import (
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"
)

// Free ports come in blocks from below the range that kernels hand out by
// themselves. Whoever listens on a block's first port with TCP owns the block,
// so labs in different processes keep apart, though a circuit binds its ports
// only during a call.
const (
	firstFreePort = 20000
	blockSize     = 256
	blocks        = 48
	// portWait is how long a lab waits for others to give blocks back.
	portWait = time.Minute
	// Circuits that need more than manyPorts would wait for most other labs to end,
	// so they try spareHosts further loopback addresses first.
	manyPorts  = 4 * blockSize
	spareHosts = 16
)

var localhost = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// relocation is where a lab's bindings go, and its hold on those ports.
type relocation struct {
	moved map[netip.AddrPort]netip.AddrPort
	marks []io.Closer
}

func (r *relocation) release() { closeAll(r.marks) }

// layOut gives each binding its offset in a run of ports.
func layOut(all []binding) (offsets []int, needed int) {
	for _, b := range all {
		if needed%blockSize == 0 { // that port marks the owner
			needed += 2
		}
		offsets = append(offsets, needed)
		needed += b.ports + b.ports%2
	}
	return offsets, max(needed, 1)
}

// place gives bindings new ports at their own addresses.
func (r *relocation) place(all []binding) error {
	offsets, needed := layOut(all)
	for deadline := time.Now().Add(portWait); needed <= blocks*blockSize && time.Now().Before(deadline); time.Sleep(portWait / 300) {
		if base, ok := r.reserve(localhost, needed, isFree); ok {
			for i, b := range all {
				r.moved[b.first] = netip.AddrPortFrom(b.first.Addr(), uint16(base+offsets[i]))
			}
			return nil
		}
	}
	return errors.New("no free ports for another lab")
}

// placeAside gives circuits a loopback address of their own, if the system has any.
func (r *relocation) placeAside(circuits []binding) bool {
	offsets, needed := layOut(circuits)
	host := localhost
	for range spareHosts {
		host = host.Next()
		if base, ok := r.reserve(host, needed, isFreeForUDP); ok {
			for i, b := range circuits {
				r.moved[b.first] = netip.AddrPortFrom(host, uint16(base+offsets[i]))
			}
			return true
		}
	}
	return false
}

// reserve aligns a run of blocks to its own length, so that labs of one size
// leave no gaps between them.
func (r *relocation) reserve(host netip.Addr, count int, free func(netip.AddrPort) bool) (base int, ok bool) {
	run := 1 + (count-1)/blockSize
	for _, place := range rand.Perm(blocks / run) {
		base = firstFreePort + place*run*blockSize
		if marks, ok := claim(host, base, count, free); ok {
			r.marks = append(r.marks, marks...)
			return base, true
		}
	}
	return 0, false
}

// claim takes the marks first, as it is another lab's that is usually in the way.
func claim(host netip.Addr, base, count int, free func(netip.AddrPort) bool) (marks []io.Closer, ok bool) {
	at := func(offset int) netip.AddrPort { return netip.AddrPortFrom(host, uint16(base+offset)) }
	for offset := 0; offset < count; offset += blockSize {
		mark, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(at(offset)))
		if err != nil {
			closeAll(marks)
			return nil, false
		}
		marks = append(marks, mark)
	}
	for offset := range count {
		if offset%blockSize != 0 && !free(at(offset)) {
			closeAll(marks)
			return nil, false
		}
	}
	return marks, true
}

func isFree(address netip.AddrPort) bool {
	tcp, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(address))
	return err == nil && tcp.Close() == nil && isFreeForUDP(address)
}

func isFreeForUDP(address netip.AddrPort) bool {
	udp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
	return err == nil && udp.Close() == nil
}

func closeAll(marks []io.Closer) {
	for _, mark := range marks {
		_ = mark.Close() // it never carried anything
	}
}
