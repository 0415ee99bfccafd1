package lab

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/directory"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/trace"
	"example.org/ringback/probe"
)

// Lab is the nodes that this process runs.
type Lab struct {
	// Metrics holds those of every node, and Tracer sees their signalling.
	Metrics *prometheus.Registry
	Tracer  *trace.Tracer
	// Calls has that signalling call by call.
	Calls *trace.Calls
	// Running names the nodes in the order in which they start.
	Running []string
	// DataDir, set before Start, is the folder of a SQLite store. Without it or
	// store.url, the store is thrown away at Close.
	DataDir string
	// Store is open from Start to Close. It is nil if it could not be opened and
	// no node of this process needs it.
	Store *store.Store
	// Board has the calls that subscribers can decide on, from Start to Close.
	Board *board.Board

	cfg       *Config
	log       *slog.Logger
	polled    *prometheus.Registry // the nodes' link_up and in_use alone
	directory *directory.Directory
	records   *store.Writer
	// needRecords starts records, for the first node that writes any. It is nil without a store.
	needRecords func()
	closers     []func() error
	turns       sync.Map // a number to a channel that is full while it is somebody's turn
	draining    atomic.Bool
	placing     atomic.Int64
	clockAhead  atomic.Int64 // of the real time, in nanoseconds

	control   sync.Mutex // held while a node starts or stops
	mu        sync.Mutex
	instances map[string]*instance
}

// New prepares the named nodes of a lab, or all of them for none.
func New(cfg *Config, only []string, log *slog.Logger) (*Lab, error) {
	names, err := cfg.pick(only)
	if err != nil {
		return nil, err
	}
	l := &Lab{
		Metrics: newRegistry(), polled: prometheus.NewRegistry(), Tracer: trace.New(cfg.names()), Running: names,
		cfg: cfg, log: log, instances: map[string]*instance{},
	}
	return l, l.prepareTracing()
}

// Start returns once every node listens. After an error none is left running.
// A *yamlfile.Error means that the lab file is at fault.
func (l *Lab) Start(ctx context.Context) error {
	if err := l.start(ctx); err != nil {
		return errors.Join(err, l.Close())
	}
	return nil
}

func (l *Lab) start(ctx context.Context) error {
	l.startTracing()
	if err := l.openStore(ctx); err != nil {
		return err
	}
	l.Board = board.New(board.Config{Store: l.Store, Log: l.log})
	l.onClose(l.Board.Close)
	// Encoding a tone takes seconds, so only the nodes that need the seeds wait for them.
	seed := sync.OnceValue(func() error { return l.seed(ctx) })
	for _, name := range l.Running {
		if slices.Contains([]string{"hlr", "mrs", "as", "cscf"}, l.cfg.Nodes[name].Kind) {
			if err := seed(); err != nil {
				return err
			}
		}
		if err := l.StartNode(name); err != nil {
			return err
		}
	}
	l.noteRegion(ctx)
	return nil
}

func (l *Lab) onClose(stop func() error) { l.closers = append(l.closers, stop) }

// leadingKey finds the key with which a node begins an error about its settings.
var leadingKey = regexp.MustCompile(`^([a-z][a-z0-9_.\[\]]*): `)

func (l *Lab) blame(name string, err error) error {
	if _, fromSystem := errors.AsType[syscall.Errno](err); fromSystem {
		return fmt.Errorf("node %s: %w", name, err)
	}
	return l.cfg.faultOf(name, err)
}

// faultOf places a node's error about its settings in the lab file.
func (c *Config) faultOf(name string, err error) error {
	key, text := "nodes."+name, err.Error()
	for m := leadingKey.FindStringSubmatch(text); m != nil; m = leadingKey.FindStringSubmatch(text) {
		key, text = key+"."+strings.NewReplacer("[", ".", "]", "").Replace(m[1]), text[len(m[0]):]
	}
	return c.file.Errorf(key, "%s", text)
}

func (l *Lab) probe(node string) *probe.Probe {
	return probe.New(node, l.probeOptions(l.Metrics))
}

// Close stops the nodes, against their starting order, and then the store.
func (l *Lab) Close() error {
	var errs []error
	all, _ := l.cfg.pick(nil)
	for _, name := range slices.Backward(all) {
		if l.Node(name) != nil {
			errs = append(errs, l.StopNode(name))
		}
	}
	for _, stop := range slices.Backward(l.closers) {
		errs = append(errs, stop())
	}
	l.closers = nil
	return errors.Join(errs...)
}

// Region is the country of national numbers.
func (l *Lab) Region() string { return l.cfg.Region }
