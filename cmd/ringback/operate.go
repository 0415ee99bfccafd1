package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/lab"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/isup"
)

// operating completes a command that works on a running lab.
func operating(command *cobra.Command, work func(ctx context.Context, p printer, api *httpapi.Client, args []string) error) *cobra.Command {
	var t target
	addDataFlag(command, &t.data)
	t.addAPIFlags(command)
	command.RunE = func(c *cobra.Command, args []string) error {
		if err := refuseEmpty(c, "data", "url"); err != nil {
			return err
		}
		if slices.Contains(args, "") { // an unset shell variable must not mean "all"
			return usageError{errors.New("an argument is empty")}
		}
		api, err := t.client()
		if err != nil {
			return err
		}
		defer api.Close()
		err = work(c.Context(), printerOf(c), api, args)
		if httpapi.Refused(err, http.StatusNotFound) {
			return usageError{err}
		}
		return err
	}
	return withJSON(command)
}

func statusCommand() *cobra.Command {
	command := &cobra.Command{Use: "status", Short: "Show a running lab's links, gateways, circuits and calls", Args: cobra.NoArgs}
	return operating(command, func(ctx context.Context, p printer, api *httpapi.Client, _ []string) error {
		status, err := api.Status(ctx)
		if err != nil {
			return err
		}
		return p.show(status, statusText(status))
	})
}

func statusText(s httpapi.LabStatus) string {
	gateways := [][]string{{"NODE", "GATEWAY", "ADDRESS", "STATE", "CONTEXTS"}}
	circuits := [][]string{{"NODE", "TRUNK", "POINT CODE", "CIRCUITS", "STATE", "BLOCKED", "CALL"}}
	calls := [][]string{{"NODE", "CALL", "SIDE", "FROM", "TO", "STATE", "AGE"}}
	for _, m := range s.MSCs {
		for _, g := range m.Gateways {
			gateways = append(gateways, []string{m.Node, g.Name, g.Address.String(), either(g.InService, "in service", "out of service"), strconv.Itoa(g.Contexts)})
		}
		for _, t := range m.Trunks {
			for _, run := range circuitRuns(t.Circuits) {
				circuits = append(circuits, append([]string{m.Node, t.Name, t.PointCode.String() + either(t.Reachable, "", " (unreachable)")}, run...))
			}
		}
		for _, c := range m.Calls {
			age := max(0, time.Since(c.Started)).Round(time.Second)
			calls = append(calls, []string{m.Node, strconv.FormatUint(c.ID, 10), c.Side, c.From, c.To, either(c.Answered.IsZero(), "unanswered", "answered"), age.String()})
		}
	}
	text := "nodes: " + strings.Join(s.Nodes, ", ") + "\n"
	if len(s.Down) > 0 {
		text += "not in service: " + strings.Join(s.Down, ", ") + "\n"
	}
	for i, rows := range [][][]string{linkRows(s.Links), gateways, circuits, calls} {
		text += "\n" + either(len(rows) > 1, table(rows), "no "+[]string{"links", "gateways", "circuits", "calls"}[i]+"\n")
	}
	if len(s.InUse) == 0 {
		return text
	}
	uses := [][]string{{"NODE", "IN USE", "COUNT"}}
	for _, use := range s.InUse {
		uses = append(uses, []string{use.Node, use.Resource, strconv.Itoa(use.Count)})
	}
	return text + "\n" + table(uses)
}

func linkRows(links []lab.Link) [][]string {
	rows := [][]string{{"NODE", "LINK", "PEER", "TRANSPORT", "STATE", "UNREACHABLE"}}
	for _, l := range links {
		rows = append(rows, []string{l.Node, l.Name, l.Peer.String(), l.Transport, l.State.String(), strings.Trim(fmt.Sprint(l.Unreachable), "[]")})
	}
	return rows
}

