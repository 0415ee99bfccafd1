package trace

import (
	"time"

	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/decode"
	"example.org/ringback/sigtran/bssap"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
)

// dialling is the one call of a CS phone whose MSC runs in another process.
func dialling(number string) clue.Key { return clue.Key{Kind: "dialling", Name: number} }

func pagedIn(pdu *decode.PDU) (imsi string) {
	if m, ok := layer[ranap.Message](pdu); ok && m.Type == ranap.Paging {
		return m.IMSI
	}
	if m, ok := layer[bssap.Message](pdu); ok && m.Type == bssap.Paging {
		return m.IMSI
	}
	return ""
}

// pagingTime bounds how long after a short message its paging comes.
const pagingTime = 10 * time.Second

func (ts *threads) placePaging(imsi string) *thread {
	key := clue.Paging(imsi)
	if text := ts.byKey[textTo(imsi)]; ts.byKey[key] == nil && text != nil && ts.now.Sub(text.last) < pagingTime {
		ts.bind(key, text)
	}
	return ts.of(key)
}

func (ts *threads) placeConnection(from, to uint32, m *sccp.Message, pdu *decode.PDU) *thread {
	source, destination := clue.Connection(from, m.SourceReference), clue.Connection(to, m.DestinationReference)
	nas, hasNAS := layer[dtap.Message](pdu)
	t := ts.byKey[destination]
	switch m.Type {
	case sccp.CR:
		t, destination = ts.open(source), source
	case sccp.CC:
		if ts.bind(source, t); t != nil && (!t.isCall() || t.root == destination) {
			t.ends = [2]clue.Key{source, destination}
		}
	}
	if t == nil {
		return nil
	}
	if hasNAS {
		t = ts.readDTAP(t, destination, nas)
	}
	if t.isRoot(destination) && (m.Type == sccp.RLSD || m.Type == sccp.CREF) {
		t.end(ts.now, 0)
	}
	return t
}

// readDTAP follows a phone's call control. end is where the message arrives, or
// for a connection's first message where it comes from.
func (ts *threads) readDTAP(t *thread, end clue.Key, m *dtap.Message) *thread {
	own := ts.names.Numbers[m.Identity.Digits]
	video := len(m.Bearers) > 0 && m.Bearers[0].IsVideo()
	switch {
	case m.Type == dtap.PagingResponse:
		t = ts.merge(ts.take(clue.Paging(m.Identity.Digits)), t)
		t.paged = own
	case m.Type == dtap.CMServiceRequest && (m.Service == dtap.OriginatingCall || m.Service == dtap.EmergencyCall):
		t.begin(end, ts.now, own, "", false)
	case m.Type == dtap.Setup && t.isRoot(end) && t.dialled == "":
		t.Video, t.dialled = video, ts.number(m.Called)
		t.To = t.dialled
		if ts.expectFarEnd(t); !t.served && t.From != "" {
			ts.bind(dialling(t.From), t)
		}
	case m.Type == dtap.Setup:
		t = ts.joinFarEnd(t, ts.number(m.Calling), t.paged)
		t.begin(end, ts.now, ts.number(m.Calling), t.paged, video)
	case !t.isRoot(end):
	case m.Type == dtap.Alerting:
		t.mark(&t.Alerting, ts.now)
	case m.Type == dtap.Connect && len(t.legs) == 0: // else the MSC tells an early CONNECT from the answer
		t.mark(&t.Answer, ts.now)
	case m.Type == dtap.CMServiceReject:
		t.end(ts.now, 0)
	case m.Cause != nil && (m.Type == dtap.Disconnect || m.Type == dtap.Release || m.Type == dtap.ReleaseComplete):
		t.end(ts.now, m.Cause.Value)
	}
	return t
}

func (ts *threads) number(n *dtap.Number) string {
	if n == nil {
		return ""
	}
	return ts.digits(n.Digits, n.Type == dtap.International)
}

func (ts *threads) digits(digits string, international bool) string {
	if international && digits != "" {
		digits = "+" + digits
	}
	return ts.names.e164(digits)
}
