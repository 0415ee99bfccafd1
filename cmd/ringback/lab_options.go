package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/yamlfile"
)

const (
	envConfig = "RINGBACK_CONFIG"
	// envSet begins the variables that change a lab file, such as RINGBACK_SET_LOG__LEVEL.
	envSet = "RINGBACK_SET_"
)

// labOptions say which lab a command means.
type labOptions struct {
	file      string
	only, set []string
}

func (o *labOptions) addFileFlag(command *cobra.Command) {
	command.Flags().StringVarP(&o.file, "config", "c", "", "the lab `FILE` (default: $"+envConfig+", else what 'ringback config' prints)")
}

func (o *labOptions) addChangeFlags(command *cobra.Command) {
	command.Flags().StringSliceVar(&o.only, "only", nil, "take only these `NODE,...`")
	command.Flags().StringArrayVar(&o.set, "set", nil, "change a setting, as `KEY=VALUE` with a dotted key; may be repeated")
}

// config returns the lab file as changed by the environment, and then by the command line.
func (o *labOptions) config(c *cobra.Command) (*lab.Config, error) {
	file, err := lab.Open(cmp.Or(o.file, os.Getenv(envConfig)))
	if err != nil {
		return nil, err
	}
	return o.change(c, file)
}

func (o *labOptions) change(c *cobra.Command, file *lab.File) (*lab.Config, error) {
	if c.Flags().Changed("only") && len(o.only) == 0 {
		return nil, errors.New("--only names no node")
	}
	if err := file.AssignEnvironment(envSet, os.Environ()); err != nil {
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
	if url := os.Getenv(datadir.EnvStore); url != "" && !o.overrides("store.url") {
		if err := store.CheckURL(url); err != nil {
			return nil, fmt.Errorf("$%s: %w", datadir.EnvStore, err)
		}
		cfg.Store.URL = url
	}
	return cfg, nil
}

// overrides reports whether --set or a variable gives a dotted key.
func (o *labOptions) overrides(key string) bool {
	return os.Getenv(envSet+yamlfile.VariableOf(key)) != "" ||
		slices.ContainsFunc(o.set, func(s string) bool { return strings.HasPrefix(s, key+"=") })
}
