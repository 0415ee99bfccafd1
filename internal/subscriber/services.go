package subscriber

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// WaitingMode says which incoming calls can be given a waiting message.
type WaitingMode string

// The modes. Empty means WaitingOff.
const (
	WaitingOff  WaitingMode = "off"
	WaitingBusy WaitingMode = "busy" // those that arrive during another call
	WaitingAny  WaitingMode = "any"
)

// Treatment is what a barred caller gets.
type Treatment string

// The treatments. Empty means TreatReject.
const (
	TreatReject   Treatment = "reject"
	TreatAnnounce Treatment = "announce"
)

// The waiting messages that everyone has.
const (
	MessageMeeting    = "meeting"
	MessageHoldMusic  = "hold-music"
	MessageTwoMinutes = "two-minutes"
	MessageCallBack   = "call-back"
)

// DefaultMessages names the waiting messages that everyone has.
func DefaultMessages() []string {
	return []string{MessageMeeting, MessageHoldMusic, MessageTwoMinutes, MessageCallBack}
}

// The bounds of a key map.
const (
	maxWaitingKeys = 24
	maxRings       = 60
)

// After is what a waiting caller hears behind the message, other than a number of rings.
type After string

// The endings.
const (
	AfterLoop  After = "loop"  // the message again and again
	AfterRing  After = "ring"  // rings until the answer
	AfterCount After = "count" // as many rings as the next key says
)

// WaitingKey is what a waiting caller hears when the subscriber presses a key.
type WaitingKey struct {
	Key         string `json:"key" yaml:"key" doc:"one or two of 0-9, * and #"`
	Name        string `json:"name,omitempty" yaml:"name,omitempty" doc:"by which it can be chosen instead"`
	Message     string `json:"message" yaml:"message" doc:"meeting, hold-music, two-minutes, call-back, or the id of an announcement of the subscriber's"`
	RingsBefore int    `json:"rings_before,omitempty" yaml:"rings_before,omitempty" doc:"rings before the message"`
	Rings       int    `json:"rings,omitempty" yaml:"rings,omitempty" doc:"rings after the message"`
	Then        After  `json:"then,omitempty" yaml:"then,omitempty" doc:"instead of rings: loop (repeat the message), ring (until the answer) or count (a second key gives the number of rings)"`
}

// DefaultKeys returns the key map of a subscriber that has none of its own.
func DefaultKeys() []WaitingKey {
	return []WaitingKey{
		{Key: "1", Message: MessageMeeting},
		{Key: "2", Message: MessageHoldMusic, Then: AfterLoop},
		{Key: "3", Message: MessageTwoMinutes},
		{Key: "4", Message: MessageCallBack},
		{Key: "5", Message: MessageTwoMinutes, Rings: 10},
		{Key: "6", Message: MessageTwoMinutes, Rings: 20},
	}
}

// Keys returns the key map that applies, which must not be changed.
func (s *Subscriber) Keys() []WaitingKey {
	if len(s.WaitingKeys) == 0 {
		return DefaultKeys()
	}
	return s.WaitingKeys
}

// HasWaiting reports whether waiting messages are on. A nil record has no service.
func (s *Subscriber) HasWaiting() bool {
	return s != nil && (s.Waiting == WaitingBusy || s.Waiting == WaitingAny)
}

// HasScreening reports whether screening is on. A nil record has no service.
func (s *Subscriber) HasScreening() bool { return s != nil && s.Screening }

// AnnouncementUses returns each place where the record names one of its announcements.
func (s *Subscriber) AnnouncementUses() (uses []ToneUse) {
	for i, k := range s.WaitingKeys {
		if IsID(k.Message) {
			uses = append(uses, ToneUse{path("waiting_keys", i) + ".message", k.Message})
		}
	}
	return uses
}

