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
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/trace"
)

// settleWait is how long a whole lab gets to bring its links up before the ready line.
const settleWait = 3 * time.Second

type upOptions struct {
	file, data, pcap string
	only, set        []string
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
	flags.StringVarP(&o.file, "config", "c", "", "the lab `FILE` (default: what 'ringback config' prints)")
	flags.StringSliceVar(&o.only, "only", nil, "run only these `NODE,...`")
	flags.StringArrayVar(&o.set, "set", nil, "change a setting, as `KEY=VALUE` with a dotted key; may be repeated")
	flags.StringVar(&o.pcap, "pcap", "", "write all signalling to `FILE`")
	addDataFlag(command, &o.data)
	return command
}

func addDataFlag(command *cobra.Command, into *string) {
	command.Flags().StringVar(into, "data", "", "the lab's data `DIR` (default: $"+datadir.EnvData+", or ~/.local/share/ringback)")
}

func (o *upOptions) config() (*lab.Config, error) {
	file, err := lab.Open(o.file)
	if err != nil {
		return nil, err
	}
	for _, assignment := range o.set {
		if err := file.Assign(assignment); err != nil {
			return nil, err
		}
	}
	cfg, err := file.Config()
	if err != nil {
		return nil, err
	}
	// The environment overrides the file, and the command line both.
	named := slices.ContainsFunc(o.set, func(s string) bool { return strings.HasPrefix(s, "store.url=") })
	if url := os.Getenv(datadir.EnvStore); url != "" && !named {
		if err := store.CheckURL(url); err != nil {
			return nil, fmt.Errorf("$%s: %w", datadir.EnvStore, err)
		}
		cfg.Store.URL = url
	}
	return cfg, nil
}

func (o *upOptions) run(c *cobra.Command) (err error) {
	if c.Flags().Changed("only") && len(o.only) == 0 {
		return usageError{errors.New("--only names no node")}
	}
	cfg, err := o.config()
	if err != nil {
		return usageError{err}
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
	if err := data.NoteStore(cfg.Store.URL); err != nil {
		return fmt.Errorf("data folder: %w", err)
	}
	return serve(c, data, listener, secure, httpapi.Config{Lab: running, Settings: cfg.HTTP, Log: log}, len(o.only) == 0)
}

// listen lets the processes of one lab share a lab file: each but the first
// takes a free HTTP port, unless its command line names one.
func (o *upOptions) listen(ctx context.Context, at netip.AddrPort, log *slog.Logger) (net.Listener, error) {
	var network net.ListenConfig
	listener, err := network.Listen(ctx, "tcp", at.String())
	named := slices.ContainsFunc(o.set, func(s string) bool { return strings.HasPrefix(s, "http.listen=") || strings.HasPrefix(s, "http=") })
	if errors.Is(err, syscall.EADDRINUSE) && len(o.only) > 0 && !named {
		log.Warn("http.listen is busy; taking a free port", "address", at)
		return network.Listen(ctx, "tcp", netip.AddrPortFrom(at.Addr(), 0).String())
	}
	return listener, err
}

// serve leaves in the data folder what commands need to reach the lab, and serves HTTP.
func serve(c *cobra.Command, data datadir.Dir, listener net.Listener, secure *tls.Config, api httpapi.Config, whole bool) (err error) {
	if api.Token, err = operatorToken(c.Context(), data, api.Lab.Store); err != nil {
		return fmt.Errorf("operator token: %w", err)
	}
	url := "http://" + listener.Addr().String()
	if secure != nil {
		url, listener = "https://"+listener.Addr().String(), tls.NewListener(listener, secure)
	} else if !api.Settings.Listen.Addr().IsLoopback() {
		api.Log.Warn("tokens cross the network in the clear; set http.tls", "address", api.Settings.Listen)
	}
	for phones, kind := range map[datadir.Phones]string{datadir.CSPhones: "phones", datadir.IMSPhones: "ims-phones"} {
		if api.Lab.Runs(kind) {
			withdraw, err := data.Announce(phones, url)
			if err != nil {
				return fmt.Errorf("data folder: %w", err)
			}
			defer withdraw()
		}
	}
	if whole {
		// A script goes on at this line. Peers outside the lab may never come.
		_ = api.Lab.WaitReady(c.Context(), settleWait)
	}
	fmt.Fprintf(c.OutOrStdout(), "ready nodes=%s http=%s\n", strings.Join(api.Lab.Running, ","), url)
	return httpapi.Serve(c.Context(), listener, api)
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
