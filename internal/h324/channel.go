package h324

import (
	"bytes"
	"fmt"

	"example.org/ringback/h245"
	"example.org/ringback/h245/h223"
	"example.org/ringback/internal/media"
)

// describe returns a channel as the multiplex and the media code know it.
func describe(c h245.Channel) (h223.Channel, media.Codec, error) {
	layer, ok := layerOf(c.H223)
	if !ok {
		return h223.Channel{}, "", fmt.Errorf("logical channel %d: cannot carry adaptation layer %s", c.Number, c.H223.Layer)
	}
	codec, ok := codecs[c.Codec]
	if !ok {
		return h223.Channel{}, "", fmt.Errorf("logical channel %d: cannot carry codec %q", c.Number, c.Codec)
	}
	return h223.Channel{Number: c.Number, Layer: layer, Segmentable: c.H223.Segmentable}, codec, nil
}

var codecs = map[h245.Codec]media.Codec{h245.AMR: media.AMR, h245.H263: media.H263, h245.MPEG4: media.MPEG4}

func layerOf(p h245.H223Parameters) (h223.Layer, bool) {
	switch p.Layer {
	case h245.AL1Framed:
		return h223.AL1, true
	case h245.AL2WithoutSequenceNumbers:
		return h223.AL2, true
	case h245.AL2WithSequenceNumbers:
		return h223.AL2Sequenced, true
	case h245.AL3:
		return h223.AL3 + h223.Layer(p.ControlFieldOctets), p.ControlFieldOctets >= 0 && p.ControlFieldOctets <= 2
	default:
		return 0, false
	}
}

func sameChannel(a, b h245.Channel) bool {
	return a.Number == b.Number && a.Codec == b.Codec && a.H223 == b.H223 &&
		a.MaxSDU == b.MaxSDU && bytes.Equal(a.Config, b.Config)
}

func setEntries(set func(int, []h223.Element) error, entries []h245.MuxEntry) error {
	for _, e := range entries {
		if err := set(int(e.Number), elementsOf(e.Elements)); err != nil {
			return err
		}
	}
	return nil
}

func elementsOf(from []h245.MuxElement) []h223.Element {
	elements := make([]h223.Element, len(from))
	for i, e := range from {
		elements[i] = h223.Element{Channel: e.Channel, Nested: elementsOf(e.Sub), Repeat: int(e.Repeat)}
	}
	return elements
}
