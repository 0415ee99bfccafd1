// Package hlr is a home location register. Over MAP it learns where its
// subscribers are, and tells a gateway MSC how to reach one and whether its
// callers get a ring-back tone. It also says where a short message is to go.
package hlr

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// Node is a running HLR.
type Node struct {
	cfg      Config
	log      *slog.Logger
	number   gsmmap.Number
	stack    *ss7.Stack
	provider *gsmmap.Provider

	lookups       lookups
	cancellations sync.WaitGroup
	// told has, by IMSI, the last Tone other than none that a VLR was given.
	told sync.Map
}

// Start runs an HLR. Its link to the STP comes up in the background. An error
// begins with the yaml key at fault.
func Start(cfg Config, p *probe.Probe) (*Node, error) {
	cfg = cfg.withDefaults()
	if err := cfg.check(); err != nil {
		return nil, err
	}
	stack, err := ss7.New(cfg.SS7, p)
	if err != nil {
		return nil, err
	}
	n := &Node{
		cfg: cfg, log: p.Log(), stack: stack,
		number: gsmmap.E164(number.Digits(cfg.SS7.GlobalTitle)),
	}
	handlers := gsmmap.Handlers{UpdateLocation: n.updateLocation, SendRoutingInfo: n.sendRoutingInfo, SendRoutingInfoForSM: n.sendRoutingInfoForSM}
	if n.provider, err = gsmmap.NewProvider(stack.SCCP(), stack.Address(sccp.SSNHLR), cfg.MAP, handlers, p); err != nil {
		return nil, errors.Join(fmt.Errorf("map.%w", err), stack.Close())
	}
	n.lookups.waiting.Slack = lookupSlack
	n.provider.Shed(func() bool { return n.lookups.overloaded() || stack.Overloaded() })
	stack.Start()
	return n, nil
}

// Links returns the state of each M3UA association.
func (n *Node) Links() []m3ua.LinkStatus { return n.stack.Links() }

// SetLink takes a link out of service, or brings it back.
func (n *Node) SetLink(name string, up bool) error { return n.stack.SetLink(name, up) }

// Close aborts the dialogues in progress and takes the link down.
func (n *Node) Close() error {
	err := n.provider.Close()
	n.cancellations.Wait()
	return errors.Join(err, n.stack.Close())
}

// refusal turns an error of the directory or the locations into MAP's.
func (n *Node) refusal(ctx context.Context, err error) error {
	if errors.Is(err, ErrUnknown) {
		return gsmmap.UnknownSubscriber
	}
	if !givenUp(ctx) {
		n.log.Warn("no subscriber data", "error", err)
	}
	return gsmmap.SystemFailure
}

// givenUp reports whether an operation failed only because the peer that
// wanted it, or the HLR itself, has gone.
func givenUp(ctx context.Context) bool { return errors.Is(ctx.Err(), context.Canceled) }
