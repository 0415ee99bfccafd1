package main

import (
	"fmt"
	"io"
	"log/slog"
	"net/netip"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/httpapi"
)

func consoleCommand() *cobra.Command {
	var lab target
	command := &cobra.Command{
		Use:   "console",
		Short: "Print a link that signs in to a running lab's console",
		Long:  "Print a link that signs in to a running lab's console.\nIt works once, within 10 minutes.",
		Example: `  xdg-open "$(ringback console)"
  ringback console --url https://lab.example:8443`,
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if data, err := datadir.Find(lab.data); err == nil && lab.url == "" && os.Getenv(datadir.EnvURL) == "" {
				// A process without phones has a console too.
				if urls := data.Processes(); urls != nil {
					lab.url = urls[0]
				}
			}
			client, err := lab.client()
			if err != nil {
				return err
			}
			defer client.Close()
			code, err := client.SignInCode(c.Context())
			if err != nil {
				return err
			}
			fmt.Fprintln(c.OutOrStdout(), code.Link(browsable(client.URL())))
			return nil
		},
	}
	addDataFlag(command, &lab.data)
	lab.addAPIFlags(command)
	return command
}

// offerConsole prints a sign-in link. Where the output is collected, and read by
// others than whoever started the lab, it only says how to get one.
func offerConsole(w io.Writer, api *httpapi.Config, base string) {
	base = browsable(base)
	_, jsonLog := api.Log.Handler().(*slog.JSONHandler)
	// A desktop's shell may have inherited $JOURNAL_STREAM.
	if jsonLog || os.Getenv("JOURNAL_STREAM") != "" && !isTerminal(w) {
		api.Log.Info("the console is up; 'ringback console' prints a sign-in link", "url", base+"/")
		return
	}
	api.Codes = &httpapi.SignInCodes{}
	fmt.Fprintf(w, "console: %s (works once, within %.0f minutes; 'ringback console' prints another)\n",
		api.Codes.Issue(api.Token).Link(base), httpapi.CodeLife.Minutes())
}

// browsable replaces a wildcard address, which browsers refuse.
func browsable(base string) string {
	u, err := url.Parse(base)
	if err != nil {
		return base
	}
	if at, err := netip.ParseAddrPort(u.Host); err == nil && at.Addr().IsUnspecified() {
		return strings.Replace(base, u.Host, "localhost:"+u.Port(), 1)
	}
	return base
}
