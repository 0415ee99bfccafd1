package hlr

import (
	"bytes"
	"context"

	"example.org/ringback/internal/number"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/sccp"
)

// location is where a subscriber last registered.
type location struct {
	msc, vlr gsmmap.Number
	lmsi     []byte
}

func (l location) vlrAddress() sccp.Address { return sccp.E164(l.vlr.Digits, sccp.SSNVLR) }

// updateLocation serves a VLR that has found one of our subscribers:
//
//	new VLR                       HLR                  old VLR
//	   |-- updateLocation -------->|                      |
//	   |<-- insertSubscriberData --|                      |
//	   |-- result ---------------->|-- cancelLocation --->|
//	   |<-- result ----------------|<-- result -----------|
//
// The location changes only once the new VLR holds the profile, so an update
// that fails leaves the subscriber where it was.
func (n *Node) updateLocation(ctx context.Context, arg gsmmap.UpdateLocationArg, insert func(gsmmap.InsertSubscriberDataArg) error) (gsmmap.UpdateLocationRes, error) {
	s, known := n.cfg.Subscribers.ByIMSI(arg.IMSI)
	if !known {
		return gsmmap.UpdateLocationRes{}, gsmmap.UnknownSubscriber
	}
	vlr, err := n.e164(arg.VLR)
	if err != nil {
		return gsmmap.UpdateLocationRes{}, gsmmap.UnexpectedDataValue
	}
	if err := insert(profile(s)); err != nil {
		if !givenUp(ctx) {
			n.log.Warn("the VLR did not take a profile", "imsi", s.IMSI, "vlr", vlr, "error", err)
		}
		return gsmmap.UpdateLocationRes{}, gsmmap.SystemFailure
	}
	now := location{msc: arg.MSC, vlr: gsmmap.E164(number.Digits(vlr)), lmsi: bytes.Clone(arg.LMSI)}
	if old, registered := n.move(s.IMSI, now); registered && old.vlr != now.vlr {
		n.cancellations.Go(func() { n.cancelLocation(s.IMSI, old) })
	}
	n.log.Debug("location updated", "imsi", s.IMSI, "vlr", vlr)
	return gsmmap.UpdateLocationRes{HLR: n.number}, nil
}

func profile(s Subscriber) gsmmap.InsertSubscriberDataArg {
	data := gsmmap.InsertSubscriberDataArg{
		MSISDN:       gsmmap.E164(number.Digits(s.MSISDN)),
		Category:     []byte{gsmmap.CategoryOrdinary},
		Status:       new(gsmmap.ServiceGranted),
		Teleservices: []gsmmap.Teleservice{gsmmap.Telephony},
	}
	if s.Video {
		data.BearerServices = []gsmmap.BearerService{gsmmap.GeneralDataCDS}
	}
	return data
}

// cancelLocation runs beside the update, which a dead VLR must not hold up.
func (n *Node) cancelLocation(imsi string, old location) {
	if now, _ := n.locate(imsi); now.vlr == old.vlr {
		return // it has moved back already
	}
	arg := gsmmap.CancelLocationArg{IMSI: imsi, Type: gsmmap.UpdateProcedure}
	if err := n.provider.CancelLocation(context.Background(), old.vlrAddress(), arg); err != nil {
		n.log.Info("the old VLR did not cancel a location", "imsi", imsi, "vlr", "+"+old.vlr.Digits, "error", err)
	}
}

func (n *Node) move(imsi string, to location) (from location, registered bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	from, registered = n.locations[imsi]
	n.locations[imsi] = to
	return from, registered
}

func (n *Node) locate(imsi string) (at location, registered bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	at, registered = n.locations[imsi]
	return at, registered
}
