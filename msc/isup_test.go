package msc_test

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// farExchange stands in for a neighbour of msc-a, as a rule msc-b.
type farExchange struct {
	*bench
	stack    *ss7.Stack
	provider *gsmmap.Provider
	received chan *isup.Message
}

var aroundMSC = []string{"hlr", "msc-a", "mgw-a", "phones"}

func newFarExchange(t *testing.T, settings ...string) *farExchange {
	t.Helper()
	return farExchangeOn(t, func(b *bench) { b.lab = b.start(aroundMSC...) }, settings...)
}

func farExchangeOn(t *testing.T, start func(*bench), settings ...string) *farExchange {
	t.Helper()
	settings = append(settings, "nodes.phones.rncs.rnc-b=", "nodes.phones.handsets.+12025550102=", "nodes.phones.handsets.+12025550104=")
	b := newBench(t, []string{"stp"}, settings...)
	start(b)
	f := b.playExchange("msc-b")
	f.register(farIMSI)
	return f
}

// playExchange takes the place of a node, once msc-a has reset the circuits to it.
func (b *bench) playExchange(node string) *farExchange {
	b.Helper()
	cfg := b.cfg.Nodes[node].Settings.(*msc.Config).SS7
	f := &farExchange{bench: b, stack: b.stack(cfg), received: make(chan *isup.Message, 4096)}
	var started atomic.Bool
	defer started.Store(true)
	f.stack.Handle(m3ua.ISUP, func(d m3ua.ProtocolData) {
		m := must(isup.Parse(d.Data))
		switch {
		case started.Load():
			f.received <- m
		case m.Type == isup.GRS:
			f.send(isup.NewGRA(m.CIC, must(m.Group())))
		case m.Type == isup.RSC:
			f.send(isup.NewRLC(m.CIC))
		case m.Type == isup.CGU:
			m.Type = isup.CGUA
			f.send(m)
		}
	})
	f.provider = must(gsmmap.NewProvider(f.stack.SCCP(), f.stack.Address(sccp.SSNVLR), gsmmap.Limits{}, gsmmap.Handlers{
		ProvideRoamingNumber: func(context.Context, gsmmap.ProvideRoamingNumberArg) (gsmmap.ProvideRoamingNumberRes, error) {
			return gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.E164("19995553007")}, nil
		},
	}, nil))
	b.Cleanup(func() { _ = f.provider.Close() })
	f.stack.Start()
	b.eventually("links up", func() bool {
		return f.stack.Up() && b.linkUp("msc-a", "h248/mgw-a") && b.lab.Handset(near).Attached()
	})
	b.eventually("circuits reset", func() bool {
		return !slices.ContainsFunc(b.lab.MSC("msc-a").Status().Trunks, func(s msc.TrunkStatus) bool {
			return s.PointCode == cfg.PointCode && slices.ContainsFunc(s.Circuits, func(c msc.CircuitStatus) bool { return c.State != "idle" })
		})
	})
	return f
}

func (f *farExchange) register(imsi string) {
	own := gsmmap.E164("19995550030")
	must(f.provider.UpdateLocation(f.Context(), sccp.E164("19995550010", sccp.SSNHLR),
		gsmmap.UpdateLocationArg{IMSI: imsi, MSC: own, VLR: own}, func(gsmmap.InsertSubscriberDataArg) error { return nil }))
}

func (f *farExchange) route() (string, error) {
	res, err := f.provider.SendRoutingInfo(f.Context(), sccp.E164(near[1:], sccp.SSNHLR),
		gsmmap.SendRoutingInfoArg{MSISDN: gsmmap.E164(near[1:]), GMSC: gsmmap.E164("19995550030")})
	return res.RoamingNumber.Digits, err
}

func videoIAM(cic isup.CIC, called string) *isup.Message {
	return must(isup.NewIAM(cic, isup.Setup{
		Called: isup.Called(called), Calling: isup.Calling(far[1:]), Medium: isup.Medium64kUnrestricted, UserService: isup.VideoService(),
	}))
}

func (f *farExchange) send(m *isup.Message) {
	f.sendOctets(must(m.Append(nil)))
}

func (f *farExchange) sendOctets(b []byte) {
	if err := f.stack.Send(m3ua.ISUP, 20, 0, b); err != nil {
		f.Fatal(err)
	}
}

