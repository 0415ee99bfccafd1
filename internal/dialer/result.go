package dialer

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/recording"
	"example.org/ringback/internal/threegp"
	"example.org/ringback/sigtran/dtap"
)

// Result is how a call went.
type Result struct {
	Dialled  time.Time `json:"dialled"`
	Answered bool      `json:"answered"`
	Caller   *Party    `json:"caller"`
	// Callee is nil if no simulated phone rang.
	Callee *Party `json:"callee,omitempty"`
}

// Party is what one phone got.
type Party struct {
	Number string `json:"number"`
	// Cause is the Q.850 cause with which the call ended for it.
	Cause      uint8  `json:"cause"`
	ReleasedBy string `json:"released_by"`
	Problem    string `json:"problem,omitempty"`
	// LocalRingback says that the handset made ordinary ring-back itself.
	LocalRingback  bool `json:"local_ringback"`
	CapabilitySets int  `json:"capability_sets"`
	// Status is the final response to an IMS phone's INVITE, sent or received.
	Status int `json:"status,omitempty"`
	// LocalClip names the clip that it played in place of ordinary ring-back.
	LocalClip string `json:"local_clip,omitempty"`
	// Downloaded says that it fetched the caller's clip, and showed it.
	Downloaded bool `json:"downloaded,omitempty"`
	// Keys are those that it got from the other end.
	Keys string `json:"keys,omitempty"`
	// Faults are the breaches of offer/answer and RTP that it noticed.
	Faults []string `json:"faults,omitempty"`
	// Heard and Saw say which clips came off its bearer.
	Heard []Segment `json:"heard"`
	Saw   []Segment `json:"saw"`
	// Recording is those frames as a 3GP file.
	Recording []byte `json:"recording,omitempty"`
	// Unrecorded says why there is none, if it got media.
	Unrecorded string `json:"unrecorded,omitempty"`

	outside bool // it is no simulated phone, and only its number is known
	// Sound is what it heard, a track for each codec, if the plan asks for it.
	Sound []*media.Track `json:"-"`
}

// Segment is a stretch of sound or pictures from one clip. Times are in
// seconds, and Start counts from the start of the call on that phone.
type Segment struct {
	Clip       string      `json:"clip"`
	Codec      media.Codec `json:"codec"`
	Start      float64     `json:"start"`
	Duration   float64     `json:"duration"`
	Frames     int         `json:"frames"`
	FirstFrame int         `json:"first_frame"`
	KeyFrame   bool        `json:"key_frame"`
	Missing    int         `json:"missing"`
	Damaged    int         `json:"damaged"`
	Drift      float64     `json:"drift"`
	// Converted says that it was coded anew on the way. FirstFrame, Missing,
	// Damaged and Drift are then not measured.
	Converted bool `json:"converted"`
	// Ringing says that most of it came before the callee answered.
	Ringing bool `json:"ringing,omitempty"`
}

func (c *conversation) result(ctx context.Context, from, to string, clips []*media.Clip) *Result {
	caller := c.caller.Report()
	if c.callee == nil {
		return &Result{
			Dialled: c.dialled, Caller: c.party(ctx, from, c.caller, caller.Connected, clips),
			// Without a view of the callee: connected, and cleared in the normal way.
			Answered: !caller.Connected.IsZero() && caller.Cause == dtap.CauseNormalClearing,
		}
	}
	callee := c.callee.Report()
	answer := cmp.Or(callee.Answered, callee.Connected)
	return &Result{
		Dialled: c.dialled, Answered: !callee.Connected.IsZero(),
		Caller: c.party(ctx, from, c.caller, answer, clips), Callee: c.party(ctx, to, c.callee, answer, clips),
	}
}

func (c *conversation) party(ctx context.Context, number string, l Leg, answer time.Time, clips []*media.Clip) *Party {
	r := l.Report()
	p := &Party{
		Number: number, Cause: r.Cause, ReleasedBy: string(r.ReleasedBy), CapabilitySets: r.CapabilitySets,
		LocalRingback: r.LocalRingback, Heard: []Segment{}, Saw: []Segment{},
		Status: r.Status, LocalClip: r.LocalClip, Downloaded: r.Downloaded, Keys: r.Keys, Faults: r.Faults,
	}
	if r.Err != nil {
		p.Problem = r.Err.Error()
	}
	for _, track := range r.Received {
		list := &p.Heard
		if track.Codec.IsVideo() {
			list = &p.Saw
		} else if c.plan.KeepSound && len(track.Frames) > 0 {
			p.Sound = append(p.Sound, track)
		}
		for _, s := range recognise.Identify(ctx, track, clips...) {
			*list = append(*list, Segment{
				Clip: s.Clip, Codec: s.Codec, Start: s.Start.Seconds(), Duration: s.Duration.Seconds(), Frames: s.Frames,
				FirstFrame: s.First, KeyFrame: s.Key, Missing: s.Missing, Damaged: s.Damaged, Drift: s.Drift.Seconds(),
				Converted: s.Converted, Ringing: answer.IsZero() || r.Started.Add(s.Start+s.Duration/2).Before(answer),
			})
		}
	}
	for _, segments := range [][]Segment{p.Heard, p.Saw} { // each codec has a track of its own
		slices.SortStableFunc(segments, func(a, b Segment) int { return cmp.Compare(a.Start, b.Start) })
	}
	if !c.plan.Unrecorded {
		p.record(ctx, l, r)
	}
	return p
}