// circuitRuns gives one row to consecutive circuits in the same state.
func circuitRuns(circuits []msc.CircuitStatus) (rows [][]string) {
	for len(circuits) > 0 {
		first, n := circuits[0], 1
		for ; n < len(circuits); n++ {
			if c := circuits[n]; c.CIC != first.CIC+n || c.State != first.State || c.Call != first.Call || !slices.Equal(c.Blocked, first.Blocked) {
				break
			}
		}
		cics := strconv.Itoa(first.CIC) + either(n > 1, "-"+strconv.Itoa(first.CIC+n-1), "")
		rows = append(rows, []string{cics, first.State, strings.Join(first.Blocked, ","), either(first.Call != 0, strconv.FormatUint(first.Call, 10), "")})
		circuits = circuits[n:]
	}
	return rows
}

func linkCommand() *cobra.Command {
	member := func(action, short string) *cobra.Command {
		command := &cobra.Command{Use: action + " NODE [LINK]", Short: short, Example: "  ringback link " + action + " msc-a", Args: cobra.RangeArgs(1, 2)}
		return operating(command, func(ctx context.Context, p printer, api *httpapi.Client, args []string) error {
			links, err := api.SetLinks(ctx, args[0], httpapi.LinkRequest{Action: action, Link: strings.Join(args[1:], "")})
			if err != nil {
				return err
			}
			return p.show(links, table(linkRows(links)))
		})
	}
	return family("link", "Take a running lab's M3UA links down and up",
		member("down", "Take a link, or all of a node's, out of service until 'link up'"),
		member("up", "Let a link, or all of a node's, come into service again"))
}

func circuitCommand() *cobra.Command {
	member := func(action msc.CircuitAction, short string) *cobra.Command {
		command := &cobra.Command{
			Use: string(action) + " NODE TRUNK CIRCUITS", Short: short, Args: cobra.ExactArgs(3),
			Long:    short + ".\nCIRCUITS is a list of codes and ranges, or 'all'.",
			Example: fmt.Sprintf("  ringback circuit %[1]s msc-a ab 5\n  ringback circuit %[1]s msc-a ab 1-15,17", action),
		}
		return operating(command, func(ctx context.Context, p printer, api *httpapi.Client, args []string) error {
			cics, err := parseCICs(args[2])
			if err != nil {
				return usageError{err}
			}
			response, err := api.MaintainCircuits(ctx, args[0], args[1], httpapi.CircuitRequest{Action: action, CICs: cics})
			if err != nil {
				return err
			}
			err = p.show(response, table(append([][]string{{"CIRCUITS", "STATE", "BLOCKED", "CALL"}}, circuitRuns(response.Circuits)...)))
			if err == nil && !response.Acknowledged {
				return fmt.Errorf("%w; the %s holds at %s", msc.ErrNotAcknowledged, action, args[0])
			}
			return err
		})
	}
	return family("circuit", "Block, unblock or reset a running MSC's circuits",
		member(msc.Block, "Keep new calls off circuits, and tell the far exchange"),
		member(msc.Unblock, "Let calls use circuits again"),
		member(msc.Reset, "Reset circuits at both ends, which ends their calls"))
}

// parseCICs returns nil for all.
func parseCICs(text string) (cics []int, err error) {
	if text == "all" {
		return nil, nil
	}
	for part := range strings.SplitSeq(text, ",") {
		from, to, ranged := strings.Cut(part, "-")
		first, errFirst := strconv.Atoi(from)
		last, errLast := strconv.Atoi(either(ranged, to, from))
		if errFirst != nil || errLast != nil || last < first || last > int(isup.MaxCIC) {
			return nil, fmt.Errorf("%.40q is not 'all', or circuit codes up to %d such as 5 or 1-15,17", text, isup.MaxCIC)
		}
		for cic := first; cic <= last; cic++ {
			cics = append(cics, cic)
		}
		slices.Sort(cics)
		cics = slices.Compact(cics)
	}
	return cics, nil
}
