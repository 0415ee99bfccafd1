package recognise

import (
	"context"

	"example.org/ringback/internal/media"
)

// Sound is explained by the best path through all clips, found by Viterbi's
// method. Each frame scores its likeness to the place where the path is, less
// alike; being in no clip scores nothing. Following a clip in time is what tells
// two melodies apart that share their notes.
const (
	// alike lies between the likeness of a frame to its source, and to other sound of that sort.
	alike = 0.88
	// worst bounds what one frame costs, as a frame may be lost or concealed.
	worst = -0.15
	// A path pays for entering a clip, and for a step out of time within one.
	entryCost, jumpCost = 1.0, 0.9
	// placesPerFrame is how finely a clip is followed, as converters delay it by any time.
	placesPerFrame = 2
)

// path is the best way to one place.
type path struct {
	score float32
	last  *stretch
}

// stretch is the part of a path that lies in one clip.
type stretch struct {
	clip   string
	start  int
	before *stretch
}

// follower keeps a path to each place in a clip.
type follower struct {
	name   string
	places []spectrum
	paths  []path // turning with time, so that a path which just goes on stays where it is
	best   path
}

// listen finds which clip each frame that is not quiet comes from.
func listen(ctx context.Context, t *media.Track, candidates []*media.Clip) ([]verdict, error) {
	sound, err := samples(ctx, t)
	if err != nil {
		return nil, err
	}
	followers := followersOf(ctx, candidates)
	heard := spectra(sound, frameSamples)
	none := path{last: &stretch{clip: Unknown}}
	best := none
	for i := range heard {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if best.score > none.score {
			none = path{best.score, &stretch{clip: Unknown, start: i, before: best.last}}
		}
		before := best
		best = none
		for _, f := range followers {
			if f.advance(i, &heard[i], before); f.best.score > best.score {
				best = f.best
			}
		}
	}
	return best.verdicts(heard), nil
}

func followersOf(ctx context.Context, clips []*media.Clip) (all []*follower) {
	for _, clip := range clips {
		for _, t := range clip.Tracks {
			if sound, err := samples(ctx, t); err == nil && len(sound) > 0 {
				places := spectra(sound, frameSamples/placesPerFrame)
				all = append(all, &follower{name: clip.Name, places: places, paths: make([]path, len(places))})
				break
			}
		}
	}
	return all
}

// advance extends every path by frame i. Other is the best path of all so far.
func (f *follower) advance(i int, heard *spectrum, other path) {
	entry := path{other.score - entryCost, &stretch{clip: f.name, start: i, before: other.last}}
	if f.best.last != nil && f.best.score-jumpCost > entry.score {
		entry = path{f.best.score - jumpCost, f.best.last}
	}
	for j := range f.paths {
		p := &f.paths[j]
		if p.last == nil || entry.score > p.score {
			*p = entry
		}
		if place := &f.places[(j+i*placesPerFrame)%len(f.places)]; !heard.quiet {
			p.score += max(heard.likeness(place)-alike, worst)
		}
		if j == 0 || p.score > f.best.score {
			f.best = *p
		}
	}
}

// verdicts has one for each frame that is not quiet.
func (p path) verdicts(heard []spectrum) (all []verdict) {
	clips, s := make([]string, len(heard)), p.last
	for i := len(heard) - 1; i >= 0; i-- {
		for i < s.start {
			s = s.before
		}
		clips[i] = s.clip
	}
	for i, clip := range clips {
		if !heard[i].quiet {
			all = append(all, verdict{clip: clip, start: i, end: i + 1, weight: 1})
		}
	}
	return all
}
