package mrs

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/preview"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

const (
	// longestMessage fits subscriber.MaxMessageSize.
	longestMessage = 4 * time.Minute
	// savingLimit bounds decoding a message, which may run ffmpeg.
	savingLimit = 30 * time.Second
)

var errNoMailbox = errors.New("no such subscriber, or no room for a message")

// mailboxes keep what callers say.
type mailboxes interface {
	CanLeaveMessage(ctx context.Context, number string) bool
	LeaveMessage(ctx context.Context, number string, m subscriber.Message, wav []byte) error
}

// message is the state of a call to the voicemail or dictation prefix, under the call's lock.
//
//	INVITE prefix and number ->
//	<- 200
//	ACK                      ->
//	<= greeting
//	speech                   =>
//	BYE, from either side        the message is stored
type message struct {
	tape    *tape       // nil unless the call holds one of MaxRecordings
	tapeEnd *time.Timer // MaxMessage, from the greeting's end
}

// readMessageOrder returns false unless the INVITE has the voicemail or dictation prefix.
func (c Config) readMessageOrder(invite *sip.Request) (order, bool) {
	digits, _, _ := strings.Cut(strings.TrimPrefix(dialled(invite.Recipient), "tel:"), ";")
	p, owner, ok := c.Prefixes.Cut(digits)
	if !ok || p != c.Prefixes.Voicemail && p != c.Prefixes.Dictation {
		return order{}, false
	}
	o := order{service: recording, parties: c.parties(invite), schedule: once, left: subscriber.ToVoicemail}
	o.parties.Called, o.named.Tone = owner, catalogue.Message("voicemail")
	if p == c.Prefixes.Dictation {
		o.left, o.named.Tone = subscriber.ToDictation, catalogue.Message("dictation")
	}
	return o, true
}

// greetings returns the greeting in the codecs that can be recorded: first
// those that are decoded in this process, then those that need ffmpeg.
func (c Config) greetings(ctx context.Context, o order) ([]candidate, error) {
	if c.Mailboxes == nil || !c.Mailboxes.CanLeaveMessage(ctx, o.parties.Called) {
		return nil, errNoMailbox
	}
	greeting, err := c.Tones.Clip(ctx, o.named.Tone)
	if err != nil {
		return nil, err
	}
	var list []candidate
	for _, usable := range []func(media.Codec) bool{preview.DecodesItself, preview.Decodes} {
		clip := *greeting
		clip.Tracks = slices.DeleteFunc(slices.Clone(clip.Tracks), func(t *media.Track) bool { return !usable(t.Codec) })
		list = append(list, candidate{clip: &clip})
	}
	return list, nil
}

// takeTape reports false if MaxRecordings are under way.
func (c *call) takeTape() bool {
	select {
	case c.n.tapes <- struct{}{}:
		c.tape = newTape(c.n.cfg.MaxMessage)
		c.media.onSound = c.tape.receive
		return true
	default:
		return false
	}
}

func (c *call) returnTape() {
	if c.tape != nil {
		c.tape = nil
		<-c.n.tapes
	}
}

// record follows the greeting.
func (c *call) record() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.tape == nil {
		return // the call has ended
	}
	c.tape.start()
	c.tapeEnd = time.AfterFunc(c.n.cfg.MaxMessage, func() { c.hangUp("max_message") })
}

// keepMessage stores the message on another goroutine, as all calls share this one.
func (c *call) keepMessage() {
	if c.tape == nil {
		return
	}
	if c.tapeEnd != nil {
		c.tapeEnd.Stop()
	}
	parts, began := c.tape.stop()
	c.tape = nil
	c.n.lookups.Go(func() {
		defer func() { <-c.n.tapes }()
		result := "stored"
		if len(parts) == 0 {
			result = "empty"
		} else if err := c.store(parts, began); err != nil {
			result = "lost"
			c.log.Warn("a message is lost", "subscriber", c.parties.Called, "error", err)
		}
		c.n.messages.WithLabelValues(string(c.left), result).Inc()
	})
}

// store outlasts the node's context, so that Close loses no message.
func (c *call) store(parts []*media.Track, began time.Time) error {
	ctx, cancel := context.WithTimeout(context.Background(), savingLimit)
	defer cancel()
	wav, length, err := preview.Recording(ctx, parts)
	if err != nil {
		return err
	}
	m := subscriber.Message{Kind: c.left, Withheld: c.parties.Withheld, Time: began, Seconds: length.Seconds()}
	if !m.Withheld {
		m.From = c.parties.Caller
	}
	return c.n.cfg.Mailboxes.LeaveMessage(ctx, c.parties.Called, m, wav)
}
