package h245

import (
	"errors"
	"time"
)

// Output is something that the owner of a Session must do or know: Send,
// PeerCapabilities, ChannelOpened, ChannelClosed, TableChanged, Settled,
// FastUpdate, FlowControl, UserInput, RoundTrip, Vendor, Dropped, Ended or
// Failed. The owner acts on outputs in order: one that sets up the multiplexer
// comes before the Send that lets the peer rely on it.
type Output interface{ output() }

// Direction tells the two halves of a multiplex apart.
type Direction string

// The directions, as seen from this end.
const (
	Incoming Direction = "incoming"
	Outgoing Direction = "outgoing"
)

// Send is one message for the peer.
type Send struct {
	PDU  []byte
	Name string // as Message.Name gives it
}

// PeerCapabilities reports each capability set that the peer completes.
type PeerCapabilities struct{ Capabilities }

// ChannelOpened reports a channel that carries media from now on. An outgoing
// one is reported once the peer has accepted both it and its multiplex entry.
type ChannelOpened struct {
	Direction Direction
	Channel   Channel
}

// ChannelClosed reports the end of a channel that ChannelOpened reported.
type ChannelClosed struct {
	Direction Direction
	Channel   Channel
}

// TableChanged gives the whole multiplex table of one direction, in order of
// entry number. An entry that the peer has withdrawn stays, without elements.
type TableChanged struct {
	Direction Direction
	Entries   []MuxEntry
}

// Settled reports that every outgoing channel is open or has been refused. It
// comes once for each Offer, and again if the peer later causes a change.
type Settled struct {
	Audio, Video Codec // empty where no channel is open
	Master       bool  // this end won master/slave determination
}

// FastUpdate is the peer's request for a key frame on the outgoing video.
type FastUpdate struct{}

// FlowControl is the peer's limit on what this end sends.
type FlowControl struct {
	Channel    uint16 // 0 for the whole multiplex
	MaxBitRate int    // in bit/s; negative when the limit is lifted
}

// UserInput holds keys that the peer's user pressed.
type UserInput struct{ Text string }

// RoundTrip is the result of Session.MeasureDelay.
type RoundTrip struct {
	Delay time.Duration
	Lost  bool // T105 expired
}

// Vendor identifies a terminal: by Object if that is set, else by its T.35 codes.
type Vendor struct {
	Object             []byte // contents octets of an object identifier; handsets send invalid ones
	Country, Extension uint8
	Manufacturer       uint16
	Product, Version   string // at most 256 octets each
}

// Dropped reports a message that did not decode. The session goes on.
type Dropped struct{ Err error }

// Ended reports that the peer ended the session. No output follows.
type Ended struct{}

// Failed reports that the session cannot go on. Only Session.End has an effect
// afterwards.
type Failed struct{ Err error }

// The reasons in Failed, to be tested with errors.Is.
var (
	ErrNoCommonCodec = errors.New("h245: no common codec")
	ErrTimeout       = errors.New("h245: timer expired")
	ErrRejected      = errors.New("h245: peer disagreed")
)

func (Send) output()             {}
func (PeerCapabilities) output() {}
func (ChannelOpened) output()    {}
func (ChannelClosed) output()    {}
func (TableChanged) output()     {}
func (Settled) output()          {}
func (FastUpdate) output()       {}
func (FlowControl) output()      {}
func (UserInput) output()        {}
func (RoundTrip) output()        {}
func (Vendor) output()           {}
func (Dropped) output()          {}
func (Ended) output()            {}
func (Failed) output()           {}
