package msc

import (
	"strings"
	"time"
	"unicode"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/charging"
	"example.org/ringback/internal/clue"
	"example.org/ringback/sigtran/isup"
)

// Record tells how a call went: one from a phone of the MSC, or one that it took
// as gateway MSC. A time is zero if the call never got that far.
type Record struct {
	// Caller and Called are E.164 with the plus. Called is empty if what was
	// dialled is no number.
	Caller, Called string
	// Withheld says that the callee must not learn who called.
	Withheld bool

	Setup    time.Time // the caller's SETUP, or the IAM
	Alerting time.Time // the callee began to ring
	ToneAt   time.Time // the tone was connected to the caller
	Answer   time.Time // the callee's answer, not the early CONNECT
	End      time.Time

	// Tone and Rule are what the media server said that it played, and why.
	Tone, Rule string
	// Cause is that of Q.850.
	Cause uint8
}

// playedTone is a tone that has reached the caller.
type playedTone struct {
	catalogue.Report
	at time.Time
}

// record reports the call, if it got as far as SETUP and IMS has no record of it.
func (c *call) record() {
	if c.node.cfg.OnRecord == nil || c.dialled.IsZero() || c.recordedInIMS {
		return
	}
	c.node.cfg.OnRecord(Record{
		Caller: c.from, Called: c.to, Withheld: c.withheld,
		Setup: c.dialled, Alerting: c.alerted, Answer: c.answered, End: time.Now(), Cause: c.ending.cause,
		ToneAt: c.played.at, Tone: c.played.Tone, Rule: c.played.Rule,
	})
}

// Under terminating control one exchange plays the tone and another writes the
// record. No standard parameter names a tone, so a CPG carries one of the
// national range: the tone's name, a line feed, and the rule.
const paramTonePlayed isup.Code = 0xF0

// maxTonePlayed bounds that parameter, in octets.
const maxTonePlayed = 200

func (c *call) notePlayed(report catalogue.Report) {
	c.played = playedTone{report, time.Now()}
	clue.Tell(c.leg(), clue.Played{Tone: report.Tone, Rule: report.Rule})
	if text := report.Tone + "\n" + report.Rule; c.callee.phone != nil && len(text) <= maxTonePlayed {
		c.caller.trunk.carrier.send(withNational(isup.NewCPG(0, isup.EventInBand, true), paramTonePlayed, text))
	}
}

func (c *call) readPlayed(m *isup.Message) {
	if value, ok := m.Get(paramTonePlayed); ok && c.node.cfg.Tones.Control == Terminating {
		printable := func(text string) string {
			return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, ""), unicode.IsControl), "")
		}
		tone, rule, _ := strings.Cut(string(value), "\n")
		c.played = playedTone{catalogue.Report{Tone: printable(tone), Rule: printable(rule)}, time.Now()}
		clue.Tell(c.leg(), clue.Played{Tone: c.played.Tone, Rule: c.played.Rule})
	}
}

// paramRecorded, also of the national range, carries an application server's mark
// back to the exchange that would write the record.
const paramRecorded isup.Code = 0xF1

// marked adds that parameter to a message toward the caller, if it is due.
func (l *trunkLeg) marked(m *isup.Message) *isup.Message {
	if l.incoming() && l.task.recordedInIMS {
		return withNational(m, paramRecorded, charging.Mark)
	}
	return m
}

func (l *trunkLeg) readMark(m *isup.Message) {
	if value, _ := m.Get(paramRecorded); !l.incoming() && string(value) == charging.Mark {
		l.task.recordedInIMS = true
	}
}

// withNational adds a parameter that any other exchange drops without a word (Q.763 3.41).
func withNational(m *isup.Message, code isup.Code, value string) *isup.Message {
	const discardIfUnknown = 0xD1
	m.Params = append(m.Params,
		isup.Param{Code: code, Value: []byte(value)},
		isup.Param{Code: isup.ParamParameterCompatibility, Value: []byte{byte(code), discardIfUnknown}})
	return m
}
