package cscf

import (
	"cmp"
	"net/netip"
	"slices"

	"example.org/ringback/internal/sip"
)

// The CSCF keeps nothing of a dialog. Its Record-Route holds a signed token that
// names the two neighbours, and a phone's request goes to the other one or nowhere.
const tokenParam = "dlg"

// setsRoute reports whether a dialog may take its route set from a request. A
// subscriber takes it from the first NOTIFY (RFC 6665 4.3).
func setsRoute(req *sip.Request) bool {
	return req.Method == "NOTIFY" || !inDialog(req) && (req.IsInvite() || req.Method == "SUBSCRIBE" || req.Method == "REFER")
}

// recordRoute adds one entry, or one for each side if their transports differ (RFC 5658).
func (n *Node) recordRoute(req *sip.Request, caller, callee side) {
	token := n.signer.sign(req.CallID().Value(), sip.Tag(req.From().Params), caller, callee)
	push := func(t sip.Transport) {
		uri := n.ownURI(t)
		uri.UriParams.Add(tokenParam, token)
		sip.PushValue(req, "Record-Route", looseRoute(uri))
	}
	push(caller.hop.Transport)
	if t := cmp.Or(callee.hop.Transport, sip.UDP); t != caller.hop.Transport {
		push(t)
	}
}

// sidesOf returns the side that a request within a dialog comes from, and the other.
func (n *Node) sidesOf(req *sip.Request, ours sip.URI) (near, far side, ok bool) {
	token, _ := sip.Param(ours.UriParams, tokenParam)
	callID := req.CallID().Value()
	if near, far, ok = n.signer.open(token, callID, sip.Tag(req.From().Params)); !ok {
		far, near, ok = n.signer.open(token, callID, sip.Tag(req.To().Params))
	}
	return near, far, ok
}

// across screens a request within a dialog and finds where it goes.
func (n *Node) across(req *sip.Request, ours sip.URI, sender netip.AddrPort) (fromPeer bool, to side, ok bool) {
	near, far, signed := n.sidesOf(req, ours)
	fromPeer = n.peers.Contains(sender) || near.trusted && near.hop.Addr == sender
	if !fromPeer {
		n.screenFromPhone(req, "")
	}
	uri := nextURI(req)
	next, err := sip.HopOf(uri)
	elsewhere := err == nil && !n.isLocal(uri)
	switch {
	case !signed:
		// Another CSCF passes on the Route and Request-URI that its phone wrote.
		fromCSCF := slices.ContainsFunc(n.cfg.Routes, func(r Route) bool { return r.CSCF.Addr == sender })
		return fromPeer, side{next, n.peers.Contains(next.Addr)}, fromPeer && elsewhere && !fromCSCF
	case !far.trusted:
		far.hop = n.reach(far.hop, uri)
	case elsewhere && (next.Addr == far.hop.Addr || n.peers.Contains(next.Addr)):
		// The neighbour may be a proxy that has left the path.
		far.hop = next
	}
	return fromPeer, far, true
}

func (r *request) relayInDialog(ours sip.URI) {
	fromPeer, to, ok := r.n.across(r.out, ours, r.tx.Sender)
	if !ok {
		r.refuse(sip.StatusDoesNotExist, "unknown_dialog")
		return
	}
	r.from.trusted = fromPeer
	r.send(&branch{to: to}, r.out.Clone())
}

// receiveAck passes on the ACK of a 2xx, which has no transaction.
func (n *Node) receiveAck(ack *sip.Request, sender netip.AddrPort) {
	out, alive := sip.ProxyCopy(ack)
	if !alive {
		n.probe.Dropped(protocol, "too_many_hops", nil)
		return
	}
	_, to, ok := n.across(out, n.takeOwnRoutes(out), sender)
	if !ok || !inDialog(ack) {
		n.probe.Dropped(protocol, "stray_ack", nil)
		return
	}
	if !to.trusted {
		screenToPhone(out)
	}
	if err := n.endpoint.ForwardAck(out, to.hop); err != nil {
		n.probe.Dropped(protocol, "unsent", err)
	}
}
