package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"golang.org/x/sync/errgroup"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

const (
	playedTone   = "demo-audio"
	pcmaType     = 8
	setUpsAtOnce = 8
)

var anyLoopbackPort = netip.MustParseAddrPort("127.0.0.1:0")

// mediaRig is a media server in a process of its own, with the parties to its calls.
type mediaRig struct {
	server  *process
	parties *parties
	undo    []func()

	connect func(ctx context.Context, call int) error
	streams int          // that the server sends for each call
	verify  func() error // checks the content, if counting packets is not enough
	calls   int
}

// mediaSetUp starts the server of a rig, and says how to make a call.
type mediaSetUp func(*bench, context.Context, *mediaRig) error

// withMedia runs f on a new rig.
func (b *bench) withMedia(ctx context.Context, setUp mediaSetUp, f func(*mediaRig) error) (err error) {
	r := &mediaRig{streams: 1, verify: func() error { return nil }}
	if r.parties, err = newParties(); err != nil {
		return err
	}
	defer func() {
		if r.server != nil {
			r.server.stop()
		}
		for _, undo := range slices.Backward(r.undo) {
			undo()
		}
		r.parties.close()
	}()
	if err := setUp(b, ctx, r); err != nil {
		return err
	}
	return f(r)
}

// grow adds calls, a few at a time, until there are so many.
func (r *mediaRig) grow(ctx context.Context, calls int) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(setUpsAtOnce)
	for ; r.calls < calls && ctx.Err() == nil; r.calls++ {
		call := r.calls
		group.Go(func() error {
			ctx, cancel := context.WithTimeout(ctx, callLimit)
			defer cancel()
			if err := r.connect(ctx, call); err != nil {
				return fmt.Errorf("call %d: %w", call+1, err)
			}
			return nil
		})
	}
	return group.Wait()
}

func pcmaOffer(at netip.AddrPort) *sdp.Session {
	format, _ := sdp.Static(string(media.PCMA))
	return sdp.New(at.Addr(), sdp.NewMedia("audio", int(at.Port()), format))
}

// mrsPlaying has the MRS play an endless announcement to each call.
func (b *bench) mrsPlaying(ctx context.Context, r *mediaRig) error {
	caller, err := sip.Listen(sip.Config{Listen: anyLoopbackPort}, nil)
	if err != nil {
		return err
	}
	r.undo = append(r.undo, func() { _ = caller.Close() })
	mrs := sip.Hop{Addr: freeAddr()}
	// A refusal for overload would end the search for the point where packets turn late.
	const lab = "nodes: {mrs: {kind: mrs, listen: %q, sip_timers: {backlog: 5s}}}"
	if r.server, err = b.up(ctx, fmt.Sprintf(lab, mrs.Addr)); err != nil {
		return err
	}
	uri := mrs.URI()
	uri.User = "annc"
	uri.UriParams = uri.UriParams.Clone()
	uri.UriParams.Add("play", playedTone)
	uri.UriParams.Add("repeat", "forever")
	r.connect = func(ctx context.Context, call int) error {
		outcome := make(chan error, 2)
		invite := sip.NewRequest(sip.INVITE, uri, caller.URI(sip.UDP), sip.SDP(pcmaOffer(r.parties.addr(call))))
		_, err := caller.Invite(invite, mrs, func(ev sip.Event) {
			switch ev.Kind {
			case sip.Answered:
				outcome <- ev.Dialog.Ack(sip.Content{})
			case sip.Ended:
				outcome <- fmt.Errorf("the call ended: %s", ev.Cause)
			default:
			}
		})
		if err != nil {
			return err
		}
		select {
		case err := <-outcome:
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// gatewayControl runs one action at a gateway.
type gatewayControl func(context.Context, h248.Action) (h248.Action, error)

// startGateway makes the benchmark a gateway's controller.
func (b *bench) startGateway(ctx context.Context, r *mediaRig) (gatewayControl, error) {
	controller, err := h248.Listen(h248.Config{Listen: anyLoopbackPort}, mgprofile.Acknowledge, nil)
	if err != nil {
		return nil, err
	}
	r.undo = append(r.undo, func() { _ = controller.Close() })
	gateway := h248.Peer{Addr: freeAddr()}
	r.streams = 2
	r.server, err = b.up(ctx, fmt.Sprintf("nodes: {mgw: {kind: mgw, listen: %q, controller: %q}}", gateway.Addr, controller.Addr()))
	return func(ctx context.Context, action h248.Action) (h248.Action, error) {
		reply, err := controller.Do(ctx, gateway, action)
		if err != nil || len(reply) != 1 || len(reply[0].Commands) != len(action.Commands) {
			return h248.Action{}, cmp.Or(err, errors.New("the reply does not match the request"))
		}
		return reply[0], nil
	}, err
}

// addParties makes a context with an RTP termination toward each party of a
// call, and has the parties send to it.
func (r *mediaRig) addParties(ctx context.Context, do gatewayControl, call int, codec media.Codec, fill func([]byte, int)) (h248.Action, error) {
	formats := mgprofile.CircuitFormats(codec)[:1]
	action := h248.Action{Context: h248.ChooseContext}
	for side := range 2 {
		add := mgprofile.SetMode(h248.Choose, h248.SendReceive, mgprofile.Audio)
		stream := &add.Media.Streams[0]
		add.Verb, stream.Local = h248.Add, new(mgprofile.RTP{Formats: formats}.String())
		stream.Remote = new(mgprofile.RTP{Addr: r.parties.addr(2*call + side), Formats: formats}.String())
		action.Commands = append(action.Commands, add)
	}
	reply, err := do(ctx, action)
	for side, added := range reply.Commands {
		to, err := mgprofile.LocalAddr(added)
		if err != nil {
			return reply, err
		}
		r.parties.send(2*call+side, to, formats[0].Type, fill)
	}
	return reply, err
}

// gatewayRelaying has the gateway relay G.711 both ways.
func (b *bench) gatewayRelaying(ctx context.Context, r *mediaRig) error {
	do, err := b.startGateway(ctx, r)
	r.connect = func(ctx context.Context, call int) error {
		_, err := r.addParties(ctx, do, call, media.PCMA, stampTime)
		return err
	}
	return err
}