func (f *farExchange) expect(want isup.Type) *isup.Message {
	f.Helper()
	m := await(f.bench, f.received)
	if m.Type != want {
		f.Fatalf("got %v, want %v", m, want)
	}
	return m
}

func (f *farExchange) expectRelease(cause uint8) isup.CIC {
	f.Helper()
	m := f.expect(isup.REL)
	if got := must(m.Cause()).Value; got != cause {
		f.Fatalf("REL has cause %d, want %d", got, cause)
	}
	return m.CIC
}

func TestSilentExchangeMeetsT7ThenT1ThenT5(t *testing.T) {
	f := newFarExchange(t, "nodes.msc-a.timers={t7: 100ms, t1: 50ms, t5: 1s}")
	call := f.dial(far)
	iam := f.expect(isup.IAM)
	if setup := must(iam.Setup()); setup.Called.Digits != "19995553007" || setup.Calling.Digits != near[1:] || !iam.IsVideo() {
		t.Fatalf("IAM says %+v", setup)
	}
	f.endsWith(call, 102)
	f.expectRelease(102)
	f.expectRelease(102)
	for await(f.bench, f.received).Type != isup.RSC {
		continue
	}
	f.send(isup.NewRLC(iam.CIC))
	f.idle()
}

func TestCallerIsAlertedByCPGAndGetsTheFarCause(t *testing.T) {
	f := newFarExchange(t)
	call := f.dial(far)
	cic := f.expect(isup.IAM).CIC
	f.send(isup.NewACM(cic, isup.BackwardCall{}, false))
	f.send(isup.NewCPG(cic, isup.EventAlerting, false))
	await(f.bench, call.Alerted())
	f.send(isup.NewREL(cic, isup.Cause{Value: 21}))
	f.expect(isup.RLC)
	f.endsWith(call, 21)
	f.idle()
	if charged := f.metric("charged_seconds_total"); charged != 0 {
		t.Errorf("an unanswered call was charged %v s", charged)
	}
}

func TestCONAnswersWithoutRinging(t *testing.T) {
	f := newFarExchange(t)
	call := f.dial(far)
	f.send(isup.NewCON(f.expect(isup.IAM).CIC, isup.BackwardCall{}))
	await(f.bench, call.Connected())
	call.HangUp()
	f.send(isup.NewRLC(f.expectRelease(16)))
	f.idle()
	if f.metric("calls_total", "outcome", "answered") != 1 || !call.Report().Alerted.IsZero() {
		t.Error("the call should count as answered, with no ALERTING")
	}
}

func TestResetsClearCalls(t *testing.T) {
	f := newFarExchange(t)
	for reset, answer := range map[isup.Type]isup.Type{isup.RSC: isup.RLC, isup.GRS: isup.GRA} {
		call := f.dial(far)
		m := isup.NewRSC(f.expect(isup.IAM).CIC)
		f.send(isup.NewACM(m.CIC, isup.BackwardCall{SubscriberFree: true}, false))
		if reset == isup.GRS {
			m = isup.NewGRS(1, 29)
		}
		f.send(m)
		f.expect(answer)
		f.endsWith(call, 41)
		f.idle()
	}
}

func TestSelectionTakesOwnCircuitsInTurnAndSkipsBlockedOnes(t *testing.T) {
	f := newFarExchange(t, "nodes.msc-a.trunks.ab.count=3")
	next := func(want isup.CIC) {
		t.Helper()
		call := f.dial(far)
		if cic := f.expect(isup.IAM).CIC; cic != want {
			t.Fatalf("IAM on circuit %d, want %d", cic, want)
		}
		f.send(isup.NewREL(want, isup.Cause{Value: 17}))
		f.expect(isup.RLC)
		f.endsWith(call, 17)
		f.idle()
	}
	block := func(cic isup.CIC) {
		f.send(&isup.Message{CIC: cic, Type: isup.BLO})
		f.expect(isup.BLA)
	}
	next(1)
	next(3)
	next(1)
	block(1)
	block(3)
	next(2)
	block(2)
	f.endsWith(f.dial(far), 34)
	f.send(&isup.Message{CIC: 3, Type: isup.UBL})
	f.expect(isup.UBA)
	next(3)
}

