// Package prefix has the routing prefixes of call screening: digits between
// the plus and a subscriber's number that steer a call inside the network.
package prefix

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// Set is the prefixes of a network. One that is empty is not in use.
type Set struct {
	// Anchor leads a CS subscriber's call into IMS, and Breakout back to CS.
	Anchor   Prefix `yaml:"anchor"`
	Breakout Prefix `yaml:"breakout"`
	// Voicemail and Dictation lead to the platforms that record a message.
	Voicemail Prefix `yaml:"voicemail"`
	Dictation Prefix `yaml:"dictation"`
}

// Prefix is a plus and digits, such as +9901.
type Prefix string

var (
	syntax = regexp.MustCompile(`^\+[1-9]\d{1,7}$`)
	// subscriber is the digits of an E.164 number. With a prefix they may be more than 15.
	subscriber = regexp.MustCompile(`^[1-9]\d{2,14}$`)
)

// UnmarshalText accepts a plus and 2 to 8 digits, or nothing.
func (p *Prefix) UnmarshalText(text []byte) error {
	*p = Prefix(text)
	return p.check()
}

func (p Prefix) check() error {
	if p != "" && !syntax.MatchString(string(p)) {
		return fmt.Errorf("%.30q is not a plus and 2 to 8 digits", string(p))
	}
	return nil
}

// Add puts the prefix before a number. Both the number and the result have a plus.
func (p Prefix) Add(number string) string { return string(p) + strings.TrimPrefix(number, "+") }

// Cut returns the number behind the prefix, with a plus. Dialled needs none.
func (p Prefix) Cut(dialled string) (number string, ok bool) {
	if p == "" {
		return "", false
	}
	digits, ok := strings.CutPrefix(strings.TrimPrefix(dialled, "+"), string(p[1:]))
	if !ok || !subscriber.MatchString(digits) {
		return "", false
	}
	return "+" + digits, true
}

// Cut returns the prefix that dialled has, and the number behind it.
func (s Set) Cut(dialled string) (p Prefix, number string, ok bool) {
	for _, p := range s.list() {
		if number, ok := p.Cut(dialled); ok {
			return p, number, true
		}
	}
	return "", "", false
}

var keys = [...]string{"anchor", "breakout", "voicemail", "dictation"}

func (s Set) list() [len(keys)]Prefix {
	return [...]Prefix{s.Anchor, s.Breakout, s.Voicemail, s.Dictation}
}

// Check refuses prefixes that cannot be told apart. Its error starts with the key.
func (s Set) Check() error {
	if s.Anchor != "" && s.Breakout == "" {
		return errors.New("breakout: is needed, or an anchored call has no way back")
	}
	for i, p := range s.list() {
		if err := p.check(); err != nil {
			return fmt.Errorf("%s: %w", keys[i], err)
		}
		for j, other := range s.list() {
			if i != j && other != "" && strings.HasPrefix(string(p), string(other)) {
				return fmt.Errorf("%s: %s starts as %s does", keys[i], p, keys[j])
			}
		}
	}
	return nil
}
