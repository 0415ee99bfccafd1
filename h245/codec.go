package h245

import (
	"math"
	"slices"
	"strings"

	"example.org/ringback/internal/per"
)

// Codec names an audio or video coding.
type Codec string

// The codecs that a Session can offer.
const (
	AMR   Codec = "amr"   // narrowband, one frame an SDU
	H263  Codec = "h263"  // baseline, QCIF
	MPEG4 Codec = "mpeg4" // part 2, simple profile
)

// The codecs that are only recognised in a peer's messages.
const (
	AMRWB Codec = "amr-wb"
	G7231 Codec = "g7231"
	PCMA  Codec = "pcma"
	PCMU  Codec = "pcmu"
	H261  Codec = "h261"
	H264  Codec = "h264"
)

// IsVideo reports whether the codec carries pictures.
func (c Codec) IsVideo() bool { return c == H263 || c == MPEG4 || c == H261 || c == H264 }

// Contents octets of object identifiers.
const (
	oidProtocol = "\x00\x08\x81\x75\x00\x0a"     // 0.0.8.245.0.10
	oidAMR      = "\x00\x08\x81\x75\x01\x01\x01" // 0.0.8.245.1.1.1
	oidMPEG4    = "\x00\x08\x81\x75\x01\x00\x00" // 0.0.8.245.1.0.0
	oidH264     = "\x00\x08\x81\x71\x00\x00\x01" // 0.0.8.241.0.0.1
	oidAMRWB    = "\x00\x07\xb8\x36\x01\x00"     // 0.0.7.7222.1.0
)

var (
	genericCodecs = map[string]Codec{oidAMR: AMR, oidMPEG4: MPEG4, oidH264: H264, oidAMRWB: AMRWB}
	namedCodecs   = map[string]Codec{
		"g7231": G7231, "g711Alaw64k": PCMA, "g711Ulaw64k": PCMU, "h261VideoCapability": H261, "h263VideoCapability": H263,
	}
)

// Parameters of the generic capabilities (Annexes E and I).
const (
	amrFramesPerSDU    = 0
	mpeg4Profile       = 0
	mpeg4Object        = 1
	mpeg4Configuration = 2

	simpleProfileLevel0 = 8
	simpleObject        = 1
)

var simpleProfileLevels = []int64{1, 2, 3, 4, 5, 6, simpleProfileLevel0, 9}

const (
	bitRateUnit  = 100 // bit/s
	amrBitRate   = 12200
	videoBitRate = 56000
	qcifInterval = 2 // in 1/29.97 s, so 15 pictures a second
)

// format is what matters here of an AudioCapability or a VideoCapability.
type format struct {
	codec      Codec
	maxBitRate int
	interval   int    // H.263: the least picture interval at QCIF
	config     []byte // MPEG-4
	unfit      bool   // H.263 without QCIF, or MPEG-4 of another profile
	options    bool   // H.263 with more than the baseline
}

// ownFormat returns what this package can signal of a codec.
func ownFormat(codec Codec) (format, bool) {
	switch codec {
	case AMR:
		return format{codec: codec, maxBitRate: amrBitRate}, true
	case H263:
		return format{codec: codec, maxBitRate: videoBitRate, interval: qcifInterval}, true
	case MPEG4:
		return format{codec: codec, maxBitRate: videoBitRate}, true
	}
	return format{}, false
}

// limitedBy lowers the format to what a receiver can take.
func (f format) limitedBy(receiver format) format {
	if receiver.maxBitRate > 0 {
		f.maxBitRate = min(f.maxBitRate, receiver.maxBitRate)
	}
	f.interval = max(f.interval, receiver.interval)
	return f
}

// readFormat takes the chosen alternative of an audio or video capability.
func readFormat(v *per.Value) format {
	f := format{codec: namedCodecs[v.Name()], maxBitRate: bitRate(v.Get("maxBitRate"))}
	if codec := genericCodecs[string(v.Get("capabilityIdentifier.standard").Bytes())]; codec != "" &&
		codec.IsVideo() == (v.Name() == "genericVideoCapability") {
		f.codec = codec
	}
	switch f.codec {
	case H263:
		f.interval = int(v.Get("qcifMPI").Int())
		f.unfit = f.interval == 0
		for mode := range strings.FieldsSeq(h263Modes) {
			f.options = f.options || v.Get(mode).Bool()
		}
	case MPEG4:
		profile := genericParameter(v, mpeg4Profile)
		f.unfit = profile != nil && !slices.Contains(simpleProfileLevels, profile.Int())
		f.config = genericParameter(v, mpeg4Configuration).Bytes()
	}
	return f
}

func bitRate(v *per.Value) int { return int(min(v.Int()*bitRateUnit, math.MaxInt32)) }

func genericParameter(capability *per.Value, id int64) *per.Value {
	for _, p := range slices.Concat(capability.Get("collapsing").Items(), capability.Get("nonCollapsing").Items()) {
		if standard := p.Get("parameterIdentifier.standard"); standard != nil && standard.Int() == id {
			return p.Get("parameterValue").Chosen()
		}
	}
	return nil
}

// value builds the alternative of an audio or video capability for an own format.
func (f format) value() *per.Value {
	rate := per.Number("maxBitRate", f.maxBitRate/bitRateUnit)
	parameter := func(id int, value *per.Value) *per.Value {
		return per.Node("", per.Number("parameterIdentifier.standard", id), per.Node("parameterValue", value))
	}
	switch f.codec {
	case AMR:
		return per.Node("genericAudioCapability", per.Data("capabilityIdentifier.standard", []byte(oidAMR)), rate,
			per.Node("collapsing", parameter(amrFramesPerSDU, per.Number("unsignedMin", 1))))
	case MPEG4:
		var config *per.Value
		if len(f.config) > 0 {
			config = parameter(mpeg4Configuration, per.Data("octetString", f.config))
		}
		return per.Node("genericVideoCapability", per.Data("capabilityIdentifier.standard", []byte(oidMPEG4)), rate,
			per.Node("nonCollapsing",
				parameter(mpeg4Profile, per.Number("unsignedMax", simpleProfileLevel0)),
				parameter(mpeg4Object, per.Number("unsignedMax", simpleObject)), config))
	default:
		return per.Node("h263VideoCapability", per.Number("qcifMPI", f.interval), rate, per.Flag("errorCompensation", false))
	}
}

// tableCodecs lists the recognised codecs in the table of a terminalCapabilitySet.
func tableCodecs(set *per.Value) []Codec {
	var codecs []Codec
	for _, entry := range set.Get("capabilityTable").Items() {
		codecs = appendNew(codecs, readFormat(entry.Get("capability").Chosen().Chosen()).codec)
	}
	return codecs
}

func appendNew(codecs []Codec, codec Codec) []Codec {
	if codec == "" || slices.Contains(codecs, codec) {
		return codecs
	}
	return append(codecs, codec)
}
