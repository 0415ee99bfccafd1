package rtpio

import (
	"testing"
	"time"
)

func TestLossAndJitterAcrossAWrap(t *testing.T) {
	var in incoming
	late := time.Duration(0)
	for i := range 1001 {
		if i%10 == 5 {
			continue
		}
		late = 5*time.Millisecond - late // 40 units of change in every packet
		p := Packet{SSRC: 1, Sequence: uint16(65000 + i), Timestamp: uint32(160*i) - 8000}
		in.count(p, time.Unix(1, 0).Add(time.Duration(i)*Interval+late), 8000)
	}
	r, ok := in.source.report()
	if !ok || r.TotalLost != 100 || r.FractionLost != 25 || r.LastSequenceNumber != 66000 || r.Jitter < 39 || r.Jitter > 40 {
		t.Fatalf("got %+v", r)
	}
	if _, again := in.source.report(); again {
		t.Error("reported a source that has been silent since")
	}
}
