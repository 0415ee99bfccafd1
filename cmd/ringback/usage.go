package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// usageError marks an error as the fault of the command line or the configuration.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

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

// refuseEmpty keeps an unset shell variable from quietly meaning the default.
func refuseEmpty(c *cobra.Command, flags ...string) error {
	for _, name := range flags {
		if flag := c.Flag(name); flag.Changed && (flag.Value.String() == "" || flag.Value.String() == "[]") {
			return usageError{fmt.Errorf("--%s is empty", name)}
		}
	}
	return nil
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

// parseTime reads the time of a flag. One without an offset is in zone.
func parseTime(flag, text string, zone *time.Location) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	written := strings.Replace(text, " ", "T", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		t, err := time.ParseInLocation(layout, written, zone)
		if err != nil {
			continue
		}
		if wall, _ := time.Parse(layout, written); wall.Format(time.DateTime) != t.Format(time.DateTime) {
			return time.Time{}, usageError{fmt.Errorf("--%s: the clocks of %s skip %s; give another time, or an offset", flag, zone, text)}
		}
		return t, nil
	}
	return time.Time{}, usageError{fmt.Errorf("--%s: %q is not a time such as 2027-03-14T09:30 or 2027-03-14T09:30:00-05:00", flag, text)}
}
