package phone

import (
	"errors"
	"fmt"
	"slices"

	"example.org/ringback/sigtran/dtap"
)

// This file is the phone's mobility management (TS 24.008 clause 4). The phone
// always names itself by IMSI, and holds no keys.

// classmark is classmark 2 of a Release 99 phone without GSM ciphering. Its
// first octet is classmark 1.
var classmark = []byte{0x4F, 0x00, 0x00}

var errCoverageLost = errors.New("the radio network lost its MSC, or was reset")

func (h *Handset) identity() dtap.Identity { return dtap.Identity{Type: dtap.IMSI, Digits: h.cfg.IMSI} }

// setCoverage drops all that the phone had with the network and, if there is a
// network, attaches again.
func (h *Handset) setCoverage(covered bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.covered = false
	for _, c := range slices.Clone(h.connections) {
		c.close(errCoverageLost)
	}
	h.t3211.Stop()
	h.setAttached(false)
	if h.covered, h.pause = covered && !h.cfg.Off, 0; h.covered {
		h.updateLocation()
	}
}

func (h *Handset) setAttached(attached bool) {
	if h.attachment.Set(attached) && attached {
		h.pause = 0
		h.log.Debug("attached")
	}
}

type turnState uint8

const (
	noTurn turnState = iota
	awaitingTurn
	hasTurn
)

// takeTurn reports whether the phone may update now. If not, onTurn follows.
func (h *Handset) takeTurn() bool {
	if h.turn == noTurn {
		if h.turn = awaitingTurn; h.radio.updates.Take(h.onTurn) {
			h.turn = hasTurn
		}
	}
	return h.turn == hasTurn
}

func (h *Handset) onTurn() {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.turn = hasTurn; h.covered {
		h.updateLocation()
	} else {
		h.endTurn()
	}
}

func (h *Handset) endTurn() {
	if h.turn == hasTurn {
		h.turn = noTurn
		h.radio.updates.End()
	}
}

func (h *Handset) updateLocation() {
	if !h.takeTurn() {
		return
	}
	c, err := h.connect(updating, dtap.Message{
		Type: dtap.LocationUpdatingRequest, Update: dtap.IMSIAttach, KeySequence: dtap.NoKey,
		LAI: h.radio.lai, Classmark: classmark[:1], Identity: h.identity(),
	})
	if err != nil {
		h.retryUpdate(err)
		return
	}
	c.guard("T3210", h.timers.T3210)
}

// retryUpdate never gives up, unlike a real phone: in a lab the HLR may start
// late, or learn of the subscriber later.
func (h *Handset) retryUpdate(why error) {
	h.endTurn()
	h.setAttached(false)
	if !h.covered {
		return
	}
	last := h.pause
	if h.pause = backOff(last, h.timers.T3211); h.pause == h.timers.T3211 && h.pause != last {
		h.log.Warn("cannot attach, and will keep trying", "error", why)
	}
	h.t3211.Start(&h.mu, h.pause, h.updateLocation)
}

func (h *Handset) requestService() (*connection, error) {
	c, err := h.connect(requesting, dtap.Message{
		Type: dtap.CMServiceRequest, Service: dtap.OriginatingCall, KeySequence: dtap.NoKey,
		Classmark: classmark, Identity: h.identity(),
	})
	if err == nil {
		c.guard("T3230", h.timers.T3230)
	}
	return c, err
}

// page answers a Paging. A phone in a call answers too, so that it can tell an
// MSC that does not know it that it is busy.
func (h *Handset) page() {
	h.mu.Lock()
	defer h.mu.Unlock()
	answered := slices.ContainsFunc(h.connections, func(c *connection) bool { return c.state == paged })
	if !h.covered || answered || h.expected.OutOfReach() {
		return
	}
	c, err := h.connect(paged, dtap.Message{
		Type: dtap.PagingResponse, KeySequence: dtap.NoKey, Classmark: classmark, Identity: h.identity(),
	})
	if err != nil {
		h.radio.probe.Dropped(h.radio.protocol, "paging_unanswered", err)
		return
	}
	c.guard("T3240", h.timers.T3240)
}

// idle waits for the network to release a connection that has done its work.
func (c *connection) idle() {
	if c.state < releasing {
		c.state = idle
		c.guard("T3240", c.handset.timers.T3240)
	}
}

