package scenario

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/trace"
)

// Expectation is what must be true of a call. What is left out is not checked.
type Expectation struct {
	// Messages must come in this order, with any others between them.
	Messages []Pattern `yaml:"messages"`
	Never    []Pattern `yaml:"never"`
	Answered *bool     `yaml:"answered"`
	Caller   *Party    `yaml:"caller"`
	Callee   *Party    `yaml:"callee"`
	Record   *Record   `yaml:"record"`
	// Logs are texts that some node must log.
	Logs []string `yaml:"logs"`
}

// Party is what one phone must get.
type Party struct {
	// Hears and Sees list all the clips, in order. "a or b" allows either.
	Hears          []string      `yaml:"hears"`
	Sees           []string      `yaml:"sees"`
	VideoCodec     media.Codec   `yaml:"video_codec"`
	Cause          *uint8        `yaml:"cause"`
	LocalRingback  *bool         `yaml:"local_ringback"`
	CapabilitySets *int          `yaml:"capability_sets"`
	MaxDrift       time.Duration `yaml:"max_drift"`
	MaxMissing     *int          `yaml:"max_missing"`
	// MaxDamaged, above zero, also lets video start without its key frame.
	MaxDamaged int `yaml:"max_damaged"`
	// Converted lists all the clips of which sound or pictures were coded anew on the way.
	Converted []string `yaml:"converted"`
	// Unclipped lists the clips whose sound must be heard from its first frame.
	Unclipped []string `yaml:"unclipped"`
}

// Pattern matches a message of a ladder. It is written "FROM -> TO WORDS", where
// a node may be "*", and the message must start with the first word and have the rest.
type Pattern struct {
	from, to string
	words    []string
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Pattern) UnmarshalText(text []byte) error {
	fields := strings.Fields(string(text))
	if len(fields) < 3 || fields[1] != "->" {
		return fmt.Errorf("%q is not of the form: msc-a -> hlr sendRoutingInfo", text)
	}
	*p = Pattern{from: fields[0], to: fields[2], words: fields[3:]}
	return nil
}

func (p Pattern) String() string {
	return strings.Join(append([]string{p.from, "->", p.to}, p.words...), " ")
}

func (p Pattern) matches(s trace.Step) bool {
	if p.from != "*" && p.from != s.From || p.to != "*" && p.to != s.To {
		return false
	}
	have := strings.FieldsFunc(strings.ToLower(s.Summary), func(r rune) bool { return strings.ContainsRune(" ,()", r) })
	for i, word := range p.words {
		at := slices.Index(have, strings.ToLower(strings.Trim(word, ",()")))
		if at < 0 || i == 0 && at > 0 {
			return false
		}
		have = have[at+1:]
	}
	return true
}

// check returns what is not as expected.
func (e Expectation) check(ladder trace.Ladder, got *dialer.Result) (faults []string) {
	rest, after := ladder, "the start"
	for _, p := range e.Messages {
		i := slices.IndexFunc(rest, p.matches)
		if i < 0 {
			faults = append(faults, fmt.Sprintf("no %q after %s", p, after))
			break
		}
		rest, after = rest[i+1:], fmt.Sprintf("%q", p)
	}
	for _, p := range e.Never {
		if i := slices.IndexFunc(ladder, p.matches); i >= 0 {
			faults = append(faults, fmt.Sprintf("%s -> %s sent %s, against never: %q", ladder[i].From, ladder[i].To, ladder[i].Summary, p))
		}
	}
	faults = append(faults, differs("answered", e.Answered, got.Answered)...)
	return slices.Concat(faults, e.Caller.check("caller", got.Caller), e.Callee.check("callee", got.Callee))
}

func differs[T comparable](what string, want *T, got T) []string {
	if want == nil || *want == got {
		return nil
	}
	return []string{fmt.Sprintf("%s: got %v, want %v", what, got, *want)}
}

func (want *Party) check(role string, got *dialer.Party) []string {
	switch {
	case want == nil:
		return nil
	case got == nil:
		return []string{"the " + role + "'s phone never rang"}
	}
	faults := slices.Concat(
		checkClips(role+" heard", want.Hears, got.Heard),
		checkClips(role+" saw", want.Sees, got.Saw),
		differs(role+"'s cause", want.Cause, got.Cause),
		differs(role+"'s local_ringback", want.LocalRingback, got.LocalRingback),
		differs(role+"'s capability_sets", want.CapabilitySets, got.CapabilitySets),
		checkConverted(role, want.Converted, got),
	)
	for _, s := range slices.Concat(got.Heard, got.Saw) {
		if problem := want.problemWith(s); problem != "" {
			faults = append(faults, fmt.Sprintf("%s got %s in %s %s", role, s.Clip, s.Codec, problem))
		}
	}
	return faults
}

func (want *Party) problemWith(s dialer.Segment) string {
	video := s.Codec.IsVideo()
	switch {
	case video && want.VideoCodec != "" && s.Codec != want.VideoCodec:
		return "and not in " + string(want.VideoCodec)
	case video && !s.KeyFrame && want.MaxDamaged == 0:
		return "without a key frame first"
	case s.Converted && (want.MaxMissing != nil || want.MaxDrift > 0 || !video && slices.Contains(want.Unclipped, s.Clip)):
		return "converted, so max_missing, max_drift and unclipped cannot be measured"
	case s.Damaged > want.MaxDamaged:
		return fmt.Sprintf("with %d frames damaged", s.Damaged)
	case !video && s.FirstFrame > 0 && slices.Contains(want.Unclipped, s.Clip):
		return fmt.Sprintf("without its first %d frames", s.FirstFrame)
	case want.MaxMissing != nil && s.Missing > *want.MaxMissing:
		return fmt.Sprintf("with %d frames missing", s.Missing)
	case want.MaxDrift > 0 && s.Drift > want.MaxDrift.Seconds():
		return fmt.Sprintf("with a delay that grew by %.3f s", s.Drift)
	}
	return ""
}

func checkConverted(role string, want []string, got *dialer.Party) []string {
	var names []string
	for _, s := range slices.Concat(got.Heard, got.Saw) {
		if s.Converted {
			names = append(names, s.Clip)
		}
	}
	set := func(list []string) string {
		return strings.Join(slices.Compact(slices.Sorted(slices.Values(list))), ", ")
	}
	if want == nil || set(want) == set(names) {
		return nil
	}
	return []string{fmt.Sprintf("%s got [%s] converted, want [%s]", role, set(names), set(want))}
}

func checkClips(what string, want []string, got []dialer.Segment) []string {
	names := make([]string, len(got))
	for i, s := range got {
		names[i] = s.Clip
	}
	allows := func(choices, name string) bool { return slices.Contains(strings.Split(choices, " or "), name) }
	if want == nil || slices.EqualFunc(want, names, allows) {
		return nil
	}
	return []string{fmt.Sprintf("%s [%s], want [%s]", what, strings.Join(names, ", "), strings.Join(want, ", "))}
}
