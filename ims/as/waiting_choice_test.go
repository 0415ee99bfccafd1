package as

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/subscriber"
)

func TestProgrammeOfAChoice(t *testing.T) {
	message := func(times int) mrsclient.Prompt { return mrsclient.Prompt{Names: []string{"m"}, Repeat: times} }
	rings := func(times int) mrsclient.Prompt {
		return mrsclient.Prompt{Names: []string{"say~ringback"}, Repeat: times}
	}
	for _, c := range []struct {
		choice subscriber.WaitingKey
		want   []mrsclient.Prompt
		length time.Duration
	}{
		{subscriber.WaitingKey{}, []mrsclient.Prompt{message(1)}, time.Second},
		{subscriber.WaitingKey{RingsBefore: 2, Rings: 3}, []mrsclient.Prompt{rings(2), message(1), rings(3)}, 26 * time.Second},
		{subscriber.WaitingKey{RingsBefore: 1, Then: subscriber.AfterLoop}, []mrsclient.Prompt{rings(1), message(mrsclient.Forever)}, endless},
		{subscriber.WaitingKey{Then: subscriber.AfterRing}, []mrsclient.Prompt{message(1), rings(mrsclient.Forever)}, endless},
	} {
		got, length := programme(c.choice, recording{"m", time.Second})
		if diff := cmp.Diff(c.want, got); diff != "" || length != c.length {
			t.Errorf("%v lasts %v: %s", c.choice, length, diff)
		}
	}
}

func TestEveryDefaultMessageIsBuiltIn(t *testing.T) {
	for _, name := range subscriber.DefaultMessages() {
		if message, err := builtinRecording(name); err != nil || message.length < 2*time.Second {
			t.Errorf("%s: %+v, %v", name, message, err)
		}
	}
}