func (c *connection) onMM(m dtap.Message) {
	switch {
	case m.Type == dtap.LocationUpdatingAccept && c.state == updating:
		c.accepted = true
		if m.Identity.Type == dtap.TMSI {
			c.sendNAS(dtap.Message{Type: dtap.TMSIReallocationComplete})
		}
		c.idle()
	case m.Type == dtap.LocationUpdatingReject && c.state == updating:
		c.refusal = fmt.Errorf("location update rejected with cause %d", m.Reject)
		c.idle()
	case m.Type == dtap.CMServiceAccept && c.state == requesting:
		c.activate()
		c.call.sendSetup()
	case m.Type == dtap.CMServiceReject && c.state == requesting, m.Type == dtap.Abort:
		c.refusal = fmt.Errorf("%v with cause %d", m.Type, m.Reject)
		if m.Reject == dtap.RejectIMSIUnknownInVLR {
			c.updates, c.accepted = true, false // 4.5.1.1: register again
		}
		if c.call != nil {
			c.call.abort(ByNetwork, c.refusal)
		}
		c.idle()
	case m.Type == dtap.IdentityRequest:
		c.sendNAS(dtap.Message{Type: dtap.IdentityResponse, Identity: c.handset.identityOf(m.Identity.Type)})
	case m.Type == dtap.TMSIReallocationCommand:
		c.sendNAS(dtap.Message{Type: dtap.TMSIReallocationComplete})
	case m.Type == dtap.MMStatus || m.Type == mmInformation:
	case slices.Contains(mmAnswers, m.Type):
		c.refuseMM(m, dtap.RejectWrongState)
	default:
		c.refuseMM(m, dtap.RejectUnknownMessage)
	}
}

const mmInformation dtap.Type = 0x0532 // the network's name and time

var mmAnswers = []dtap.Type{dtap.LocationUpdatingAccept, dtap.LocationUpdatingReject, dtap.CMServiceAccept, dtap.CMServiceReject}

func (c *connection) refuseMM(m dtap.Message, cause dtap.RejectCause) {
	c.probe.Dropped("dtap", "unexpected", fmt.Errorf("%v", m))
	c.sendNAS(dtap.Message{Type: dtap.MMStatus, Reject: cause})
}

// identityOf makes an equipment identity from the test type code and the IMSI.
func (h *Handset) identityOf(kind dtap.IdentityType) dtap.Identity {
	equipment := "00100000" + h.cfg.IMSI[len(h.cfg.IMSI)-6:]
	switch kind {
	case dtap.IMSI:
		return h.identity()
	case dtap.IMEI:
		return dtap.Identity{Type: kind, Digits: equipment + "0"}
	case dtap.IMEISV:
		return dtap.Identity{Type: kind, Digits: equipment + "01"}
	}
	return dtap.Identity{}
}

// onNAS hands a message from the network to its protocol, and answers a bad
// one as clause 8 asks.
func (c *connection) onNAS(pdu []byte) {
	m, err := dtap.Parse(pdu)
	if err != nil {
		c.probe.Dropped("dtap", "malformed", err)
	}
	switch protocol := m.Type.Protocol(); {
	case protocol == dtap.CC:
		c.onCC(m, err == nil)
	case protocol == dtap.SMS && err == nil:
		c.onCP(m)
	case protocol == dtap.MM && err == nil:
		c.onMM(m)
	case protocol == dtap.MM && m.Type != dtap.MMStatus:
		c.sendNAS(dtap.Message{Type: dtap.MMStatus, Reject: dtap.RejectInvalidMandatory})
	case err == nil:
		c.probe.Dropped("dtap", "unexpected", fmt.Errorf("%v", m))
	}
}

func (c *connection) sendNAS(m dtap.Message) {
	if pdu, err := c.encodeNAS(m); err != nil {
		c.probe.Dropped("dtap", "not_sent", err)
	} else {
		c.send(c.handset.radio.signalling.transfer(pdu))
	}
}

func (c *connection) encodeNAS(m dtap.Message) ([]byte, error) {
	if p := m.Type.Protocol(); p != dtap.RR && p != dtap.SMS {
		m.Sequence, c.sequence = c.sequence, (c.sequence+1)%4
	}
	return m.Marshal()
}
