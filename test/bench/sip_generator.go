package main

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"sync"
	"time"
)

// generator is both ends of SIPp's call, in bare text: SIPp itself takes more
// CPU time than the nodes, and so cannot overload them. It repeats no message.
type generator struct {
	caller, callee, sink *net.UDPConn // the sink takes RTP, and is never read
	node                 netip.AddrPort
	target, from, offer  string
	readers              sync.WaitGroup

	mu    sync.Mutex
	calls []callState // by number
	held  [][]byte    // the BYEs of the calls that are kept up
	tally tally
}

type callState uint8

const (
	calling callState = iota
	callingToHold
	answered
	finished
)

// tally counts calls. One that has neither ended, failed nor been refused is open.
type tally struct{ placed, ended, refused, failed int }

func (t tally) open() int { return t.placed - t.ended - t.refused - t.failed }

func (t tally) since(before tally) tally {
	return tally{t.placed - before.placed, t.ended - before.ended, t.refused - before.refused, t.failed - before.failed}
}

func addrOf(conn *net.UDPConn) netip.AddrPort { return conn.LocalAddr().(*net.UDPAddr).AddrPort() }

func newGenerator(node netip.AddrPort, target string) (_ *generator, err error) {
	g := &generator{node: node, target: target}
	for _, conn := range []**net.UDPConn{&g.caller, &g.callee, &g.sink} {
		if *conn, err = net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}); err != nil {
			g.close()
			return nil, err
		}
		_ = (*conn).SetReadBuffer(4 << 20) // if it is too small, calls are lost and counted
	}
	g.from = addrOf(g.caller).String()
	sdp := "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio " + portOf(addrOf(g.sink)) + " RTP/AVP 0\r\n"
	g.offer = fmt.Sprintf("Content-Type: application/sdp\r\nContent-Length: %d\r\n\r\n%s", len(sdp), sdp)
	for _, conn := range []*net.UDPConn{g.caller, g.callee} {
		g.readers.Go(func() { g.read(conn) })
	}
	return g, nil
}

func (g *generator) close() {
	for _, conn := range []*net.UDPConn{g.caller, g.callee, g.sink} {
		if conn != nil {
			conn.Close()
		}
	}
	g.readers.Wait()
}

const noBody = "Content-Length: 0\r\n\r\n"

// request's branch tells the transactions of a call apart.
func (g *generator) request(method, uri string, call, seq int, branch, to, rest string) []byte {
	id := strconv.Itoa(call)
	return []byte(method + " " + uri + " SIP/2.0\r\nVia: SIP/2.0/UDP " + g.from + ";branch=z9hG4bK" + branch + id +
		"\r\nFrom: <sip:bench@" + g.from + ">;tag=" + id + "\r\nTo: " + to + "\r\nCall-ID: " + id +
		"\r\nCSeq: " + strconv.Itoa(seq) + " " + method + "\r\nMax-Forwards: 70\r\n" + rest)
}

func (g *generator) send(from *net.UDPConn, data []byte) {
	_, _ = from.WriteToUDPAddrPort(data, g.node) // its call stays open, and is counted so
}

func (g *generator) invite(state callState) {
	g.mu.Lock()
	call := len(g.calls)
	g.calls = append(g.calls, state)
	g.tally.placed++
	g.mu.Unlock()
	g.send(g.caller, g.request("INVITE", g.target, call, 1, "i", "<"+g.target+">", "Contact: <sip:"+g.from+">\r\n"+g.offer))
}

func (g *generator) count() tally {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.tally
}

// offerCalls places calls at a rate, and returns what happened meanwhile.
func (g *generator) offerCalls(ctx context.Context, rate float64, length time.Duration, state callState) tally {
	before, start := g.count(), time.Now()
	for placed := 0; time.Since(start) < length && ctx.Err() == nil; time.Sleep(time.Millisecond) {
		for due := int(rate * time.Since(start).Seconds()); placed < due; placed++ {
			g.invite(state)
		}
	}
	return g.count().since(before)
}

