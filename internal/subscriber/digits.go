package subscriber

import (
	"fmt"
	"strings"

	"example.org/ringback/internal/number"
)

const maxIMSI = 15 // digits (E.212)

func normaliseNumber(text *string, region string) error {
	e164, err := number.Parse(*text, region)
	if err == nil {
		*text = e164
	}
	return err
}

func allDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

func normaliseIMSI(imsi *string) error {
	digits := *imsi
	if digits != "" && !allDigits(digits) {
		if err := number.CheckNotRounded(digits); err != nil {
			return err
		}
		digits = strings.ReplaceAll(strings.Join(strings.Fields(digits), ""), "-", "")
	}
	if strings.TrimSpace(*imsi) != "" && (!allDigits(digits) || len(digits) < 6 || len(digits) > maxIMSI) {
		return fmt.Errorf("%.40q is not 6 to 15 digits", *imsi)
	}
	*imsi = digits
	return nil
}