func (s *Subscriber) normaliseServices(f *faults) {
	if f.add("waiting", oneOf(&s.Waiting, WaitingOff, WaitingBusy, WaitingAny)); s.Waiting == WaitingOff {
		s.Waiting = ""
	}
	f.add("barred_get", oneOf(&s.BarredGet, TreatReject, TreatAnnounce))
	if s.WaitingKeys = nilIfEmpty(s.WaitingKeys); len(s.WaitingKeys) > maxWaitingKeys {
		f.add("waiting_keys", fmt.Errorf("%d keys are more than the limit of %d", len(s.WaitingKeys), maxWaitingKeys))
		return
	}
	for i := range s.WaitingKeys {
		if fault := s.WaitingKeys[i].normalise(s.WaitingKeys[:i]); fault != nil {
			f.add(path("waiting_keys", i)+"."+fault.Field, fault.Err)
		}
	}
}

var keySyntax = regexp.MustCompile(`^[0-9*#]{1,2}$`)

// normalise returns the key's first fault, which may be a clash with an earlier one.
func (k *WaitingKey) normalise(earlier []WaitingKey) *FieldError {
	var f faults
	if k.Key = strings.TrimSpace(k.Key); !keySyntax.MatchString(k.Key) {
		f.add("key", fmt.Errorf("%.40q is not one or two of 0-9, * and #", k.Key))
	}
	f.add("name", normaliseName(&k.Name))
	for _, other := range earlier {
		switch {
		case other.Key == k.Key:
			f.add("key", fmt.Errorf("%s is listed twice", k.Key))
		case strings.HasPrefix(other.Key, k.Key) || strings.HasPrefix(k.Key, other.Key):
			f.add("key", fmt.Errorf("%s and %.40s cannot both be keys, as one begins the other", k.Key, other.Key))
		case k.Name != "" && other.Name == k.Name:
			f.add("name", fmt.Errorf("%s is listed twice", k.Name))
		}
	}
	if k.Message = strings.ToLower(strings.TrimSpace(k.Message)); !IsID(k.Message) && !slices.Contains(DefaultMessages(), k.Message) {
		f.add("message", fmt.Errorf("%.40q is not %s or the id of an announcement", k.Message, strings.Join(DefaultMessages(), ", ")))
	}
	f.add("rings_before", checkRings(k.RingsBefore))
	f.add("rings", checkRings(k.Rings))
	if f.add("then", oneOf(&k.Then, AfterLoop, AfterRing, AfterCount)); k.Then != "" && k.Rings != 0 {
		f.add("then", errors.New("give rings or then, not both"))
	}
	if f != nil {
		return f[0]
	}
	return nil
}

func checkRings(n int) error {
	if n < 0 || n > maxRings {
		return fmt.Errorf("%d is not from 0 to %d", n, maxRings)
	}
	return nil
}

// String returns the key as ParseWaitingKey reads it, for example "key=5 message=two-minutes rings=10".
func (k WaitingKey) String() string {
	return joinWords([][2]string{
		{"key", k.Key}, {"name", k.Name}, {"message", k.Message},
		{"rings_before", unlessZero(k.RingsBefore)}, {"rings", unlessZero(k.Rings)}, {"then", string(k.Then)},
	})
}

// ParseWaitingKey reads words of the form KEY=VALUE. The values are checked
// when the key's record is normalised.
func ParseWaitingKey(text string) (WaitingKey, error) {
	var k WaitingKey
	before, after := "0", "0"
	err := parseWords(text, "a waiting key has key, name, message, rings_before, rings and then", map[string]*string{
		"key": &k.Key, "name": &k.Name, "message": &k.Message, "rings_before": &before, "rings": &after, "then": (*string)(&k.Then),
	})
	if err != nil {
		return WaitingKey{}, err
	}
	if k.RingsBefore, err = strconv.Atoi(before); err != nil {
		return WaitingKey{}, fmt.Errorf("rings_before: %.40q is not a whole number", before)
	}
	if k.Rings, err = strconv.Atoi(after); err != nil {
		return WaitingKey{}, fmt.Errorf("rings: %.40q is not a whole number", after)
	}
	return k, nil
}
