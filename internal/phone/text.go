package phone

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/sms"
	"example.org/ringback/sigtran/dtap"
)

// Text is a short message that a phone has received whole.
type Text struct {
	From, Body string
	At         time.Time
}

// A phone forgets its oldest text, and its oldest unfinished one, beyond these.
const maxTexts, maxUnfinished = 100, 8

// unfinished is a concatenated message of which parts are missing.
type unfinished struct {
	from      string
	reference uint16
	total     uint8
	parts     map[uint8]string
}

// Texts returns the short messages that the phone keeps, the oldest first.
func (h *Handset) Texts() []Text {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.texts)
}

// onCP takes a short message, beside whatever else the connection carries (TS 24.011).
func (c *connection) onCP(m dtap.Message) {
	if m.Type != sms.CPData {
		return // the network's last word, on which nothing waits
	}
	if c.state == paged {
		c.idle()
	}
	reply := m.Transaction.Reply()
	data, err := sms.Unwrap(m.Body)
	if err == nil && data.Type != sms.DataToPhone {
		err = fmt.Errorf("relay message %d", data.Type)
	}
	if err != nil {
		c.probe.Dropped("sms", "malformed", err)
		c.sendNAS(dtap.Message{Type: sms.CPError, Transaction: reply, Body: []byte{sms.CauseInvalidMandatory}})
		return
	}
	c.sendNAS(dtap.Message{Type: sms.CPAck, Transaction: reply})
	report := sms.Relay{Type: sms.AckFromPhone, Reference: data.Reference}
	if d, err := sms.ParseDeliver(data.TPDU); err != nil {
		c.probe.Dropped("sms", "malformed", err)
		report.Type, report.Cause = sms.ErrorFromPhone, sms.CauseProtocolError
	} else if !bytes.Equal(m.Body, c.lastText) { // else the network repeats it
		c.lastText = m.Body
		c.handset.keep(d)
	}
	answer, _ := report.Wrap(reply) // only RP-DATA can fail
	c.sendNAS(answer)
}

func (h *Handset) keep(d sms.Deliver) {
	if body, whole := h.assemble(d); whole {
		h.texts = append(newest(h.texts, maxTexts-1), Text{From: d.From, Body: body, At: time.Now()})
		h.log.Info("short message received", "from", d.From, "text", body)
		h.change()
	}
}

func (h *Handset) assemble(d sms.Deliver) (body string, whole bool) {
	if d.Part.Total <= 1 {
		return d.Text, true
	}
	i := slices.IndexFunc(h.unfinished, func(u unfinished) bool {
		return u.from == d.From && u.reference == d.Part.Reference && u.total == d.Part.Total
	})
	if i < 0 {
		h.unfinished = append(newest(h.unfinished, maxUnfinished-1), unfinished{d.From, d.Part.Reference, d.Part.Total, map[uint8]string{}})
		i = len(h.unfinished) - 1
	}
	parts := h.unfinished[i].parts
	if parts[d.Part.Number] = d.Text; len(parts) < int(d.Part.Total) {
		return "", false
	}
	h.unfinished = slices.Delete(h.unfinished, i, i+1)
	var text strings.Builder
	for n := range d.Part.Total {
		text.WriteString(parts[n+1])
	}
	return text.String(), true
}

func newest[T any](all []T, count int) []T { return all[max(0, len(all)-count):] }
