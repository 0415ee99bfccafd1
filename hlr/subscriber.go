package hlr

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// ErrUnknown is a Directory's error for somebody who is no subscriber. After
// any other error the HLR answers systemFailure, and the phone tries again.
var ErrUnknown = errors.New("hlr: unknown subscriber")

// Directory is where the HLR finds its subscribers. It is asked on every
// operation, from many goroutines, so a change counts from the next call on.
type Directory interface {
	// ByMSISDN takes an E.164 number with its plus.
	ByMSISDN(ctx context.Context, msisdn string) (Subscriber, error)
	// ByIMSI gives the VLR's profile. If it leaves out Tone, the VLR learns of
	// that before the subscriber's first call.
	ByIMSI(ctx context.Context, imsi string) (Subscriber, error)
}

// Subscriber is one subscription. Everybody has telephony.
type Subscriber struct {
	MSISDN string // E.164, with the plus
	IMSI   string // empty for one who has no SIM, and so is always absent
	Tone   Tone
	// Video says that bearer service 30, and so video calls, are provisioned.
	Video bool
	// IMS says that the subscriber's calls go to IMS, by Config.IMSPrefix.
	IMS bool
	// Anchored says that the calls of a subscriber in CS pass through IMS first,
	// by the anchor of Config.Prefixes.
	Anchored bool
}

// Tone is the kind of ring-back tone that a subscriber's callers get.
type Tone uint8

// The kinds of tone, written "none", "audio" and "multimedia".
const (
	ToneNone Tone = iota
	ToneAudio
	ToneMultimedia
)

var toneNames = []string{"none", "audio", "multimedia"}

// String returns the kind's name.
func (t Tone) String() string {
	if int(t) < len(toneNames) {
		return toneNames[t]
	}
	return fmt.Sprintf("tone %d", uint8(t))
}

// MarshalText returns the kind's name.
func (t Tone) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads a kind's name.
func (t *Tone) UnmarshalText(text []byte) error {
	i := slices.Index(toneNames, string(text))
	if i < 0 {
		return fmt.Errorf("%q is not none, audio or multimedia", text)
	}
	*t = Tone(i)
	return nil
}
