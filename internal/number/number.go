// Package number turns telephone numbers, however they are written, into E.164.
package number

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/nyaruka/phonenumbers"
)

// DefaultRegion is the country of national numbers when none is configured.
const DefaultRegion = "US"

const (
	maxText   = 256
	minDigits = 3
	maxDigits = 15
	maxShort  = 6 // digits in the short numbers of a test network
)

// Parse returns text as "+" and digits. It takes international numbers with a
// plus, with 00 or bare, the national numbers of region (an ISO 3166 code, or
// empty for the default), separators, and tel: and sip: URIs.
func Parse(text, region string) (string, error) {
	if digits, plus := strings.CutPrefix(text, "+"); plus && len(digits) >= minDigits && len(digits) <= maxDigits && digits[0] != '0' && allDigits(digits) {
		return strings.Clone(text), nil // text may be cut from a large message
	}
	region = cmp.Or(region, DefaultRegion)
	if plans()[region].lacksOnlyPlus(text) {
		return "+" + text, nil
	}
	return parseInFull(text, region)
}

func parseInFull(text, region string) (string, error) {
	digits, international := scan(withoutTrunkPrefix(userPart(text)))
	if len(text) > maxText || len(digits) < minDigits {
		return "", cmp.Or(CheckNotRounded(text), fmt.Errorf("%.40q is not a telephone number", text))
	}
	if rest, ok := strings.CutPrefix(digits, "00"); ok && !international {
		digits, international = rest, true
	}
	if !international {
		n, err := phonenumbers.Parse(digits, region)
		if err == nil && phonenumbers.IsPossibleNumberWithReason(n) == phonenumbers.IS_POSSIBLE {
			digits = Digits(phonenumbers.Format(n, phonenumbers.E164))
		} else if lacksDigits(digits) {
			return "", fmt.Errorf("%.40q is too short, for %s and for an international number; write it with a plus if it is right", text, region)
		}
	}
	switch {
	case len(digits) > maxDigits:
		return "", fmt.Errorf("%.40q would be +%.40s, which has more than %d digits", text, digits, maxDigits)
	case len(digits) < minDigits || digits[0] == '0':
		return "", fmt.Errorf("%.40q is neither an international number nor a national one in %s", text, region)
	}
	return "+" + digits, nil
}

// lacksDigits keeps a mistyped national number from passing for another country's.
func lacksDigits(digits string) bool {
	n, err := phonenumbers.Parse("+"+digits, "")
	if err != nil || len(digits) <= maxShort {
		return false
	}
	reason := phonenumbers.IsPossibleNumberWithReason(n)
	return reason == phonenumbers.TOO_SHORT || reason == phonenumbers.IS_POSSIBLE_LOCAL_ONLY
}

// withoutTrunkPrefix drops the (0) of +44 (0)20 7946 0123.
func withoutTrunkPrefix(text string) string {
	if before, after, ok := strings.Cut(text, "(0)"); ok && len(before) > 1 {
		return before + after
	}
	return text
}

// CheckNotRounded refuses scientific notation, such as 1.2E+10 or 1,2e10.
func CheckNotRounded(text string) error {
	at := strings.IndexAny(text, "eE")
	if at < 0 {
		return nil
	}
	mantissa := strings.TrimLeft(strings.TrimSpace(text[:at]), "+")
	exponent := strings.TrimLeft(strings.TrimSpace(text[at+1:]), "+")
	if !allDigits(strings.NewReplacer(".", "", ",", "").Replace(mantissa)) || !allDigits(exponent) {
		return nil
	}
	return fmt.Errorf("%.40q is in scientific notation: a spreadsheet has ruined this number; format the column as text and enter it again", text)
}

func allDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

// National returns the E.164 form of a national significant number of region.
func National(digits, region string) (string, error) {
	return Parse(CountryPrefix(region)+digits, region)
}

// CountryPrefix returns the plus and the country code of region.
func CountryPrefix(region string) string {
	return "+" + strconv.Itoa(phonenumbers.GetCountryCodeForRegion(cmp.Or(region, DefaultRegion)))
}

// KnownRegion reports whether region is an ISO 3166 code with a numbering plan.
func KnownRegion(region string) bool {
	return phonenumbers.GetCountryCodeForRegion(region) != 0
}

// Digits returns an E.164 number as SS7 carries it, without the plus.
func Digits(e164 string) string { return strings.TrimPrefix(e164, "+") }

// userPart strips a URI down to its number, with a global phone-context in
// front of a local one (RFC 3966 5.1.5).
func userPart(text string) string {
	text = strings.ToLower(strings.Trim(strings.TrimSpace(text), "<>"))
	for _, scheme := range []string{"tel:", "sip:", "sips:"} {
		text = strings.TrimPrefix(text, scheme)
	}
	text, _, _ = strings.Cut(text, "@")
	user, params, _ := strings.Cut(strings.ReplaceAll(text, "%2b", "+"), ";")
	for param := range strings.SplitSeq(params, ";") {
		if digits, _ := scan(param); digits != "" {
			return text // a list of numbers, which is not one number
		}
		if prefix, ok := strings.CutPrefix(param, "phone-context=+"); ok && !strings.HasPrefix(user, "+") {
			return "+" + prefix + strings.TrimPrefix(user, "0")
		}
	}
	return user
}

// scan drops separators. It returns no digits if anything else is in the way.
func scan(text string) (digits string, plus bool) {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r >= '0' && r <= '9':
			b.WriteRune(r)
		case r == '+' && !plus && b.Len() == 0:
			plus = true
		case !strings.ContainsRune(" -.()/\u00a0\u2011\u2013", r):
			return "", false
		}
	}
	return b.String(), plus
}
