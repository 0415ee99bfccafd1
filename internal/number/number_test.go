package number

import "testing"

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
	for _, c := range []struct{ text, region string }{{"020 7946 0123", "GB"}, {"442079460123", "GB"}, {"442079460123", "US"}} {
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
