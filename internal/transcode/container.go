package transcode

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"example.org/ringback/internal/media"
)

// Pictures go to ffmpeg in IVF and come back in AVI. Both give each picture's
// length; in a bare stream its end would be known only when the next begins.

var little = binary.LittleEndian

func appendIVFHeader(dst []byte, tag string) []byte {
	dst = append(append(dst, "DKIF\x00\x00\x20\x00"...), tag...)
	dst = little.AppendUint16(little.AppendUint16(dst, media.QCIFWidth), media.QCIFHeight)
	dst = little.AppendUint32(little.AppendUint32(dst, 1000), 1) // times are milliseconds
	return little.AppendUint64(dst, 0)
}

func appendIVFFrame(dst []byte, f media.Frame) []byte {
	dst = little.AppendUint64(little.AppendUint32(dst, uint32(len(f.Data))), uint64(f.Time.Milliseconds()))
	return append(dst, f.Data...)
}

// readAVI delivers the pictures of the first stream until reading fails. An
// interval without a picture has an empty chunk, so the index tells the time.
func readAVI(from io.Reader, deliver func(index int, picture []byte)) error {
	r := bufio.NewReader(from)
	var header [8]byte
	var body []byte
	for index := 0; ; {
		if _, err := io.ReadFull(r, header[:]); err != nil {
			return err
		}
		name, size := string(header[:4]), little.Uint32(header[4:])
		if name == "RIFF" || name == "LIST" {
			size = 4 // the list's type; its members follow as chunks
		}
		if size > media.MaxPicture {
			return fmt.Errorf("an AVI chunk of %d octets", size)
		}
		padded := int(size + size&1)
		body = slices.Grow(body[:0], padded)[:padded]
		if _, err := io.ReadFull(r, body); err != nil {
			return err
		}
		if name == "00dc" {
			if size > 0 {
				deliver(index, body[:size])
			}
			index++
		}
	}
}
