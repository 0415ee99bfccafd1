package scenario

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"example.org/ringback/internal/decode"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/trace"
)

// Pattern matches a message of a ladder. It is written "FROM -> TO WORDS", where
// a node may be "*", and the message must start with the first word and have the
// rest. What a SIP message must hold or lack follows "with" or "without".
type Pattern struct {
	text     string
	from, to string
	words    []string
	parts    []part
}

// part is a header, "uri" or "body", and a text within it.
type part struct {
	name, text string
	wanted     bool
}

// field is a run of characters with spaces only inside quotes.
var field = regexp.MustCompile(`(?:[^\s"]|"[^"]*")+`)

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Pattern) UnmarshalText(text []byte) error {
	fields := field.FindAllString(string(text), -1)
	if len(fields) < 3 || fields[1] != "->" {
		return fmt.Errorf("%q is not of the form: msc-a -> hlr sendRoutingInfo", text)
	}
	if strings.Count(string(text), `"`)%2 != 0 {
		return fmt.Errorf("%q has a quote that is not closed", text)
	}
	*p = Pattern{text: strings.Join(fields, " "), from: fields[0], to: fields[2]}
	var clause string
	for i, f := range fields[3:] {
		name, value, _ := strings.Cut(f, "=")
		switch {
		case f == "with" || f == "without":
			if clause = f; 3+i == len(fields)-1 {
				return fmt.Errorf("%q ends in %s, which needs a header, uri or body after it", text, f)
			}
		case clause == "":
			p.words = append(p.words, f)
		default:
			p.parts = append(p.parts, part{name: name, text: strings.ReplaceAll(value, `"`, ""), wanted: clause == "with"})
		}
	}
	return nil
}

func (p Pattern) String() string { return p.text }

func (p Pattern) matches(s trace.Step) bool {
	return p.names(s) && !slices.ContainsFunc(p.parts, func(part part) bool { return !part.holdsFor(s.SIP) })
}

// names reports whether the step is the message that is meant, whatever it holds.
func (p Pattern) names(s trace.Step) bool {
	if !slices.Contains([]string{"*", s.From, s.FromPhone}, p.from) || !slices.Contains([]string{"*", s.To, s.ToPhone}, p.to) {
		return false
	}
	have := strings.FieldsFunc(strings.ToLower(s.Summary), func(r rune) bool { return strings.ContainsRune(" ,()", r) })
	for i, word := range p.words {
		for j, word := range strings.Split(strings.Trim(word, ",()"), "(") { // as in "sdp(audio"
			at := slices.Index(have, strings.ToLower(word))
			if at < 0 || i+j == 0 && at > 0 {
				return false
			}
			have = have[at+1:]
		}
	}
	return true
}

// nearMiss says what is wrong with the first step that the pattern names.
func (p Pattern) nearMiss(ladder trace.Ladder) string {
	i := slices.IndexFunc(ladder, p.names)
	if i < 0 {
		return ""
	}
	for _, part := range p.parts {
		if !part.holdsFor(ladder[i].SIP) {
			return fmt.Sprintf("; the first such message %s", part.opposite())
		}
	}
	return ""
}

func (p part) opposite() string {
	what := strings.TrimSuffix(p.name+"="+p.text, "=")
	if p.wanted {
		return "lacks " + what
	}
	return "has " + what
}

func (p part) holdsFor(message *sip.View) bool {
	if message == nil {
		return false
	}
	var values []string
	switch strings.ToLower(p.name) {
	case "uri":
		values = []string{message.URI}
	case "body":
		if body := message.Body + string(message.Binary); body != "" {
			values = []string{body}
		}
	default:
		values = decode.SIPHeader(message, p.name)
	}
	return p.wanted == slices.ContainsFunc(values, func(value string) bool {
		return strings.Contains(strings.ToLower(value), strings.ToLower(p.text))
	})
}