// hangUp ends the calls that were kept up.
func (g *generator) hangUp() {
	g.mu.Lock()
	held := g.held
	g.held = nil
	g.mu.Unlock()
	for _, bye := range held {
		g.send(g.caller, bye)
	}
}

func (g *generator) read(conn *net.UDPConn) {
	for buf := make([]byte, 8192); ; {
		n, err := conn.Read(buf)
		if err != nil {
			return
		}
		if bytes.HasPrefix(buf[:n], []byte("SIP/2.0 ")) {
			g.takeResponse(buf[:n])
		} else {
			g.takeRequest(conn, buf[:n])
		}
	}
}

// field returns the first header whose line starts so, and what follows it.
func field(msg []byte, start string) (value string, rest []byte) {
	_, rest, _ = bytes.Cut(msg, []byte(start))
	end := max(0, bytes.IndexByte(rest, '\r'))
	return string(rest[:end]), rest[end:]
}

func (g *generator) takeRequest(conn *net.UDPConn, req []byte) {
	if bytes.HasPrefix(req, []byte("ACK ")) {
		return
	}
	invite := bytes.HasPrefix(req, []byte("INVITE "))
	var echo []byte
	for line := range bytes.Lines(req) {
		switch name, _, _ := bytes.Cut(line, []byte(":")); string(name) {
		case "Via", "Record-Route", "From", "Call-ID", "CSeq":
			echo = append(echo, line...)
		case "To":
			if echo = append(echo, line...); invite {
				echo = append(echo[:len(echo)-2], ";tag=callee\r\n"...)
			}
		}
	}
	if !invite {
		g.send(conn, []byte("SIP/2.0 200 OK\r\n"+string(echo)+noBody))
		return
	}
	headers := string(echo) + "Contact: <sip:" + addrOf(conn).String() + ">\r\n"
	g.send(conn, []byte("SIP/2.0 180 Ringing\r\n"+headers+noBody))
	g.send(conn, []byte("SIP/2.0 200 OK\r\n"+headers+g.offer))
}

func (g *generator) takeResponse(res []byte) {
	status := string(res[len("SIP/2.0 "):][:3])
	if status[0] == '1' {
		return
	}
	id, _ := field(res, "\nCall-ID: ")
	call, _ := strconv.Atoi(id)
	to, _ := field(res, "\nTo: ")
	bye := bytes.Contains(res, []byte("\nCSeq: 2 BYE"))
	switch {
	case bye && status == "200":
		g.finish(call, &g.tally.ended)
	case bye:
		g.finish(call, &g.tally.failed)
	case status == "200":
		g.takeAnswer(call, to, res)
	default:
		g.send(g.caller, g.request("ACK", g.target, call, 1, "i", to, noBody))
		if status == "503" {
			g.finish(call, &g.tally.refused)
		} else {
			g.finish(call, &g.tally.failed)
		}
	}
}

func (g *generator) finish(call int, counter *int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.calls[call] != finished {
		g.calls[call] = finished
		*counter++
	}
}

func (g *generator) takeAnswer(call int, to string, res []byte) {
	_, contact, _ := bytes.Cut(res, []byte("\nContact: <"))
	contact, _, _ = bytes.Cut(contact, []byte(">"))
	rest := noBody
	for route, more := field(res, "\nRecord-Route: "); route != ""; route, more = field(more, "\nRecord-Route: ") {
		rest = "Route: " + route + "\r\n" + rest
	}
	g.send(g.caller, g.request("ACK", string(contact), call, 1, "a", to, rest))
	bye := g.request("BYE", string(contact), call, 2, "b", to, rest)
	g.mu.Lock()
	was := g.calls[call]
	if g.calls[call] = max(was, answered); was == callingToHold {
		g.held = append(g.held, bye)
	}
	g.mu.Unlock()
	if was == calling {
		g.send(g.caller, bye)
	}
}
