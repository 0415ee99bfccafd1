package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

const (
	csSubscribers = 1000
	csCircuits    = 4000
	csMSC         = 20 // its point code
	csRoaming     = "19995553000"
)

// csLab takes the addresses of the STP, the MSC's H.248 and its gateway, and
// the number of circuits.
const csLab = `
nodes:
  stp:
    kind: stp
    listen: %[1]v
    point_code: 1
    servers:
      - {name: hlr, point_code: 10, routing_context: 10}
      - {name: msc, point_code: 20, routing_context: 20}
      - {name: near, point_code: 30, routing_context: 30}
      - {name: far, point_code: 31, routing_context: 31}
    global_titles:
      - {prefix: "+", point_code: 10}
      - {prefix: "+19995550020", point_code: 20}
      - {prefix: "+19995550030", point_code: 30}
      - {prefix: "+19995550031", point_code: 31}
  hlr: {kind: hlr, point_code: 10, global_title: "+19995550010", stp_point_code: 1, m3ua: {stp: "%[1]v", routing_context: 10}}
  msc:
    kind: msc
    point_code: 20
    global_title: "+19995550020"
    stp_point_code: 1
    m3ua: {stp: "%[1]v", routing_context: 20}
    vlr: {hlr: "+19995550010", first_msrn: "+19995552000", msrns: 1000}
    h248: {listen: "%[2]v", gateways: [{name: mgw, address: "%[3]v"}]}
    trunks:
      - {name: near, point_code: 30, first_cic: 1, count: %[4]d, skip_reset: true}
      - {name: far, point_code: 31, first_cic: 1, count: %[4]d, skip_reset: true}
    analysis: [{prefix: "+1202555", to: hlr}]
    routes: [{prefix: "+19995553", trunk: far}]
subscribers:
`

// csRig is an STP, an HLR and perhaps an MSC, each a process. The benchmark
// plays two exchanges and the MSC's gateway, none of which has any media.
type csRig struct {
	nodes   map[string]*process
	closers []func()

	near, far *ss7.Stack
	gmsc, vlr *gsmmap.Provider
	turn      atomic.Int64
	idle      chan isup.CIC
	backward  [csCircuits + 1]chan *isup.Message
}

func csNumber(i int) string { return fmt.Sprintf("1202555%04d", i) }

func (b *bench) startCS(ctx context.Context, nodes ...string) (_ *csRig, err error) {
	r := &csRig{nodes: map[string]*process{}, idle: make(chan isup.CIC, csCircuits)}
	defer func() {
		if err != nil {
			r.close()
		}
	}()
	stp, controller, gateway := freeAddr(), freeAddr(), freeAddr()
	lab := fmt.Appendf(nil, csLab, stp, controller, gateway, csCircuits)
	for i := range csSubscribers {
		lab = fmt.Appendf(lab, "  - {number: \"+%s\", imsi: \"%s\", tone: demo-video}\n", csNumber(i), imsiOf(i))
	}
	if err := r.startGateway(gateway); err != nil {
		return nil, err
	}
	for _, name := range nodes {
		p, err := b.up(ctx, string(lab), "--only", name)
		if err != nil {
			return nil, err
		}
		r.nodes[name], r.closers = p, append(r.closers, p.stop)
	}
	if err := r.join(stp); err != nil {
		return nil, err
	}
	if err := r.nodes["stp"].await(ctx, func() bool { return r.near.Up() && r.far.Up() }); err != nil {
		return nil, err
	}
	return r, r.attach(ctx)
}

func (r *csRig) close() {
	for _, stop := range slices.Backward(r.closers) {
		stop()
	}
}

// startGateway agrees to every command, and registers when the MSC recalls it.
func (r *csRig) startGateway(at netip.AddrPort) error {
	var (
		last     h248.ContextID
		endpoint atomic.Pointer[h248.Endpoint]
	)
	e, err := h248.Listen(h248.Config{Listen: at}, func(req *h248.Request) {
		var replies []h248.Action
		for _, a := range req.Actions {
			reply := h248.Action{Context: a.Context}
			if a.Context == h248.ChooseContext {
				last++
				reply.Context = last
			}
			for _, c := range a.Commands {
				reply.Commands = append(reply.Commands, h248.Command{Verb: c.Verb, Termination: c.Termination})
				if c.Verb == h248.ServiceChange {
					register := []h248.Action{mgprofile.ServiceChange(h248.Restart, mgprofile.ReasonColdBoot)}
					_ = endpoint.Load().Send(req.From, register, func([]h248.Action, error) {}) // the MSC asks again
				}
			}
			replies = append(replies, reply)
		}
		req.Reply(replies...)
	}, nil)
	if err == nil {
		endpoint.Store(e)
		r.closers = append(r.closers, func() { _ = e.Close() })
	}
	return err
}

