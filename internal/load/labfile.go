package load

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"example.org/ringback/internal/lab"
)

const (
	// maxGroup is how many phones of each group +1202555xxxx has numbers for.
	maxGroup = 2000
	// The circuits lie between SIP's ports and those that Config.Relocate hands
	// out, and must fit into the latter too.
	firstCircuitPort = 6000
	maxCircuits      = 3000
	// msrnLife is short because a call that is given up during set-up leaves its
	// roaming number to this timer, and the pool has a thousand.
	msrnLife = 5 * time.Second
)

// Lab returns LabFile, parsed.
func (p Plan) Lab() (*lab.File, error) {
	text, err := p.LabFile()
	if err != nil {
		return nil, err
	}
	return lab.Parse("the lab of --print-lab", text)
}

// LabFile returns the default lab with as many phones, subscribers and circuits
// as the plan needs. CS callers are at msc-a and CS callees at msc-b, and every
// callee has a tone.
func (p Plan) LabFile() (string, error) {
	if p.room() > maxGroup {
		return "", fmt.Errorf("a lab made for a run holds at most %d calls at once, and this one needs %d; lower --concurrency or --rate, or give a lab file", maxGroup, p.room())
	}
	var doc yaml.Node
	if err := yaml.Unmarshal([]byte(lab.Default), &doc); err != nil {
		return "", err
	}
	file := &labEditor{root: doc.Content[0]}
	file.set("log.level", "warn")
	file.set("nodes.msc-b.timers.msrn", msrnLife.String())
	for _, node := range []string{"mgw-a", "mgw-b", "mgw-i", "mrs", "phones", "ims-phones"} {
		file.set("nodes."+node+".rtp_ports", "auto")
	}
	ab, ai, bi := p.need(CS), p.need(CSToIMS), p.need(IMSToCS)
	port := firstCircuitPort
	for _, trunk := range []struct {
		count int
		ends  [2]trunkEnd
	}{
		{ab, [2]trunkEnd{{"msc-a", "mgw-a", 0}, {"msc-b", "mgw-b", 0}}},
		{ai, [2]trunkEnd{{"msc-a", "mgw-a", 1}, {"mgcf", "mgw-i", 0}}},
		{bi, [2]trunkEnd{{"msc-b", "mgw-b", 1}, {"mgcf", "mgw-i", 1}}},
	} {
		count := max(1, trunk.count*maxCircuits/max(ab+ai+bi, maxCircuits))
		ports := [2]int{port, port + 2*count}
		for i, end := range trunk.ends {
			file.set(fmt.Sprintf("nodes.%s.trunks.%d.count", end.exchange, end.position), strconv.Itoa(count))
			group := fmt.Sprintf("nodes.%s.circuits.%d.", end.gateway, end.position)
			file.set(group+"count", strconv.Itoa(count))
			file.set(group+"local", fmt.Sprint("127.0.0.1:", ports[i]))
			file.set(group+"remote", fmt.Sprint("127.0.0.1:", ports[1-i]))
		}
		port += 4 * count
	}
	p.addPeople(file)
	return file.text()
}

// trunkEnd is a trunk's place in the lists of an exchange and of its gateway.
type trunkEnd struct {
	exchange, gateway string
	position          int
}

// need is how many of a resource to provide, which calls of these kinds hold.
// It leaves a margin for chance, and for what the network frees after the phones.
func (p Plan) need(of ...Kind) int {
	share, room := p.Mix.share(of...), float64(p.room())
	if share == 0 {
		return 0
	}
	mean := share * room
	return int(min(room, 1.5*mean, mean+4*math.Sqrt(mean))*1.2) + 16
}

func (p Plan) addPeople(file *labEditor) {
	var subscribers, cs, ims strings.Builder
	// The halves of a domain's phones are its callers and its callees.
	pairs := min(max(p.need(CS, CSToIMS), p.need(CS, IMSToCS)), maxGroup)
	for i := range 2 * pairs {
		digits, rnc, tone := 2000+i, "rnc-a", ""
		if i >= pairs {
			rnc, tone = "rnc-b", ", tone: demo-video"
		}
		fmt.Fprintf(&subscribers, "- {number: \"+1202555%d\", imsi: \"00101000000%[1]d\"%s}\n", digits, tone)
		fmt.Fprintf(&cs, "- {number: \"+1202555%d\", imsi: \"00101000000%[1]d\", rnc: %s}\n", digits, rnc)
	}
	pairs = min(max(p.need(IMS, IMSToCS), p.need(IMS, CSToIMS)), maxGroup)
	for i := range 2 * pairs {
		digits, tone := 6000+i, ""
		if i >= pairs {
			tone = ", tone: demo-video"
		}
		fmt.Fprintf(&subscribers, "- {number: \"+1202555%d\", domain: ims%s}\n", digits, tone)
		fmt.Fprintf(&ims, "- {number: \"+1202555%d\"}\n", digits)
	}
	file.set("subscribers", subscribers.String())
	file.set("nodes.phones.handsets", cs.String())
	file.set("nodes.ims-phones.handsets", ims.String())
}

// labEditor changes a lab file and keeps its order. It remembers an error for text.
type labEditor struct {
	root *yaml.Node
	err  error
}

// set puts a value at a dotted key. An empty text is an empty list.
func (e *labEditor) set(key, text string) {
	node := e.root
	for step := range strings.SplitSeq(key, ".") {
		node = child(node, step)
	}
	var value yaml.Node
	if err := yaml.Unmarshal([]byte(text), &value); err != nil {
		e.err = err
	} else if *node = (yaml.Node{Kind: yaml.SequenceNode}); len(value.Content) > 0 {
		*node = *value.Content[0]
	}
}

// child adds a key that is missing.
func child(of *yaml.Node, step string) *yaml.Node {
	if i, err := strconv.Atoi(step); err == nil && i < len(of.Content) {
		return of.Content[i]
	}
	for i := 0; i+1 < len(of.Content); i += 2 {
		if of.Content[i].Value == step {
			return of.Content[i+1]
		}
	}
	added := &yaml.Node{Kind: yaml.MappingNode}
	of.Content = append(of.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: step}, added)
	return added
}

func (e *labEditor) text() (string, error) {
	if e.err != nil {
		return "", e.err
	}
	dropComments(e.root) // they describe the default lab
	var text strings.Builder
	text.WriteString("# A lab for `ringback load`. The first half of each domain's phones call the second half.\n")
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(e.root); err != nil {
		return "", err
	}
	err := encoder.Close()
	return text.String(), err
}

func dropComments(n *yaml.Node) {
	n.HeadComment, n.LineComment, n.FootComment = "", "", ""
	for _, inner := range n.Content {
		dropComments(inner)
	}
}
