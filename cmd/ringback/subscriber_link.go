package main

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/provision"
)

// signIn is a new token, and the address that opens the phone client with it.
type signIn struct {
	provision.NewToken
	Link string `json:"link"`
}

func subscriberLinkCommand() *cobra.Command {
	var base, name string
	command := provisioning(withJSON(&cobra.Command{
		Use:   "link NUMBER",
		Short: "Print a link that signs a subscriber in to the phone client",
		Long: "Print a link that signs a subscriber in to the phone client.\n" +
			"Each link holds a new token, which works until 'ringback token rm' revokes it.",
		Example: `  ringback subscriber link +12025550102
  ringback subscriber link +12025550102 --base https://lab.example:8443`,
		Args: cobra.ExactArgs(1),
	}), func(ctx context.Context, j *job, args []string) error {
		if err := refuseEmpty(j.command, "base"); err != nil {
			return err
		}
		page, err := phoneClientURL(cmp.Or(base, labURL(j.command)))
		if err != nil {
			return usageError{err}
		}
		s, err := j.lookUp(ctx, args[0])
		if err != nil {
			return err
		}
		token, err := j.AddToken(ctx, s.Number, name)
		if err != nil {
			return err
		}
		fmt.Fprintf(j.log, "whoever has this link acts as %s, until: ringback token rm %s\n", s.Number, token.ID)
		if !s.HasScreening() {
			fmt.Fprintf(j.log, "screening is off; turn it on in the client, or with: ringback subscriber set %s --screening\n", s.Number)
		}
		// A browser sends no fragment, so the token reaches no server's or proxy's log.
		link := page + "#token=" + url.QueryEscape(token.Secret)
		return j.show(signIn{token, link}, link+"\n")
	})
	command.Flags().StringVar(&base, "base", "", "the `URL` at which the phone reaches the lab (default: the lab's own)")
	command.Flags().StringVar(&name, "name", "phone client", "a `NAME` to tell its token from others")
	return command
}

// labURL returns where the command's lab serves HTTP, or would by default.
func labURL(command *cobra.Command) string {
	data, _ := datadir.Find(command.Flag("data").Value.String()) // without a folder, the default
	return cmp.Or(command.Flag("url").Value.String(), data.URLs()[0])
}

func phoneClientURL(base string) (string, error) {
	u, err := url.Parse(base)
	if err != nil || u.Host == "" || u.User != nil || u.Scheme != "http" && u.Scheme != "https" || strings.ContainsAny(base, "?#") {
		return "", fmt.Errorf("%.80q is not a lab's URL, such as https://lab.example:8443", base)
	}
	root := strings.TrimRight(u.String(), "/")
	return strings.TrimSuffix(strings.TrimSuffix(root, "/api/v1"), "/phone") + "/phone/", nil
}
