package clipserver

import (
	"bytes"
	"encoding/binary"
	"errors"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/threegp"
)

// writeFile writes 3GP, or WAV for a tone that was imported without an AMR encoder.
func writeFile(file *bytes.Buffer, clip *media.Clip) (contentType string, err error) {
	sound, pictures := clip.Track(media.AMR), clip.Track(media.H263)
	switch {
	case pictures != nil:
		return "video/3gpp", threegp.Write(file, sound, pictures)
	case sound != nil:
		return "audio/3gpp", threegp.Write(file, sound)
	case clip.Track(media.PCMU) != nil:
		return "audio/wav", writeWAV(file, clip.Track(media.PCMU))
	}
	return "", errors.New("it has no rendition in AMR, H.263 or G.711")
}

func writeWAV(file *bytes.Buffer, muLaw *media.Track) error {
	const muLawFormat, rate = 7, 8000
	samples := muLaw.Stream()
	size := uint32(len(samples))
	for _, field := range []any{
		[]byte("RIFF"), 38 + size, []byte("WAVEfmt "), uint32(18),
		// The format, channels, samples and octets a second, octets and bits a sample, and no extension.
		uint16(muLawFormat), uint16(1), uint32(rate), uint32(rate), uint16(1), uint16(8), uint16(0),
		[]byte("data"), size, samples,
	} {
		if err := binary.Write(file, binary.LittleEndian, field); err != nil {
			return err
		}
	}
	return nil
}
