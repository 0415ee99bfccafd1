package directory

import (
	"cmp"
	"context"
	"slices"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

// Choose implements catalogue.Catalogue.
func (d *Directory) Choose(ctx context.Context, call catalogue.Call) (catalogue.Choice, error) {
	facts, err := d.facts(ctx, call)
	if err != nil {
		return catalogue.Choice{}, err
	}
	decision := d.Decide(ctx, facts)
	clue.Tell(clue.From(ctx), decision)
	return catalogue.Choice{Tone: decision.Tone, AudioTone: decision.AudioTone, Rule: decision.Rule}, nil
}

// Possible names every tone and clip that a call might get now. It moves no list on.
func (d *Directory) Possible(ctx context.Context, call catalogue.Call) []string {
	facts, _ := d.facts(ctx, call) // without the callee's record, none of its tones
	// In IMS each side decides for itself, and the phone may take either tone.
	own, other := facts, facts
	own.Callee, other.Caller = nil, nil
	var names []string
	for _, call := range []subscriber.Call{facts, own, other} {
		decision := subscriber.Decide(call)
		names = slices.Concat(names, []string{decision.Tone, decision.AudioTone}, decision.Tones)
	}
	if facts.Caller != nil {
		names = append(names, facts.Caller.Clip, facts.Caller.Tone)
	}
	seen := map[string]bool{"": true}
	return slices.DeleteFunc(names, func(name string) bool {
		again := seen[name]
		seen[name] = true
		return again
	})
}

// CallerHasTone reports whether a caller's own rules have a tone for a call.
func (d *Directory) CallerHasTone(ctx context.Context, caller, called string) bool {
	s, _ := d.record(ctx, optional, caller) // the call outranks the tone
	return subscriber.Decide(subscriber.Call{Caller: s, To: called, At: d.now()}).Tone != ""
}

func (d *Directory) facts(ctx context.Context, call catalogue.Call) (facts subscriber.Call, err error) {
	facts = subscriber.Call{To: call.Called, At: d.now()}
	if !call.Withheld {
		facts.From = call.Caller
	}
	// A caller whose record cannot be had counts as another network's.
	facts.Caller, _ = d.record(ctx, optional, call.Caller)
	facts.Callee, err = d.record(ctx, required, call.Called)
	return facts, err
}

// takeTurn counts on by itself while the store fails.
func (d *Directory) takeTurn(ctx context.Context, owner, rule string) uint64 {
	key := owner + " " + rule
	turn, err := ask(ctx, d, optional, func(ctx context.Context) (uint64, error) { return d.store.TakeTurn(ctx, owner, rule) })
	if err != nil {
		turn, _ = d.turns.get(key)
	}
	d.turns.put(key, turn+1)
	return turn
}

// versioned is a decoded tone. The zero value is none.
type versioned struct {
	clip    *media.Clip
	version string
}

// Clip implements catalogue.Catalogue. A tone is loaded only when its version
// is new, and all calls then share it.
func (d *Directory) Clip(ctx context.Context, name string) (*media.Clip, error) {
	if clip, ok := tones.Builtin(name); ok {
		return clip, nil
	}
	if message, named := catalogue.ParseMessage(name); named {
		if clip, ok := tones.Message(message); ok {
			return clip, nil
		}
		return nil, catalogue.ErrNoTone
	}
	tone, err := recall(ctx, d, required, d.tones, name, d.describe)
	if err == nil && tone.Version == "" {
		d.clips.forget(name)
		return nil, catalogue.ErrNoTone
	}
	have, _ := d.clips.get(name)
	if err == nil && have.version != tone.Version {
		var loaded versioned
		if loaded, err = d.load(ctx, name, tone.Version); err == nil {
			have = loaded
		}
	}
	if have.clip == nil {
		return nil, cmp.Or(err, catalogue.ErrNoTone)
	}
	return have.clip, nil
}

// load runs once for all the calls that wait for it. It outlasts the first, or
// a tone that loads more slowly than a caller waits would never play.
func (d *Directory) load(ctx context.Context, name, version string) (versioned, error) {
	loaded, err, _ := d.loads.Do(name+" "+version, func() (any, error) {
		if have, _ := d.clips.get(name); have.version == version {
			return have, nil
		}
		v, err := ask(context.WithoutCancel(ctx), d, required, func(ctx context.Context) (v versioned, err error) {
			v.clip, v.version, err = d.fetch(ctx, name, version)
			return v, err
		})
		if err == nil {
			d.clips.put(name, v)
		}
		return v, err
	})
	return loaded.(versioned), err
}

// describe gives an announcement as a tone with nothing but a version.
func (d *Directory) describe(ctx context.Context, name string) (store.Tone, error) {
	number, id, own := catalogue.ParseAnnouncement(name)
	if !own {
		return d.store.Tone(ctx, name)
	}
	announcement, err := d.store.Announcement(ctx, number, id)
	return store.Tone{Version: announcement.Version}, err
}

// fetch may give an announcement that is newer than version. The next call then loads it again.
func (d *Directory) fetch(ctx context.Context, name, version string) (*media.Clip, string, error) {
	number, id, own := catalogue.ParseAnnouncement(name)
	if !own {
		return d.store.LoadTone(ctx, name)
	}
	clip, err := d.store.LoadAnnouncement(ctx, number, id)
	return clip, version, err
}

func weighClip(v versioned) int {
	const perFrame = 40
	weight := overhead
	if v.clip != nil {
		for _, track := range v.clip.Tracks {
			for _, frame := range track.Frames {
				weight += perFrame + len(frame.Data)
			}
		}
	}
	return weight
}
