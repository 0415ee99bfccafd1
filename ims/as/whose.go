package as

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/toneind"
)

// WhoseTone is how the calling side carries out a caller's choice between its
// own tone, the callee's and none.
type WhoseTone struct {
	// Mark tells the called side the choice, in Tone-Indicator; default true.
	// With or without it, a tone that the caller does not want is filtered.
	Mark *bool `yaml:"mark"`
	// OfferBoth leaves the choice to a phone that takes early sessions: the
	// caller's tone is offered beside the callee's.
	OfferBoth bool `yaml:"offer_both"`
	// Filter is what a filter rule keeps from the caller: all (the default) or video.
	Filter string `yaml:"filter"`
	// JudgeBy is the sign, in a provisional response, that the callee has a tone:
	// early-session, p-early-media, indicator or any (the default).
	JudgeBy string `yaml:"judge_by"`
}

const (
	filterAll   = "all"
	filterVideo = "video"
)

func (w WhoseTone) withDefaults() WhoseTone {
	w.Mark, w.Filter, w.JudgeBy = cmp.Or(w.Mark, new(true)), cmp.Or(w.Filter, filterAll), cmp.Or(w.JudgeBy, anySign)
	return w
}

func (w WhoseTone) check() error {
	return cmp.Or(checkWord("filter", w.Filter, filterAll, filterVideo),
		checkWord("judge_by", w.JudgeBy, anySign, earlySessionSign, earlyMediaSign, indicatorSign))
}

func checkWord(key, word string, allowed ...string) error {
	if !slices.Contains(allowed, word) {
		return fmt.Errorf("%s: %.40q is not one of %s", key, word, strings.Join(allowed, ", "))
	}
	return nil
}

// toneQuestion is what one pass of a call through the server has to decide.
type toneQuestion struct {
	mark toneind.Indicator // set before this pass, by the phone or a server; it outranks the rules
	// The sides that this pass serves. A filter server follows only the caller's filter rules.
	caller, callee, filterOnly bool
	from, to                   string // as the callee may see them
}

func (c *call) toneQuestion() toneQuestion {
	tones := c.serves(string(subscriber.ServiceTone))
	q := toneQuestion{
		mark:   toneind.Of(c.invite),
		caller: c.originating && (tones || c.serves(string(subscriber.ServiceFilter))),
		callee: c.terminating && tones, filterOnly: !tones, to: c.to,
	}
	if !c.withheld {
		q.from = c.from
	}
	return q
}

func (q toneQuestion) asksCallee() bool {
	return q.callee && q.to != "" && (q.mark == toneind.None || q.mark == toneind.Callee)
}

// ask may wait for the store. A party is nil if it has no record.
func (q toneQuestion) ask(ctx context.Context, directory Directory, caller, callee *subscriber.Subscriber) subscriber.Decision {
	facts := subscriber.Call{From: q.from, To: q.to}
	if q.caller && (q.mark == toneind.None || q.mark == toneind.Caller) {
		facts.Caller = caller
	}
	if q.asksCallee() {
		facts.Callee = callee
	}
	if q.filterOnly {
		facts.Turn = func(string, string) uint64 { return 0 } // the server that plays moves a list on
	}
	d := directory.Decide(ctx, facts)
	if q.mark == toneind.Caller && facts.Caller != nil && d.Tone == "" { // the phone asks for what no rule gives
		d.Tone, d.AudioTone, d.Rule = cmp.Or(caller.Tone, caller.AudioTone), caller.AudioTone, subscriber.DefaultRule
		d.Side = subscriber.CallerSide
	}
	return d
}

// applyChoice puts the tone on the call, and with it what keeps the other away.
//
//	choice          mark     services
//	caller          caller   tone, filter
//	callee          callee   the callee's tone, if this pass serves the callee
//	filter          filter   filter
//	prefer-callee   none     waiting tone, judge
func (c *call) applyChoice(q toneQuestion, d subscriber.Decision) {
	settings := c.node.cfg.WhoseTone
	choice := cmp.Or(subscriber.Choice(q.mark), d.Choice)
	if !q.caller || q.filterOnly && choice != subscriber.Filter {
		choice = ""
	}
	if choice != "" {
		c.node.shared.choices.WithLabelValues(string(choice)).Inc()
	}
	mark := func(i toneind.Indicator) {
		if *settings.Mark {
			c.outgoing.set(toneind.HeaderName, string(i))
		}
	}
	order := toneOrder{name: d.Tone, audioName: d.AudioTone, rule: d.Rule, owner: toneind.Caller}
	byRule := q.mark == toneind.None
	switch {
	case d.Side == subscriber.CalleeSide:
		order.owner, order.announce = toneind.Callee, *settings.Mark
		c.addTone(order)
	case choice == subscriber.ChooseCallee:
		mark(toneind.Callee)
	case choice == subscriber.Filter && byRule && settings.Filter == filterVideo:
		c.add(&toneFilter{call: c, videoOnly: true})
	case choice == subscriber.Filter:
		mark(toneind.Filter)
		c.add(&toneFilter{call: c})
	case choice == subscriber.PreferCallee:
		order.waiting = true
		c.add(&judge{own: c.addTone(order), filter: toneFilter{call: c}, sign: settings.JudgeBy})
	case choice == subscriber.ChooseCaller && byRule && settings.OfferBoth && c.takesEarlySessions():
		c.addTone(order)
	case choice == subscriber.ChooseCaller:
		mark(toneind.Caller)
		if d.Tone != "" {
			c.addTone(order)
		}
		c.add(&toneFilter{call: c})
		c.quiet = false
	case q.mark == toneind.Caller && !c.originating:
		c.quiet = true // the calling side has the record
	}
}

func (c *call) takesEarlySessions() bool {
	return chooseModel(c.node.cfg.Model, c.phone, c.outgoing.session() != nil) == EarlySession
}
