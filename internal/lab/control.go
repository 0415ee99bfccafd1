package lab

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/hlr"
	"example.org/ringback/internal/phone"
	"example.org/ringback/msc"
	"example.org/ringback/probe"
)

// instance is one life of a node, from its start until it is stopped. It is the
// node's prometheus.Registerer, so that the node's metrics go when it does.
type instance struct {
	node    io.Closer
	metrics *prometheus.Registry
	polled  *prometheus.Registry

	mu         sync.Mutex
	collectors []prometheus.Collector
}

func (i *instance) Register(c prometheus.Collector) error {
	if err := i.metrics.Register(c); err != nil {
		return err
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	i.collectors = append(i.collectors, c)
	if isPolled(c) {
		return i.polled.Register(c)
	}
	return nil
}

func (i *instance) MustRegister(all ...prometheus.Collector) {
	for _, c := range all {
		if err := i.Register(c); err != nil {
			panic(err)
		}
	}
}

func (i *instance) Unregister(c prometheus.Collector) bool {
	i.polled.Unregister(c)
	return i.metrics.Unregister(c)
}

func (i *instance) withdrawMetrics() {
	i.mu.Lock()
	defer i.mu.Unlock()
	for _, c := range i.collectors {
		i.Unregister(c)
	}
}

// Node returns a node that is running in this process, or nil.
func (l *Lab) Node(name string) io.Closer {
	l.mu.Lock()
	defer l.mu.Unlock()
	if i := l.instances[name]; i != nil {
		return i.node
	}
	return nil
}

// StartNode starts a node of a started lab, with nothing left of an earlier run
// of it. The node may be one that the lab was started without.
func (l *Lab) StartNode(name string) error {
	l.control.Lock()
	defer l.control.Unlock()
	if err := l.cfg.CheckNode(name); err != nil {
		return err
	}
	if l.Node(name) != nil {
		return fmt.Errorf("node %s is running already", name)
	}
	if slices.Contains([]string{"msc", "mgcf", "as"}, l.cfg.Nodes[name].Kind) {
		if l.Store == nil {
			return fmt.Errorf("node %s needs the store, which could not be opened", name)
		}
		l.needRecords()
	}
	i := &instance{metrics: l.Metrics, polled: l.polled}
	var err error
	i.node, err = l.startNode(name, func(part string) *probe.Probe {
		return probe.New(part, l.probeOptions(i))
	})
	if err != nil {
		i.withdrawMetrics()
		return l.blame(name, err)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.instances[name] = i
	return nil
}

// StopNode stops a node as SIGINT to its own process would.
func (l *Lab) StopNode(name string) error {
	l.control.Lock()
	defer l.control.Unlock()
	l.mu.Lock()
	i := l.instances[name]
	delete(l.instances, name)
	l.mu.Unlock()
	if i == nil {
		return fmt.Errorf("node %s is not running", name)
	}
	defer i.withdrawMetrics()
	return i.node.Close()
}

// CheckSignallingPoint says so if nothing of that name in the lab file has M3UA links of its own.
func (c *Config) CheckSignallingPoint(name string) error {
	for own, node := range c.Nodes {
		switch cfg := node.Settings.(type) {
		case *msc.Config, *hlr.Config:
			if own == name {
				return nil
			}
		case *phone.Config:
			if slices.ContainsFunc(cfg.RNCs, func(r phone.RNCConfig) bool { return r.Name == name }) ||
				slices.ContainsFunc(cfg.BSCs, func(b phone.BSCConfig) bool { return b.Name == name }) {
				return nil
			}
		}
	}
	return fmt.Errorf("no MSC, HLR, RNC or BSC is named %q", name)
}

// CheckNode says so if the lab file has no node of that name.
func (c *Config) CheckNode(name string) error {
	if c.Nodes[name] == nil {
		return fmt.Errorf("no node %q; the lab has %s", name, strings.Join(slices.Sorted(maps.Keys(c.Nodes)), ", "))
	}
	return nil
}
