package trace

import (
	"slices"

	"example.org/ringback/h248"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/decode"
	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// place adds a message to the threads that it belongs to. Only H.248 has
// messages of several.
func (ts *threads) place(m *Message) {
	ts.now = m.Time
	pdu := m.decode()
	var found []*thread
	switch outer := pdu.Message.(type) {
	case *sip.View:
		found = append(found, ts.placeSIP(m, outer))
	case *h248.Message:
		found = ts.placeH248(m, outer)
	default:
		if m.Protocol == "h245" {
			found = append(found, ts.byKey[clue.Task(m.Node, m.Path.Call)])
		} else if carried, ok := layer[m3ua.Message](pdu); ok && carried.ProtocolData != nil {
			found = append(found, ts.placeSS7(m.Node, carried.ProtocolData, pdu))
		}
	}
	for i, t := range found {
		if t != nil && t.place != nil && !slices.Contains(found[:i], t) {
			ts.add(t, m, protocolOf(pdu.Innermost()))
			ts.settle(t)
		}
	}
}

// layer finds the message of one type among a PDU's layers.
func layer[M any](pdu *decode.PDU) (*M, bool) {
	for ; pdu != nil; pdu = pdu.Payload {
		switch m := pdu.Message.(type) {
		case *M:
			return m, true
		case M:
			return &m, true
		}
	}
	return nil, false
}

func (ts *threads) placeSS7(seenAt string, label *m3ua.ProtocolData, pdu *decode.PDU) *thread {
	from, to := uint32(label.OPC), uint32(label.DPC)
	if m, ok := layer[isup.Message](pdu); ok {
		return ts.placeISUP(from, to, m)
	}
	m, ok := layer[sccp.Message](pdu)
	switch {
	case !ok:
		return nil
	case m.Type == sccp.CR || m.Called == nil || m.Type == sccp.CC || m.Type == sccp.CREF:
		return ts.placeConnection(from, to, m, pdu)
	}
	if imsi := pagedIn(pdu); imsi != "" {
		return ts.placePaging(imsi)
	}
	return ts.placeTCAP(seenAt, from, to, m, pdu)
}

// maxAcknowledged bounds the transactions that are looked up for one message.
const maxAcknowledged = 256

func (ts *threads) placeH248(m *Message, message *h248.Message) (found []*thread) {
	for _, tx := range message.Transactions {
		switch tx.Kind {
		case h248.KindRequest:
			found = append(found, ts.placeRequest(m, tx))
		case h248.KindAck:
			for _, ack := range tx.Acks {
				for id := ack.First; id <= ack.Last && len(found) < maxAcknowledged; id++ {
					found = append(found, ts.byKey[clue.Transaction(m.From, id)])
				}
			}
		default:
			t := ts.byKey[clue.Transaction(m.To, tx.ID)]
			for _, action := range tx.Actions {
				if key, ok := contextKey(m, action.Context); ok && t != nil {
					ts.bind(key, t)
				}
			}
			found = append(found, t)
		}
	}
	return found
}

// placeRequest goes by the context. For one that is yet to be chosen, the
// controller's clue has bound the transaction.
func (ts *threads) placeRequest(m *Message, tx h248.Transaction) (t *thread) {
	own := clue.Transaction(m.From, tx.ID)
	for _, action := range tx.Actions {
		if key, ok := contextKey(m, action.Context); ok && t == nil {
			t = ts.byKey[key]
		} else if action.Context == h248.ChooseContext && t == nil {
			t = ts.byKey[own]
			ts.contexts++
		}
	}
	ts.bind(own, t)
	return t
}

func contextKey(m *Message, id h248.ContextID) (key clue.Key, particular bool) {
	key = clue.Key{Kind: "context", Name: min(m.From, m.To) + " " + max(m.From, m.To), A: uint64(id)}
	return key, id != h248.NullContext && id != h248.ChooseContext && id != h248.AllContexts
}

// farEnd joins the two ends of a call between simulated phones, for a process
// that does not run the network between them.
func farEnd(from, to string) clue.Key { return clue.Key{Kind: "far end", Name: from + " " + to} }

// expectFarEnd leaves both apart if two calls could be meant.
func (ts *threads) expectFarEnd(t *thread) {
	key := farEnd(t.From, t.dialled)
	if other := ts.byKey[key]; other != nil && other != t && other.End.IsZero() && other.Alerting.IsZero() {
		t = nil
	}
	ts.bind(key, t)
}

// joinFarEnd takes the first message to a simulated phone.
func (ts *threads) joinFarEnd(t *thread, from, to string) *thread {
	if caller := ts.byKey[farEnd(from, to)]; !t.isCall() && caller != nil && caller.End.IsZero() && caller.Answer.IsZero() {
		return ts.merge(caller, t)
	}
	return t
}
