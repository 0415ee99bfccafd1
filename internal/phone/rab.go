package phone

import (
	"slices"
	"time"

	"example.org/ringback/internal/iuup"
	"example.org/ringback/internal/media"
	"example.org/ringback/sigtran/ranap"
)

// maxInitialisations is how often the user plane's first frame is sent: N_INIT
// of TS 25.415 6.5.2, and one.
const maxInitialisations = 9

// assignRABs serves a RAB-AssignmentRequest.
func (c *connection) assignRABs(request ranap.Message) {
	response := ranap.Message{Type: ranap.RABAssignmentResponse}
	for _, r := range request.Release {
		if c.bearer == nil || c.bearer.id != r.ID {
			response.NotReleased = append(response.NotReleased, ranap.RABCause{ID: r.ID, Cause: ranap.CauseInvalidRABID})
			continue
		}
		c.releaseBearer()
		response.Released = append(response.Released, r.ID)
	}
	for _, rab := range request.RABs {
		if cause := c.setUpRAB(rab); cause != 0 {
			response.Failed = append(response.Failed, ranap.RABCause{ID: rab.ID, Cause: cause})
			continue
		}
		response.RABs = append(response.RABs, ranap.RAB{ID: rab.ID, Transport: c.bearer.session.LocalAddr()})
	}
	switch {
	case len(response.RABs) == 0:
		c.send(response)
	case c.hasBearer():
		c.send(response)
		c.bearerAssigned()
	default:
		c.initialise(response)
	}
}

// initialise starts the user plane of a speech RAB. The response waits for the
// gateway's acknowledgement (TS 25.413 8.2.2).
func (c *connection) initialise(response ranap.Message) {
	b, h := c.bearer, c.handset
	speech := b.speech.(*iuSpeech)
	speech.onReady = func() {
		if c.bearer == b {
			c.tInit.Stop()
			c.send(response)
			c.bearerAssigned()
		}
	}
	var offer func(sent int, waited time.Duration)
	offer = func(sent int, waited time.Duration) {
		if sent < maxInitialisations {
			b.sendControl(speech.offer)
			wait := backOff(waited, h.timers.TInit)
			c.tInit.Start(&h.mu, wait, func() { offer(sent+1, wait) })
			return
		}
		c.probe.TimedOut("iuup", "T_INIT")
		c.releaseBearer()
		response.RABs, response.Failed = nil, append(response.Failed, ranap.RABCause{ID: b.id, Cause: ranap.CauseUserPlaneFailure})
		c.send(response)
	}
	offer(0, 0)
}

// setUpRAB sets up or modifies the connection's one RAB, or says why not.
func (c *connection) setUpRAB(rab ranap.RAB) ranap.Cause {
	if c.bearer != nil {
		return c.bearer.modify(rab)
	}
	if rab.Parameters == nil || rab.UserPlane == nil {
		return ranap.CauseInvalidRABParameters
	}
	if cause := checkRAB(rab, rab.Parameters.Speech); cause != 0 {
		return cause
	}
	if !rab.Transport.IsValid() {
		return ranap.CauseTransportFailed
	}
	var speech speechFormat
	if rab.Parameters.Speech {
		speech = newIuSpeech(amrModes(rab.Parameters))
	}
	if c.openBearer(rab.Transport, speech) != nil {
		return ranap.CauseNoResource
	}
	c.bearer.id = rab.ID
	return 0
}

// modify can move a RAB's transport, but not change its kind.
func (b *bearer) modify(rab ranap.RAB) ranap.Cause {
	if b.id != rab.ID {
		return ranap.CauseNoResource
	}
	cause := checkRAB(rab, b.speech != nil)
	if cause == 0 && rab.Transport.IsValid() {
		b.session.SetRemote(rab.Transport)
	}
	return cause
}

// checkRAB returns why what is given of a RAB does not suit speech, or video.
// Nothing is encoded here, so speech needs the rate of the phone's clip.
func checkRAB(rab ranap.RAB, speech bool) ranap.Cause {
	switch p := rab.Parameters; {
	case p != nil && speech && !slices.Contains(amrModes(p), media.AMR122),
		p != nil && !speech && p.MaxBitrate[0] != bearerRate:
		return ranap.CauseInvalidRABParameters
	case rab.UserPlane != nil && rab.UserPlane.SupportMode != speech:
		return ranap.CauseUserPlaneVersions
	}
	return 0
}

// amrModes returns the speech modes among a RAB's combinations of subflows.
func amrModes(p *ranap.RABParameters) (modes []media.AMRType) {
	for combination := range p.Subflows[0].Sizes {
		var sizes [3]int
		for i, f := range p.Subflows[:min(len(sizes), len(p.Subflows))] {
			if combination < len(f.Sizes) {
				sizes[i] = f.Sizes[combination]
			}
		}
		for t := range media.AMR122 + 1 {
			if iuup.Subflows(t) == sizes {
				modes = append(modes, t)
			}
		}
	}
	return modes
}
