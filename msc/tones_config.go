package msc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"example.org/ringback/sigtran/gsmmap"
)

// Tones says where ring-back tones come from. Without a Server, every caller
// gets ordinary ring-back.
type Tones struct {
	// Listen is the MSC's own SIP address, and Server the media server's.
	Listen netip.AddrPort `yaml:"listen"`
	Server netip.AddrPort `yaml:"server"`
	// Servers share the calls with Server, and take over from one that fails.
	Servers []netip.AddrPort `yaml:"servers"`
	// AudioServer, if set, is called instead for a callee whose tone is sound alone.
	AudioServer netip.AddrPort `yaml:"audio_server"`
	// Control, First and Stop default to Originating, CallerFirst and StopBefore.
	Control ToneControl `yaml:"control"`
	First   ToneFirst   `yaml:"first"`
	Stop    ToneStop    `yaml:"stop"`
	// LateOffer sends INVITE without SDP, and answers the server's offer in ACK.
	LateOffer bool `yaml:"late_offer"`
	// TCP sends SIP over TCP instead of UDP.
	TCP bool `yaml:"tcp"`
	// AudioCode and MultimediaCode are the operator's supplementary service
	// codes by which the HLR announces a tone. Defaults 0xFD and 0xFE.
	AudioCode      gsmmap.SSCode `yaml:"audio_code"`
	MultimediaCode gsmmap.SSCode `yaml:"multimedia_code"`
	// CallerHasTone, if set, tells whether a caller has a tone of its own for a
	// call, so that the server is asked whatever the HLR announces. Numbers are
	// E.164 with the plus. It must return soon, and at once when ctx ends.
	CallerHasTone func(ctx context.Context, caller, called string) bool `yaml:"-"`
}

// ToneControl says which exchange plays a call's tone.
type ToneControl string

// The exchanges that may play a tone. All MSCs of a network should agree.
const (
	// Originating is the one that asks the HLR: the caller's MSC, or the gateway MSC.
	Originating ToneControl = "originating"
	// Terminating is the callee's MSC, which knows of the tone from its VLR.
	Terminating ToneControl = "terminating"
)

// ToneFirst says with whom a video tone's codecs are settled first.
type ToneFirst string

// The sides that may come first.
const (
	CallerFirst ToneFirst = "caller"
	ServerFirst ToneFirst = "server"
)

// ToneStop says when a tone stops, against the connection of the callee.
type ToneStop string

// The times at which a tone may stop.
const (
	StopBefore   ToneStop = "before"
	StopParallel ToneStop = "parallel"
	StopAfter    ToneStop = "after"
)

func (t Tones) withDefaults() Tones {
	t.AudioCode, t.MultimediaCode = cmp.Or(t.AudioCode, 0xFD), cmp.Or(t.MultimediaCode, 0xFE)
	t.Control, t.First, t.Stop = cmp.Or(t.Control, Originating), cmp.Or(t.First, CallerFirst), cmp.Or(t.Stop, StopBefore)
	return t
}

func (t Tones) check() error {
	switch {
	case len(t.hops()) > 0 && !t.Listen.IsValid():
		return errors.New("tones.listen: the MSC needs a SIP address to call tones.server from")
	case t.AudioServer.IsValid() && len(t.hops()) == 0:
		return errors.New("tones.server: tones.audio_server serves only beside it")
	case slices.ContainsFunc(t.Servers, func(server netip.AddrPort) bool { return !server.IsValid() }):
		return errors.New("tones.servers: an entry has no address")
	}
	return cmp.Or(
		toneChoice("control", t.Control, Originating, Terminating),
		toneChoice("first", t.First, CallerFirst, ServerFirst),
		toneChoice("stop", t.Stop, StopBefore, StopParallel, StopAfter),
	)
}

func toneChoice[T ~string](key string, value T, allowed ...T) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return fmt.Errorf("tones.%s: %q is not one of %q", key, value, allowed)
}
