// Package imsphone simulates IMS phones.
package imsphone

import (
	"context"
	"errors"
	"net/netip"
	"sync"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/probe"
)

type Node struct{}
type Handset struct{ mu sync.Mutex }
type Call struct {
	handset *Handset
	report  Report
}
type Message struct{ From, Type, Text string }

var errSoon = errors.New("not built yet")

func Start(cfg Config, p *probe.Probe) (*Node, error)                         { return &Node{}, nil }
func (n *Node) Close() error                                                  { return nil }
func (n *Node) Handset(number string) (*Handset, bool)                        { return nil, false }
func (n *Node) Handsets() []*Handset                                          { return nil }
func (n *Node) WaitAttached(ctx context.Context) error                        { return nil }
func (h *Handset) Number() string                                             { return "" }
func (h *Handset) Addr() netip.AddrPort                                       { return netip.AddrPort{} }
func (h *Handset) Camera() *media.Clip                                        { return nil }
func (h *Handset) Off() bool                                                  { return false }
func (h *Handset) Attached() bool                                             { return false }
func (h *Handset) Messages() []Message                                        { return nil }
func (h *Handset) WaitAttached(ctx context.Context) error                     { return errSoon }
func (h *Handset) Dial(to string, o phone.Options) (*Call, error)             { return nil, errSoon }
func (h *Handset) Expect(ctx context.Context, b phone.Behaviour) <-chan *Call { return nil }
func (c *Call) Alerted() <-chan struct{}                                      { return nil }
func (c *Call) Connected() <-chan struct{}                                    { return nil }
func (c *Call) Settled() <-chan struct{}                                      { return nil }
func (c *Call) Done() <-chan struct{}                                         { return nil }
func (c *Call) HangUp()                                                       {}
func (c *Call) Answer()                                                       {}
func (c *Call) Press(keys string) error                                       { return errSoon }
func (c *Call) Hold() error                                                   { return errSoon }
func (c *Call) Resume() error                                                 { return errSoon }
