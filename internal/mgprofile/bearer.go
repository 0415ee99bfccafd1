package mgprofile

import (
	"net/netip"

	"example.org/ringback/h248"
	"example.org/ringback/internal/iuup"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
)

// Formats of RTP that are no coding of their own.
const (
	// IuUP is AMR in the frames of the Iu user plane's support mode.
	IuUP media.Codec = "iuup"
	// TelephoneEvent is DTMF as RFC 4733 sends it, beside a stream's sound.
	TelephoneEvent media.Codec = "telephone-event"
)

// The properties of package threegup (TS 29.232 15.1.1).
const (
	PropertyUPMode      = "threegup/mode"
	PropertyUPVersions  = "threegup/upversions"
	PropertyUPErroneous = "threegup/delerrsdu"
	PropertyUPInterface = "threegup/interface"
	PropertyUPDirection = "threegup/initdir"
)

// AoIPType is the payload type of AMR on the A interface (TS 48.103 5.4.2.2).
const AoIPType = 112

// Bearer is a kind of RTP termination toward the radio network.
type Bearer int

// The kinds of bearer.
const (
	DataBearer Bearer = iota // 64 kbit/s on Iu
	IuSpeech                 // AMR in IuUP support mode, which the RNC initialises
	ASpeech                  // octet-aligned AMR on the A interface
)

func (b Bearer) describe(addr netip.AddrPort) *string {
	formats := CircuitFormats(Clearmode)
	switch b {
	case IuSpeech:
		formats = []Format{{iuup.PayloadType, payload.Format{Codec: IuUP}}}
	case ASpeech:
		formats = []Format{{AoIPType, payload.Format{Codec: media.AMR, OctetAlign: true}}}
	}
	return new(RTP{Addr: addr, Formats: formats}.String())
}

// Add makes the bearer's termination. LocalAddr reads its address from the reply.
func (b Bearer) Add(mode h248.Mode) h248.Command {
	s := h248.Stream{ID: Audio, Control: control(mode), Local: b.describe(netip.AddrPort{})}
	if b == IuSpeech {
		s.Control = &h248.LocalControl{Mode: mode, Properties: h248.Parameters{
			{Name: PropertyUPMode, Value: "Supp"},
			{Name: PropertyUPVersions, Relation: h248.AllOf, Values: []string{"1", "2"}},
			{Name: PropertyUPErroneous, Value: "Yes"},
			{Name: PropertyUPInterface, Value: "RAN"},
			{Name: PropertyUPDirection, Value: "In"},
		}}
	}
	return h248.Command{Verb: h248.Add, Termination: h248.Choose, Media: streams(s)}
}

// Connect gives the bearer its far end. An empty mode is left unchanged.
func (b Bearer) Connect(id string, remote netip.AddrPort, mode h248.Mode) h248.Command {
	s := h248.Stream{ID: Audio, Control: control(mode), Remote: b.describe(remote)}
	return h248.Command{Verb: h248.Modify, Termination: id, Media: streams(s)}
}
