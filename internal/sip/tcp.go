package sip

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"strconv"
	"time"

	"example.org/ringback/probe"
)

const (
	sendQueue = 512
	// closeGrace is how long a connection that is ending may take to flush.
	closeGrace = 200 * time.Millisecond
)

var (
	errTooManyConns = errors.New("too many connections")
	errQueueFull    = errors.New("the connection's queue is full")
	errNoLength     = errors.New("no usable Content-Length on a stream")
)

type outgoing struct {
	data   []byte
	failed func()
}

// conn is one TCP or TLS connection, with a goroutine for each direction.
type conn struct {
	e      *Endpoint
	remote Hop
	// dialled is set on our own connections, where two pongs are no ping.
	dialled bool
	queue   chan outgoing
	ending  context.Context // done once nothing more is queued
	end     context.CancelFunc
}

func (e *Endpoint) acceptConns(listener net.Listener, t Transport) {
	for {
		socket, err := listener.Accept()
		if err != nil {
			if !e.carryOn(err) {
				return
			}
			continue
		}
		err = ErrClosed
		e.locked(func() { _, err = e.addConn(Hop{Transport: t, Addr: addrPortOf(socket.RemoteAddr())}, socket) })
		if err != nil {
			e.probe.Dropped(protocol, "connections", err)
			_ = socket.Close()
		}
	}
}

// addConn serves a socket, or dials one if it is nil.
func (e *Endpoint) addConn(remote Hop, socket net.Conn) (*conn, error) {
	if old := e.conns[remote]; old != nil {
		old.finish()
	}
	if len(e.conns) >= e.cfg.MaxConnections {
		return nil, errTooManyConns
	}
	c := &conn{e: e, remote: remote, dialled: socket == nil, queue: make(chan outgoing, sendQueue)}
	c.ending, c.end = context.WithCancel(context.Background())
	e.conns[remote] = c
	e.workers.Go(func() { c.run(socket) })
	return c, nil
}

func (e *Endpoint) enqueue(to Hop, out outgoing) (err error) {
	c := e.conns[to]
	if c == nil {
		if c, err = e.addConn(to, nil); err != nil {
			return err
		}
	}
	select {
	case c.queue <- out:
		return nil
	default:
		return errQueueFull
	}
}

// finish lets the connection write what it holds and close. It needs the lock.
func (c *conn) finish() {
	if c.e.conns[c.remote] == c {
		delete(c.e.conns, c.remote)
		close(c.queue)
		c.end()
	}
}

func (c *conn) run(socket net.Conn) {
	var err error
	if socket == nil {
		ctx, cancel := context.WithTimeout(c.e.ctx, c.e.cfg.Timers.connect())
		socket, err = c.e.socks.connect(ctx, c.remote)
		cancel()
	}
	var lost []outgoing
	if err == nil {
		c.e.workers.Go(func() {
			c.read(socket)
			c.e.locked(c.finish)
		})
		lost, err = c.write(socket)
		_ = socket.Close()
	}
	c.e.locked(func() {
		c.finish()
		for out := range c.queue {
			lost = append(lost, out)
		}
		for _, out := range lost {
			c.e.unsent(out, err)
		}
	})
}

// write returns when the queue is closed, or with the message that failed.
func (c *conn) write(socket net.Conn) ([]outgoing, error) {
	// A peer that has stopped reading must not hold up the end.
	defer context.AfterFunc(c.ending, func() {
		time.AfterFunc(closeGrace, func() { _ = socket.Close() })
	})()
	path := probe.Path{Transport: string(c.remote.Transport), Local: addrPortOf(socket.LocalAddr()), Remote: c.remote.Addr}
	for out := range c.queue {
		if !isKeepAlive(out.data) {
			c.e.probe.Sent(protocol, path, out.data)
		}
		_ = socket.SetWriteDeadline(time.Now().Add(c.e.cfg.Timers.transaction()))
		if _, err := socket.Write(out.data); err != nil {
			return []outgoing{out}, err
		}
	}
	return nil, nil
}

func (c *conn) read(socket net.Conn) {
	e, r := c.e, bufio.NewReader(socket)
	local, from := addrPortOf(socket.LocalAddr()), c.remote
	if err := c.handshake(socket); err != nil {
		e.probe.Dropped(protocol, "handshake", err)
		return
	}
	var data []byte
	for lineEnds := 0; ; {
		_ = socket.SetReadDeadline(time.Now().Add(e.cfg.Timers.Idle))
		next, err := r.Peek(1)
		if err != nil {
			return
		}
		if next[0] == '\r' || next[0] == '\n' {
			_, _ = r.Discard(1)
			if lineEnds++; lineEnds%len(blankLine) == 0 && !c.dialled {
				c.pong()
			}
			continue
		}
		lineEnds = 0
		_ = socket.SetReadDeadline(time.Now().Add(e.cfg.Timers.transaction()))
		data, err = readMessage(r, data[:0])
		switch {
		case err == nil:
			e.receive(arrival{data: data, local: local, from: from})
			continue
		case errors.Is(err, errTooLarge), errors.Is(err, errNoLength):
			e.refuseMalformed(data, from, err)
		case errors.Is(err, os.ErrDeadlineExceeded), errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			e.probe.Dropped(protocol, "truncated", err)
		}
		return // the start of the next message cannot be found
	}
}

// handshake gives a client of the TLS listener a short time to finish its own.
func (c *conn) handshake(socket net.Conn) error {
	secured, ok := socket.(*tls.Conn)
	if !ok {
		return nil
	}
	ctx, cancel := context.WithTimeout(c.e.ctx, c.e.cfg.Timers.connect())
	defer cancel()
	return secured.HandshakeContext(ctx)
}

// pong answers a keep-alive (RFC 5626 3.5.1).
func (c *conn) pong() {
	c.e.locked(func() {
		if c.e.conns[c.remote] == c {
			c.e.transmit(crlf, c.remote, nil)
		}
	})
}

// readMessage appends the next message of a stream to data (RFC 3261 18.3). On
// an error it returns what it has read.
func readMessage(r *bufio.Reader, data []byte) ([]byte, error) {
	length := -1
	for lineStart := 0; ; {
		piece, err := r.ReadSlice('\n')
		if data = append(data, piece...); len(data) > MaxMessage {
			return data, errTooLarge
		}
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		if err != nil {
			return data, err
		}
		line := bytes.TrimRight(data[lineStart:], "\r\n")
		if len(line) == 0 {
			break
		}
		if n, ok := contentLength(line); ok {
			length = n
		}
		lineStart = len(data)
	}
	head := len(data)
	switch {
	case length < 0:
		return data, errNoLength
	case length > MaxMessage-head:
		return data, errTooLarge
	}
	data = append(data, make([]byte, length)...)
	n, err := io.ReadFull(r, data[head:])
	return data[:head+n], err
}

func contentLength(line []byte) (int, bool) {
	name, value, _ := bytes.Cut(line, []byte(":"))
	name = bytes.TrimRight(name, " \t")
	if !bytes.EqualFold(name, []byte("Content-Length")) && !bytes.EqualFold(name, []byte("l")) {
		return 0, false
	}
	n, err := strconv.Atoi(string(bytes.TrimSpace(value)))
	return n, err == nil
}
