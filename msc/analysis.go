package msc

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// destination is what number analysis makes of a called number.
type destination struct {
	number string // with a plus if it is international
	action routing
	// brokenOut says that IMS has served the callee of this call, tone and record included.
	brokenOut bool
}

type routing uint8

const (
	askHLR    routing = iota
	useRoute          // over a trunk, by Config.Routes
	toVisitor         // a roaming number of ours
	useSIP            // into IMS
)

// address is a called number as far as it has come.
type address struct {
	digits string
	nature isup.Nature
	from   string // fromPhones, fromSIP, or a trunk's name
}

func (n *Node) analyseDialled(called *dtap.Number) (destination, error) {
	a := address{digits: called.Digits, nature: isup.NatureUnknown, from: fromPhones}
	switch called.Type {
	case dtap.International:
		a.nature = isup.NatureInternational
	case dtap.National:
		a.nature = isup.NatureNational
	}
	return n.analyse(a)
}

// analyseURI takes the breakout prefix off first, as the two together may be longer
// than any number.
func (n *Node) analyseURI(uri sip.URI) (destination, error) {
	user, _, _ := strings.Cut(cmp.Or(uri.User, uri.Host), ";")
	subscriber, brokenOut := n.cfg.Prefixes.Breakout.Cut(user)
	if brokenOut = brokenOut && strings.HasPrefix(user, "+"); brokenOut {
		uri = sip.URI{Scheme: "sip", User: subscriber, Host: uri.Host}
	}
	called, err := calledAddress(uri, n.cfg.Region)
	if err != nil {
		return destination{}, err
	}
	to, err := n.analyse(called)
	to.brokenOut = brokenOut
	return to, err
}

// anchored returns an international number that has the anchor prefix.
func (n *Node) anchored(digits string, international bool) (string, bool) {
	_, has := n.cfg.Prefixes.Anchor.Cut(digits)
	return "+" + digits, has && international
}

// analyse decides on a whole number.
func (n *Node) analyse(a address) (destination, error) {
	international, err := a.international(n.cfg.Region)
	incoming := a.from != fromPhones && (a.from != fromSIP || !n.cfg.isMGCF())
	if incoming && n.vlr.roaming.contains(international) {
		return destination{number: international, action: toVisitor}, nil
	}
	if to, ok := n.anchored(a.digits, a.nature == isup.NatureInternational); ok && incoming && n.cfg.isMGCF() {
		return destination{number: to, action: useSIP}, nil
	}
	if p, _, reserved := n.cfg.Prefixes.Cut(international); reserved && !incoming {
		return destination{number: international}, failure(dtap.CauseUnassignedNumber, "%s is the network's own prefix", p)
	}
	rule, form := n.ruleFor(a, international)
	switch {
	case rule == nil && incoming && n.cfg.isMGCF() && err == nil:
		return destination{number: international, action: useSIP}, nil
	case rule == nil && incoming:
		return destination{number: international}, failure(dtap.CauseUnassignedNumber, "%q is no roaming number, and analysis has no rule for it", a.digits)
	case rule == nil && err != nil:
		return destination{}, failure(dtap.CauseInvalidNumberFormat, "%v", err)
	case rule == nil:
		return destination{number: international, action: askHLR}, nil
	case rule.To == "refuse":
		return destination{number: form}, failure(uint8(cmp.Or(rule.Cause, dtap.CauseUnassignedNumber)), "analysis refuses numbers that start with %s", rule.Prefix)
	}
	if least, most := rule.lengths(); countDigits(form) < least || countDigits(form) > most {
		return destination{number: form}, failure(dtap.CauseInvalidNumberFormat, "%s does not have from %d to %d digits", form, least, most)
	}
	result := rewrite(form, rule.Strip, rule.Prepend)
	if rule.To == fromSIP {
		return destination{number: result, action: useSIP}, nil
	}
	if rule.To == "route" {
		if incoming && n.vlr.roaming.contains(result) {
			return destination{number: result, action: toVisitor}, nil
		}
		return destination{number: result, action: useRoute}, nil
	}
	if result, err = number.Parse(result, n.cfg.Region); err != nil {
		return destination{number: form}, failure(dtap.CauseInvalidNumberFormat, "%v", err)
	}
	return destination{number: result, action: askHLR}, nil
}

func (a address) international(region string) (string, error) {
	return e164(a.digits, a.nature == isup.NatureInternational, a.nature == isup.NatureNational, region)
}

// e164 reads digits by their nature of address, which may be neither of the two.
func e164(digits string, international, national bool, region string) (string, error) {
	switch {
	case international:
		return number.Parse("+"+digits, region)
	case national:
		return number.National(digits, region)
	default:
		return number.Parse(digits, region)
	}
}

