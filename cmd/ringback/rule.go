package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/subscriber"
)

// withheld stands for the number of a caller that hides it.
const withheld = "withheld"

func ruleCommand() *cobra.Command {
	return family("rule", "Choose tones by caller, day and time",
		ruleAddCommand(),
		provisioning(withJSON(&cobra.Command{Use: "list NUMBER", Short: "List a subscriber's rules", Args: cobra.ExactArgs(1)}),
			func(ctx context.Context, j *job, args []string) error { return j.showRules(j.lookUp(ctx, args[0])) }),
		ruleRemoveCommand(), ruleExplainCommand(),
	)
}

func ruleRows(s *subscriber.Subscriber) (rows [][]string) {
	for i, rule := range s.Rules {
		rows = append(rows, []string{fmt.Sprint("rule ", i+1), rule.String()})
	}
	for i, rule := range s.CallingRules {
		rows = append(rows, []string{fmt.Sprint("calling rule ", i+1), rule.String()})
	}
	return rows
}

func (j *job) showRules(s subscriber.Subscriber, err error) error {
	if err != nil {
		return err
	}
	none := []subscriber.Rule{}
	return j.show(map[string]any{"rules": append(none, s.Rules...), "calling_rules": append(none, s.CallingRules...)}, table(ruleRows(&s)))
}

func rulesOf(s *subscriber.Subscriber, calling bool) *[]subscriber.Rule {
	if calling {
		return &s.CallingRules
	}
	return &s.Rules
}

func ruleAddCommand() *cobra.Command {
	var (
		rule     subscriber.Rule
		calling  bool
		position int
	)
	command := provisioning(withJSON(&cobra.Command{
		Use:   "add NUMBER",
		Short: "Add a rule to a subscriber; the first that matches a call wins",
		Example: `  ringback rule add +12025550102 --group family --tones holiday,demo-video --order random
  ringback rule add +12025550102 --days mon-fri --time 22:00-06:00 --tone demo-audio
  ringback rule add +12025550101 --choice filter`,
		Args: cobra.ExactArgs(1),
	}), func(ctx context.Context, j *job, args []string) error {
		// An empty condition would match everybody.
		if err := refuseEmpty(j.command, "party", "group", "days", "time", "dates"); err != nil {
			return err
		}
		return j.showRules(j.alter(ctx, args[0], func(s *subscriber.Subscriber) error {
			rules := rulesOf(s, calling || rule.Choice != "")
			at := len(*rules)
			if j.command.Flags().Changed("position") {
				if position < 1 || position > at+1 {
					return usageError{fmt.Errorf("--position must be from 1 to %d", at+1)}
				}
				at = position - 1
			}
			*rules = slices.Insert(*rules, at, rule)
			return nil
		}))
	})
	flags := command.Flags()
	flags.StringVar(&rule.Party, "party", "", "only if the other party is `NUMBER`")
	flags.StringVar(&rule.Group, "group", "", "only if the other party is in the subscriber's `GROUP`")
	flags.StringSliceVar(&rule.Days, "days", nil, "only on `DAYS`, such as mon-fri,sun")
	flags.StringVar(&rule.Time, "time", "", "only within a `RANGE` such as 22:00-06:00, in the subscriber's time zone")
	flags.StringVar(&rule.Dates, "dates", "", "only within a `RANGE` such as 2027-07-01..2027-07-14, or 12-24..01-01")
	flags.StringVar(&rule.Tone, "tone", "", "play `TONE`")
	flags.StringSliceVar(&rule.Tones, "tones", nil, "play one of `TONE,...`")
	flags.StringVar((*string)(&rule.Order), "order", "", "the `ORDER` of --tones: turn (the default) or random")
	flags.BoolVar(&calling, "calling", false, "for calls by the subscriber, not to it")
	flags.StringVar((*string)(&rule.Choice), "choice", "", "the `CHOICE` of a calling rule: caller, callee, filter or prefer-callee")
	flags.IntVar(&position, "position", 0, "make it rule `N` (default: the last)")
	return command
}

func ruleRemoveCommand() *cobra.Command {
	var calling bool
	command := provisioning(withJSON(&cobra.Command{Use: "rm NUMBER N", Short: "Delete a subscriber's Nth rule", Args: cobra.ExactArgs(2)}),
		func(ctx context.Context, j *job, args []string) error {
			n, err := strconv.Atoi(args[1])
			if err != nil || n < 1 {
				return usageError{fmt.Errorf("%q is not a rule's position; 'rule list' counts them from 1", args[1])}
			}
			return j.showRules(j.alter(ctx, args[0], func(s *subscriber.Subscriber) error {
				rules := rulesOf(s, calling)
				if n > len(*rules) {
					return fmt.Errorf("%s has no such rule; see 'rule list'", s.Number)
				}
				*rules = slices.Delete(*rules, n-1, n)
				return nil
			}))
		})
	command.Flags().BoolVar(&calling, "calling", false, "delete a calling rule")
	return command
}

func ruleExplainCommand() *cobra.Command {
	var at string
	command := provisioning(withJSON(&cobra.Command{
		Use:   "explain FROM TO",
		Short: "Say which tone a call would get, and why",
		Example: `  ringback rule explain +12025550101 +12025550102 --at 2027-03-14T09:30
  ringback rule explain withheld +12025550102`,
		Args: cobra.ExactArgs(2),
	}), func(ctx context.Context, j *job, args []string) error {
		from, fromErr := j.number(args[0])
		if strings.EqualFold(args[0], withheld) {
			from, fromErr = "", nil
		}
		to, toErr := j.number(args[1])
		if err := errors.Join(fromErr, toErr); err != nil {
			return err
		}
		zone := time.UTC
		if callee, err := j.Subscriber(ctx, to); err == nil { // else Explain tells
			zone = callee.Location()
		}
		when, err := parseTime("at", at, zone)
		if err != nil {
			return err
		}
		decision, err := j.Explain(ctx, from, to, when)
		if err != nil {
			return err
		}
		return j.show(decision, strings.TrimRight(decision.String(), "\n")+"\n")
	})
	command.Flags().StringVar(&at, "at", "", "the `TIME` of the call, in the callee's time zone unless it has an offset (default: now)")
	return command
}
