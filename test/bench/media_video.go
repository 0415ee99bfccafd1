package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/h324"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/tones"
)

// The channels and the multiplex table of every bearer, each way.
var (
	bearerChannels = []h245.Channel{
		{Number: 1, Codec: h245.AMR, H223: h245.H223Parameters{Layer: h245.AL2WithoutSequenceNumbers}},
		{Number: 2, Codec: h245.H263, H223: h245.H223Parameters{Layer: h245.AL2WithSequenceNumbers, Segmentable: true}},
	}
	bearerTable = []h245.MuxEntry{
		{Number: 1, Elements: []h245.MuxElement{{Channel: 1}}},
		{Number: 2, Elements: []h245.MuxElement{{Channel: 2}}},
	}
)

// recordBearer returns what a terminal sends in two minutes. Replaying it costs
// the parties far less than a terminal each would.
func recordBearer() ([]byte, error) {
	link := h324.NewLink(h324.Config{})
	err := errors.Join(link.SetOutgoingTable(bearerTable), link.OpenOutgoing(bearerChannels[0]), link.OpenOutgoing(bearerChannels[1]))
	camera, _ := tones.Builtin("person-1")
	var bearer []byte
	for range 2 * time.Minute / camera.Duration {
		waiting := [][]media.Frame{camera.Track(media.AMR).Frames, camera.Track(media.H263).Frames}
		for at := time.Duration(0); at < camera.Duration; at += packetTime {
			for i, c := range bearerChannels {
				for ; len(waiting[i]) > 0 && waiting[i][0].Time < at+packetTime; waiting[i] = waiting[i][1:] {
					err = errors.Join(err, link.SendFrame(c.Number, waiting[i][0]))
				}
			}
			bearer = append(bearer, make([]byte, packetOctets)...)
			link.Fill(bearer[len(bearer)-packetOctets:], time.Time{})
		}
	}
	return bearer, err
}

// gatewayVideo has the gateway end two H.223 multiplexes for each call, and pass
// AMR and H.263 between them.
func (b *bench) gatewayVideo(ctx context.Context, r *mediaRig) error {
	bearer, err := recordBearer()
	if err != nil {
		return err
	}
	replay := func(payload []byte, packet int) { copy(payload, bearer[packet*packetOctets%len(bearer):]) }
	do, err := b.startGateway(ctx, r)
	if err != nil {
		return err
	}
	r.connect = func(ctx context.Context, call int) error {
		bearers, err := r.addParties(ctx, do, call, mgprofile.Clearmode, replay)
		for _, added := range bearers.Commands {
			err = errors.Join(err, openMultiplex(ctx, do, bearers.Context, added.Termination))
		}
		return err
	}
	return r.watchFirstBearer()
}

func openMultiplex(ctx context.Context, do gatewayControl, in h248.ContextID, bearer string) error {
	added, err := do(ctx, mgprofile.In(in, mgprofile.AddMux(bearer, h248.SendReceive)))
	if err != nil {
		return err
	}
	var change mgprofile.MuxChange
	for _, d := range []h245.Direction{h245.Incoming, h245.Outgoing} {
		change.Apply(h245.TableChanged{Direction: d, Entries: bearerTable},
			h245.ChannelOpened{Direction: d, Channel: bearerChannels[0]}, h245.ChannelOpened{Direction: d, Channel: bearerChannels[1]})
	}
	modify, err := change.Take(added.Commands[0].Termination)
	if err == nil {
		_, err = do(ctx, mgprofile.In(in, modify))
	}
	return err
}

// watchFirstBearer takes one of the gateway's bearers apart, as one that holds
// only stuffing has as many packets as one that carries a call.
func (r *mediaRig) watchFirstBearer() error {
	var (
		watched netip.AddrPort
		frames  = map[media.Codec]int{}
	)
	receiver := h324.NewReceiver(h324.Config{OnFrame: func(_ uint16, codec media.Codec, _ media.Frame) { frames[codec]++ }})
	r.verify = func() error {
		r.parties.hearing.Lock()
		defer r.parties.hearing.Unlock()
		defer clear(frames)
		if frames[media.AMR] == 0 || frames[media.H263] == 0 {
			return fmt.Errorf("a bearer lacks sound or pictures: its frames are %v", frames)
		}
		return nil
	}
	r.parties.hearing.Lock()
	defer r.parties.hearing.Unlock()
	r.parties.tap = func(from netip.AddrPort, payload []byte) {
		if !watched.IsValid() {
			watched = from
		}
		if from == watched {
			receiver.Receive(payload)
		}
	}
	return errors.Join(receiver.SetIncomingTable(bearerTable), receiver.OpenIncoming(bearerChannels[0]), receiver.OpenIncoming(bearerChannels[1]))
}
