package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/tones"
)

func toneCommand() *cobra.Command {
	return family("tone", "Import, list and delete tones",
		filling(toneAddCommand()),
		provisioning(withJSON(&cobra.Command{Use: "list", Short: "List tones", Args: cobra.NoArgs}), listTones),
		provisioning(&cobra.Command{Use: "rm NAME", Short: "Delete a tone that nobody uses", Args: cobra.ExactArgs(1)},
			func(ctx context.Context, j *job, args []string) error {
				if err := j.DeleteTone(ctx, args[0]); err != nil {
					return err
				}
				return j.say("deleted tone %s", args[0])
			}),
	)
}

func toneAddCommand() *cobra.Command {
	var options tones.Options
	command := provisioning(withJSON(&cobra.Command{
		Use:   "add NAME FILE",
		Short: "Import a sound, video or picture as a tone, or replace one",
		Example: `  ringback tone add holiday holiday.mp4 --start 12s --duration 20s
  ringback tone add jingle jingle.mp3 --picture logo.png`,
		Args: cobra.ExactArgs(2),
	}), func(ctx context.Context, j *job, args []string) error {
		name, path := args[0], args[1]
		if err := provision.CheckTone(name, options); errors.Is(err, store.ErrConflict) {
			return err
		} else if err != nil {
			return usageError{err}
		}
		for _, file := range []string{path, cmp.Or(options.Picture, path)} {
			if info, err := os.Stat(file); err != nil {
				return usageError{err}
			} else if !info.Mode().IsRegular() {
				return usageError{fmt.Errorf("%s is not a regular file", file)}
			}
		}
		meter := &meter{w: j.log, terminal: isTerminal(j.log)}
		options.Progress = meter.show
		tone, err := j.AddTone(ctx, name, path, options)
		meter.clear()
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		for _, warning := range tone.Warnings {
			fmt.Fprintln(j.log, "warning:", warning)
		}
		verb := "added"
		if tone.Replaced {
			verb = "replaced"
		}
		return j.show(tone, fmt.Sprintf("%s tone %s: %s, %.1f s, as %s\n", verb, tone.Name, kindOf(tone.Tone), tone.Seconds, strings.Join(tone.Renditions, " ")))
	})
	flags := command.Flags()
	flags.StringVar(&options.Picture, "picture", "", "show this picture or video `FILE` with the sound")
	flags.Var((*seconds)(&options.Start), "start", "begin `D` into the file, such as 12.5, 1:10 or 1m10s")
	flags.Var((*seconds)(&options.Duration), "duration", "take `D` of it (default: all, up to "+tones.MaxDuration.String()+")")
	return command
}

// seconds is a duration flag that takes a bare number and 1:10 too, as ffmpeg does.
type seconds time.Duration

func (s *seconds) Type() string { return "duration" }

func (s *seconds) String() string {
	if *s == 0 {
		return "" // which the help does not print as a default
	}
	return time.Duration(*s).String()
}

func (s *seconds) Set(text string) error {
	if parts := strings.Split(text, ":"); len(parts) <= 3 {
		if _, err := strconv.ParseFloat(parts[len(parts)-1], 64); err == nil {
			text = ""
			for i, unit := range []string{"h", "m", "s"}[3-len(parts):] {
				text += parts[i] + unit
			}
		}
	}
	d, err := time.ParseDuration(text)
	if err != nil {
		return errors.New("not a length of time such as 12.5, 1:10 or 1m10s")
	}
	*s = seconds(d)
	return nil
}

// meter shows progress: on a terminal in one line, and elsewhere in a line a step.
type meter struct {
	mu       sync.Mutex // a client's progress may still come as it gives up
	w        io.Writer
	terminal bool
	step     string
}

const eraseLine = "\r\x1b[K"

func (m *meter) show(p tones.Progress) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.terminal {
		fmt.Fprintf(m.w, "%s%3d%% %s", eraseLine, p.Percent, p.Step)
	} else if p.Step != m.step {
		fmt.Fprintf(m.w, "%3d%% %s\n", p.Percent, p.Step)
	}
	m.step = p.Step
}

func (m *meter) clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.terminal {
		fmt.Fprint(m.w, eraseLine)
	}
}

func kindOf(t store.Tone) string {
	if t.Video {
		return "video"
	}
	return "audio"
}

func listTones(ctx context.Context, j *job, _ []string) error {
	return listing[store.Tone]{
		fetch: j.Tones, headings: []string{"NAME", "KIND", "SECONDS", "UPDATED", "RENDITIONS"},
		row: func(t store.Tone) []string {
			updated := stamp(t.Updated)
			if t.Builtin {
				updated = "built in"
			}
			return []string{t.Name, kindOf(t), fmt.Sprintf("%.1f", t.Seconds), updated, strings.Join(t.Renditions, " ")}
		},
	}.print(ctx, j)
}
