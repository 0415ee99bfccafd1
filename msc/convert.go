package msc

import (
	"context"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

// auditedConverters is a gateway's answer, which holds until it restarts.
type auditedConverters struct {
	mgprofile.Converters
	life context.Context
}

// converters asks the gateway what it can convert, unless the audit after its
// registration has told. One that cannot say is given the chance to try.
func (m *mediaContext) converters() mgprofile.Converters {
	if known := m.gateway.converters.Load(); known != nil && known.life == m.life {
		return known.Converters
	}
	has, done := mgprofile.ReadConverters(nil), false
	m.enqueue(transaction{
		build: func() []h248.Action { return []h248.Action{mgprofile.AuditConverters()} },
		done: func(reply []h248.Action, err error) {
			if done = true; err == nil && reply != nil {
				has = mgprofile.ReadConverters(reply)
				m.gateway.converters.Store(&auditedConverters{has, m.life})
			}
		},
	})
	_ = m.task.await(func() bool { return done }) // the flow's next wait fails too
	return has
}

// convertsVideo goes by the last audit, and so never waits.
func (g *gateway) convertsVideo() bool {
	known := g.converters.Load()
	return known == nil || known.Video
}

// needSpeechConverter ends a call that has AMR on one side and G.711 on the
// other, before anyone is disturbed, if the gateway cannot join them.
func (c *call) needSpeechConverter() error {
	if c.media.converters().AMR {
		return nil
	}
	name := c.media.gateway.cfg.Name
	c.log.Error("speech over a circuit needs AMR converted to G.711; install libopencore-amrnb0 where the gateway runs, and restart it", "gateway", name)
	return failure(causeBearerUnavailable, "gateway %s cannot convert AMR", name)
}

// bridges reports whether pictures can pass between two video codecs.
func (c *call) bridges(a, b h245.Codec) bool {
	switch {
	case a == "" || b == "":
		return false
	case a == b || c.media.converters().Video:
		return true
	}
	c.log.Warn("the call has sound alone, as its video needs converting; install ffmpeg where the gateway runs, and restart it",
		"gateway", c.media.gateway.cfg.Name, "caller_video", a, "callee_video", b)
	return false
}
