package mrsclient

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/mscml"
)

func TestAnnouncementInterruptsTheToneAndPlaysItsPromptsInTurn(t *testing.T) {
	onVirtualTime(t, 1, func(r *rig) {
		u, m := r.playing(Request{}), r.mocks[0]
		defer u.Close()
		u.Announce([]Prompt{{Names: []string{"sorry", "soon"}}, {Names: []string{"ring"}, Repeat: 10}})
		u.want(Playing, "")
		for range 2 {
			time.Sleep(time.Second)
			m.finish(mscml.Response{Code: 200})
		}
		u.want(Finished, "")
		u.Play()
		u.want(Playing, "")
		m.with(func() {
			var got []string
			for _, request := range m.requests {
				got = append(got, fmt.Sprint(len(request.Play.Prompt.Audio), int(*request.Play.Prompt.Repeat)))
			}
			if tone := fmt.Sprint(1, Forever); !slices.Equal(got, []string{tone, "2 1", "1 10", tone}) {
				r.Errorf("files and repeats: %q", got)
			}
		})
	})
}
