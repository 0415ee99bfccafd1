package as

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

// keyMap is a subscriber's waiting keys, of which none begins another.
type keyMap []subscriber.WaitingKey

// awaitsMore reports whether a further key could follow these.
func (m keyMap) awaitsMore(keys string) bool {
	return slices.ContainsFunc(m, func(k subscriber.WaitingKey) bool {
		return strings.HasPrefix(k.Key, keys) && (k.Key != keys || k.Then == subscriber.AfterCount)
	})
}

// pressed returns what a whole sequence chooses.
func (m keyMap) pressed(keys string) (subscriber.WaitingKey, error) {
	for _, k := range m {
		switch count, ok := strings.CutPrefix(keys, k.Key); {
		case ok && count == "":
			return k, nil
		case ok && k.Then == subscriber.AfterCount && len(count) == 1 && count[0] >= '0' && count[0] <= '9':
			k.Rings = int(count[0] - '0')
			return k, nil
		}
	}
	return subscriber.WaitingKey{}, fmt.Errorf("you have no waiting key %.40q", keys)
}

// named returns the key of that name, or else a message by itself.
func (m keyMap) named(name string) (subscriber.WaitingKey, error) {
	if i := slices.IndexFunc(m, func(k subscriber.WaitingKey) bool { return name != "" && k.Name == name }); i >= 0 {
		return m[i], nil
	}
	choice := subscriber.WaitingKey{Message: name}
	if name == subscriber.MessageHoldMusic {
		choice.Then = subscriber.AfterLoop
	}
	if !subscriber.IsID(name) && !slices.Contains(subscriber.DefaultMessages(), name) {
		return choice, fmt.Errorf("you have no waiting message %.40q", name)
	}
	return choice, nil
}

// recording is something that a media server can play.
type recording struct {
	name   string
	length time.Duration
}

func builtinRecording(name string) (recording, error) {
	clip, ok := tones.Message(name)
	if !ok {
		return recording{}, fmt.Errorf("there is no message %.40q", name)
	}
	return recording{catalogue.Message(name), clip.Duration}, nil
}

// ownRecording may wait for the store.
func ownRecording(ctx context.Context, directory Directory, owner, id string) (recording, error) {
	name, err := directory.Announcement(ctx, owner, id)
	if errors.Is(err, catalogue.ErrNotKept) {
		return recording{}, errors.New("you have no such announcement")
	}
	if err == nil {
		if clip, err := directory.Clip(ctx, name); err == nil {
			return recording{name, clip.Duration}, nil
		}
	}
	return recording{}, errors.New("the announcement cannot be read just now")
}

// endless is the length of a programme that plays until the answer.
const endless = time.Duration(math.MaxInt64)

// programme returns what a choice plays, and for how long.
func programme(choice subscriber.WaitingKey, message recording) (prompts []mrsclient.Prompt, length time.Duration) {
	ring := recording{catalogue.Message(tones.Ringback().Name), tones.Ringback().Duration}
	add := func(r recording, times int) {
		if times == 0 {
			return
		}
		prompts = append(prompts, mrsclient.Prompt{Names: []string{r.name}, Repeat: times})
		if length += time.Duration(times) * r.length; times == mrsclient.Forever {
			length = endless
		}
	}
	add(ring, choice.RingsBefore)
	switch choice.Then {
	case subscriber.AfterLoop:
		add(message, mrsclient.Forever)
	case subscriber.AfterRing:
		add(message, 1)
		add(ring, mrsclient.Forever)
	default:
		add(message, 1)
		add(ring, choice.Rings)
	}
	return prompts, length
}
