package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/store"
)

// onStore completes a command that the API does not offer.
func onStore(command *cobra.Command, work func(c *cobra.Command, t *target, path string) error) *cobra.Command {
	var t target
	t.addStoreFlags(command)
	command.Args = cobra.ExactArgs(1)
	command.RunE = func(c *cobra.Command, args []string) error {
		if err := refuseEmpty(c, "data", "store"); err != nil {
			return err
		}
		if t.throughAPI() {
			return usageError{fmt.Errorf("%s works on the store itself, not through $%s: give --data or --store", c.Name(), datadir.EnvURL)}
		}
		return work(c, &t, args[0])
	}
	return command
}

func backupCommand() *cobra.Command {
	return onStore(&cobra.Command{Use: "backup FILE", Short: "Write subscribers, tones, tokens and call records to one file"}, backUp)
}

func backUp(c *cobra.Command, t *target, path string) error {
	// Opening would make an empty store, and its backup would replace a good one.
	if dir := t.folderWithoutStore(); dir != "" {
		return errNoStore(dir)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return usageError{fmt.Errorf("%s is not a regular file", path)}
	}
	from, err := t.openStore(c.Context())
	if err != nil {
		return err
	}
	defer from.Close()
	var contents store.Contents
	err = writeWhole(path, func(w io.Writer) (err error) {
		contents, err = from.Backup(c.Context(), w)
		return err
	})
	if err == nil {
		fmt.Fprintf(c.OutOrStdout(), "wrote %s: %s\n", path, contents)
	}
	return err
}

// writeWhole replaces a file only once the new one is on the disk.
func writeWhole(path string, write func(io.Writer) error) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".ringback-backup")
	if err != nil {
		return fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(draft.Name())
	if err := cmp.Or(write(draft), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		defer dir.Close()
		_ = dir.Sync() // not every file system can
	}
	return nil
}

func restoreCommand() *cobra.Command {
	var force bool
	command := onStore(&cobra.Command{Use: "restore FILE", Short: "Fill a store from a backup, all or nothing"},
		func(c *cobra.Command, t *target, path string) error {
			file, err := openInput(path)
			if err != nil {
				return err
			}
			defer file.Close()
			into, err := t.openStore(c.Context())
			if err != nil {
				return err
			}
			defer into.Close()
			contents, err := into.Restore(c.Context(), file, force)
			if errors.Is(err, store.ErrConflict) && !force {
				return fmt.Errorf("%w; --force replaces it", err)
			} else if err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
			fmt.Fprintf(c.OutOrStdout(), "restored into %s: %s\n", into, contents)
			return nil
		})
	command.Flags().BoolVar(&force, "force", false, "replace what the store holds")
	return command
}