// record notes a failure and goes on, as the call itself has been made.
func (p *Party) record(ctx context.Context, l Leg, r imsphone.Report) {
	var file bytes.Buffer
	var err error
	if _, cs := l.(csLeg); cs {
		err = r.WriteRecording(&file)
	} else { // in IMS the tone and the other party need not share a codec
		err = recording.Write(ctx, &file, r.Received...)
	}
	if err == nil {
		p.Recording = file.Bytes()
	} else if !errors.Is(err, threegp.ErrEmpty) {
		p.Unrecorded = err.Error()
	}
}

func (r *Result) parties(visit func(role string, p *Party)) {
	visit("caller", r.Caller)
	if r.Callee != nil {
		visit("callee", r.Callee)
	}
}

// String says in a few lines what each party got.
func (r *Result) String() string {
	var out strings.Builder
	r.parties(func(role string, p *Party) {
		if p.outside {
			fmt.Fprintf(&out, "%s %s: an outside phone\n", role, p.Number)
			return
		}
		fmt.Fprintf(&out, "%s %s: cleared by the %s, %s", role, p.Number, p.ReleasedBy, CauseText(p.Cause))
		if p.Status >= 300 {
			fmt.Fprintf(&out, ", status %d", p.Status)
		}
		out.WriteString("\n")
		if p.Problem != "" {
			fmt.Fprintf(&out, "  problem: %s\n", p.Problem)
		}
		if p.Unrecorded != "" {
			fmt.Fprintf(&out, "  no recording: %s\n", p.Unrecorded)
		}
		for _, fault := range p.Faults {
			fmt.Fprintf(&out, "  fault: %s\n", fault)
		}
		for _, sense := range []struct {
			verb     string
			segments []Segment
		}{{"heard", p.Heard}, {"saw", p.Saw}} {
			for _, s := range sense.segments {
				fmt.Fprintf(&out, "  %-5s %-14s %-5s from %6.2f s for %5.2f s, %d frames", sense.verb, s.Clip, s.Codec, s.Start, s.Duration, s.Frames)
				if s.Converted {
					out.WriteString(", converted")
				}
				out.WriteString("\n")
			}
		}
	})
	return out.String()
}

// CauseText writes a Q.850 cause as "cause 17 (user busy)".
func CauseText(cause uint8) string { return fmt.Sprintf("cause %d%s", cause, causeNames[cause]) }

var causeNames = map[uint8]string{
	1: " (unassigned number)", 3: " (no route)", 16: " (normal clearing)", 17: " (user busy)", 18: " (no user responding)",
	19: " (no answer)", 20: " (subscriber absent)", 21: " (call rejected)", 27: " (destination out of order)",
	28: " (address incomplete)", 31: " (normal, unspecified)", 34: " (no circuit)", 38: " (network out of order)",
	41: " (temporary failure)", 42: " (congestion)", 47: " (resource unavailable)",
	57: " (bearer not authorised)", 65: " (bearer not implemented)", 88: " (incompatible destination)", 102: " (timer expiry)",
}

// Save writes caller.3gp and callee.3gp into dir, with suffix before the
// extension, and returns their paths. A party that got no media has no file.
func (r *Result) Save(dir, suffix string) (paths []string, err error) {
	err = Discard(dir, suffix)
	r.parties(func(role string, p *Party) {
		path := recordingPath(dir, role, suffix)
		if len(p.Recording) > 0 && err == nil {
			paths, err = append(paths, path), os.WriteFile(path, p.Recording, 0o666)
		}
	})
	return paths, err
}

// Discard removes what Save wrote for an earlier call, lest it pass for the next one's.
func Discard(dir, suffix string) error {
	for _, role := range []string{"caller", "callee"} {
		if err := os.Remove(recordingPath(dir, role, suffix)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func recordingPath(dir, role, suffix string) string {
	return filepath.Join(dir, role+suffix+".3gp")
}
