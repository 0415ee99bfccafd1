package msc

import (
	"context"
	"errors"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
)

// serve runs the procedure that a phone opened a connection for (TS 24.008 4).
func (c *connection) serve(first dtap.Message) {
	defer c.link.release()
	switch first.Type {
	case dtap.LocationUpdatingRequest:
		c.updateLocation(first)
	case dtap.IMSIDetachIndication:
		c.task.node.vlr.detach(first.Identity.Digits)
	case dtap.CMServiceRequest:
		c.serveRequest(first)
	default:
		c.task.node.probe.Dropped("dtap", "unexpected", nil)
	}
}

// refuse rejects a connection's first message, if its kind has a rejection.
func refuse(link radioLink, request dtap.Type, cause dtap.RejectCause) {
	switch request {
	case dtap.LocationUpdatingRequest:
		link.send(dtap.Message{Type: dtap.LocationUpdatingReject, Reject: cause})
	case dtap.CMServiceRequest:
		link.send(dtap.Message{Type: dtap.CMServiceReject, Reject: cause})
	}
}

// imsiOf asks the phone for its IMSI, unless it gave that. This VLR allocates
// no TMSI, but a phone may hold one from another.
func (c *connection) imsiOf(given dtap.Identity) (string, error) {
	if given.Type != dtap.IMSI {
		c.receive = func(m dtap.Message, err error) {
			if err == nil && m.Type == dtap.IdentityResponse {
				given = m.Identity
			}
		}
		c.link.send(dtap.Message{Type: dtap.IdentityRequest, Identity: dtap.Identity{Type: dtap.IMSI}})
		timer := limit{"dtap", "T3270", c.task.node.cfg.Timers.T3270, dtap.CauseTimerExpiry}
		if err := c.task.awaitWithin(timer, func() bool { return given.Type == dtap.IMSI }); err != nil {
			return "", err
		}
	}
	return given.Digits, nil
}

func (c *connection) updateLocation(request dtap.Message) {
	node := c.task.node
	imsi, err := c.imsiOf(request.Identity)
	if err == nil {
		_, err = invoke(c.task, func(ctx context.Context) (struct{}, error) {
			return struct{}{}, node.vlr.register(ctx, imsi, c.from)
		})
	}
	if err != nil {
		c.task.log.Info("location update rejected", "imsi", imsi, "error", err)
		node.metrics.updates.WithLabelValues("rejected").Inc()
		refuse(c.link, request.Type, updateRejection(err))
		return
	}
	c.task.log.Debug("location updated", "imsi", imsi)
	node.metrics.updates.WithLabelValues("accepted").Inc()
	c.link.send(dtap.Message{Type: dtap.LocationUpdatingAccept, LAI: c.from.lai})
}

func updateRejection(err error) dtap.RejectCause {
	switch {
	case errors.Is(err, gsmmap.UnknownSubscriber):
		return dtap.RejectIMSIUnknownInHLR
	case errors.Is(err, gsmmap.RoamingNotAllowed):
		return dtap.RejectPLMNNotAllowed
	case errors.Is(err, errVLRFull):
		return dtap.RejectCongestion
	default:
		return dtap.RejectNetworkFailure
	}
}

func (c *connection) serveRequest(request dtap.Message) {
	if request.Service != dtap.OriginatingCall {
		refuse(c.link, request.Type, dtap.RejectServiceNotSupported)
		return
	}
	imsi, err := c.imsiOf(request.Identity)
	if err != nil {
		return
	}
	caller, known := c.task.node.vlr.find(imsi)
	if !known {
		refuse(c.link, request.Type, dtap.RejectIMSIUnknownInVLR)
		return
	}
	originate(c, caller)
}

// pageUntil pages a phone, and once more halfway through T3113.
func (t *task) pageUntil(phone visitor, answered func() bool) error {
	wait := limit{"dtap", "T3113", t.node.cfg.Timers.T3113, dtap.CauseNoUserResponding}
	var again timer
	t.startTimer(&again, wait.time/2, phone.page)
	defer t.stopTimer(&again)
	phone.page()
	return t.awaitWithin(wait, answered)
}
