// Package stp is a signal transfer point. It joins M3UA nodes, routes between
// them by point code, and translates SCCP global titles.
package stp

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/probe"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// Server is a node that the STP serves.
type Server = m3ua.Server

// GlobalTitle is a row of the translation table.
type GlobalTitle = sccp.Translation

// Config describes an STP.
type Config struct {
	Listen netip.AddrPort `yaml:"listen"`
	// Addresses are the other addresses of a multihomed STP. They need SCTP.
	Addresses []netip.Addr   `yaml:"addresses,omitempty"`
	Transport m3ua.Transport `yaml:"transport,omitempty"`
	// PointCode is where nodes send the messages whose title needs translating.
	PointCode m3ua.PointCode `yaml:"point_code"`
	Servers   []Server       `yaml:"servers,omitempty"`
	// DynamicServers is how many point codes outside Servers ASPs may register.
	DynamicServers int `yaml:"dynamic_servers,omitempty"`
	// GlobalTitles lead to servers. The longest prefix wins.
	GlobalTitles []GlobalTitle `yaml:"global_titles,omitempty"`
	// TBeat is the quiet time before a BEAT, and the wait for an answer. Default 10 s.
	TBeat time.Duration `yaml:"t_beat,omitempty"`
	// TR is how long a server's traffic is kept after its last ASP has left. Default 2 s.
	TR time.Duration `yaml:"t_r,omitempty"`
	// MaxAssociations defaults to 1024.
	MaxAssociations int `yaml:"max_associations,omitempty"`
}

// Node is a running STP.
type Node struct {
	pointCode  m3ua.PointCode
	titles     sccp.Translator
	sg         *m3ua.SG
	subsystems *sccp.Endpoint // for management alone
	probe      *probe.Probe
	translated prometheus.Counter
}

// Check returns what Start would refuse in the settings. It binds no socket.
func (c Config) Check() error {
	_, err := c.translator()
	return cmp.Or(err, c.gateway().Check())
}

func (c Config) translator() (titles sccp.Translator, err error) {
	titles, err = sccp.NewTranslator(c.GlobalTitles)
	if err != nil {
		return titles, fmt.Errorf("global_titles%w", err)
	}
	for i, row := range c.GlobalTitles {
		if c.DynamicServers == 0 && !slices.ContainsFunc(c.Servers, func(s Server) bool { return s.PointCode == row.PointCode }) {
			return titles, fmt.Errorf("global_titles[%d].point_code: no server has %s", i, row.PointCode)
		}
	}
	return titles, nil
}

func (c Config) gateway() m3ua.SGConfig {
	return m3ua.SGConfig{
		Listen: c.Listen, Transport: c.Transport, PointCode: c.PointCode, Servers: c.Servers,
		Addresses: c.Addresses, DynamicServers: c.DynamicServers,
		TBeat: c.TBeat, TR: c.TR, MaxAssociations: c.MaxAssociations,
	}
}

// Start listens and serves until Close.
func Start(cfg Config, p *probe.Probe) (*Node, error) {
	titles, err := cfg.translator()
	if err != nil {
		return nil, err
	}
	n := &Node{
		pointCode: cfg.PointCode, titles: titles, probe: p,
		translated: p.Counter("stp_translations_total", "Messages passed on by their global title.").WithLabelValues(),
	}
	n.sg, err = m3ua.NewSG(cfg.gateway(), m3ua.SGHandler{Local: n.relay, Undelivered: n.undelivered, Affinity: affinity, Shed: n.shed}, p)
	if err != nil {
		return nil, err
	}
	if n.subsystems, err = sccp.NewEndpoint(sccp.Config{PointCode: cfg.PointCode}, n.sg.Send, p); err != nil {
		return nil, errors.Join(err, n.sg.Close())
	}
	n.sg.Start()
	return n, nil
}

// Addr returns the address that the STP listens on.
func (n *Node) Addr() netip.AddrPort { return n.sg.Addr() }

// Close ends all links and waits for the STP's goroutines.
func (n *Node) Close() error { return errors.Join(n.subsystems.Close(), n.sg.Close()) }
