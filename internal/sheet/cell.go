package sheet

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"example.org/ringback/internal/number"
)

// cell is a value without what spreadsheets and pasting put around it.
type cell struct {
	text string
	// marked says that it was written as '123 or ="123", so that no spreadsheet
	// has taken it for a number.
	marked bool
}

func newCell(raw string) cell {
	if strings.ContainsFunc(raw, func(r rune) bool { return r < ' ' || r > '~' }) {
		raw = plain(raw)
	}
	text := strings.TrimSpace(raw)
	if inner, ok := strings.CutPrefix(text, `="`); ok && strings.HasSuffix(inner, `"`) {
		return cell{strings.TrimSpace(inner[:len(inner)-1]), true}
	}
	text, marked := strings.CutPrefix(text, "'")
	return cell{text, marked}
}

// plain turns typographic spaces, dashes and digits into ASCII, and drops what
// cannot be seen. Valid values are ASCII, so a wrong guess at the code page can
// only change how a fault or an ignored column is spelled.
func plain(text string) string {
	if !utf8.ValidString(text) {
		text, _ = charmap.Windows1252.NewDecoder().String(text)
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n':
			return r
		case unicode.IsSpace(r):
			return ' '
		case unicode.Is(unicode.Pd, r), r == '\u2212':
			return '-'
		case r == '\u2019':
			return '\''
		case unicode.Is(unicode.Cf, r), r == '\x1a': // DOS ends a file with ^Z
			return -1
		}
		return r
	}, norm.NFKC.String(text))
}

var (
	withDecimals  = regexp.MustCompile(`^(\+?\d{7,}|\d{1,3}(?:[,.' ]\d{3}){2,})[.,](\d\d?)$`)
	withThousands = regexp.MustCompile(`^\d{1,3}([,.']\d{3})+$`)
	// The no-break spaces of the DOS and Macintosh code pages, read as Windows-1252.
	legacySpaces = strings.NewReplacer("ÿ", " ", "Ê", " ")
)

// digits undoes a spreadsheet's number formats, such as 12,025,550,101.00.
func (c cell) digits() (string, error) {
	text := c.text
	if strings.HasPrefix(text, "-") && len(text) > 1 {
		return "", fmt.Errorf("%.40q is negative: a spreadsheet has ruined this number by taking it for a sum; format the column as text and enter it again", text)
	}
	if !strings.ContainsAny(text, ".,'ÿÊ") {
		return text, nil
	}
	text = legacySpaces.Replace(text)
	if m := withDecimals.FindStringSubmatch(text); m != nil {
		if strings.Trim(m[2], "0") != "" {
			return "", fmt.Errorf("%.40q is not a whole number", text)
		}
		text = m[1]
	}
	if withThousands.MatchString(text) {
		text = strings.Join(strings.FieldsFunc(text, unicode.IsPunct), "")
	}
	return text, nil
}

// lostZeros reports whether imsi is what a spreadsheet makes of one with the
// test country code 001. No country code starts with 1.
func lostZeros(imsi string) bool {
	return len(imsi) < 15 && strings.HasPrefix(imsi, "101") || len(imsi) == 13 && imsi[0] == '1'
}

// formatNumber leaves out the plus, with which a spreadsheet starts a formula.
// Where the digits alone are a national number of region, it writes a tel: URI.
func formatNumber(e164, region string) string {
	digits, ok := strings.CutPrefix(e164, "+")
	if !ok {
		return e164
	}
	if back, err := number.Parse(digits, region); err == nil && back == e164 {
		return digits
	}
	return "tel:" + e164
}

// formulaStart also finds a formula behind another delimiter than ours, because
// a spreadsheet may cut the line there.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([ "]*[=+\-@])`)

// defuse marks as text what a spreadsheet would run as a formula.
func defuse(text string) string {
	if !strings.ContainsAny(text, "=+-@\t\r") {
		return text
	}
	text = formulaStart.ReplaceAllString(text, "$1'$2")
	if text[0] == '\t' || text[0] == '\r' {
		return "'" + text
	}
	return text
}
