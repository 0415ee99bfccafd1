package catalogue

import (
	"net/url"
	"strings"
	"unicode"

	"example.org/ringback/internal/sip"
)

const (
	reportHeader = "Ringback-Tone"
	maxReported  = 128
)

// Report is what a media server says of its choice in the 200, for the call's
// record. The values are percent-encoded:
//
//	Ringback-Tone: demo-video;rule=rule%202
type Report struct{ Tone, Rule string }

// Header returns the report as a header field.
func (r Report) Header() sip.Header {
	value := escape(r.Tone)
	if r.Rule != "" {
		value += ";rule=" + escape(r.Rule)
	}
	return sip.NewHeader(reportHeader, value)
}

// escape leaves only characters of a SIP token.
func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// ReportOf reads a response's report. What is absent or malformed is empty.
func ReportOf(response sip.Message) (r Report) {
	if values := sip.Values(response, reportHeader); len(values) > 0 {
		r = parseReport(values[0])
	}
	return r
}

func parseReport(value string) Report {
	tone, params, _ := strings.Cut(value, ";")
	r := Report{Tone: unescape(tone)}
	for param := range strings.SplitSeq(params, ";") {
		if name, text, _ := strings.Cut(param, "="); strings.EqualFold(strings.TrimSpace(name), "rule") {
			r.Rule = unescape(text)
		}
	}
	return r
}

// unescape gives only text that any store, log and terminal can take.
func unescape(text string) string {
	text, err := url.PathUnescape(strings.TrimSpace(text))
	unfit := func(r rune) bool { return r == unicode.ReplacementChar || !unicode.IsGraphic(r) }
	if err != nil || len(text) > maxReported || strings.ContainsFunc(text, unfit) {
		return ""
	}
	return text
}
