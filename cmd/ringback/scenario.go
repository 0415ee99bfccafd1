package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"example.org/ringback/internal/scenario"
)

func scenarioCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "scenario",
		Short: "List and run call flows",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usageError{errors.New("say 'scenario list' or 'scenario run NAME|FILE...'")}
		},
	}
	command.AddCommand(scenarioListCommand(), scenarioRunCommand())
	return command
}

func scenarioListCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use:   "list",
		Short: "List the built-in scenarios",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			builtIn, err := scenario.BuiltIn{}.List()
			if err != nil {
				return err
			}
			var items []map[string]string
			var rows [][]string
			for _, s := range builtIn {
				items = append(items, map[string]string{"name": s.Name, "description": s.Description})
				rows = append(rows, []string{s.Name, s.Description})
			}
			return printerOf(c).show(items, table(rows))
		},
	})
}

func scenarioRunCommand() *cobra.Command {
	var out, junit string
	var overrides scenario.Overrides
	command := &cobra.Command{
		Use:   "run NAME|FILE...",
		Short: "Run scenarios side by side, each in a lab of its own",
		Example: `  ringback scenario run cs-video-tone mine.yaml --junit results.xml
  ringback scenario run cs-video-tone --lab lab.yaml --outside hlr,mrs`,
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: completeScenario,
		RunE: func(c *cobra.Command, args []string) error {
			if err := refuseEmpty(c, "lab", "outside"); err != nil {
				return err
			}
			scenarios, err := loadScenarios(args, overrides)
			if err != nil {
				return usageError{err}
			}
			outcomes, runErr := runScenarios(c, scenarios, out)
			failed := printTotals(c, outcomes)
			if junit != "" {
				report, err := scenario.JUnit(outcomes)
				if err = cmp.Or(err, os.MkdirAll(filepath.Dir(junit), 0o777), os.WriteFile(junit, report, 0o666)); err != nil {
					return fmt.Errorf("--junit: %w", err)
				}
			}
			if failed > 0 {
				return cmp.Or(runErr, fmt.Errorf("%d of %d scenarios failed", failed, len(outcomes)))
			}
			return nil
		},
	}
	command.Flags().StringVar(&out, "out", "", "write each scenario's capture, recordings, ladder and log into `DIR`/NAME")
	command.Flags().StringVar(&junit, "junit", "", "write the results to `FILE` as JUnit XML")
	command.Flags().StringVar(&overrides.Lab, "lab", "", "use this lab `FILE` in place of each scenario's own")
	command.Flags().StringSliceVar(&overrides.Outside, "outside", nil, "leave these `NODE,...` to outside equipment, and keep the lab's addresses")
	command.Flags().StringArrayVar(&overrides.Set, "set", nil, "change a setting of the lab, as `KEY=VALUE`; may be repeated")
	return command
}

func printTotals(c *cobra.Command, outcomes []*scenario.Outcome) (failed int) {
	skipped := 0
	for _, o := range outcomes {
		if len(o.Faults) > 0 {
			failed++
		} else if o.Skipped != "" {
			skipped++
		}
	}
	totals := fmt.Sprintf("%d passed, %d failed", len(outcomes)-failed-skipped, failed)
	if skipped > 0 {
		totals += fmt.Sprintf(", %d skipped", skipped)
	}
	fmt.Fprintln(c.OutOrStdout(), totals)
	return failed
}

func loadScenarios(args []string, overrides scenario.Overrides) ([]*scenario.Scenario, error) {
	var scenarios []*scenario.Scenario
	for _, arg := range args {
		s, err := overrides.Load(arg)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(scenarios, func(other *scenario.Scenario) bool { return other.Name == s.Name }) {
			return nil, fmt.Errorf("two scenarios are named %s", s.Name)
		}
		scenarios = append(scenarios, s)
	}
	return scenarios, nil
}

// runScenarios prints each outcome as it comes. The error is the first that
// kept a scenario from running.
func runScenarios(c *cobra.Command, scenarios []*scenario.Scenario, out string) ([]*scenario.Outcome, error) {
	outcomes := make([]*scenario.Outcome, len(scenarios))
	var printing, fixedPorts sync.Mutex
	var group errgroup.Group
	var pace scenario.Pace
	for i, s := range scenarios {
		s.Prompt = func(from, to string) { fmt.Fprintf(c.ErrOrStderr(), "%s: call %s from %s now\n", s.Name, to, from) }
		done := pace.Admit(c.Context())
		group.Go(func() error {
			defer done()
			if s.KeepsPorts() {
				fixedPorts.Lock()
				defer fixedPorts.Unlock()
			}
			outcome, err := runScenario(c.Context(), s, out)
			if outcomes[i] = outcome; err != nil {
				outcome.Faults = append(outcome.Faults, orInterrupted(c.Context(), err).Error())
			}
			printing.Lock()
			defer printing.Unlock()
			if len(outcome.Faults) == 0 && outcome.Skipped != "" {
				fmt.Fprintf(c.OutOrStdout(), "SKIP %s: %s\n", s.Name, outcome.Skipped)
				return nil
			}
			if len(outcome.Faults) == 0 {
				fmt.Fprintf(c.OutOrStdout(), "PASS %s (%.1f s)\n", s.Name, outcome.Took.Seconds())
				return nil
			}
			fmt.Fprintf(c.OutOrStdout(), "FAIL %s (%.1f s)\n%s", s.Name, outcome.Took.Seconds(), outcome)
			for _, fault := range outcome.Faults {
				fmt.Fprintf(c.OutOrStdout(), "  ! %s\n", fault)
			}
			return err
		})
	}
	return outcomes, group.Wait()
}

func runScenario(ctx context.Context, s *scenario.Scenario, out string) (*scenario.Outcome, error) {
	if ctx.Err() != nil {
		return &scenario.Outcome{Name: s.Name}, ctx.Err()
	}
	if out == "" {
		return s.Run(ctx, "", slog.New(slog.DiscardHandler))
	}
	dir := filepath.Join(out, s.Name)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return &scenario.Outcome{Name: s.Name}, err
	}
	log, err := os.Create(filepath.Join(dir, "lab.log"))
	if err != nil {
		return &scenario.Outcome{Name: s.Name}, err
	}
	outcome, err := s.Run(ctx, dir, s.Lab.Log.Logger(log))
	return outcome, cmp.Or(err, log.Close(), os.WriteFile(filepath.Join(dir, "ladder.txt"), []byte(outcome.String()), 0o666))
}
