package trace

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/decode"
	"example.org/ringback/internal/sip"
)

// Step is one line of a ladder.
type Step struct {
	Time     time.Time
	From, To string
	// FromPhone and ToPhone tell apart the SIP phones of one node.
	FromPhone, ToPhone string
	Protocol           string // the innermost
	Layers             string // from the outside in, with spaces between
	Summary            string
	Routine            bool
	SIP                *sip.View // nil for other protocols

	message *Message
}

var protocolNames = map[string]string{"tcap": "MAP", "h245": "H.245", "h248": "H.248"}

func protocolOf(pdu *decode.PDU) string {
	return cmp.Or(protocolNames[pdu.Layer], strings.ToUpper(pdu.Layer))
}

func (m *Message) decode() *decode.PDU {
	if decoder, err := decode.For(m.Protocol); err == nil {
		if pdu, err := decoder(m.Data); err == nil {
			return pdu
		}
	}
	return &decode.PDU{Layer: m.Protocol, Summary: "malformed"}
}

func (n Names) step(m *Message, outer *decode.PDU) Step {
	pdu := outer.Innermost()
	view, _ := pdu.Message.(*sip.View)
	s := Step{
		Time: m.Time, From: m.From, To: m.To, Protocol: protocolOf(pdu),
		FromPhone: n.phoneOf(m.From, true, view), ToPhone: n.phoneOf(m.To, false, view),
		Summary: strings.TrimSpace(pdu.Summary + " " + pdu.Detail), Routine: pdu.Routine, SIP: view, message: m,
	}
	for ; outer != nil; outer = outer.Payload {
		s.Layers = strings.TrimSpace(s.Layers + " " + protocolOf(outer))
	}
	return s
}

func (s Step) rung(n int) Rung {
	return Rung{
		N: n, Time: s.Time, From: cmp.Or(s.FromPhone, s.From), To: cmp.Or(s.ToPhone, s.To),
		Protocol: s.Protocol, Layers: strings.Fields(s.Layers), Summary: s.Summary, Routine: s.Routine,
	}
}

// Rungs returns the ladder as the API shows it, with its columns in order of appearance.
func (l Ladder) Rungs() (nodes []string, rungs []Rung) {
	nodes, rungs = []string{}, make([]Rung, len(l))
	for i, s := range l {
		rungs[i] = s.rung(i + 1)
		for _, node := range []string{rungs[i].From, rungs[i].To} {
			if !slices.Contains(nodes, node) {
				nodes = append(nodes, node)
			}
		}
	}
	return nodes, rungs
}

// Message returns a message in full, by its number in Rungs.
func (l Ladder) Message(n int) (DecodedMessage, bool) {
	if n < 1 || n > len(l) || l[n-1].message == nil {
		return DecodedMessage{}, false
	}
	return l[n-1].message.inFull(l[n-1].rung(n), l[n-1].message.decode()), true
}
