package h245

import (
	"testing"
	"time"

	"example.org/ringback/internal/per"
)

func TestPeerStartsDetermination(t *testing.T) {
	for _, c := range []struct {
		terminalType, number int // against 128 and 1000
		want                 string
	}{
		{240, 1001, "masterSlaveDeterminationAck master"},
		{50, 999, "masterSlaveDeterminationAck slave"},
		{128, 1001, "masterSlaveDeterminationAck slave"},
		{128, 999, "masterSlaveDeterminationAck master"},
		{128, 1001 + 1<<23, "masterSlaveDeterminationAck master"},
		{128, 1000, "masterSlaveDeterminationReject identicalNumbers"},
		{128, 1000 + 1<<23, "masterSlaveDeterminationReject identicalNumbers"},
	} {
		newScript(t, Config{}).peer(msd(c.terminalType, c.number), c.want)
	}
}

func TestDeterminationGivesUpAfterN100(t *testing.T) {
	s := newScript(t, Config{})
	s.Offer(epoch, AMR)
	s.peer(msd(128, 1000), "masterSlaveDetermination")
	s.peer(per.Node("response.masterSlaveDeterminationReject.cause.identicalNumbers"), "masterSlaveDetermination")
	s.peer(msd(128, 1000), "h245: peer disagreed: no master after 3 attempts")
}

func TestDeterminationNeedsAgreement(t *testing.T) {
	s := newScript(t, Config{})
	s.peer(msd(240, 0), "masterSlaveDeterminationAck master")
	s.peer(msdAck("master"), "h245: peer disagreed: both ends claim the same role")
}

func TestT106(t *testing.T) {
	cfg := Config{Timers: Timers{T106: time.Second}}
	s := newScript(t, cfg)
	s.Offer(epoch, AMR)
	s.wait(time.Second, "masterSlaveDeterminationRelease", "h245: timer expired: T106")

	s = newScript(t, cfg)
	s.peer(msd(240, 0), "masterSlaveDeterminationAck master")
	s.wait(time.Second, "h245: timer expired: T106")
}
