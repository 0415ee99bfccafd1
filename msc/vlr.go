package msc

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"example.org/ringback/internal/number"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/sccp"
)

var errVLRFull = errors.New("the VLR is full")

// visitor is a subscriber whom the HLR has handed to this VLR.
type visitor struct {
	imsi     string
	msisdn   string          // with the plus
	video    bool            // may make and take video calls
	services []gsmmap.SSCode // among them the one that announces a tone
	seen     origin
	detached bool
}

func (v *visitor) page() { v.seen.area.page(v.imsi, v.seen.lai) }

// videoServices are bearer service 30 and the groups that contain it:
// all bearer services, all dataCDS, and all synchronous ones (TS 29.002 17.7.10).
var videoServices = []gsmmap.BearerService{gsmmap.GeneralDataCDS, 0x00, 0x18, 0x58, 0x68}

func (v *visitor) insert(part gsmmap.InsertSubscriberDataArg) {
	if part.MSISDN.Digits != "" {
		v.msisdn = "+" + part.MSISDN.Digits
	}
	if len(part.ProvisionedSS) > 0 {
		v.services = part.ProvisionedSS
	}
	for _, service := range part.BearerServices {
		v.video = v.video || slices.Contains(videoServices, service)
	}
}

// vlr is the visitor location register. Any goroutine may use it.
type vlr struct {
	cfg      VLR
	own      gsmmap.Number
	provider *gsmmap.Provider
	roaming  *roamingNumbers

	mu         sync.Mutex
	visitors   map[string]visitor
	calls      map[string]int       // by IMSI: how many calls have the phone
	paged      map[string]*call     // by IMSI
	links      map[string]radioLink // by IMSI: the connection that the phone has
	deliveries map[string]*delivery // by IMSI
}

func newVLR(cfg *Config, p *probe.Probe) *vlr {
	v := &vlr{
		cfg:        cfg.VLR,
		own:        gsmmap.E164(number.Digits(cfg.SS7.GlobalTitle)),
		roaming:    newRoamingNumbers(cfg.VLR.FirstMSRN, cfg.VLR.MSRNs, cfg.Timers.MSRN),
		visitors:   map[string]visitor{},
		calls:      map[string]int{},
		paged:      map[string]*call{},
		links:      map[string]radioLink{},
		deliveries: map[string]*delivery{},
	}
	p.InUse("msrns", v.roaming.inUse)
	return v
}

func (v *vlr) handlers() gsmmap.Handlers {
	return gsmmap.Handlers{
		ProvideRoamingNumber: v.provideRoamingNumber,
		CancelLocation:       v.cancelLocation,
		InsertSubscriberData: v.insertSubscriberData,
	}
}

// register tells the HLR that a phone is here, and keeps the profile it sends.
func (v *vlr) register(ctx context.Context, imsi string, seen origin) error {
	arrived := visitor{imsi: imsi, seen: seen}
	v.mu.Lock()
	_, known := v.visitors[imsi]
	full := len(v.visitors) >= v.cfg.MaxVisitors
	v.mu.Unlock()
	if full && !known {
		return errVLRFull
	}
	arg := gsmmap.UpdateLocationArg{IMSI: imsi, MSC: v.own, VLR: v.own}
	_, err := v.provider.UpdateLocation(ctx, v.home(imsi), arg, func(part gsmmap.InsertSubscriberDataArg) error {
		arrived.insert(part)
		return nil
	})
	if err != nil {
		return err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.visitors[imsi] = arrived
	return nil
}

func (v *vlr) home(imsi string) sccp.Address {
	for _, title := range v.cfg.MobileGlobalTitles {
		if rest, ok := strings.CutPrefix(imsi, title.IMSIPrefix); ok {
			digits := number.Digits(title.Prefix) + rest
			return sccp.E214(digits[:min(len(digits), 15)], sccp.SSNHLR)
		}
	}
	return sccp.E164(number.Digits(v.cfg.HLR), sccp.SSNHLR)
}

// find returns a visitor who is attached.
func (v *vlr) find(imsi string) (visitor, bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	found, ok := v.visitors[imsi]
	return found, ok && !found.detached
}

func (v *vlr) change(imsi string, apply func(*visitor)) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	found, ok := v.visitors[imsi]
	if ok {
		apply(&found)
		v.visitors[imsi] = found
	}
	return ok
}

func (v *vlr) detach(imsi string) {
	v.change(imsi, func(found *visitor) { found.detached = true })
}

func (v *vlr) insertSubscriberData(_ context.Context, part gsmmap.InsertSubscriberDataArg) error {
	if !v.change(part.IMSI, func(found *visitor) { found.insert(part) }) {
		return gsmmap.UnidentifiedSubscriber
	}
	return nil
}

func (v *vlr) cancelLocation(_ context.Context, arg gsmmap.CancelLocationArg) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	delete(v.visitors, arg.IMSI)
	return nil
}

func (v *vlr) provideRoamingNumber(_ context.Context, arg gsmmap.ProvideRoamingNumberArg) (gsmmap.ProvideRoamingNumberRes, error) {
	if _, attached := v.find(arg.IMSI); !attached {
		return gsmmap.ProvideRoamingNumberRes{}, gsmmap.AbsentSubscriber
	}
	msrn, ok := v.roaming.allocate(arg.IMSI)
	if !ok {
		return gsmmap.ProvideRoamingNumberRes{}, gsmmap.NoRoamingNumberAvailable
	}
	return gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.E164(number.Digits(msrn))}, nil
}

// engage counts a call of a phone until disengage, and reports whether it is
// the only one.
func (v *vlr) engage(imsi string) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.calls[imsi]++
	return v.calls[imsi] == 1
}

func (v *vlr) disengage(imsi string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.calls[imsi]--; v.calls[imsi] <= 0 {
		delete(v.calls, imsi)
	}
}

// expectPage makes c the call that gets the phone's paging response, until the
// returned function is called.
func (v *vlr) expectPage(imsi string, c *call) (cancel func()) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.paged[imsi] = c
	return func() {
		v.mu.Lock()
		defer v.mu.Unlock()
		if v.paged[imsi] == c {
			delete(v.paged, imsi)
		}
	}
}

// answerPage hands a connection to the call that paged its phone, or else to the
// short message that did, if any.
func (v *vlr) answerPage(imsi string, conn *connection) bool {
	v.mu.Lock()
	c, d := v.paged[imsi], v.deliveries[imsi]
	delete(v.paged, imsi)
	v.mu.Unlock()
	switch {
	case c != nil:
		conn.task = c.task
		return c.post(func() { c.pageAnswered(conn) })
	case d != nil:
		conn.task = d.task
		return d.post(func() { d.pageAnswered(conn) })
	}
	return false
}
