// Package load places many calls on a lab's simulated phones, and sums up how
// they went.
package load

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Plan is the traffic of a run. Errors name its fields as the command's flags.
type Plan struct {
	// Rate is the calls to start a second. Zero starts one whenever there is room.
	Rate float64
	// Concurrency bounds the calls in progress. Zero leaves room for Rate.
	Concurrency int
	// Dialling stops after Calls or after Duration. Zero is no such limit.
	Calls    int
	Duration time.Duration
	Mix      Mix
	// Video and HangUps are the shares of calls that have video, and that one of
	// the parties ends at a random moment.
	Video, HangUps float64
	Ring, Talk     Span
	// Timeout is how long the network may take to connect a call, beyond its
	// ringing, and to clear one.
	Timeout time.Duration
	// Seed decides every random choice.
	Seed uint64
}

// DefaultPlan is the traffic of a command line without flags.
func DefaultPlan() Plan {
	return Plan{
		Rate: 10, Duration: 10 * time.Second, Mix: Mix{CS: 4, IMS: 4, CSToIMS: 1, IMSToCS: 1},
		Ring: Span{time.Second, 3 * time.Second}, Talk: Span{time.Second, 3 * time.Second},
		Timeout: 30 * time.Second, Seed: 1,
	}
}

const (
	maxRate        = 100_000
	maxConcurrency = 100_000
	maxTime        = time.Hour
)

// Check returns the first thing that is wrong.
func (p Plan) Check() error {
	switch {
	case !(p.Rate == 0 || p.Rate >= 0.001 && p.Rate <= maxRate):
		return fmt.Errorf("--rate must be 0, or from 0.001 to %d", maxRate)
	case p.Concurrency < 0 || p.Concurrency > maxConcurrency:
		return fmt.Errorf("--concurrency must be from 0 to %d", maxConcurrency)
	case p.Rate == 0 && p.Concurrency == 0:
		return errors.New("--rate 0 needs --concurrency")
	case p.Calls < 0 || p.Duration < 0 || p.Calls == 0 && p.Duration == 0:
		return errors.New("--calls or --duration must be positive, and neither negative")
	case !(p.Video >= 0 && p.Video <= 1):
		return errors.New("--video must be from 0 to 1")
	case !(p.HangUps >= 0 && p.HangUps <= 1):
		return errors.New("--hang-ups must be from 0 to 1")
	case p.Timeout <= 0 || p.Timeout > maxTime:
		return fmt.Errorf("--timeout must be positive, and at most %v", maxTime)
	case p.Mix == Mix{}:
		return errors.New("--mix has no calls")
	}
	return nil
}

// room is the most calls in progress. By default it is half as much again as
// Little's law asks, with a second a call for signalling.
func (p Plan) room() int {
	room := p.Concurrency
	if room == 0 {
		held := p.Ring.mean() + p.Talk.mean() + time.Second
		room = min(int(math.Ceil(1.5*p.Rate*held.Seconds()))+4, maxConcurrency)
	}
	if p.Calls > 0 {
		return min(room, p.Calls)
	}
	return room
}

// Kind says in which domains a call starts and ends.
type Kind int

// The kinds.
const (
	CS Kind = iota
	IMS
	CSToIMS
	IMSToCS
	kinds
)

var kindNames = [kinds]string{"cs", "ims", "cs-ims", "ims-cs"}

func (k Kind) String() string { return kindNames[k] }

// groups returns where the call's caller and its callee come from.
func (k Kind) groups() (from, to group) {
	return [kinds]group{csCallers, imsCallers, csCallers, imsCallers}[k], [kinds]group{csCallees, imsCallees, imsCallees, csCallees}[k]
}

// Mix has a weight for each kind of call.
type Mix [kinds]int

// UnmarshalText reads "cs=3,ims=1". A kind without a weight has 1.
func (m *Mix) UnmarshalText(text []byte) error {
	var mix Mix
	for part := range strings.SplitSeq(string(text), ",") {
		name, number, weighted := strings.Cut(strings.TrimSpace(part), "=")
		kind := slices.Index(kindNames[:], name)
		if kind < 0 {
			return fmt.Errorf("%.40q is not one of %s", name, strings.Join(kindNames[:], ", "))
		}
		if !weighted {
			number = "1"
		}
		weight, err := strconv.ParseUint(number, 10, 16)
		if err != nil {
			return fmt.Errorf("the weight of %s is not a whole number from 0 to 65535", name)
		}
		mix[kind] = int(weight)
	}
	*m = mix
	return nil
}

// MarshalText implements encoding.TextMarshaler.
func (m Mix) MarshalText() ([]byte, error) {
	var parts []string
	for kind, weight := range m {
		parts = append(parts, fmt.Sprintf("%v=%d", Kind(kind), weight))
	}
	return []byte(strings.Join(parts, ",")), nil
}

// share returns the part of all calls that is of these kinds.
func (m Mix) share(of ...Kind) float64 {
	sum := 0
	for _, kind := range of {
		sum += m[kind]
	}
	return float64(sum) / float64(m.total())
}

func (m Mix) total() int { return m[CS] + m[IMS] + m[CSToIMS] + m[IMSToCS] }

func (m Mix) draw(random *rand.Rand) (kind Kind) {
	for n := random.IntN(m.total()); n >= m[kind]; kind++ {
		n -= m[kind]
	}
	return kind
}

// Span is a time that is drawn evenly from Min to Max.
type Span struct{ Min, Max time.Duration }

// UnmarshalText reads "2s" or "1s-5s".
func (s *Span) UnmarshalText(text []byte) error {
	first, last, ranged := strings.Cut(string(text), "-")
	if !ranged {
		last = first
	}
	least, errFirst := time.ParseDuration(first)
	most, errLast := time.ParseDuration(last)
	if errFirst != nil || errLast != nil || most < least || most > maxTime {
		return fmt.Errorf("write a time such as 2s or a range such as 1s-5s, up to %v", maxTime)
	}
	*s = Span{least, most}
	return nil
}

// MarshalText implements encoding.TextMarshaler.
func (s Span) MarshalText() ([]byte, error) {
	if s.Min == s.Max {
		return []byte(s.Min.String()), nil
	}
	return fmt.Appendf(nil, "%v-%v", s.Min, s.Max), nil
}

func (s Span) mean() time.Duration { return (s.Min + s.Max) / 2 }

func (s Span) draw(random *rand.Rand) time.Duration {
	return s.Min + time.Duration(random.Int64N(int64(s.Max-s.Min)+1))
}

// script is what the two people of one call mean to do.
type script struct {
	kind          Kind
	video         bool
	ring, talk    time.Duration
	calleeHangsUp bool
	// cutIn, if set, is the stage in which someone hangs up early, once the share
	// cutAt of its expected time has passed.
	cutIn Stage
	cutAt float64
}

func (p Plan) draw(random *rand.Rand) script {
	s := script{
		kind: p.Mix.draw(random), video: random.Float64() < p.Video,
		ring: p.Ring.draw(random), talk: p.Talk.draw(random), calleeHangsUp: random.IntN(2) == 0,
	}
	if random.Float64() < p.HangUps {
		// Set-up is short but has most of the states, so it gets as many as the other stages.
		s.cutIn, s.cutAt = []Stage{SetUp, Ringing, Talking}[random.IntN(3)], random.Float64()
	}
	return s
}
