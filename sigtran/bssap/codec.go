package bssap

import "fmt"

// CodecType is a codec of the speech codec list (3.2.2.103).
type CodecType uint8

// The types.
const (
	FullRate         CodecType = 0x00
	HalfRate         CodecType = 0x01
	EnhancedFullRate CodecType = 0x02
	FullRateAMR      CodecType = 0x03
	HalfRateAMR      CodecType = 0x04
	FullRateAMRWB    CodecType = 0x09
	OHRAMR           CodecType = 0x0B
	OFRAMRWB         CodecType = 0x0C
	OHRAMRWB         CodecType = 0x0D
	CSData           CodecType = 0xFD
)

// codecTypes gives each type's name, and the octets of its configuration.
var codecTypes = map[CodecType]struct {
	name string
	size int
}{
	FullRate: {"GSM FR", 0}, HalfRate: {"GSM HR", 0}, EnhancedFullRate: {"GSM EFR", 0},
	FullRateAMR: {"FR_AMR", 2}, HalfRateAMR: {"HR_AMR", 2}, OHRAMR: {"OHR_AMR", 2},
	FullRateAMRWB: {"FR_AMR-WB", 1}, OFRAMRWB: {"OFR_AMR-WB", 1}, OHRAMRWB: {"OHR_AMR-WB", 1},
	CSData: {"CSData", 1},
}

func (t CodecType) String() string {
	if known, ok := codecTypes[t]; ok {
		return known.name
	}
	return fmt.Sprintf("codec 0x%02X", uint8(t))
}

// The AMR configurations of TS 28.062 table 7.11.3.1.3-2 that include 12.2
// kbit/s, as bits of Codec.Configurations.
const (
	AMRFourRates = 1 << 1 // S1: 4.75, 5.9, 7.4 and 12.2 kbit/s
	AMR122Only   = 1 << 7 // S7
)

// Codec is one speech codec, with the ways in which it may cross the interface.
type Codec struct {
	Type CodecType
	// FullIP is the codec itself on RTP. The next two are G.711, with the
	// transcoder in the BSS. TFO is tandem-free operation within G.711.
	FullIP, PCMOverIP, PCMOverTDM, TFO bool
	// Configurations has bit n set for configuration Sn. For CSData it is the
	// octet that tells of redundancy.
	Configurations uint16
}

// extendedCodec in place of the type moves that to the next octet.
const extendedCodec = 0x0F

func parseCodecs(b []byte) (codecs []Codec, err error) {
	for len(b) > 0 {
		c := Codec{Type: CodecType(b[0] & 0x0F), FullIP: b[0]&0x80 != 0, PCMOverIP: b[0]&0x40 != 0, PCMOverTDM: b[0]&0x20 != 0, TFO: b[0]&0x10 != 0}
		if b = b[1:]; c.Type == extendedCodec && len(b) > 0 && b[0] > extendedCodec {
			c.Type, b = CodecType(b[0]), b[1:]
		}
		known, ok := codecTypes[c.Type]
		if !ok { // its length is unknown too
			return nil, fmt.Errorf("unsupported %v", c.Type)
		}
		if len(b) < known.size {
			return nil, errShort
		}
		for i, o := range b[:known.size] {
			c.Configurations |= uint16(o) << (8 * i)
		}
		codecs, b = append(codecs, c), b[known.size:]
	}
	return codecs, nil
}

func marshalCodecs(codecs []Codec) (b []byte, err error) {
	for _, c := range codecs {
		known, ok := codecTypes[c.Type]
		if !ok {
			return nil, fmt.Errorf("unsupported %v", c.Type)
		}
		first := uint8(min(c.Type, extendedCodec))
		for i, set := range []bool{c.FullIP, c.PCMOverIP, c.PCMOverTDM, c.TFO} {
			if set {
				first |= 0x80 >> i
			}
		}
		if b = append(b, first); c.Type > extendedCodec {
			b = append(b, uint8(c.Type))
		}
		for i := range known.size {
			b = append(b, uint8(c.Configurations>>(8*i)))
		}
	}
	return b, nil
}

func parseCodec(b []byte) (*Codec, error) {
	codecs, err := parseCodecs(b)
	switch {
	case err != nil:
		return nil, err
	case len(codecs) > 1:
		return nil, errLength
	}
	return &codecs[0], nil
}

func marshalCodec(c *Codec) ([]byte, error) {
	if c == nil {
		return nil, nil
	}
	return marshalCodecs([]Codec{*c})
}
