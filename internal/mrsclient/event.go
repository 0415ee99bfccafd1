package mrsclient

import (
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/sdp"
)

// Request says what a session is for.
type Request struct {
	Tone string
	// AudioTone plays instead if the listener cannot take Tone's pictures.
	AudioTone string
	// Offer is the listener's. Without one, the server makes the offer.
	Offer *sdp.Session
	// Keys asks for Pressed events.
	Keys bool
	// Leg is the call that the session is traced with.
	Leg clue.Leg
}

// Kind says what an Event is.
type Kind string

// The kinds of event.
const (
	// Ready brings the server's answer, or its offer, for which Answer is owed.
	Ready Kind = "ready"
	// Playing says that the server has accepted Play.
	Playing Kind = "playing"
	// Finished says that an announcement has played to its end. The session stays.
	Finished Kind = "finished"
	// Updated brings the answer to Update.
	Updated Kind = "updated"
	// UpdateFailed leaves the session as it was.
	UpdateFailed Kind = "update_failed"
	// Pressed brings a key of the listener's. The tone goes on.
	Pressed Kind = "pressed"
	// Failed is the last event. The session is closed.
	Failed Kind = "failed"
)

// The reasons of a failure, fit to be a metric's label.
const (
	NoServer    = "no_server"
	Unreachable = "unreachable"
	NoAnswer    = "no_answer"
	Refused     = "refused"
	NoTone      = "no_tone"
	NoCodec     = "no_codec"
	BadAnswer   = "bad_answer"
	Ended       = "ended" // by the server
	Died        = "died"
	PlayFailed  = "play_failed"
)

// Event is something that happened to a session.
type Event struct {
	Kind   Kind
	SDP    *sdp.Session // Ready, Updated
	Tone   string       // Playing; in Ready, what will play unless the listener's answer changes it
	Key    byte         // Pressed
	Reason string       // Failed
	Err    error        // Failed, UpdateFailed; may be nil
}
