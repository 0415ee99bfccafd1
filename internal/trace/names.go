package trace

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"strings"

	"example.org/ringback/internal/decode"
	"example.org/ringback/internal/sip"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// Names tells which node is behind an address.
type Names struct {
	Addresses  map[netip.AddrPort]string
	PointCodes map[m3ua.PointCode]string
	// Phones gives the RNC or BSC of each number.
	Phones map[string]string
	// Numbers gives the number of each IMSI.
	Numbers map[string]string
	// Region is the country of national numbers.
	Region string
	// STPs are the nodes that pass on the SS7 messages of others.
	STPs map[string]bool
	// SIPPhones are the nodes that stand for several SIP phones.
	SIPPhones map[string]bool
}

var numberInAddress = regexp.MustCompile(`(?:sips?|tel):(\+?\d{3,15})\b`)

// phoneOf returns the number by which a SIP message knows one of a node's
// phones, or "". A phone is From in the transactions that it starts.
func (n Names) phoneOf(node string, sends bool, message *sip.View) string {
	if message == nil || !n.SIPPhones[node] {
		return ""
	}
	header := "To"
	if isRequest := message.Status == 0; isRequest == sends {
		header = "From"
	}
	if m := numberInAddress.FindStringSubmatch(strings.Join(decode.SIPHeader(message, header), "")); m != nil {
		return m[1]
	}
	return ""
}

// identity is what stays the same about a message wherever it is seen.
type identity struct {
	key      string // empty if it is seen only once
	from, to string
	stage    stage
}

func (n Names) identify(m probe.Message) identity {
	peer := cmp.Or(n.Addresses[m.Path.Remote], m.Path.Remote.String())
	source, destination := m.Path.Remote, m.Path.Local
	if m.Sent {
		source, destination = destination, source
	}
	id := identity{key: fmt.Sprint(source.Port(), destination.Port(), string(m.Data))}
	switch m.Protocol {
	case "h245":
		id.key, peer = "", cmp.Or(n.Phones[m.Path.Party], m.Path.Party)
	case "m3ua":
		if parsed, err := m3ua.Parse(m.Data); err == nil && parsed.ProtocolData != nil {
			return n.identifyData(m, *parsed.ProtocolData)
		}
	}
	if id.from, id.to, id.stage = peer, m.Node, atReceiver; m.Sent {
		id.from, id.to, id.stage = m.Node, peer, leftSender
	}
	return id
}

func (n Names) identifyData(m probe.Message, d m3ua.ProtocolData) identity {
	name := func(pc m3ua.PointCode) string { return cmp.Or(n.PointCodes[pc], "pc "+pc.String()) }
	id := identity{key: fmt.Sprint(d.OPC, d.DPC, string(d.Data)), from: name(d.OPC), to: name(d.DPC)}
	switch relay := n.STPs[m.Node]; {
	case relay && m.Sent:
		id.stage = leftSTP
	case relay:
		id.stage = atSTP
	case !m.Sent:
		id.stage = atReceiver
	}
	// Translating a global title changes the routing label and the addresses.
	if d.SI == m3ua.SCCP {
		if s, err := sccp.Parse(d.Data); err == nil && s.Called != nil && s.Called.GT.Digits != "" {
			id.key = fmt.Sprint(s.Type, " ", s.Called.GT.Digits, " ", string(s.Data))
		}
	}
	return id
}
