package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/net/netutil"

	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/scenario"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/trace"
)

// settleWait is how long a whole lab gets to bring its links up before the ready line.
const settleWait = 3 * time.Second

type upOptions struct {
	labOptions
	data, pcap string
	drain      time.Duration
}

func upCommand() *cobra.Command {
	var o upOptions
	command := &cobra.Command{
		Use:   "up",
		Short: "Run a lab, or some of its nodes, until interrupted",
		Example: `  ringback up --pcap lab.pcap
  ringback up -c lab.yaml --only msc-a,mgw-a --set nodes.msc-a.timers.t9=30s`,
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error { return o.run(c) },
	}
	flags := command.Flags()
	o.addFileFlag(command)
	o.addChangeFlags(command)
	flags.DurationVar(&o.drain, "drain", 0, "after SIGTERM, let calls go on for at most `TIME` (default: the lab's drain, 30s)")
	flags.StringVar(&o.pcap, "pcap", "", "write all signalling to `FILE`")
	addDataFlag(command, &o.data)
	return command
}

func (o *upOptions) run(c *cobra.Command) (err error) {
	cfg, err := o.config(c)
	if err != nil {
		return usageError{err}
	}
	if !c.Flags().Changed("drain") {
		o.drain = cfg.Drain
	} else if o.drain < 0 {
		return usageError{errors.New("--drain must not be negative")}
	}
	secure, err := cfg.ServerTLS()
	if err != nil {
		return err
	}
	log := cfg.Log.Logger(c.ErrOrStderr())
	running, err := lab.New(cfg, o.only, log)
	if err != nil {
		return err
	}
	data, err := datadir.Find(o.data)
	if err != nil {
		return usageError{err}
	}
	running.DataDir = string(data)
	// The file is opened only once the ports are ours: it may be that of a lab
	// which is running already.
	var recording *trace.Recording
	if o.pcap != "" {
		recording = running.Tracer.Record()
	}
	closeCapture := func() error { return nil }
	if err := running.Start(c.Context()); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, running.Close(), closeCapture()) }()
	listener, err := o.listen(c.Context(), cfg.HTTP.Listen, log)
	if err != nil {
		return fmt.Errorf("http.listen: %w", err)
	}
	defer listener.Close()
	if recording != nil {
		closeFile, err := recording.ContinueIn(o.pcap, func(err error) { log.Error("capture stopped", "error", err) })
		if err != nil {
			return fmt.Errorf("--pcap: %w", err)
		}
		closeCapture = closeFile
	}
	if err := data.NoteStore(cfg.Store.URL); stopsStart(err, log) {
		return fmt.Errorf("data folder: %w", err)
	}
	return o.serve(c, data, listener, secure, httpapi.Config{Lab: running, Settings: cfg.HTTP, Log: log, Scenarios: scenario.BuiltIn{}})
}

// stopsStart is false for a note to commands that a full disk has no room for.
// Calls need no such note, so nodes can start again while the disk is full.
func stopsStart(err error, log *slog.Logger) bool {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		log.Warn("the data folder's disk is full; commands may need --url and --store", "error", err)
		return false
	}
	return err != nil
}

// listen lets the processes of one lab share a lab file: each but the first
// takes a free HTTP port, unless its command line or environment names one.
func (o *upOptions) listen(ctx context.Context, at netip.AddrPort, log *slog.Logger) (net.Listener, error) {
	var network net.ListenConfig
	listener, err := network.Listen(ctx, "tcp", at.String())
	if errors.Is(err, syscall.EADDRINUSE) && len(o.only) > 0 && !o.overrides("http.listen") && !o.overrides("http") {
		log.Warn("http.listen is busy; taking a free port", "address", at)
		return network.Listen(ctx, "tcp", netip.AddrPortFrom(at.Addr(), 0).String())
	}
	return listener, err
}

// serve leaves in the data folder what commands need to reach the lab, and serves HTTP.
func (o *upOptions) serve(c *cobra.Command, data datadir.Dir, listener net.Listener, secure *tls.Config, api httpapi.Config) (err error) {
	if api.Token, err = operatorToken(c.Context(), data, api.Lab.Store); err != nil {
		return fmt.Errorf("operator token: %w", err)
	}
	listener = netutil.LimitListener(listener, httpapi.MaxConnections) // below TLS, which the server knows by its type
	url := "http://" + listener.Addr().String()
	if secure != nil {
		url, listener = "https://"+listener.Addr().String(), tls.NewListener(listener, secure)
	} else if !api.Settings.Listen.Addr().IsLoopback() {
		api.Log.Warn("tokens cross the network in the clear; set http.tls", "address", api.Settings.Listen)
	}
	plays := map[datadir.Role]bool{datadir.CSPhones: api.Lab.Runs("phones"), datadir.IMSPhones: api.Lab.Runs("ims-phones"), datadir.Latest: true}
	for _, role := range []datadir.Role{datadir.CSPhones, datadir.IMSPhones, datadir.Latest} {
		if plays[role] {
			withdraw, err := data.Announce(role, url)
			if stopsStart(err, api.Log) {
				return fmt.Errorf("data folder: %w", err)
			}
			defer withdraw()
		}
	}
	if len(o.only) == 0 {
		// A script goes on at this line. Peers outside the lab may never come.
		_ = api.Lab.WaitReady(c.Context(), settleWait)
	}
	offerConsole(c.ErrOrStderr(), &api, url)
	fmt.Fprintf(c.OutOrStdout(), "ready nodes=%s http=%s\n", strings.Join(api.Lab.Running, ","), url)
	return httpapi.Serve(untilDrained(c.Context(), api.Lab, o.drain, api.Log), listener, api)
}

// operatorToken returns the data folder's token, and has the store accept it in
// place of the one that the folder had before.
func operatorToken(ctx context.Context, data datadir.Dir, s *store.Store) (string, error) {
	token, err := data.EnsureToken()
	if err != nil || s == nil {
		return token, err
	}
	host, _ := os.Hostname() // without it the folder has to do
	dir, err := filepath.Abs(string(data))
	if err != nil {
		return "", err
	}
	return token, s.AdoptToken(ctx, "lab at "+host+":"+dir, token)
}
