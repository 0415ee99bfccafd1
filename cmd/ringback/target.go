package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
)

// target is what a command works on: a data folder, a database, or a running
// lab. Flags outrank the environment.
type target struct {
	data, store, url, ca, region string
}

func (t *target) addStoreFlags(command *cobra.Command) {
	addDataFlag(command, &t.data)
	command.Flags().StringVar(&t.store, "store", "", "work on the PostgreSQL database at `URL` (default: $"+datadir.EnvStore+")")
}

func (t *target) addAPIFlags(command *cobra.Command) {
	command.Flags().StringVar(&t.url, "url", "", "work through the API of the running lab at `URL` (default: $"+datadir.EnvURL+")")
	command.Flags().StringVar(&t.ca, "ca", "", "trust the certificates in this PEM `FILE` (default: $"+datadir.EnvCA+")")
}

func (t *target) throughAPI() bool {
	return t.url != "" || (t.data == "" && t.store == "" && os.Getenv(datadir.EnvURL) != "")
}

func (t *target) client() (*httpapi.Client, error) {
	data, findErr := datadir.Find(t.data)
	if findErr != nil && os.Getenv(datadir.EnvToken) == "" {
		return nil, usageError{findErr}
	}
	token, tokenErr := data.Token()
	client, err := httpapi.NewClient(cmp.Or(t.url, data.URLs()[0]), token, cmp.Or(t.ca, os.Getenv(datadir.EnvCA)))
	if err != nil {
		return nil, usageError{err}
	}
	if tokenErr != nil {
		return nil, fmt.Errorf("no operator token: start `ringback up` with the same --data, or set %s (%w)", datadir.EnvToken, tokenErr)
	}
	return client, nil
}

// storeConfig finds the store. Noted says that the URL is the one which the
// data folder's lab left there, without a password.
func (t *target) storeConfig() (cfg store.Config, noted bool, err error) {
	data, findErr := datadir.Find(t.data)
	cfg.Dir, cfg.URL = string(data), t.store
	var labURL string
	if findErr == nil {
		labURL = data.StoreURL()
	}
	if t.data == "" || labURL != "" {
		cfg.URL = cmp.Or(cfg.URL, os.Getenv(datadir.EnvStore))
	}
	if cfg.URL == "" {
		cfg.URL, noted, err = labURL, labURL != "", findErr
	} else {
		err = store.CheckURL(cfg.URL)
	}
	if err != nil {
		return cfg, false, usageError{err}
	}
	return cfg, noted, nil
}

func (t *target) openStore(ctx context.Context) (*store.Store, error) {
	cfg, noted, err := t.storeConfig()
	if err != nil {
		return nil, err
	}
	opened, err := store.Open(ctx, cfg)
	if err != nil && noted {
		return nil, fmt.Errorf("%w\nThe lab of %s keeps its data there. A password goes in $%s or $PGPASSWORD", err, cfg.Dir, datadir.EnvStore)
	}
	return opened, err
}

func (t *target) open(ctx context.Context) (provision.Backend, io.Closer, error) {
	if t.url != "" && t.store != "" {
		return nil, nil, usageError{errors.New("give --url or --store, not both")}
	}
	if t.throughAPI() {
		client, err := t.client()
		return client, client, err
	}
	opened, err := t.openStore(ctx)
	if err != nil {
		return nil, nil, err
	}
	region, err := opened.Region(ctx)
	if err != nil {
		return nil, nil, errors.Join(err, opened.Close())
	}
	return provision.New(opened, cmp.Or(region, number.DefaultRegion)), opened, nil
}

// job is one run of a provisioning command.
type job struct {
	provision.Backend
	command  *cobra.Command
	out, log io.Writer
	region   string
}

// provisioning completes a command that works on a target.
func provisioning(command *cobra.Command, work func(ctx context.Context, j *job, args []string) error) *cobra.Command {
	var t target
	t.addStoreFlags(command)
	t.addAPIFlags(command)
	command.Flags().StringVar(&t.region, "region", "", "the country `CODE` of national numbers (default: the lab's, else US)")
	command.RunE = func(c *cobra.Command, args []string) error {
		j := &job{command: c, out: c.OutOrStdout(), log: c.ErrOrStderr(), region: strings.ToUpper(t.region)}
		if j.region != "" && !number.KnownRegion(j.region) {
			return usageError{fmt.Errorf("--region: %q is not a country code such as US", t.region)}
		}
		if err := refuseEmpty(c, "data", "store", "url"); err != nil {
			return err
		}
		backend, closer, err := t.open(c.Context())
		if err != nil {
			return err
		}
		defer closer.Close()
		if j.Backend = backend; j.region == "" {
			if j.region, err = backend.Region(c.Context()); err != nil {
				return err
			}
		}
		return work(c.Context(), j, args)
	}
	return command
}

// refuseEmpty keeps an unset shell variable from quietly meaning the default.
func refuseEmpty(c *cobra.Command, flags ...string) error {
	for _, name := range flags {
		if flag := c.Flag(name); flag.Changed && (flag.Value.String() == "" || flag.Value.String() == "[]") {
			return usageError{fmt.Errorf("--%s is empty", name)}
		}
	}
	return nil
}

// number reads a number of the command line.
func (j *job) number(text string) (string, error) {
	e164, err := number.Parse(text, j.region)
	if err != nil {
		return "", usageError{err}
	}
	return e164, nil
}

// family returns a command that only holds others.
func family(name, short string, members ...*cobra.Command) *cobra.Command {
	command := &cobra.Command{Use: name + " COMMAND", Short: short, Args: cobra.NoArgs}
	command.AddCommand(members...)
	command.RunE = func(*cobra.Command, []string) error {
		var names []string
		for _, member := range members {
			names = append(names, member.Name())
		}
		return usageError{fmt.Errorf("'%s' needs one of: %s", name, strings.Join(names, ", "))}
	}
	return command
}

// openInput opens a file that the command line names.
func openInput(path string) (*os.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, usageError{err}
	}
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, usageError{errors.Join(fmt.Errorf("%s is a folder", path), file.Close())}
	}
	return file, nil
}
