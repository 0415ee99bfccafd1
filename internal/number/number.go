// Package number turns telephone numbers, however they are written, into E.164.
package number

import (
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
)

// Parse returns text as "+" and digits. It takes international numbers with a
// plus, with 00 or bare, the national numbers of region (an ISO 3166 code, or
// empty for the default), separators, and tel: and sip: URIs.
func Parse(text, region string) (string, error) {
	if region == "" {
		region = DefaultRegion
	}
	digits, international := scan(userPart(text))
	if len(text) > maxText || len(digits) < minDigits {
		return "", fmt.Errorf("%.40q is not a telephone number", text)
	}
	if rest, ok := strings.CutPrefix(digits, "00"); ok && !international {
		digits, international = rest, true
	}
	if !international {
		n, err := phonenumbers.Parse(digits, region)
		if err == nil && phonenumbers.IsPossibleNumberWithReason(n) == phonenumbers.IS_POSSIBLE {
			return phonenumbers.Format(n, phonenumbers.E164), nil
		}
	}
	if len(digits) < minDigits || len(digits) > maxDigits || digits[0] == '0' {
		return "", fmt.Errorf("%.40q is neither an international number nor a national one in %s", text, region)
	}
	return "+" + digits, nil
}

// National returns the E.164 form of a national significant number of region.
func National(digits, region string) (string, error) {
	if region == "" {
		region = DefaultRegion
	}
	return Parse("+"+strconv.Itoa(phonenumbers.GetCountryCodeForRegion(region))+digits, region)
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
