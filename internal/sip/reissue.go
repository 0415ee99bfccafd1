package sip

import (
	"slices"

	sipgo "github.com/emiago/sipgo/sip"
)

// maxReissues allows for a challenge and a 422, and for a nonce gone stale after each.
const maxReissues = 4

// latest returns the transaction that now carries the request of tx.
func (tx *clientTx) latest() *clientTx {
	for tx.successor != nil {
		tx = tx.successor
	}
	return tx
}

// reissue sends a request of our own again, if it can mend what the failure
// finds fault with (RFC 3261 8.1.3.5). The new transaction takes tx's place.
func (tx *clientTx) reissue(res *Response) bool {
	if tx.nextSeq == nil || tx.cancelWith != nil || tx.reissues == maxReissues {
		return false
	}
	mends := tx.mend(res)
	if mends == nil {
		return false
	}
	seq, ok := tx.nextSeq()
	if !ok {
		return false
	}
	req := copyRequest(tx.req, func(h Header) Header {
		switch {
		case named(h, "CSeq"):
			return &sipgo.CSeqHeader{SeqNo: seq, MethodName: tx.req.Method}
		case named(h, "Via"), slices.ContainsFunc(mends, func(m Header) bool { return named(h, m.Name()) }):
			return nil
		}
		return h
	})
	for _, h := range mends {
		req.AppendHeader(h)
	}
	next := tx.e.startClient(req, tx.hop, "", tx.onResponse)
	next.nextSeq, next.reissues, tx.successor = tx.nextSeq, tx.reissues+1, next
	return true
}

// mend returns the headers that answer a failure, or nil.
func (tx *clientTx) mend(res *Response) []Header {
	credentials := tx.e.cfg.Credentials
	switch res.StatusCode {
	case StatusUnauthorized, StatusProxyAuthRequired:
		if credentials.User == "" {
			return nil
		}
		if h, stale := credentials.answer(tx.req, res); h != nil && (stale || Value(tx.req, h.Name()) == "") {
			return []Header{h}
		}
	case StatusSessionTooShort:
		return longerSession(tx.req, res)
	}
	return nil
}
