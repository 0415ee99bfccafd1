// Package mgprofile is the one place that knows how our controller and our
// gateway say things in H.248: names, package items and session descriptions.
// Each thing's builder stands beside its reader.
package mgprofile

import (
	"strconv"
	"strings"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
)

// Name is the profile with which the gateway registers.
const Name = "ringback/1"

// The streams of a termination. A circuit or a bearer has only the first.
const (
	Audio uint16 = 1
	Video uint16 = 2
)

// Clearmode is 64 kbit/s of unrestricted data (RFC 4040), as a codec.
const Clearmode media.Codec = "clearmode"

// The starts of termination identifiers.
const (
	CircuitPrefix = "tdm/"
	RTPPrefix     = "rtp/"
	MuxPrefix     = "mux/"
)

// Package items. Those of rbk are our own, for what no standard package that we
// could check provides. The names of h245tp were not checked against H.248.12.
const (
	SignalRingback   = "cg/rt"
	SignalH245       = "h245tp/h245msgout"
	SignalFastUpdate = "rbk/fastupdate"

	EventH245      = "h245tp/h245msgin"
	EventLevel     = "rbk/level"    // the terminal's multiplex has been found
	EventKeyFrame  = "rbk/keyframe" // ask the terminal for a key frame
	EventSRPFailed = "rbk/srpfail"  // the terminal does not acknowledge H.245

	EventMediaStopped = "adid/ipstop" // H.248.40
	EventMediaStarted = "rbk/ipstart" // the first RTP since it was asked for, or since EventMediaStopped

	PropertyTableIn  = "h324/muxtbl_in"
	PropertyTableOut = "h324/muxtbl_out"
	PropertyLevel    = "h324/muxlv"
	PropertyNSRP     = "rbk/nsrp"
	PropertyCodec    = "rbk/codec" // of a circuit: pcma or clearmode

	parameterH245 = "h245mc"
	itemChannel   = "h324ext/h223lcparm"
)

// Packages lists what the gateway takes at least some items of.
func Packages() []string {
	return []string{"cg-1", "nt-1", "rtp-1", "tdmc-1", "adid-1", "dd-1", "it-1", "threegup-1", "h324-1", "h324ext-1", "h245tp-1", "rbk-1"}
}

// StreamOf returns the stream that carries a codec.
func StreamOf(codec media.Codec) uint16 {
	if codec.IsVideo() {
		return Video
	}
	return Audio
}

// Circuit returns the identifier of a circuit's termination.
func Circuit(group string, cic int) string {
	return CircuitPrefix + strings.ToLower(group) + "/" + strconv.Itoa(cic)
}

// ValidGroup reports whether a circuit group's name fits a termination identifier.
func ValidGroup(name string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyz0123456789_"
	return name != "" && len(name) <= 32 && strings.Trim(strings.ToLower(name), allowed) == ""
}

// In returns the action that runs commands in a context.
func In(context h248.ContextID, commands ...h248.Command) h248.Action {
	return h248.Action{Context: context, Commands: commands}
}

// Flow returns the action that sets how media flows between two terminations.
// All of a context's terminations start joined both ways. There is one triple
// an action because Erlang's megaco cannot read more in version 2.
func Flow(context h248.ContextID, from, to string, d h248.Direction) h248.Action {
	return h248.Action{Context: context, Topology: []h248.Topology{{From: from, To: to, Direction: d}}}
}

// AddCircuit takes a circuit into a context, for media.PCMA or Clearmode.
func AddCircuit(id string, codec media.Codec, mode h248.Mode) h248.Command {
	control := &h248.LocalControl{Mode: mode, Properties: h248.Parameters{{Name: PropertyCodec, Value: string(codec)}}}
	return h248.Command{Verb: h248.Add, Termination: id, Media: streams(h248.Stream{ID: Audio, Control: control})}
}

// SetMode changes the mode of the given streams.
func SetMode(id string, mode h248.Mode, stream uint16, more ...uint16) h248.Command {
	m := streams(h248.Stream{ID: stream, Control: control(mode)})
	for _, s := range more {
		m.Streams = append(m.Streams, h248.Stream{ID: s, Control: control(mode)})
	}
	return h248.Command{Verb: h248.Modify, Termination: id, Media: m}
}

// PlayRingback sends ordinary ring-back out of a termination, in place of the
// context's sound, until StopSignals.
func PlayRingback(id string) h248.Command {
	return h248.Command{Verb: h248.Modify, Termination: id, Signals: &h248.Signals{List: []h248.Signal{{Name: SignalRingback}}}}
}

// StopSignals ends ring-back.
func StopSignals(id string) h248.Command {
	return h248.Command{Verb: h248.Modify, Termination: id, Signals: &h248.Signals{}}
}

// Move brings a termination into the action's context, which may be h248.ChooseContext.
func Move(id string) h248.Command { return h248.Command{Verb: h248.Move, Termination: id} }

// Subtract removes a termination, or h248.All of a context, without statistics.
// A multiplex takes its bearer with it (H.248.1 7.2.3).
func Subtract(id string) h248.Command {
	return h248.Command{Verb: h248.Subtract, Termination: id, Audit: &h248.Audit{}}
}

// SubtractWithStatistics is Subtract whose reply has each termination's statistics.
func SubtractWithStatistics(id string) h248.Command {
	return h248.Command{Verb: h248.Subtract, Termination: id, Audit: &h248.Audit{Items: []h248.AuditItem{{Name: "Statistics"}}}}
}

func streams(list ...h248.Stream) *h248.Media { return &h248.Media{Streams: list} }

// control leaves the mode as it is, if none is given.
func control(mode h248.Mode) *h248.LocalControl {
	if mode == "" {
		return nil
	}
	return &h248.LocalControl{Mode: mode}
}
