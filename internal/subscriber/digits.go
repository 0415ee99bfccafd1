package subscriber

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/nyaruka/phonenumbers"

	"example.org/ringback/internal/number"
)

const maxDigits = 15 // of a number (E.164) and of an IMSI (E.212)

// ParseNumber is number.Parse for what people type and spreadsheets save.
func ParseNumber(text, region string) (string, error) {
	if plans()[cmp.Or(region, number.DefaultRegion)].lacksOnlyPlus(text) {
		return "+" + text, nil
	}
	if err := checkNotRounded(text); err != nil {
		return "", err
	}
	written := text
	if trunk := strings.Index(text, "(0)"); trunk > 1 { // as in +44 (0)20
		written = text[:trunk] + text[trunk+len("(0)"):]
	}
	e164, err := number.Parse(written, region)
	if len(number.Digits(e164)) > maxDigits {
		return "", fmt.Errorf("%.40q would be %s, which has more than %d digits", text, e164, maxDigits)
	}
	return e164, err
}

func normaliseNumber(text *string, region string) error {
	e164, err := ParseNumber(*text, region)
	if err == nil {
		*text = e164
	}
	return err
}

// plan is enough of a numbering plan to recognise the commonest cell of a large
// file, a home number without its plus. The full parser takes ten times as long
// for that as the rest of the row does.
type plan struct {
	countryCode, trunkPrefix string
	longest                  int // national number
}

// plans leaves out the regions that rewrite numbers as they are dialled.
var plans = sync.OnceValue(func() map[string]plan {
	all := map[string]plan{}
	collection, _ := phonenumbers.MetadataCollection()
	for _, m := range collection.GetMetadata() {
		lengths := m.GetGeneralDesc().GetPossibleLength()
		if len(lengths) > 0 && m.GetNationalPrefixForParsing() == m.GetNationalPrefix() {
			all[m.GetId()] = plan{strconv.Itoa(int(m.GetCountryCode())), cmp.Or(m.GetNationalPrefix(), "0"), int(slices.Max(lengths))}
		}
	}
	return all
})

func (p plan) lacksOnlyPlus(text string) bool {
	national, ok := strings.CutPrefix(text, p.countryCode)
	return ok && p.longest > 0 && len(text) > p.longest && len(text) <= maxDigits &&
		allDigits(national) && !strings.HasPrefix(national, p.trunkPrefix)
}

// checkNotRounded refuses scientific notation, such as 1.2E+10 or 1,2e10.
func checkNotRounded(text string) error {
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

func normaliseIMSI(imsi *string) error {
	digits := *imsi
	if digits != "" && !allDigits(digits) {
		if err := checkNotRounded(digits); err != nil {
			return err
		}
		digits = strings.ReplaceAll(strings.Join(strings.Fields(digits), ""), "-", "")
	}
	if strings.TrimSpace(*imsi) != "" && (!allDigits(digits) || len(digits) < 6 || len(digits) > maxDigits) {
		return fmt.Errorf("%.40q is not 6 to 15 digits", *imsi)
	}
	*imsi = digits
	return nil
}