// join starts the near exchange, which calls, and the far one, which answers at once.
func (r *csRig) join(stp netip.AddrPort) (err error) {
	exchange := func(pc m3ua.PointCode, ssn sccp.SSN, h gsmmap.Handlers) (*ss7.Stack, *gsmmap.Provider, error) {
		stack, err := ss7.New(sigtran.Config{
			PointCode: pc, GlobalTitle: fmt.Sprintf("+199955500%d", uint32(pc)), STPPointCode: 1,
			Link: m3ua.ASPConfig{Peer: stp, RoutingContext: uint32(pc)},
		}, nil)
		if err != nil {
			return nil, nil, err
		}
		r.closers = append(r.closers, func() { _ = stack.Close() })
		provider, err := gsmmap.NewProvider(stack.SCCP(), stack.Address(ssn), gsmmap.Limits{MaxDialogues: 100_000}, h, nil)
		return stack, provider, err
	}
	if r.near, r.gmsc, err = exchange(30, sccp.SSNMSC, gsmmap.Handlers{}); err != nil {
		return err
	}
	r.far, r.vlr, err = exchange(31, sccp.SSNVLR, gsmmap.Handlers{
		ProvideRoamingNumber: func(context.Context, gsmmap.ProvideRoamingNumberArg) (gsmmap.ProvideRoamingNumberRes, error) {
			return gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.E164(csRoaming)}, nil
		},
	})
	if err != nil {
		return err
	}
	for cic := isup.CIC(1); cic <= csCircuits; cic++ {
		r.backward[cic] = make(chan *isup.Message, 8)
		r.idle <- cic
	}
	r.near.Handle(m3ua.ISUP, func(d m3ua.ProtocolData) {
		if m, err := isup.Parse(d.Data); err == nil && m.CIC <= csCircuits {
			select {
			case r.backward[m.CIC] <- m:
			default:
			}
		}
	})
	r.far.Handle(m3ua.ISUP, r.answer)
	r.near.Start()
	r.far.Start()
	return nil
}

func (r *csRig) answer(d m3ua.ProtocolData) {
	switch m, err := isup.Parse(d.Data); {
	case err != nil:
	case m.Type == isup.IAM:
		sendISUP(r.far, isup.NewACM(m.CIC, isup.BackwardCall{SubscriberFree: true}, false))
		sendISUP(r.far, isup.NewANM(m.CIC))
	case m.Type == isup.REL:
		sendISUP(r.far, isup.NewRLC(m.CIC))
	}
}

// sendISUP leaves a failure to show as a call that gets no answer.
func sendISUP(from *ss7.Stack, m *isup.Message) {
	if pdu, err := m.Append(nil); err == nil {
		_ = from.Send(m3ua.ISUP, csMSC, uint8(m.CIC), pdu)
	}
}

// attach registers every subscriber at the far exchange, and waits for the MSC's gateway.
func (r *csRig) attach(ctx context.Context) error {
	for _, p := range r.nodes {
		if err := p.await(ctx, func() bool { return linksUp(ctx, p) }); err != nil {
			return err
		}
	}
	var updates errgroup.Group
	updates.SetLimit(8)
	own := gsmmap.E164("19995550031")
	for i := range csSubscribers {
		updates.Go(func() error {
			_, err := r.vlr.UpdateLocation(ctx, sccp.E164("19995550010", sccp.SSNHLR), gsmmap.UpdateLocationArg{IMSI: imsiOf(i), MSC: own, VLR: own},
				func(gsmmap.InsertSubscriberDataArg) error { return nil })
			return err
		})
	}
	return updates.Wait()
}

func linksUp(ctx context.Context, p *process) bool {
	req, _ := http.NewRequestWithContext(ctx, http.MethodGet, p.http+"/readyz", nil) // the process gave the URL
	res, err := http.DefaultClient.Do(req)
	if err != nil {
		return false
	}
	defer res.Body.Close()
	return res.StatusCode == http.StatusOK
}

func (r *csRig) nextNumber() string { return csNumber(int(r.turn.Add(1) % csSubscribers)) }

// route is one sendRoutingInfo, with the HLR's provideRoamingNumber inside it.
func (r *csRig) route(ctx context.Context) error {
	called := r.nextNumber()
	res, err := r.gmsc.SendRoutingInfo(ctx, sccp.E164(called, sccp.SSNHLR), gsmmap.SendRoutingInfoArg{MSISDN: gsmmap.E164(called), GMSC: gsmmap.E164("19995550030")})
	abort, aborted := errors.AsType[*tcap.AbortError](err)
	switch {
	case aborted && abort.Cause != nil && *abort.Cause == tcap.ResourceLimitation, errors.Is(err, sccp.ReturnNetworkCongestion):
		return errRefused
	case err == nil && (res.RoamingNumber.Digits != csRoaming || len(res.SSList) != 1):
		return errors.New("a wrong answer")
	}
	return err
}

// dial returns once a call through the MSC has been answered.
func (r *csRig) dial(ctx context.Context) (hangUp func(context.Context) error, err error) {
	var cic isup.CIC
	select {
	case cic = <-r.idle:
	case <-ctx.Done():
		return nil, errors.New("no circuit")
	}
	iam, err := isup.NewIAM(cic, isup.Setup{Called: isup.Called(r.nextNumber()), Calling: isup.Calling("12025559999"), Medium: isup.MediumSpeech})
	if err != nil {
		return nil, err
	}
	sendISUP(r.near, iam)
	if err := r.expect(ctx, cic, isup.ANM); err != nil {
		return nil, err
	}
	return func(ctx context.Context) error {
		sendISUP(r.near, isup.NewREL(cic, isup.Cause{Value: 16}))
		err := r.expect(ctx, cic, isup.RLC)
		if err == nil {
			r.idle <- cic
		}
		return err
	}, nil
}

func (r *csRig) expect(ctx context.Context, cic isup.CIC, want isup.Type) error {
	const congestion = 42
	for {
		select {
		case <-ctx.Done():
			return fmt.Errorf("no %v", want)
		case m := <-r.backward[cic]:
			if m.Type == want {
				return nil
			}
			if m.Type != isup.REL {
				continue
			}
			sendISUP(r.near, isup.NewRLC(cic))
			r.idle <- cic
			if cause, _ := m.Cause(); cause.Value != congestion || want != isup.ANM {
				return fmt.Errorf("REL with cause %d", cause.Value)
			}
			return errRefused
		}
	}
}

// cpu returns what each node has used so far.
func (r *csRig) cpu() map[string]time.Duration {
	used := map[string]time.Duration{}
	for name, p := range r.nodes {
		used[name] = p.cpu()
	}
	return used
}
