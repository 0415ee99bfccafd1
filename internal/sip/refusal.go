package sip

import (
	"bytes"
	"hash/maphash"
	"strconv"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
)

var (
	refusalStart = version + " " + strconv.Itoa(StatusOverloaded) + " " + reasonPhrase(StatusOverloaded) + "\r\n"
	refusalEnd   = RetryAfter(OverloadPause).String() + "\r\nContent-Length: 0\r\n\r\n"
)

// glance is as much of a new call's INVITE as its refusal needs.
type glance struct {
	name           requestName
	via            *sipgo.ViaHeader
	furtherVias    string // whole lines
	from, to, cseq string
}

// glanceAt reads an INVITE that is written in the usual way and has no To tag.
func glanceAt(data []byte) (g glance, ok bool) {
	head, _, ok := bytes.Cut(data, blankLine)
	if lines := bytes.Count(head, crlf); !ok || len(data) > MaxMessage || lines != bytes.Count(head, crlf[:1]) || lines != bytes.Count(head, crlf[1:]) {
		return g, false
	}
	_, rest, _ := strings.Cut(string(head), "\r\n")
	for line := range strings.SplitSeq(rest, "\r\n") {
		name, value, _ := strings.Cut(line, ":")
		switch value = strings.TrimSpace(value); {
		case name == "Via" && g.via == nil:
			if g.via, ok = plainVia(value).(*sipgo.ViaHeader); !ok {
				return g, false
			}
		case name == "Via" && len(g.furtherVias) < maxUDPRequest:
			g.furtherVias += line + "\r\n"
		case name == "From":
			g.from = value
		case name == "To":
			g.to = value
		case name == "Call-ID":
			g.name.callID = value
		case name == "CSeq":
			g.cseq = value
		case len(name) < 2, name != strings.TrimSpace(name), equalFold(name, "Via"): // compact, folded or odd
			return g, false
		}
	}
	digits, isInvite := strings.CutSuffix(g.cseq, " INVITE")
	seq, err := strconv.ParseUint(digits, 10, 31)
	from := plainAddress(g.from)
	_, afterURI, closed := strings.Cut(g.to, ">")
	before, _, opened := strings.Cut(g.to, "<")
	untagged := opened && closed && afterURI == "" && !strings.Contains(before, ";") && strings.Count(before, `"`) == strings.Count(g.to, `"`)
	if !isInvite || err != nil || from == nil || g.via == nil || g.name.callID == "" || !untagged {
		return g, false
	}
	tidy(from.Params)
	g.name.fromTag, g.name.seq = Tag(from.Params), uint32(seq)
	return g, true
}

// shedsUnparsed refuses the usual new call of a user agent in overload, without
// the cost of parsing it all and of building a response.
func (e *Endpoint) shedsUnparsed(a arrival) (shed bool) {
	if e.cfg.Proxy != nil || a.queued.IsZero() || !bytes.HasPrefix(a.data, []byte("INVITE ")) {
		return false
	}
	e.locked(func() {
		// The governor's time is that of the message before, and so never too late.
		if !e.governor.overloaded() || e.governor.now.Sub(a.queued) <= e.cfg.Timers.Backlog {
			return
		}
		g, ok := glanceAt(a.data)
		if _, known := e.invites[keyOf(e, g.name)]; !ok || known {
			return
		}
		if key := e.serverKeyOf(g.name, g.via, INVITE); e.servers[key] != nil || e.remains[key] != nil {
			return // a repeat of one that has had another refusal
		}
		e.noteWait(a.queued)
		shed, e.governor.until = true, e.governor.now.Add(overloadLasts)
		e.probe.Dropped(protocol, "overload", nil)
		hop := stampVia(g.via, a.from)
		wire := make([]byte, 0, 512)
		for _, piece := range [...]string{
			refusalStart, "Via: ", g.via.Value(), "\r\n", g.furtherVias, "From: ", g.from, "\r\nTo: ", g.to, ";tag=", e.statelessTag(g.via),
			"\r\nCall-ID: ", g.name.callID, "\r\nCSeq: ", g.cseq, "\r\n", refusalEnd,
		} {
			wire = append(wire, piece...)
		}
		e.transmit(wire, hop, nil)
	})
	return shed
}

// statelessTag is the same for each repeat of a request (RFC 3261 8.2.7).
func (e *Endpoint) statelessTag(via *sipgo.ViaHeader) string {
	branch, _ := Param(via.Params, "branch")
	return strconv.FormatUint(maphash.String(e.seed, branch), 16)
}
