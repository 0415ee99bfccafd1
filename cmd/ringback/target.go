package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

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
	addCAFlag(command, &t.ca)
}

func addCAFlag(command *cobra.Command, into *string) {
	command.Flags().StringVar(into, "ca", "", "trust the certificates in this PEM `FILE` (default: $"+datadir.EnvCA+")")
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

// folderWithoutStore returns the data folder if opening would make a store in it, and else "".
func (t *target) folderWithoutStore() string {
	if cfg, _, err := t.storeConfig(); err == nil && !t.throughAPI() && cfg.URL == "" && !store.ExistsIn(cfg.Dir) {
		return cfg.Dir
	}
	return ""
}

func errNoStore(dir string) error { return fmt.Errorf("there is no store in %s", dir) }

// spareFolder keeps a command that adds nothing from making a store in a folder
// that may be mistyped. One that a lab may be about to use must still read as
// empty, so the target becomes a temporary folder, until discard.
func (t *target) spareFolder(log io.Writer) (discard func(), err error) {
	dir := t.folderWithoutStore()
	if dir == "" || cmp.Or(t.data, os.Getenv(datadir.EnvData)) == "" {
		return func() {}, nil
	}
	switch files, err := os.ReadDir(dir); {
	case err == nil && len(files) == 0: // made for a lab
		return func() {}, nil
	case errors.Is(err, fs.ErrNotExist) && t.data != "":
		return nil, fmt.Errorf("%w: there is no such folder; check --data", errNoStore(dir))
	}
	fmt.Fprintf(log, "warning: %v yet\n", errNoStore(dir))
	scratch, err := os.MkdirTemp("", "ringback-store-")
	if err != nil {
		return nil, err
	}
	t.data = scratch
	return func() { _ = os.RemoveAll(scratch) }, nil // the system clears its temporary folder in the end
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

func addDataFlag(command *cobra.Command, into *string) {
	command.Flags().StringVar(into, "data", "", "the lab's data `DIR` (default: $"+datadir.EnvData+", or ~/.local/share/ringback)")
}
