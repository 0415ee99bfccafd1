package number

import (
	"strings"
	"testing"
)

func TestEverySpellingGivesOneNumber(t *testing.T) {
	for _, text := range []string{
		"+12025550102", "12025550102", "2025550102", "0012025550102", "01112025550102",
		"+1 (202) 555-0102", "202.555.0102", "tel:+1-202-555-0102", "<sip:+12025550102@example.org;user=phone>",
		"sip:%2B12025550102@example.org", "tel:555-0102;phone-context=+1-202", "tel:2025550102;phone-context=example.org",
	} {
		if got, err := Parse(text, ""); got != "+12025550102" {
			t.Errorf("Parse(%q) = %q, %v", text, got, err)
		}
	}
}

func TestOtherRegions(t *testing.T) {
	for _, c := range []struct{ text, region string }{
		{"020 7946 0123", "GB"}, {"442079460123", "GB"}, {"442079460123", "US"},
		{"+44 (0)20 7946 0123", "US"}, {"(0)20 7946 0123", "GB"}, {"00442079460123", "DE"},
	} {
		if got, err := Parse(c.text, c.region); got != "+442079460123" {
			t.Errorf("Parse(%q, %s) = %q, %v", c.text, c.region, got, err)
		}
	}
	if got, err := National("2079460123", "GB"); got != "+442079460123" {
		t.Errorf("National = %q, %v", got, err)
	}
}

func TestNonNumbersAreRefused(t *testing.T) {
	for _, text := range []string{"", "+", "annc", "1.2E+10", "+0123456", "+1234567890123456", "1+2025550102"} {
		if got, err := Parse(text, ""); err == nil {
			t.Errorf("Parse(%q) = %q, want an error", text, got)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for _, c := range []struct{ text, region, cause string }{
		{"1.2E+10", "US", "spreadsheet"}, {"1,20256E+10", "US", "spreadsheet"}, {"1e10", "US", "spreadsheet"}, {"+1.2025550101e+10", "US", "spreadsheet"},
		{"555-0101", "US", "too short"}, {"202555010", "US", "too short"}, {"7946 0123", "GB", "too short"},
		{"2025550101; 2025550104", "US", "not a telephone number"},
		{"+1202555010112345", "US", "more than 15 digits"}, {"030 1234 5678 9012", "DE", "more than 15 digits"},
	} {
		got, err := Parse(c.text, c.region)
		if err == nil || !strings.Contains(err.Error(), c.cause) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("Parse(%q, %s) = %q, %v; want an error with %q", c.text, c.region, got, err, c.cause)
		}
	}
}

func TestShortNumbersOfATestNetwork(t *testing.T) {
	for text, want := range map[string]string{"1001": "+1001", "+5550101": "+5550101", "99912345678": "+99912345678"} {
		if got, err := Parse(text, ""); got != want {
			t.Errorf("Parse(%q) = %q, %v", text, got, err)
		}
	}
}
