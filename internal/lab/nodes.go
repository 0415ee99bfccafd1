package lab

import (
	"cmp"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"example.org/ringback/hlr"
	"example.org/ringback/ims/as"
	"example.org/ringback/ims/cscf"
	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/phone"
	"example.org/ringback/mgw"
	"example.org/ringback/mrs"
	"example.org/ringback/msc"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/stp"
)

// kinds are in starting order: a node before those that connect to it.
var kinds = []string{"stp", "hlr", "mrs", "as", "cscf", "msc", "mgcf", "mgw", "phones", "ims-phones"}

// mrsClients are the kinds that call a media server.
var mrsClients = []string{"msc", "mgcf", "as"}

// callersOf adds the CSCF for a media server that records, as it routes those calls.
func callersOf(server *mrs.Config) []string {
	if server.Prefixes.Voicemail == "" && server.Prefixes.Dictation == "" {
		return mrsClients
	}
	return append([]string{"cscf"}, mrsClients...)
}

// Node is one entry of a lab file's nodes.
type Node struct {
	Kind string
	// Settings points to the Config of that kind's package.
	Settings any
}

// Select implements yamlfile.Variant.
func (n *Node) Select(kind string) (any, error) {
	n.Kind = kind
	switch kind {
	case "stp":
		n.Settings = &stp.Config{}
	case "hlr":
		n.Settings = &hlr.Config{}
	case "mrs":
		n.Settings = &mrs.Config{}
	case "msc", "mgcf":
		n.Settings = &msc.Config{}
	case "mgw":
		n.Settings = &mgw.Config{}
	case "as":
		n.Settings = &as.Config{}
	case "cscf":
		n.Settings = &cscf.Config{}
	case "ims-phones":
		n.Settings = &imsphone.Config{}
	case "phones":
		n.Settings = &phone.Config{}
	default:
		return nil, fmt.Errorf("%q is not one of %s", kind, strings.Join(kinds, ", "))
	}
	return n.Settings, nil
}

func (n *Node) rank() int { return slices.Index(kinds, n.Kind) }

// wire gives a node what it takes from the lab: defaults, the store and the clock.
func (l *Lab) wire(name string) {
	switch cfg := l.cfg.Nodes[name].Settings.(type) {
	case *hlr.Config:
		cfg.Region, cfg.Subscribers, cfg.Locations = cmp.Or(cfg.Region, l.cfg.Region), l.directory, l.directory
		cfg.Prefixes = cmp.Or(cfg.Prefixes, l.cfg.Prefixes)
	case *mrs.Config:
		cfg.Region, cfg.Tones = cmp.Or(cfg.Region, l.cfg.Region), l.directory
		cfg.Prefixes, cfg.Mailboxes = cmp.Or(cfg.Prefixes, l.cfg.Prefixes), l.directory
		cfg.Peers = l.cfg.peersOr(cfg.Peers, callersOf(cfg)...)
	case *msc.Config:
		cfg.Region = cmp.Or(cfg.Region, l.cfg.Region)
		cfg.OnRecord, cfg.Tones.CallerHasTone = l.record, l.directory.CallerHasTone
		cfg.Prefixes = cmp.Or(cfg.Prefixes, l.cfg.Prefixes)
	case *as.Config:
		cfg.Region, cfg.Directory, cfg.OnRecord = cmp.Or(cfg.Region, l.cfg.Region), l.directory, l.recordIMS
		cfg.Peers = l.cfg.peersOr(cfg.Peers, "cscf")
		cfg.Prefixes, cfg.Board = cmp.Or(cfg.Prefixes, l.cfg.Prefixes), l.Board
	case *cscf.Config:
		cfg.Region, cfg.Directory = l.cfg.Region, l.directory
		if cfg.DialogKey == "" {
			cfg.DialogKey = l.dialogKey(name)
		}
		if l.Store != nil { // machines may give their CSCFs one name, but not one address
			address := netip.AddrPortFrom(cmp.Or(cfg.Advertise, cfg.Listen.Addr()), cfg.Listen.Port())
			cfg.Registrations = l.Store.Registrations(name + " " + address.String())
		}
		cfg.Prefixes = cmp.Or(cfg.Prefixes, l.cfg.Prefixes)
	case *imsphone.Config:
		cfg.Name, cfg.Now = name, l.now
	}
}

// dialogKey lets calls outlive a CSCF's restart. With a new key it would refuse
// their BYE, and the nodes behind it would hold them until the session timer.
func (l *Lab) dialogKey(node string) string {
	if l.DataDir == "" {
		return ""
	}
	key, err := datadir.Dir(l.DataDir).DialogKey()
	if err != nil || key == "" {
		l.log.Warn("no dialog key in the data folder; calls will not outlive a restart", "node", node, "error", err)
		return ""
	}
	return key + " " + node // so that one CSCF's routes are no good at another
}

func (l *Lab) startNode(name string, probeFor func(string) *probe.Probe) (io.Closer, error) {
	l.wire(name)
	switch cfg := l.cfg.Nodes[name].Settings.(type) {
	case *stp.Config:
		return stp.Start(*cfg, probeFor(name))
	case *hlr.Config:
		return hlr.Start(*cfg, probeFor(name))
	case *mrs.Config:
		return mrs.Start(*cfg, probeFor(name))
	case *msc.Config:
		return msc.Start(*cfg, probeFor(name))
	case *as.Config:
		return as.Start(*cfg, probeFor(name))
	case *cscf.Config:
		return cscf.Start(*cfg, probeFor(name))
	case *imsphone.Config:
		return imsphone.Start(*cfg, probeFor(name))
	case *mgw.Config:
		return mgw.Start(*cfg, probeFor(name))
	default:
		return phone.Start(*cfg.(*phone.Config), probeFor)
	}
}
