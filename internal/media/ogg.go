package media

import (
	"bytes"
	"encoding/binary"
)

// oggOpus wraps mono packets of 20 ms in an Ogg file, one to a page (RFC 7845).
func oggOpus(frames []Frame) []byte {
	const firstPage, frameTicks = 2, 960
	file := oggPage(firstPage, 0, 0, []byte("OpusHead\x01\x01\x00\x00\x80\xBB\x00\x00\x00\x00\x00"))
	file = append(file, oggPage(0, 0, 1, []byte("OpusTags\x00\x00\x00\x00\x00\x00\x00\x00"))...)
	for i, f := range frames {
		file = append(file, oggPage(0, (i+1)*frameTicks, i+2, f.Data)...)
	}
	return file
}

func oggPage(flags byte, granule, number int, packet []byte) []byte {
	const checksumAt, polynomial = 22, 0x04C11DB7
	le := binary.LittleEndian
	page := le.AppendUint64([]byte{'O', 'g', 'g', 'S', 0, flags}, uint64(granule))
	page = le.AppendUint32(le.AppendUint32(le.AppendUint32(page, 1), uint32(number)), 0)
	lacing := append(bytes.Repeat([]byte{255}, len(packet)/255), byte(len(packet)%255))
	page = append(append(append(page, byte(len(lacing))), lacing...), packet...)
	var sum uint32
	for _, b := range page {
		sum ^= uint32(b) << 24
		for range 8 {
			sum = sum<<1 ^ sum>>31*polynomial
		}
	}
	le.PutUint32(page[checksumAt:], sum)
	return page
}
