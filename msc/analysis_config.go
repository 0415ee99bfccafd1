package msc

import (
	"fmt"
	"regexp"
	"slices"
)

// NumberRule says what to do with the called numbers that start with Prefix,
// whether a phone dials them or they come in an IAM. The longest prefix wins.
// With no rule, a dialled number goes to the HLR, and an incoming one must be a
// roaming number of this MSC. An MGCF sends calls from its trunks to IMS, and
// calls from IMS to the HLR.
type NumberRule struct {
	// Prefix, with a plus, is matched against the number's international form.
	// Without, it is matched against the digits as they came, and goes first.
	Prefix string `yaml:"prefix"`
	// From keeps the rule to calls from "phones" or "sip", or from the trunk of that name.
	From string `yaml:"from"`
	// Digits is the number's length, in the form that Prefix has. MinDigits and
	// MaxDigits are for a length that varies.
	Digits    int `yaml:"digits"`
	MinDigits int `yaml:"min_digits"`
	MaxDigits int `yaml:"max_digits"`
	// Strip takes off leading digits, and any plus with them. Prepend then puts
	// others there, with a plus if the result is international.
	Strip   int    `yaml:"strip"`
	Prepend string `yaml:"prepend"`
	// To is "hlr", "route", "refuse" or, in an MGCF, "sip".
	To string `yaml:"to"`
	// Cause is the Q.850 cause of a refusal. Default 1.
	Cause int `yaml:"cause"`
}

// Route sends the numbers that start with Prefix over a trunk: roaming numbers,
// and those that a NumberRule sends here. The longest prefix wins.
type Route struct {
	Prefix string `yaml:"prefix"`
	Trunk  string `yaml:"trunk"`
	// Alternates are tried in order when Trunk has no circuit, or is congested.
	Alternates []string `yaml:"alternates"`
	// Strip and Prepend rewrite the number for the IAM, as in a NumberRule. One
	// with a plus goes as international; any other as national if National is
	// set, and else as of unknown nature.
	Strip    int    `yaml:"strip"`
	Prepend  string `yaml:"prepend"`
	National bool   `yaml:"national"`
	// Overlap is how many digits go in the IAM. Each of the rest goes in a SAM.
	// Zero sends them all at once.
	Overlap int `yaml:"overlap"`
}

const (
	fromPhones = "phones"
	// maxDigits bounds a called number, with room for prefixes before E.164's 15.
	maxDigits = 32
)

var dialPrefix = regexp.MustCompile(`^(\+\d{0,15}|\d{1,32})$`)

func (c *Config) hasTrunk(name string) bool {
	return slices.ContainsFunc(c.Trunks, func(t Trunk) bool { return t.Name == name })
}

func checkRewriting(prefix string, strip int, prepend string) error {
	switch {
	case !dialPrefix.MatchString(prefix):
		return fmt.Errorf("prefix: %q is not digits, with a plus if they are international", prefix)
	case strip < 0 || strip > maxDigits:
		return fmt.Errorf("strip: must be from 0 to %d", maxDigits)
	case prepend != "" && !dialPrefix.MatchString(prepend):
		return fmt.Errorf("prepend: %q is not digits, with or without a plus", prepend)
	}
	return nil
}

func (c *Config) checkRoutes() error {
	for i, r := range c.Routes {
		if err := checkRewriting(r.Prefix, r.Strip, r.Prepend); err != nil {
			return fmt.Errorf("routes.%d.%w", i, err)
		}
		switch {
		case !c.hasTrunk(r.Trunk):
			return fmt.Errorf("routes.%d.trunk: trunks has no %q", i, r.Trunk)
		case r.Overlap < 0:
			return fmt.Errorf("routes.%d.overlap: must not be negative", i)
		}
		for j, name := range r.Alternates {
			if !c.hasTrunk(name) {
				return fmt.Errorf("routes.%d.alternates.%d: trunks has no %q", i, j, name)
			}
		}
	}
	return nil
}

func (c *Config) checkAnalysis() error {
	for i, r := range c.Analysis {
		if err := checkRewriting(r.Prefix, r.Strip, r.Prepend); err != nil {
			return fmt.Errorf("analysis.%d.%w", i, err)
		}
		least, most := r.lengths()
		switch {
		case r.To == fromSIP && (!c.isMGCF() || r.From == fromSIP):
			return fmt.Errorf("analysis.%d.to: only a call from an MGCF's trunk can go to sip", i)
		case r.To != "hlr" && r.To != "route" && r.To != "refuse" && r.To != fromSIP:
			return fmt.Errorf("analysis.%d.to: write hlr, route or refuse, or sip in an MGCF", i)
		case r.From != "" && r.From != fromPhones && !c.hasTrunk(r.From) && (r.From != fromSIP || !c.isMGCF()):
			return fmt.Errorf("analysis.%d.from: %q is neither phones nor a trunk", i, r.From)
		case r.Digits != 0 && (r.MinDigits != 0 || r.MaxDigits != 0):
			return fmt.Errorf("analysis.%d.digits: give this, or min_digits and max_digits", i)
		case least < 1 || most < max(least, countDigits(r.Prefix)) || most > maxDigits:
			return fmt.Errorf("analysis.%d: no number with this prefix has from %d to %d digits (the most is %d)", i, least, most, maxDigits)
		case r.Cause < 0 || r.Cause > 127:
			return fmt.Errorf("analysis.%d.cause: must be from 1 to 127", i)
		case slices.ContainsFunc(c.Analysis[:i], func(o NumberRule) bool { return o.Prefix == r.Prefix && o.From == r.From }):
			return fmt.Errorf("analysis.%d.prefix: an earlier rule has it", i)
		}
	}
	return nil
}
