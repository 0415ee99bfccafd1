// Package pcap writes captures that Wireshark opens with no settings. Each
// packet is an "exported PDU": it names its own dissector and carries its real
// addresses, so decoding does not depend on well-known ports.
package pcap

import (
	"encoding/binary"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Packet is one PDU.
type Packet struct {
	Time      time.Time
	Dissector string // Wireshark's name for it: "m3ua", "megaco", "sip", "h245dg"
	Transport string // "sctp", "tcp", "udp" or empty
	From, To  netip.AddrPort
	Data      []byte
}

const (
	linkTypeUpperPDU = layers.LinkType(252)
	snapLength       = 1 << 18

	tagEnd       = 0
	tagDissector = 12
	tagIPv4From  = 20
	tagIPv4To    = 21
	tagIPv6From  = 22
	tagIPv6To    = 23
	tagPortType  = 24
	tagPortFrom  = 25
	tagPortTo    = 26
)

var portTypes = map[string]uint32{"sctp": 1, "tcp": 2, "udp": 3}

// Writer writes one capture. It is not safe for concurrent use.
type Writer struct {
	file *pcapgo.Writer
	buf  []byte
}

// NewWriter writes the file header to w.
func NewWriter(w io.Writer) (*Writer, error) {
	file := pcapgo.NewWriter(w)
	if err := file.WriteFileHeader(snapLength, linkTypeUpperPDU); err != nil {
		return nil, fmt.Errorf("write capture: %w", err)
	}
	return &Writer{file: file}, nil
}

// Write adds a packet.
func (w *Writer) Write(p Packet) error {
	b := appendTag(w.buf[:0], tagDissector, []byte(p.Dissector))
	if p.From.IsValid() && p.To.IsValid() {
		b = appendAddress(b, p.From.Addr(), tagIPv4From, tagIPv6From)
		b = appendAddress(b, p.To.Addr(), tagIPv4To, tagIPv6To)
		b = appendNumber(b, tagPortType, portTypes[p.Transport])
		b = appendNumber(b, tagPortFrom, uint32(p.From.Port()))
		b = appendNumber(b, tagPortTo, uint32(p.To.Port()))
	}
	w.buf = append(appendTag(b, tagEnd, nil), p.Data...)
	info := gopacket.CaptureInfo{Timestamp: p.Time, CaptureLength: len(w.buf), Length: len(w.buf)}
	if err := w.file.WritePacket(info, w.buf); err != nil {
		return fmt.Errorf("write capture: %w", err)
	}
	return nil
}

func appendAddress(b []byte, a netip.Addr, tag4, tag6 uint16) []byte {
	if a = a.Unmap(); a.Is4() {
		return appendTag(b, tag4, a.AsSlice())
	}
	return appendTag(b, tag6, a.AsSlice())
}

func appendNumber(b []byte, tag uint16, n uint32) []byte {
	return appendTag(b, tag, binary.BigEndian.AppendUint32(nil, n))
}

func appendTag(b []byte, tag uint16, value []byte) []byte {
	padding := -len(value) & 3
	b = binary.BigEndian.AppendUint16(b, tag)
	b = binary.BigEndian.AppendUint16(b, uint16(len(value)+padding))
	return append(append(b, value...), make([]byte, padding)...)
}
