package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/subscriber"
)

func groupCommand() *cobra.Command {
	return family("group", "Keep a subscriber's named lists of numbers, for its rules",
		provisioning(withJSON(&cobra.Command{
			Use: "add NUMBER GROUP MEMBER...", Short: "Add numbers to a group, which is made if it is new", Args: cobra.MinimumNArgs(3),
		}), addToGroup),
		provisioning(withJSON(&cobra.Command{Use: "list NUMBER", Short: "List a subscriber's groups", Args: cobra.ExactArgs(1)}),
			func(ctx context.Context, j *job, args []string) error { return j.showGroups(j.lookUp(ctx, args[0])) }),
		provisioning(withJSON(&cobra.Command{
			Use: "rm NUMBER GROUP [MEMBER...]", Short: "Take numbers out of a group, or delete the group", Args: cobra.MinimumNArgs(2),
		}), removeFromGroup),
	)
}

func (j *job) showGroups(s subscriber.Subscriber, err error) error {
	if err != nil {
		return err
	}
	if s.Groups == nil {
		s.Groups = map[string][]string{}
	}
	return j.show(s.Groups, table(groupRows(&s)))
}

func addToGroup(ctx context.Context, j *job, args []string) error {
	return j.showGroups(j.alter(ctx, args[0], func(s *subscriber.Subscriber) error {
		if s.Groups == nil {
			s.Groups = map[string][]string{}
		}
		s.Groups[args[1]] = append(s.Groups[args[1]], args[2:]...)
		return nil
	}))
}

func removeFromGroup(ctx context.Context, j *job, args []string) error {
	name, members := args[1], args[2:]
	return j.showGroups(j.alter(ctx, args[0], func(s *subscriber.Subscriber) error {
		if _, ok := s.Groups[name]; !ok {
			return fmt.Errorf("%s has no group %q", s.Number, name)
		}
		if len(members) == 0 {
			if slices.ContainsFunc(slices.Concat(s.Rules, s.CallingRules), func(r subscriber.Rule) bool { return r.Group == name }) {
				return fmt.Errorf("a rule of %s uses the group %s", s.Number, name)
			}
			delete(s.Groups, name)
		}
		for _, text := range members {
			member, err := j.number(text)
			if err != nil {
				return err
			}
			at := slices.Index(s.Groups[name], member)
			if at < 0 {
				return fmt.Errorf("%s is not in the group %s", member, name)
			}
			s.Groups[name] = slices.Delete(s.Groups[name], at, at+1)
		}
		return nil
	}))
}

func groupRows(s *subscriber.Subscriber) (rows [][]string) {
	for _, name := range slices.Sorted(maps.Keys(s.Groups)) {
		rows = append(rows, []string{"group " + name, strings.Join(s.Groups[name], " ")})
	}
	return rows
}
