package subscriber

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// The bounds of what one subscriber keeps.
const (
	MaxBarred        = 500
	MaxAnnouncements = 20
	MaxPhrases       = 50 // stored texts, and stored notices
	MaxContacts      = 500
	MaxMessages      = 50
	MaxHistory       = 200 // the oldest call gives way
	MaxOwnTones      = 10

	MaxLabel  = 64  // characters in the name of a contact or an announcement
	MaxText   = 480 // characters
	MaxNotice = 140 // characters

	MaxPicture          = 128 << 10 // bytes
	MaxPictureSide      = 2048      // pixels
	MaxMessageSize      = 4 << 20   // bytes of WAV
	MaxAnnouncementTime = time.Minute

	// NoticeLife is how long a notice waits for its call, unless its caller says otherwise.
	NoticeLife    = 2 * time.Minute
	MaxNoticeLife = 10 * time.Minute
	// NoticeRate is how many notices a caller may post within NoticeWindow.
	NoticeRate   = 10
	NoticeWindow = time.Minute
)

// Withheld stands in a barring list for every caller that shows no number.
const Withheld = "withheld"

// Barred is an entry of a barring list.
type Barred struct {
	Number  string    `json:"number" doc:"E.164, or 'withheld' for every caller that shows no number"`
	Created time.Time `json:"created"`
}

// Announcement describes a recording that a subscriber plays to callers.
type Announcement struct {
	ID      string    `json:"id"`
	Name    string    `json:"name"`
	Seconds float64   `json:"seconds"`
	Version string    `json:"version" doc:"changes with the sound"`
	Created time.Time `json:"created"`
}

// Phrase is a stored text, or a stored notice.
type Phrase struct {
	ID      string    `json:"id"`
	Text    string    `json:"text"`
	Created time.Time `json:"created"`
}

// Notice is the reason for a call, which its caller posts before dialling.
type Notice struct {
	From    string    `json:"from"`
	To      string    `json:"to"`
	Text    string    `json:"text"`
	Created time.Time `json:"created"`
	Expires time.Time `json:"expires"`
}

// Contact is a name for a number.
type Contact struct {
	Number  string `json:"number"`
	Name    string `json:"name"`
	Picture string `json:"picture,omitempty" doc:"changes with the picture; absent without one"`
}

// Action is something that was done with an incoming call.
type Action string

// The actions.
const (
	Answered    Action = "answer"
	Missed      Action = "missed"
	Rejected    Action = "reject"
	ToVoicemail Action = "voicemail"
	ToDictation Action = "dictate"
	Blocked     Action = "block"
	Announced   Action = "announce"
	Blacklisted Action = "blacklist"
	Texted      Action = "text"
	WasBarred   Action = "barred" // the phone never rang
	AskedToWait Action = "waiting"
)

// Message describes what a caller left at the voicemail or dictation prefix.
type Message struct {
	ID       string    `json:"id"`
	Kind     Action    `json:"kind" doc:"voicemail or dictate"`
	From     string    `json:"from,omitempty" doc:"absent if withheld or unknown"`
	Withheld bool      `json:"withheld,omitempty"`
	Time     time.Time `json:"time"`
	Seconds  float64   `json:"seconds"`
	Heard    bool      `json:"heard"`
}

// PastCall is an incoming call in a subscriber's history.
type PastCall struct {
	ID       string    `json:"id"`
	Time     time.Time `json:"time" doc:"when it arrived"`
	From     string    `json:"from,omitempty" doc:"absent if withheld or unknown"`
	Withheld bool      `json:"withheld,omitempty"`
	Video    bool      `json:"video,omitempty"`
	Actions  []Action  `json:"actions" doc:"answer, missed, reject, voicemail, dictate, block, announce, blacklist, text, barred or waiting"`

	Notice       string `json:"notice,omitempty" doc:"the caller's"`
	Announcement string `json:"announcement,omitempty" doc:"the id of the one that was played"`
	Text         string `json:"text,omitempty" doc:"the words that were sent"`
	Waiting      string `json:"waiting,omitempty" doc:"the waiting message that was played"`
	Message      string `json:"message,omitempty" doc:"the id of the message that the caller left, while it is kept"`
}

// NewID returns an id that cannot be guessed. It starts with a letter, so that
// no spreadsheet takes it for a number.
func NewID() string {
	var random [10]byte
	_, _ = rand.Read(random[:]) // never fails
	return "k" + hex.EncodeToString(random[:])
}

var idSyntax = regexp.MustCompile(`^k[0-9a-f]{20}$`)

// IsID reports whether text has the form of NewID's.
func IsID(text string) bool { return idSyntax.MatchString(text) }

// Line returns what a person typed as one line of 1 to limit characters. White
// space becomes single spaces. What could steer a terminal, a header or the
// direction of the text around it is refused.
func Line(text string, limit int) (string, error) {
	if !utf8.ValidString(text) {
		return "", errors.New("it is not UTF-8 text")
	}
	text = norm.NFC.String(strings.Join(strings.Fields(strings.ReplaceAll(text, "\ufeff", "")), " "))
	for _, r := range text {
		if unicode.IsControl(r) || r >= '\u202a' && r <= '\u202e' || r >= '\u2066' && r <= '\u2069' {
			return "", fmt.Errorf("it has the control character %U", r)
		}
	}
	switch length := utf8.RuneCountInString(text); {
	case length == 0:
		return "", errors.New("it is empty")
	case length > limit:
		return "", fmt.Errorf("%d characters are more than the limit of %d", length, limit)
	}
	return text, nil
}
