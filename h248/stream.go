package h248

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"

	"example.org/ringback/probe"
)

const (
	maxConnections = 1024
	maxQueued      = 1024 // messages that wait for one connection
	dialTimeout    = 3 * time.Second
	// stallTimeout ends a connection whose peer does not read, or stops within a message.
	stallTimeout = 10 * time.Second
	acceptPause  = 100 * time.Millisecond
)

var (
	errNotConnected = errors.New("the peer is not connected")
	errQueueFull    = errors.New("the connection's queue is full")
)

// messageConn is a connection that keeps messages apart.
type messageConn interface {
	read(buf []byte) (int, error)
	write(message []byte) error
	Close() error
}

type acceptFunc func() (messageConn, netip.AddrPort, error)

type dialFunc func(ctx context.Context, local, remote netip.AddrPort) (messageConn, error)

// connections makes a socket of TCP or SCTP connections, each known by its
// peer's address. Requests are resent as on UDP, which carries them over a
// reconnection; the reply cache keeps them from running twice.
type connections struct {
	local   netip.AddrPort
	dial    dialFunc // nil where connections are accepted
	lost    func(netip.AddrPort)
	probe   *probe.Probe
	arrived chan arrival
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	mu    sync.Mutex
	peers map[netip.AddrPort]*connection
}

type arrival struct {
	data []byte
	from netip.AddrPort
}

type connection struct {
	queue chan []byte
	end   context.CancelFunc
}

// openConnections binds the address even to connect from it later, so that a
// busy port is an error now, and port 0 gets a number.
func openConnections(cfg Config, p *probe.Probe) (*connections, error) {
	listen, dial := listenTCP, dialTCP
	if cfg.Transport == SCTP {
		listen, dial = listenSCTP, dialSCTP
	}
	l, err := listen(cfg.Listen)
	if err != nil {
		return nil, err
	}
	c := &connections{local: l.addr, lost: cfg.Lost, probe: p, arrived: make(chan arrival), peers: map[netip.AddrPort]*connection{}}
	c.ctx, c.stop = context.WithCancel(context.Background())
	if cfg.Connect {
		c.dial = dial
		_ = l.Close()
		return c, nil
	}
	c.running.Go(func() { c.accept(l.accept) })
	c.running.Go(func() {
		<-c.ctx.Done()
		_ = l.Close()
	})
	return c, nil
}

func (c *connections) accept(next acceptFunc) {
	for c.ctx.Err() == nil {
		conn, from, err := next()
		if err != nil {
			select {
			case <-c.ctx.Done():
			case <-time.After(acceptPause):
				c.probe.Dropped(protocol, "accept_failed", err)
			}
			continue
		}
		c.mu.Lock()
		if c.open(unmapped(from), conn) == nil {
			c.probe.Dropped(protocol, "too_many_connections", nil)
			_ = conn.Close()
		}
		c.mu.Unlock()
	}
}

// open serves a connection, which it dials if conn is nil, in place of any
// other to that peer. It needs the lock, and returns nil if there is no room.
func (c *connections) open(peer netip.AddrPort, conn messageConn) *connection {
	if old := c.peers[peer]; old != nil {
		old.end()
	} else if len(c.peers) >= maxConnections {
		return nil
	}
	if c.ctx.Err() != nil {
		return nil
	}
	ctx, end := context.WithCancel(c.ctx)
	opened := &connection{queue: make(chan []byte, maxQueued), end: end}
	c.peers[peer] = opened
	c.running.Go(func() {
		defer end()
		var err error
		if conn == nil {
			dialCtx, cancel := context.WithTimeout(ctx, dialTimeout)
			conn, err = c.dial(dialCtx, c.local, peer)
			cancel()
		}
		if err == nil {
			c.serve(ctx, opened, conn, peer)
		} else {
			c.probe.Dropped(protocol, "connect_failed", err)
		}
		c.mu.Lock()
		current := c.peers[peer] == opened
		if current {
			delete(c.peers, peer)
		}
		c.mu.Unlock()
		if current && err == nil && c.lost != nil && c.ctx.Err() == nil {
			c.lost(peer)
		}
	})
	return opened
}

// serve returns when the connection has ended and is closed.
func (c *connections) serve(ctx context.Context, opened *connection, conn messageConn, peer netip.AddrPort) {
	var writer sync.WaitGroup
	writer.Go(func() { opened.drain(ctx, conn) })
	defer writer.Wait()
	defer opened.end()
	buf := make([]byte, 1<<16)
	for {
		n, err := conn.read(buf)
		if err != nil {
			if errors.Is(err, errFraming) {
				c.probe.Dropped(protocol, "malformed", err)
			}
			return
		}
		select {
		case c.arrived <- arrival{append([]byte(nil), buf[:n]...), peer}:
		case <-ctx.Done():
			return
		}
	}
}

// drain writes the queue out, and closes the connection. At the end, what still
// waits, such as a gateway's farewell, gets a moment to leave.
func (o *connection) drain(ctx context.Context, conn messageConn) {
	const grace = 200 * time.Millisecond
	finished := make(chan struct{})
	var closer sync.WaitGroup
	closer.Go(func() {
		<-ctx.Done()
		select {
		case <-finished:
		case <-time.After(grace):
		}
		_ = conn.Close()
	})
	defer closer.Wait()
	defer o.end()
	defer close(finished)
	for ctx.Err() == nil || len(o.queue) > 0 {
		select {
		case message := <-o.queue:
			if conn.write(message) != nil {
				return
			}
		case <-ctx.Done():
		}
	}
}

func (c *connections) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	select {
	case a := <-c.arrived:
		return copy(b, a.data), a.from, nil
	case <-c.ctx.Done():
		return 0, netip.AddrPort{}, net.ErrClosed
	}
}

// WriteToUDPAddrPort queues b, which the endpoint never changes afterwards.
func (c *connections) WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error) {
	to = unmapped(to)
	c.mu.Lock()
	defer c.mu.Unlock()
	peer := c.peers[to]
	if peer == nil && c.dial != nil {
		peer = c.open(to, nil)
	}
	if peer == nil {
		return 0, errNotConnected
	}
	select {
	case peer.queue <- b:
		return len(b), nil
	default:
		return 0, errQueueFull
	}
}

func (c *connections) Close() error {
	c.mu.Lock()
	c.stop()
	c.mu.Unlock()
	c.running.Wait()
	return nil
}

func unmapped(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }
