package hlr

import (
	"bytes"
	"context"
	"errors"
	"sync"

	"example.org/ringback/internal/number"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

// Location is where a subscriber last registered. The zero value is nowhere.
type Location struct {
	MSC, VLR string // E.164, with the plus
	LMSI     []byte
}

// Locations keeps a location for each IMSI. It is used from many goroutines.
type Locations interface {
	Locate(ctx context.Context, imsi string) (Location, error)
	// Move records a location, and returns the one before.
	Move(ctx context.Context, imsi string, to Location) (from Location, err error)
}

func (l Location) vlrAddress() sccp.Address { return sccp.E164(number.Digits(l.VLR), sccp.SSNVLR) }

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
	s, err := n.cfg.Subscribers.ByIMSI(ctx, arg.IMSI)
	if err != nil {
		return gsmmap.UpdateLocationRes{}, n.refusal(ctx, err)
	}
	vlr, err := n.e164(arg.VLR)
	if err != nil {
		return gsmmap.UpdateLocationRes{}, gsmmap.UnexpectedDataValue
	}
	msc, err := n.e164(arg.MSC)
	if err != nil {
		return gsmmap.UpdateLocationRes{}, gsmmap.UnexpectedDataValue
	}
	if err := insert(n.profile(s)); err != nil {
		if !givenUp(ctx) {
			n.log.Warn("the VLR did not take a profile", "imsi", s.IMSI, "vlr", vlr, "error", err)
		}
		return gsmmap.UpdateLocationRes{}, gsmmap.SystemFailure
	}
	old, err := n.cfg.Locations.Move(ctx, s.IMSI, Location{MSC: msc, VLR: vlr, LMSI: bytes.Clone(arg.LMSI)})
	if err != nil {
		return gsmmap.UpdateLocationRes{}, n.refusal(ctx, err)
	}
	if n.told.Delete(s.IMSI); s.Tone != ToneNone {
		n.told.Store(s.IMSI, s.Tone)
	}
	if old.VLR != "" && old.VLR != vlr {
		n.cancellations.Go(func() { n.cancelLocation(s.IMSI, old) })
	}
	n.log.Debug("location updated", "imsi", s.IMSI, "vlr", vlr)
	return gsmmap.UpdateLocationRes{HLR: n.number}, nil
}

func (n *Node) profile(s Subscriber) gsmmap.InsertSubscriberDataArg {
	data := gsmmap.InsertSubscriberDataArg{
		MSISDN:        gsmmap.E164(number.Digits(s.MSISDN)),
		Category:      []byte{gsmmap.CategoryOrdinary},
		Status:        new(gsmmap.ServiceGranted),
		Teleservices:  []gsmmap.Teleservice{gsmmap.Telephony},
		ProvisionedSS: n.cfg.ToneCodes.list(s.Tone),
	}
	if s.Video {
		data.BearerServices = []gsmmap.BearerService{gsmmap.GeneralDataCDS}
	}
	return data
}

// refreshTone tells the VLR of a tone that has been added, or has changed its
// kind, since the location update. One that was withdrawn needs no word, as the
// media server then has none to play. The call goes on whatever the VLR says.
func (n *Node) refreshTone(ctx context.Context, s Subscriber, at Location) {
	if told, _ := n.told.Load(s.IMSI); s.Tone == ToneNone || told == s.Tone && !n.cfg.Mated {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, n.cfg.MAP.TM/4)
	defer cancel()
	arg := gsmmap.InsertSubscriberDataArg{IMSI: s.IMSI, ProvisionedSS: n.cfg.ToneCodes.list(s.Tone)}
	err := n.provider.InsertSubscriberData(ctx, at.vlrAddress(), arg)
	_, refused := errors.AsType[*gsmmap.Error](err)
	_, unsupported := errors.AsType[*tcap.AbortError](err)
	if err == nil || refused || unsupported {
		n.told.Store(s.IMSI, s.Tone)
	}
	if err != nil && !givenUp(ctx) {
		n.log.Info("the VLR did not take a change of tone", "imsi", s.IMSI, "vlr", at.VLR, "error", err)
	}
}

// cancelLocation runs beside the update, which a dead VLR must not hold up.
func (n *Node) cancelLocation(imsi string, old Location) {
	ctx, cancel := context.WithTimeout(context.Background(), n.cfg.MAP.TM)
	now, _ := n.cfg.Locations.Locate(ctx, imsi)
	if cancel(); now.VLR == old.VLR {
		return // it has moved back already
	}
	arg := gsmmap.CancelLocationArg{IMSI: imsi, Type: gsmmap.UpdateProcedure}
	if err := n.provider.CancelLocation(context.Background(), old.vlrAddress(), arg); err != nil {
		n.log.Info("the old VLR did not cancel a location", "imsi", imsi, "vlr", old.VLR, "error", err)
	}
}

// memory is the default Locations. Only subscribers of the directory get in.
type memory struct {
	mu sync.Mutex
	at map[string]Location
}

func (m *memory) Move(_ context.Context, imsi string, to Location) (Location, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	from := m.at[imsi]
	m.at[imsi] = to
	return from, nil
}

func (m *memory) Locate(_ context.Context, imsi string) (Location, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.at[imsi], nil
}
