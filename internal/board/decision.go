package board

import (
	"fmt"
	"strings"
)

// Action is what becomes of the caller.
type Action string

// The actions. A judge sees neither Answer, which goes to the phone, nor
// Blacklist and Text, which Normal spells out.
const (
	Answer    Action = "answer"
	Reject    Action = "reject"
	Voicemail Action = "voicemail"
	Dictate   Action = "dictate"
	Block     Action = "block"
	Announce  Action = "announce"
	Wait      Action = "waiting"   // the call rings on
	Blacklist Action = "blacklist" // Block with Bar
	Text      Action = "text"      // Reject with a text
)

// Decision is one action and what is combined with it.
type Decision struct {
	Action       Action `json:"action" yaml:"action" enum:"answer,reject,voicemail,dictate,block,announce,blacklist,text,waiting" doc:"blacklist is block with bar, and text is reject with text"`
	Announcement string `json:"announcement,omitempty" yaml:"announcement" doc:"for announce: the id of one of the subscriber's announcements"`
	Bar          bool   `json:"bar,omitempty" yaml:"bar" doc:"also add the caller to the barring list"`
	Text         string `json:"text,omitempty" yaml:"text" doc:"also send the stored text with this id"`
	Key          string `json:"key,omitempty" yaml:"key" doc:"for waiting: keys, as if pressed"`
	Message      string `json:"message,omitempty" yaml:"message" doc:"for waiting: a message's name, instead of key"`
	Nonce        string `json:"nonce,omitempty" yaml:"nonce" doc:"any text that is new for each tap and the same in its repeats"`
}

const maxField = 100

// Normal checks a decision, and gives it the one form that its equals share.
func (d Decision) Normal() (Decision, error) {
	switch d.Action {
	case Blacklist:
		d.Action, d.Bar = Block, true
	case Text:
		if d.Action = Reject; d.Text == "" {
			return d, invalidError("the action text needs the id of a text")
		}
	case Answer, Reject, Voicemail, Dictate, Block, Announce, Wait:
	default:
		return d, invalidError(fmt.Sprintf("there is no action %.40q", d.Action))
	}
	for _, field := range []string{d.Announcement, d.Text, d.Key, d.Message, d.Nonce} {
		if len(field) > maxField || strings.ContainsFunc(field, func(r rune) bool { return r < ' ' || r > '~' }) {
			return d, invalidError(fmt.Sprintf("an id, key, name or nonce has at most %d printable ASCII characters", maxField))
		}
	}
	switch {
	case (d.Action == Announce) != (d.Announcement != ""):
		return d, invalidError("the action announce needs an announcement, and no other action takes one")
	case d.Action == Wait && (d.Key == "") == (d.Message == ""):
		return d, invalidError("the action waiting needs either a key or a message")
	case d.Action != Wait && d.Key+d.Message != "":
		return d, invalidError("only the action waiting takes a key or a message")
	case (d.Action == Answer || d.Action == Wait) && (d.Bar || d.Text != ""):
		return d, invalidError(fmt.Sprintf("the action %s cannot be combined with barring or a text", d.Action))
	}
	return d, nil
}

// String names the parts, such as "announce, bar, text".
func (d Decision) String() string {
	parts := string(d.Action)
	if d.Bar {
		parts += ", bar"
	}
	if d.Text != "" {
		parts += ", text"
	}
	return parts
}

// repeats reports whether d asks for nothing but what earlier did. Only a
// waiting message can be wanted twice, which a new nonce says.
func (d Decision) repeats(earlier *Decision) bool {
	if earlier == nil {
		return false
	}
	if d.Action != Wait {
		d.Nonce = earlier.Nonce
	}
	return d == *earlier
}
