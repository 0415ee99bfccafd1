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
	// Subscribers is what their stored records must say after the call.
	Subscribers Subscribers `yaml:"subscribers"`
	// Logs are texts that some node must log.
	Logs []string `yaml:"logs"`
	// Decisions has, for each one that was sent, its status and the call's outcome.
	Decisions []string `yaml:"decisions"`
	// Texts are all that the caller's phone must get.
	Texts []string `yaml:"texts"`
	// Either has more expectations, of which one must hold.
	Either []Expectation `yaml:"either"`
}

// Party is what one phone must get.
type Party struct {
	// Hears and Sees list all the clips, in order. "a or b" allows either, and
	// "maybe a" allows it to be absent.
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
	// Ringing is the part of Hears and Sees that comes before the answer.
	Ringing    Clips       `yaml:"ringing"`
	AudioCodec media.Codec `yaml:"audio_codec"`

	// Only an IMS phone has these.
	Status     *int    `yaml:"status"`
	LocalClip  *string `yaml:"local_clip"`
	Downloaded *bool   `yaml:"downloaded"`
	Keys       *string `yaml:"keys"`
}

// Clips is what a phone must play during one part of a call.
type Clips struct {
	Hears []string `yaml:"hears"`
	Sees  []string `yaml:"sees"`
}

// check returns what is not as expected.
func (e Expectation) check(ladder trace.Ladder, got *dialer.Result) (faults []string) {
	rest, after := ladder, "the start"
	for _, p := range e.Messages {
		i := slices.IndexFunc(rest, p.matches)
		if i < 0 {
			faults = append(faults, fmt.Sprintf("no %q after %s%s", p, after, p.nearMiss(rest)))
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
	if got == nil {
		if want == nil {
			return nil
		}
		return []string{"the " + role + "'s phone never rang"}
	}
	var faults []string
	for _, fault := range got.Faults {
		faults = append(faults, "the "+role+"'s phone found a fault: "+fault)
	}
	if want == nil {
		return faults
	}
	faults = slices.Concat(faults,
		checkClips(role+" heard", want.Hears, got.Heard),
		checkClips(role+" saw", want.Sees, got.Saw),
		checkClips("while it rang, the "+role+" heard", want.Ringing.Hears, whileRinging(got.Heard)),
		checkClips("while it rang, the "+role+" saw", want.Ringing.Sees, whileRinging(got.Saw)),
		differs(role+"'s status", want.Status, got.Status),
		differs(role+"'s local_clip", want.LocalClip, got.LocalClip),
		differs(role+"'s downloaded", want.Downloaded, got.Downloaded),
		differs(role+"'s keys", want.Keys, got.Keys),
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
	case !video && want.AudioCodec != "" && s.Codec != want.AudioCodec:
		return "and not in " + string(want.AudioCodec)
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

func whileRinging(all []dialer.Segment) []dialer.Segment {
	return slices.DeleteFunc(slices.Clone(all), func(s dialer.Segment) bool { return !s.Ringing })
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
	if want == nil || allows(want, names) {
		return nil
	}
	return []string{fmt.Sprintf("%s [%s], want [%s]", what, strings.Join(names, ", "), strings.Join(want, ", "))}
}

func allows(want, names []string) bool {
	if len(want) == 0 {
		return len(names) == 0
	}
	choices, optional := strings.CutPrefix(want[0], "maybe ")
	if len(names) > 0 && slices.Contains(strings.Split(choices, " or "), names[0]) && allows(want[1:], names[1:]) {
		return true
	}
	return optional && allows(want[1:], names)
}