func TestDualSeizureGoesToTheControllingExchange(t *testing.T) {
	f := newFarExchange(t, "nodes.msc-a.trunks.ab={point_code: 30, first_cic: 2, count: 1}")
	call := f.dial(far)
	f.send(videoIAM(f.expect(isup.IAM).CIC, "19995552999"))
	f.endsWith(call, 34)
	f.send(isup.NewRLC(f.expectRelease(1))) // our IAM was served, and names no roaming number in use
	f.idle()
}

func TestRoamingNumbersRunOutExpireAndServeOnce(t *testing.T) {
	f := newFarExchange(t, "nodes.msc-a.vlr.msrns=1", "nodes.msc-a.timers.msrn=3s")
	stale := must(f.route())
	if _, err := f.route(); err == nil {
		t.Fatal("a pool of one gave two numbers")
	}
	f.idle() // the number expires
	f.send(videoIAM(2, stale))
	f.send(isup.NewRLC(f.expectRelease(1)))

	incoming := f.lab.Handset(near).Expect(t.Context(), phone.Behaviour{AnswerAfter: time.Millisecond})
	msrn := must(f.route())
	f.send(videoIAM(4, msrn))
	f.expect(isup.ACM)
	f.expect(isup.ANM)
	call := await(f.bench, incoming)
	if peer := call.Report().Peer; peer != far {
		t.Errorf("the callee was shown %q", peer)
	}
	f.send(videoIAM(6, msrn))
	f.send(isup.NewRLC(f.expectRelease(1)))
	f.send(videoIAM(8, must(f.route())))
	f.send(isup.NewRLC(f.expectRelease(17)))
	f.send(isup.NewREL(4, isup.Cause{Value: 16}))
	f.expect(isup.RLC)
	f.endsWith(call, 16)
	f.idle()
}

func TestWithheldNumberIsNotShown(t *testing.T) {
	f := newFarExchange(t)
	incoming := f.lab.Handset(near).Expect(t.Context(), phone.Behaviour{Never: true})
	setup := must(videoIAM(2, must(f.route())).Setup())
	setup.Calling.Presentation = isup.PresentationRestricted
	f.send(must(isup.NewIAM(2, setup)))
	if peer := await(f.bench, incoming).Report().Peer; peer != "" {
		t.Errorf("the callee was shown %q", peer)
	}
}

func TestCancelLocationMakesTheVLRForget(t *testing.T) {
	f := newFarExchange(t)
	f.register(nearIMSI)
	f.eventually("absent", func() bool {
		_, err := f.provider.ProvideRoamingNumber(t.Context(), sccp.E164("19995550020", sccp.SSNVLR),
			gsmmap.ProvideRoamingNumberArg{IMSI: nearIMSI, MSC: gsmmap.E164("19995550020")})
		return errors.Is(err, gsmmap.AbsentSubscriber)
	})
}

func TestBadISUPGetsItsProtocolsAnswer(t *testing.T) {
	f := newFarExchange(t)
	f.sendOctets([]byte{2, 0, byte(isup.IAM), 0xff})
	f.send(videoIAM(99, "19995552000"))
	f.expect(isup.UCIC)
	f.send(isup.NewANM(2))
	f.send(isup.NewRLC(f.expect(isup.RSC).CIC))
	f.send(isup.NewREL(2, isup.Cause{Value: 16}))
	f.expect(isup.RLC)
	f.sendOctets([]byte{2, 0, 0xfa, 0})
	f.expect(isup.CFN)

	const unknown, releaseCall = 0xf9, 0x82
	iam := videoIAM(2, "19995552000")
	iam.Params = append(iam.Params, isup.Param{Code: unknown, Value: []byte{1}},
		isup.Param{Code: isup.ParamParameterCompatibility, Value: []byte{unknown, releaseCall}})
	f.send(iam)
	f.send(isup.NewRLC(f.expectRelease(99)))

	f.send(must(isup.NewIAM(4, isup.Setup{Called: isup.Called(must(f.route())), Medium: isup.Medium64kUnrestricted})))
	f.send(isup.NewRLC(f.expectRelease(65)))
	f.idle()
	if n := f.metric("dropped_total", "protocol", "isup", "reason", "malformed"); n != 1 {
		t.Errorf("%v messages counted as malformed", n)
	}
}
