package cscf

import (
	"errors"
	"slices"

	"example.org/ringback/internal/sip"
)

// maxEarlyDialogs bounds those that a branch remembers for 199.
const maxEarlyDialogs = 16

// fork is a request's response context (RFC 3261 16.7).
//
//	a branch gives  the caller gets                  the other branches
//	1xx             it, unless it is 100             -
//	2xx             it, and any later one to INVITE  are cancelled
//	6xx             199; the best when all end       are cancelled
//	other failure   199; the best when all end       go on; then those of lower q start
type fork struct {
	branches  []*branch
	untried   []target
	failures  []failure
	cancelled bool
}

// target is a place where a request may end.
type target struct {
	uri    sip.URI
	to     side
	number string // of a registered phone
	q      float64
}

// branch is one copy of a request.
type branch struct {
	to     side
	number string
	visit  *visit // if it goes to an application server
	sent   *sip.Branch
	early  []string // the tags of its early dialogs

	heard, ended bool
}

// failure is how a branch ended. res is nil if the CSCF itself says so.
type failure struct {
	status int
	res    *sip.Response
}

// forkTo tries targets, which come in falling order of q.
func (r *request) forkTo(targets []target) {
	r.untried = slices.DeleteFunc(targets, func(t target) bool { return !r.maySendBy(t.to.hop) })
	r.advance()
}

// advance starts the next targets or gives the final response, once no branch is left.
func (r *request) advance() {
	switch {
	case r.ended || r.pending() > 0:
	case len(r.untried) == 0:
		r.conclude()
	default:
		for q := r.untried[0].q; len(r.untried) > 0 && r.untried[0].q == q; r.untried = r.untried[1:] {
			t, out := r.untried[0], r.out.Clone()
			out.Recipient = t.uri
			if !r.start(&branch{to: t.to, number: t.number}, out) {
				r.failures = append(r.failures, failure{status: unreachable(t.to)})
			}
		}
		r.advance()
	}
}

// send starts a request's only branch.
func (r *request) send(b *branch, out *sip.Request) {
	if !r.start(b, out) {
		r.branchFailed(b, failure{status: unreachable(b.to)})
	}
}

func (r *request) start(b *branch, out *sip.Request) bool {
	n := r.n
	if !b.to.trusted {
		screenToPhone(out)
	}
	if setsRoute(out) {
		n.recordRoute(out, r.from, b.to)
	}
	sent, err := n.endpoint.Forward(out, b.to.hop, r.mark, func(res *sip.Response, err error) {
		n.locked(func() { r.receiveResponse(b, res, err) })
	})
	if err != nil {
		n.probe.Dropped(protocol, "unsent", err)
		return false
	}
	b.sent = sent
	r.branches = append(r.branches, b)
	return true
}

func unreachable(to side) int {
	if to.trusted {
		return sip.StatusServerError
	}
	return sip.StatusUnavailable
}

func (f *fork) pending() (count int) {
	for _, b := range f.branches {
		if !b.ended {
			count++
		}
	}
	return count
}

func (r *request) receiveResponse(b *branch, res *sip.Response, err error) {
	switch {
	case err == nil && res.IsSuccess():
		r.branchAnswered(b, res)
	case b.ended:
	case errors.Is(err, sip.ErrTimeout):
		r.branchFailed(b, failure{status: sip.StatusRequestTimeout})
	case err != nil:
		r.branchFailed(b, failure{status: unreachable(b.to)})
	case res.IsProvisional():
		r.branchProgressed(b, res)
	default:
		b.heard = true
		r.branchFailed(b, failure{res.StatusCode, r.screen(b, res)})
	}
}

func (r *request) branchProgressed(b *branch, res *sip.Response) {
	if b.visit != nil {
		r.serverProgress(b, res.StatusCode)
	}
	b.heard = true
	if res.StatusCode == sip.StatusTrying || r.ended {
		return
	}
	tag := sip.Tag(res.To().Params)
	b.early = slices.DeleteFunc(b.early, func(known string) bool { return known == tag })
	if tag != "" && res.StatusCode != sip.StatusEarlyEnded && len(b.early) < maxEarlyDialogs {
		b.early = append(b.early, tag)
	}
	_ = r.tx.Relay(r.screen(b, res)) // too late only if the transaction has timed out
}

