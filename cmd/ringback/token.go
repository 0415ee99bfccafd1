package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/store"
)

func tokenCommand() *cobra.Command {
	return family("token", "Make and revoke tokens for the API",
		filling(tokenAddCommand()),
		provisioning(withJSON(&cobra.Command{Use: "list", Short: "List tokens, without their secrets", Args: cobra.NoArgs}), listTokens),
		provisioning(&cobra.Command{Use: "rm ID", Short: "Revoke a token", Args: cobra.ExactArgs(1)},
			func(ctx context.Context, j *job, args []string) error {
				if err := j.RevokeToken(ctx, args[0]); err != nil {
					return err
				}
				return j.say("revoked token %s", args[0])
			}),
	)
}

func tokenAddCommand() *cobra.Command {
	var (
		name     string
		operator bool
	)
	command := provisioning(withJSON(&cobra.Command{
		Use:   "add NUMBER|--operator",
		Short: "Make a token for a subscriber or an operator, and print it this once",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 || operator == (len(args) == 1) {
				return errors.New("give a subscriber's number, or --operator")
			}
			return nil
		},
	}), func(ctx context.Context, j *job, args []string) (err error) {
		var number string
		if !operator {
			if number, err = j.number(args[0]); err != nil {
				return err
			}
		}
		token, err := j.AddToken(ctx, number, name)
		if err != nil {
			return err
		}
		fmt.Fprintf(j.log, "token %s for %s; it cannot be shown again\n", token.ID, cmp.Or(number, "an operator"))
		return j.show(token, token.Secret+"\n")
	})
	command.Flags().BoolVar(&operator, "operator", false, "make a token that reaches everything")
	command.Flags().StringVar(&name, "name", "", "a `NAME` to tell it from others")
	return command
}

func listTokens(ctx context.Context, j *job, _ []string) error {
	return listing[store.Token]{
		fetch: j.Tokens, headings: []string{"ID", "FOR", "CREATED", "NAME"},
		row: func(t store.Token) []string {
			return []string{t.ID, cmp.Or(t.Number, "operator"), stamp(t.Created), t.Name}
		},
	}.print(ctx, j)
}
