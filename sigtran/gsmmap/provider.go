package gsmmap

import (
	"cmp"
	"context"
	"errors"
	"time"

	"example.org/ringback/probe"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

// Limits bounds a Provider. Zero means the default.
type Limits struct {
	// TM is timer m of TS 29.002, the wait for the answer to an operation. It
	// also bounds a dialogue that a peer opens. Default 30 s.
	TM time.Duration `yaml:"t_m,omitempty"`
	// MaxDialogues bounds the dialogues in each direction. Default 10000.
	MaxDialogues int `yaml:"max_dialogues,omitempty"`
	// Version is the highest that is proposed and accepted: 2, or by default 3.
	Version int `yaml:"version,omitempty"`
}

const (
	protocol  = "map"
	defaultTM = 30 * time.Second
)

// Handlers serve the operations that peers invoke; a dialogue for a nil one is
// refused. Each dialogue has a goroutine of its own, so a handler may block,
// but it must return once ctx is done: after an abort, timer m or Close.
//
// A handler refuses with an ErrorCode or an *Error. Any other error, and a code
// that the operation does not allow, is sent as systemFailure, or as
// unexpectedDataValue for an operation without that.
type Handlers struct {
	// An HLR serves these two. insert gives the VLR a part of the profile, in
	// the same dialogue, and waits for its answer.
	UpdateLocation  func(ctx context.Context, arg UpdateLocationArg, insert func(InsertSubscriberDataArg) error) (UpdateLocationRes, error)
	SendRoutingInfo func(context.Context, SendRoutingInfoArg) (SendRoutingInfoRes, error)

	// A VLR serves these three. InsertSubscriberData takes changes to a profile
	// that come outside a location update.
	ProvideRoamingNumber func(context.Context, ProvideRoamingNumberArg) (ProvideRoamingNumberRes, error)
	CancelLocation       func(context.Context, CancelLocationArg) error
	InsertSubscriberData func(context.Context, InsertSubscriberDataArg) error

	// An HLR serves the first of these, and an MSC the second.
	SendRoutingInfoForSM func(context.Context, SendRoutingInfoForSMArg) (SendRoutingInfoForSMRes, error)
	MTForwardSM          func(context.Context, MTForwardSMArg) error
}

// Provider is the MAP of one subsystem, as client and as server. Its methods
// may be called from any goroutine, and block until the peer has answered,
// timer m has run out or ctx is done. An error wraps an *Error if the peer
// refused, and else a *RejectError or an error of tcap or sccp.
type Provider struct {
	endpoint *tcap.Endpoint
	timer    time.Duration
	version  int
	services []service
	probe    *probe.Probe
	metrics  metrics
}

// Check returns what NewProvider would refuse.
func (l Limits) Check() error {
	switch {
	case l.TM < 0:
		return errors.New("t_m: must not be negative")
	case l.Version != 0 && (l.Version < oldest || l.Version > newest):
		return errors.New("version: must be 2 or 3")
	case l.MaxDialogues < 0:
		return errors.New("max_dialogues: must not be negative")
	}
	return nil
}

// NewProvider binds the subsystem of local, which is also the calling address
// of what it sends. An error begins with the key of Limits at fault.
func NewProvider(network *sccp.Endpoint, local sccp.Address, l Limits, h Handlers, p *probe.Probe) (*Provider, error) {
	if err := l.Check(); err != nil {
		return nil, err
	}
	l.Version = cmp.Or(l.Version, newest)
	m := &Provider{timer: cmp.Or(l.TM, defaultTM), version: l.Version, probe: p, metrics: newMetrics(p)}
	m.services = m.servicesFor(h)
	var err error
	m.endpoint, err = tcap.NewEndpoint(network, local, tcap.Limits{TIdle: m.timer, MaxDialogues: l.MaxDialogues}, m.serve, p)
	if err != nil {
		return nil, err
	}
	return m, nil
}

// Shed has requests to route a call or a short message aborted with
// tcap.ResourceLimitation while overloaded returns true. Other operations rank
// above those, and are still served. overloaded must not block.
func (m *Provider) Shed(overloaded func() bool) {
	m.endpoint.Shed(func(asked tcap.OID) bool {
		return overloaded() && (family(asked) == family(sendRoutingInfo.context) || family(asked) == family(sendRoutingInfoForSM.context))
	})
}

// Close fails the operations in progress, and waits for the handlers to return.
func (m *Provider) Close() error { return m.endpoint.Close() }

// SendRoutingInfo asks an HLR where to send a call.
func (m *Provider) SendRoutingInfo(ctx context.Context, hlr sccp.Address, arg SendRoutingInfoArg) (SendRoutingInfoRes, error) {
	var res SendRoutingInfoRes
	err := m.call(ctx, hlr, request{op: sendRoutingInfo, argument: &arg, result: &res})
	return res, err
}

// ProvideRoamingNumber asks a VLR for a roaming number.
func (m *Provider) ProvideRoamingNumber(ctx context.Context, vlr sccp.Address, arg ProvideRoamingNumberArg) (ProvideRoamingNumberRes, error) {
	var res ProvideRoamingNumberRes
	err := m.call(ctx, vlr, request{op: provideRoamingNumber, argument: &arg, result: &res})
	return res, err
}

// UpdateLocation registers a subscriber with its HLR. insert is called on the
// calling goroutine for each part of the profile that the HLR sends meanwhile,
// and refuses it as a handler does.
func (m *Provider) UpdateLocation(ctx context.Context, hlr sccp.Address, arg UpdateLocationArg, insert func(InsertSubscriberDataArg) error) (UpdateLocationRes, error) {
	var res UpdateLocationRes
	r := request{op: updateLocation, argument: &arg, result: &res}
	if insert != nil {
		r.nested = acknowledging(insertSubscriberData, func(_ context.Context, part InsertSubscriberDataArg) error { return insert(part) })
	}
	err := m.call(ctx, hlr, r)
	return res, err
}

// CancelLocation tells a VLR to forget a subscriber.
func (m *Provider) CancelLocation(ctx context.Context, vlr sccp.Address, arg CancelLocationArg) error {
	return m.call(ctx, vlr, request{op: cancelLocation, argument: &arg, result: new(acknowledgement)})
}

// InsertSubscriberData changes the profile that a VLR holds. arg needs its IMSI.
func (m *Provider) InsertSubscriberData(ctx context.Context, vlr sccp.Address, arg InsertSubscriberDataArg) error {
	return m.call(ctx, vlr, request{op: insertSubscriberData, argument: &arg, result: new(acknowledgement)})
}

// SendRoutingInfoForSM asks an HLR where to deliver a short message.
func (m *Provider) SendRoutingInfoForSM(ctx context.Context, hlr sccp.Address, arg SendRoutingInfoForSMArg) (SendRoutingInfoForSMRes, error) {
	var res SendRoutingInfoForSMRes
	err := m.call(ctx, hlr, request{op: sendRoutingInfoForSM, argument: &arg, result: &res})
	return res, err
}

// MTForwardSM has an MSC deliver a short message, and returns once the phone has it.
func (m *Provider) MTForwardSM(ctx context.Context, msc sccp.Address, arg MTForwardSMArg) error {
	if arg.IMSI == "" || arg.ServiceCentre == (Number{}) {
		return errors.New("mt-ForwardSM: an IMSI and a service centre are required")
	}
	return m.call(ctx, msc, request{op: mtForwardSM, argument: &arg, result: new(acknowledgement)})
}