func (r *request) branchAnswered(b *branch, res *sip.Response) {
	if !b.ended && b.visit != nil {
		r.endVisit(b, res.StatusCode)
	}
	b.ended = true
	if r.ended && !r.out.IsInvite() {
		return
	}
	_ = r.tx.Relay(r.screen(b, res))
	if r.out.IsInvite() {
		b.sent.Release(r.tx, r.screenFor(b).pass)
	}
	r.end(res.StatusCode)
	r.cancelBranches(sip.Reason("SIP", sip.StatusOK, "Call completed elsewhere")) // RFC 3326 3.1
}

func (r *request) branchFailed(b *branch, f failure) {
	b.ended = true
	if b.visit != nil && r.endVisit(b, f.status) || r.ended {
		return
	}
	r.failures = append(r.failures, f)
	if f.status >= 600 {
		r.cancelBranches(sip.Reason("SIP", f.status, "Call refused elsewhere"))
	}
	if r.pending() > 0 || len(r.untried) > 0 {
		r.endEarlyDialogs(b, f.status)
	}
	r.advance()
}

// endEarlyDialogs tells the caller at once of a failure that is held back (RFC 6228 6).
func (r *request) endEarlyDialogs(b *branch, status int) {
	req := r.tx.Request
	if !req.IsInvite() || !sip.Supports(req, sip.EarlyEnd) || sip.Requires(req, sip.Reliable) {
		return
	}
	for _, tag := range b.early {
		_ = r.tx.Relay(sip.NewResponse(req, sip.StatusEarlyEnded, tag, sip.With(sip.Reason("SIP", status, "Branch failed"))))
	}
}

// cancelBranches ends the search. A branch that has never responded is not waited for.
func (r *request) cancelBranches(reason ...sip.Header) {
	if r.cancelled {
		return
	}
	r.cancelled, r.untried = true, nil
	if !r.tx.Request.IsInvite() {
		return
	}
	for _, b := range r.branches {
		if b.ended {
			continue
		}
		b.sent.Cancel(reason...)
		if b.visit != nil {
			b.visit.timer.Stop()
			delete(r.n.visits, b.visit.odi)
		}
		b.ended = !b.heard
	}
}

// screen returns a branch's response as the sender of the request may see it.
func (r *request) screen(b *branch, res *sip.Response) *sip.Response { return r.screenFor(b).pass(res) }

// responseScreen is apart from its request, which it outlasts.
type responseScreen struct {
	n                  *Node
	number             string
	fromPhone, toPhone bool
}

func (r *request) screenFor(b *branch) responseScreen {
	return responseScreen{r.n, b.number, !b.to.trusted, !r.from.trusted}
}

func (s responseScreen) pass(res *sip.Response) *sip.Response {
	if !s.fromPhone && !s.toPhone {
		return res
	}
	res = sip.CopyResponse(res)
	if s.fromPhone {
		s.n.screenFromPhone(res, s.number)
	}
	if s.toPhone {
		screenToPhone(res)
	}
	return res
}

// conclude gives the caller the best failure (RFC 3261 16.7, steps 6 and 7).
func (r *request) conclude() {
	if len(r.failures) == 0 {
		r.reply(sip.StatusUnavailable)
		return
	}
	best := slices.MinFunc(r.failures, func(a, b failure) int { return a.rank() - b.rank() })
	switch {
	case r.cancelled && best.status < 600 && best.status != sip.StatusTerminated:
		r.reply(sip.StatusTerminated)
	case best.status == sip.StatusOverloaded: // it would say that we are
		r.reply(sip.StatusServerError)
	case best.res == nil:
		r.reply(best.status)
	default:
		_ = r.tx.Relay(r.withAllChallenges(best.res))
		r.end(best.status)
	}
}

// rank is lower for the failure that tells the caller more.
func (f failure) rank() int {
	class := f.status / 100 % 6 * 10
	switch {
	case isChallenge(f.status), f.status == sip.StatusUnsupportedMedia,
		f.status == sip.StatusBadExtension, f.status == statusAddressIncomplete:
		return class
	case f.res == nil, f.status == sip.StatusRequestTimeout, f.status == sip.StatusOverloaded:
		return class + 2
	}
	return class + 1
}

func isChallenge(status int) bool {
	return status == sip.StatusUnauthorized || status == sip.StatusProxyAuthRequired
}

func (r *request) withAllChallenges(best *sip.Response) *sip.Response {
	if !isChallenge(best.StatusCode) {
		return best
	}
	all := sip.CopyResponse(best)
	for _, f := range r.failures {
		if f.res == best || !isChallenge(f.status) {
			continue
		}
		for _, h := range slices.Concat(f.res.GetHeaders("WWW-Authenticate"), f.res.GetHeaders("Proxy-Authenticate")) {
			all.AppendHeader(h)
		}
	}
	return all
}
