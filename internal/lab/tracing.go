package lab

import (
	"cmp"
	"net/netip"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/hlr"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/trace"
	"example.org/ringback/msc"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/stp"
)

func (c *Config) checkTrace() error {
	if _, key, err := c.Trace.Complete(c.Region); err != nil {
		return c.file.Errorf("trace."+key, "%v", err)
	}
	return nil
}

// prepareTracing gives the lab its call tracer.
func (l *Lab) prepareTracing() error {
	l.Calls = trace.NewCalls(l.cfg.names(), l.log)
	l.Metrics.MustRegister(l.Calls)
	return l.Calls.Configure(l.cfg.Trace)
}

func (l *Lab) startTracing() {
	stop := l.Calls.Start()
	l.onClose(func() error {
		stop()
		return nil
	})
}

// probeOptions lets both tracers see a node.
func (l *Lab) probeOptions(metrics prometheus.Registerer) probe.Options {
	return probe.Options{Logger: l.log, Metrics: metrics, Notes: l.Calls, Tap: func(m probe.Message) {
		l.Tracer.Tap(m)
		l.Calls.Tap(m)
	}}
}

// names covers the whole lab, also the nodes that other processes run.
func (c *Config) names() trace.Names {
	names := trace.Names{
		Addresses: map[netip.AddrPort]string{}, PointCodes: map[m3ua.PointCode]string{},
		Phones: map[string]string{}, STPs: map[string]bool{}, SIPPhones: map[string]bool{},
		Numbers: map[string]string{}, Region: c.Region,
	}
	for name, node := range c.Nodes {
		for _, b := range node.bindings() {
			names.Addresses[b.first] = name
		}
		switch cfg := node.Settings.(type) {
		case *stp.Config:
			names.PointCodes[cfg.PointCode], names.STPs[name] = name, true
			for _, server := range cfg.Servers { // they name what the lab does not run
				names.PointCodes[server.PointCode] = cmp.Or(names.PointCodes[server.PointCode], server.Name)
			}
		case *imsphone.Config:
			names.SIPPhones[name] = true
		case *hlr.Config:
			names.PointCodes[cfg.SS7.PointCode] = name
		case *msc.Config:
			names.PointCodes[cfg.SS7.PointCode] = name
		case *phone.Config:
			for _, rnc := range cfg.RNCs {
				names.PointCodes[rnc.SS7.PointCode] = rnc.Name
			}
			for _, bsc := range cfg.BSCs {
				names.PointCodes[bsc.SS7.PointCode] = bsc.Name
			}
			for _, handset := range cfg.Handsets {
				names.Phones[handset.Number] = handset.Controller()
				names.Numbers[handset.IMSI] = handset.Number
			}
		}
	}
	return names
}
