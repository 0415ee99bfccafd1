package h245

import (
	"fmt"

	"example.org/ringback/internal/per"
)

// Channel is a one-way logical channel on an H.223 multiplex.
type Channel struct {
	Number     uint16
	Codec      Codec // empty if not recognised
	H223       H223Parameters
	MaxBitRate int    // in bit/s; 0 if not stated
	Config     []byte // MPEG-4 only: the decoder configuration, if stated
	// MaxSDU is the largest AL-SDU, in octets, that the receiver takes. Only a
	// Session knows it; otherwise it is 0.
	MaxSDU int
}

// AdaptationLayer is the H.223 adaptation layer of a channel.
type AdaptationLayer uint8

// The adaptation layers. OtherAL is a non-standard one or one of H.223 Annex C.
const (
	OtherAL AdaptationLayer = iota
	AL1Framed
	AL1NotFramed
	AL2WithoutSequenceNumbers
	AL2WithSequenceNumbers
	AL3
)

var layerNames = [...]string{"other", "al1Framed", "al1NotFramed", "al2WithoutSequenceNumbers", "al2WithSequenceNumbers", "al3"}

// String returns the standard's name for the layer.
func (a AdaptationLayer) String() string {
	if int(a) >= len(layerNames) {
		return fmt.Sprintf("AdaptationLayer(%d)", uint8(a))
	}
	return layerNames[a]
}

// H223Parameters are the H223LogicalChannelParameters of a channel.
type H223Parameters struct {
	Layer              AdaptationLayer
	Segmentable        bool
	ControlFieldOctets int // AL3 only
	SendBufferSize     int // AL3 only
}

// Marshal encodes the parameters on their own, as H.248 carries them.
func (p H223Parameters) Marshal() ([]byte, error) { return encode(h223ParametersT, p.value("")) }

// ParseH223Parameters is the reverse of H223Parameters.Marshal.
func ParseH223Parameters(data []byte) (H223Parameters, error) {
	v, err := decodeAll(h223ParametersT, data)
	return readH223Parameters(v), err
}

func (p H223Parameters) value(path string) *per.Value {
	var details []*per.Value
	if p.Layer == AL3 {
		details = append(details,
			per.Number("controlFieldOctets", p.ControlFieldOctets), per.Number("sendBufferSize", p.SendBufferSize))
	}
	return per.Node(path,
		per.Node("adaptationLayerType."+p.Layer.String(), details...), per.Flag("segmentableFlag", p.Segmentable))
}

func readH223Parameters(v *per.Value) H223Parameters {
	layer := v.Get("adaptationLayerType").Chosen()
	p := H223Parameters{
		Segmentable:        v.Get("segmentableFlag").Bool(),
		ControlFieldOctets: int(layer.Get("controlFieldOctets").Int()),
		SendBufferSize:     int(layer.Get("sendBufferSize").Int()),
	}
	for i, name := range layerNames {
		if name == layer.Name() {
			p.Layer = AdaptationLayer(i)
		}
	}
	return p
}

// channelFormat reads the data type of an openLogicalChannel.
func channelFormat(open *per.Value) format {
	return readFormat(open.Get("forwardLogicalChannelParameters.dataType").Chosen().Chosen())
}

func readChannel(open *per.Value) (Channel, bool) {
	h223 := open.Get("forwardLogicalChannelParameters.multiplexParameters.h223LogicalChannelParameters")
	if h223 == nil {
		return Channel{}, false
	}
	f := channelFormat(open)
	return Channel{
		Number:     uint16(open.Get("forwardLogicalChannelNumber").Int()),
		Codec:      f.codec,
		H223:       readH223Parameters(h223),
		MaxBitRate: f.maxBitRate,
		Config:     f.config,
	}, true
}
