package mgw

import (
	"testing"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/rtpio"
)

func TestEachSilenceIsReported(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	context := h248.ChooseContext
	server, id := r.addRTP(&context, h248.ReceiveOnly, "audio", "8")
	quietSince := time.Now()
	r.do(mgprofile.In(context, mgprofile.WatchMedia(id, 300*time.Millisecond)))
	for _, silence := range []string{"before the first packet", "after it"} {
		if e := await(t, r.eventsOf(id), silence); e.Name != mgprofile.EventMediaStopped || time.Since(quietSince) < time.Second {
			t.Errorf("%s: %s after %v", silence, e.Name, time.Since(quietSince))
		}
		quietSince = time.Now()
		must(0, server.Send(rtpio.Packet{PayloadType: 8, Payload: []byte("sound")}))
	}
}
