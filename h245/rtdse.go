package h245

import (
	"time"

	"example.org/ringback/internal/per"
)

// delayProbe is the RTDSE (C.10). It awaits a response while T105 runs.
type delayProbe struct {
	sequence uint8
	sent     time.Time
	t105     timer
}

// MeasureDelay asks the peer for an echo; RoundTrip follows. It replaces a
// measurement that is under way.
func (s *Session) MeasureDelay(now time.Time) []Output {
	return s.step(now, func() {
		s.rtdse = delayProbe{s.rtdse.sequence + 1, now, s.after(s.cfg.Timers.T105)}
		s.send(per.Node("request.roundTripDelayRequest", per.Number("sequenceNumber", s.rtdse.sequence)))
	})
}

func (s *Session) onDelayRequest(request *per.Value) {
	s.send(per.Node("response.roundTripDelayResponse", request.Get("sequenceNumber")))
}

func (s *Session) onDelayResponse(response *per.Value) {
	if p := &s.rtdse; p.t105.running() && response.Get("sequenceNumber").Int() == int64(p.sequence) {
		p.t105.stop()
		s.emit(RoundTrip{Delay: s.now.Sub(p.sent)})
	}
}

func (s *Session) onT105() { s.emit(RoundTrip{Lost: true}) }
