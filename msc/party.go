package msc

import (
	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// party is one end of a call: a phone of this MSC, whoever is behind a trunk, or
// a party in IMS. It says and hears the same few things on any leg, so that
// ringing and joining are written once.
type party struct {
	phone *phoneLeg // one of the three is set
	trunk *trunkLeg
	sip   *sipLeg

	video       bool      // its bearer is 64 kbit/s of H.324, and not speech
	termination string    // that bearer's, at the gateway
	h324        *terminal // nil unless its multiplex ends at our gateway

	// What a caller has been told.
	toldRinging, toldInBand, toldConnect bool
}

// A callee's progress.

func (p *party) ringing() bool {
	return p.phone != nil && p.phone.alerted || p.trunk != nil && p.trunk.alerted
}

func (p *party) inBand() bool { return p.trunk != nil && p.trunk.inBand }

func (p *party) answered() bool {
	return p.phone != nil && p.phone.answered || p.trunk != nil && p.trunk.answered
}

// acknowledge tells a callee that its answer has gone through.
func (p *party) acknowledge() {
	if p.phone != nil {
		p.phone.advance(dtap.ConnectAcknowledge, dtap.StateActive)
	}
}

// What a caller is told.

// tell says that the callee rings, or that there is something to hear or see on
// the bearer, or both. Each is said once.
func (p *party) tell(ringing, inBand bool) {
	ringing, inBand = ringing && !p.toldRinging, inBand && !p.toldInBand
	switch {
	case !ringing && !inBand:
	case p.phone != nil:
		p.tellPhone(ringing, inBand)
	case p.sip != nil:
		p.sip.progress(ringing, inBand || p.toldInBand)
	case ringing:
		p.trunk.progress(isup.EventAlerting, inBand || p.toldInBand)
	default:
		p.trunk.progress(isup.EventInBand, true)
	}
	p.toldRinging, p.toldInBand = p.toldRinging || ringing, p.toldInBand || inBand
}

// tellPhone follows TS 24.008 5.2.1.5 and 5.3.6.4. A video phone without
// multimedia CAT starts H.324 only after CONNECT, so it gets that early.
func (p *party) tellPhone(ringing, inBand bool) {
	var progress *dtap.ProgressIndicator
	switch {
	case !inBand && !p.toldInBand:
	case !p.video:
		progress = &dtap.ProgressIndicator{Location: dtap.LocationLocalNetwork, Description: dtap.ProgressInBand}
	case p.phone.setup.SupportsMultimediaCAT():
		progress = &dtap.ProgressIndicator{Location: dtap.LocationLocalNetwork, Description: dtap.ProgressMultimediaCAT}
	}
	switch {
	case p.toldConnect:
	case ringing:
		p.phone.send(dtap.Message{Type: dtap.Alerting, Progress: progress})
		p.phone.enter(dtap.StateCallDelivered)
	case progress != nil:
		p.phone.send(dtap.Message{Type: dtap.Progress, Progress: progress})
	}
	if inBand && progress == nil {
		p.tellConnect()
	}
}

// tellConnect sends CONNECT, ANM or 200, unless that is done.
func (p *party) tellConnect() {
	switch {
	case p.toldConnect:
	case p.phone != nil:
		p.phone.advance(dtap.Connect, dtap.StateConnectIndication)
	case p.sip != nil:
		p.sip.answer()
	default:
		p.trunk.answer()
	}
	p.toldConnect = true
}

// Its bearer at the gateway.

// radioBearer is the kind of termination that a phone needs.
func (p *party) radioBearer() mgprofile.Bearer {
	switch {
	case p.video:
		return mgprofile.DataBearer
	case p.phone.conn.access() == accessA:
		return mgprofile.ASpeech
	default:
		return mgprofile.IuSpeech
	}
}

// g711 reports whether the party's sound is G.711. All other sound is AMR.
func (p *party) g711() bool {
	if p.sip != nil {
		return p.sip.codec(mgprofile.Audio) != media.AMR
	}
	if p.video || p.trunk == nil {
		return false
	}
	_, local := p.trunk.carrier.(*loop)
	return !local
}

// add is the command that brings the bearer, still inactive, into a context.
func (p *party) add() h248.Command {
	if p.trunk != nil {
		return p.trunk.carrier.add()
	}
	if p.sip != nil {
		return mgprofile.AddPeer(p.sip.codecs)
	}
	return p.radioBearer().Add(h248.Inactive)
}

// added takes the reply to that command.
func (p *party) added(reply h248.Command) error {
	switch p.termination = reply.Termination; {
	case p.trunk != nil:
		return p.trunk.carrier.added(reply)
	case p.sip != nil:
		return p.sip.added(reply)
	}
	return nil
}

// open is the command that lets media through the bearer.
func (p *party) open(mode h248.Mode) h248.Command {
	if p.trunk != nil {
		return p.trunk.carrier.connect(p.termination, mode)
	}
	if p.sip != nil {
		return p.sip.open(mode)
	}
	return mgprofile.SetMode(p.termination, mode, mgprofile.Audio)
}

// outlet is the termination at which the party's sound and pictures are to be had.
func (p *party) outlet() string {
	if p.h324 != nil {
		return p.h324.termination
	}
	return p.termination
}