// ruleFor returns the rule for a number, and the form of the number that it matches.
func (n *Node) ruleFor(a address, international string) (*NumberRule, string) {
	if rule := n.longestRule(a.digits, a.from); rule != nil && a.nature != isup.NatureInternational {
		return rule, a.digits
	}
	return n.longestRule(international, a.from), international
}

// longestRule prefers, of two with one prefix, the rule that names its source.
func (n *Node) longestRule(form, from string) (best *NumberRule) {
	for i, r := range n.cfg.Analysis {
		if r.serves(from) && strings.HasPrefix(form, r.Prefix) &&
			(best == nil || len(r.Prefix) > len(best.Prefix) || r.Prefix == best.Prefix && r.From != "") {
			best = &n.cfg.Analysis[i]
		}
	}
	return best
}

// completeness is what can be told of a number that has not ended in ST.
type completeness uint8

const (
	whole        completeness = iota // or beyond saving by more digits
	perhapsWhole                     // it would do, but so would a longer one
	tooShort
)

func (n *Node) completeness(a address) completeness {
	international, _ := a.international(n.cfg.Region)
	if len(a.digits) >= maxDigits || n.vlr.roaming.contains(international) {
		return whole
	}
	grows := slices.ContainsFunc(a.readings(n.cfg.Region), func(form string) bool { return n.beginsNumber(form, a.from) })
	rule, form := n.ruleFor(a, international)
	switch {
	case rule == nil && n.cfg.isMGCF():
		return perhapsWhole
	case rule == nil && grows:
		return tooShort
	case rule == nil || rule.To == "refuse" && !grows:
		return whole
	}
	switch least, most := rule.lengths(); {
	case countDigits(form) < least:
		return tooShort
	case countDigits(form) < most || grows:
		return perhapsWhole
	}
	return whole
}

// readings lists the forms that the first digits of a number may stand for.
func (a address) readings(region string) []string {
	national := number.CountryPrefix(region) + a.digits
	switch a.nature {
	case isup.NatureInternational:
		return []string{"+" + a.digits}
	case isup.NatureNational:
		return []string{a.digits, national}
	default:
		return []string{a.digits, national, "+" + strings.TrimPrefix(a.digits, "00")}
	}
}

// beginsNumber reports whether more digits could make form a roaming number,
// another rule's prefix, or long enough for its rule.
func (n *Node) beginsNumber(form, from string) bool {
	first := n.cfg.VLR.FirstMSRN
	last := "+" + strconv.FormatUint(n.vlr.roaming.first+uint64(n.cfg.VLR.MSRNs-1), 10)
	if len(form) < len(first) && first[:len(form)] <= form && form <= last[:len(form)] {
		return true
	}
	if rule := n.longestRule(form, from); rule != nil {
		if least, _ := rule.lengths(); countDigits(form) < least {
			return true
		}
	}
	return slices.ContainsFunc(n.cfg.Analysis, func(r NumberRule) bool {
		return r.serves(from) && len(form) < len(r.Prefix) && strings.HasPrefix(r.Prefix, form)
	})
}

// serves keeps a call that came from IMS from going straight back.
func (r *NumberRule) serves(from string) bool {
	return r.From == from || r.From == "" && (r.To != fromSIP || from != fromSIP)
}

func (r *NumberRule) lengths() (least, most int) {
	most = maxDigits
	if strings.HasPrefix(r.Prefix, "+") {
		most = 15
	}
	return cmp.Or(r.Digits, r.MinDigits, 1), cmp.Or(r.Digits, r.MaxDigits, most)
}

func countDigits(form string) int { return len(strings.TrimPrefix(form, "+")) }

func rewrite(form string, strip int, prepend string) string {
	if strip == 0 && prepend == "" {
		return form
	}
	digits := strings.TrimPrefix(form, "+")
	return prepend + digits[min(strip, len(digits)):]
}

func (n *Node) routeTo(to string) (best *Route) {
	for i, r := range n.cfg.Routes {
		if strings.HasPrefix(to, r.Prefix) && (best == nil || len(r.Prefix) > len(best.Prefix)) {
			best = &n.cfg.Routes[i]
		}
	}
	return best
}

// called writes a number as the route's IAMs have it.
func (r *Route) called(to string) isup.CalledNumber {
	digits, international := strings.CutPrefix(rewrite(to, r.Strip, r.Prepend), "+")
	called := isup.Called(digits)
	if !international {
		if called.Nature = isup.NatureUnknown; r.National {
			called.Nature = isup.NatureNational
		}
	}
	return called
}
