package main

import (
	"context"
	"fmt"
	"html"
	"log/slog"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/scenario"
	"example.org/ringback/internal/trace"
)

// The picture's measures, in pixels.
const (
	margin, headHeight, footHeight = 62, 46, 34
	columnWidth, rowHeight         = 108, 23
	letterWidth                    = 6.7
)

// A quiet time at least this long is drawn as a gap.
const pause = time.Second

var colours = map[string]string{
	"DTAP": "#0969da", "RANAP": "#57606a", "MAP": "#8250df", "ISUP": "#bc4c00", "H.248": "#9a6700", "H.245": "#bf3989", "SIP": "#1a7f37",
}

// outline has the starts of the summaries that tell the story of a call on one screen.
var outline = map[string][]string{
	"DTAP":  {"SETUP", "ALERTING", "CONNECT"},
	"RANAP": {"Paging"},
	"MAP":   {"sendRoutingInfo", "provideRoamingNumber"},
	"ISUP":  {"IAM", "ACM", "ANM"},
	"H.248": {"Move"},
	"H.245": {"terminalCapabilitySet "},
	"SIP":   {"INVITE", "200 OK (INVITE)", "ACK", "BYE"},
}

// demoPicture makes the demo's call, and draws its outline.
func demoPicture() (string, error) {
	ctx := context.Background()
	demo, _, err := scenario.Demo(ctx, "")
	if err != nil {
		return "", err
	}
	outcome, err := demo.Run(ctx, "", slog.New(slog.DiscardHandler))
	if err != nil {
		return "", err
	}
	if len(outcome.Faults) > 0 {
		return "", fmt.Errorf("the demo failed: %s", strings.Join(outcome.Faults, "; "))
	}
	return draw(outlineOf(outcome.Calls[0].Ladder)), nil
}

func outlineOf(all trace.Ladder) trace.Ladder {
	return slices.DeleteFunc(slices.Clone(all), func(s trace.Step) bool {
		listed := slices.ContainsFunc(outline[s.Protocol], func(start string) bool { return strings.HasPrefix(s.Summary, start) })
		return !listed || s.Routine || s.Summary == "CONNECT ACKNOWLEDGE"
	})
}

// draw renders a ladder as SVG on a white card, which reads on light and dark pages.
func draw(ladder trace.Ladder) string {
	nodes, rungs := ladder.Rungs()
	x := func(node string) int { return margin + columnWidth/2 + columnWidth*slices.Index(nodes, node) }
	width, y := margin+columnWidth*len(nodes), headHeight
	var steps strings.Builder
	var protocols []string
	for i, r := range rungs {
		if y += rowHeight; i > 0 && r.Time.Sub(rungs[i-1].Time) >= pause {
			fmt.Fprintf(&steps, `<rect x="1" y="%d" width="%d" height="22" fill="#f6f8fa"/><text x="%d" y="%d" text-anchor="middle" fill="#57606a">%.1f s pass</text>`+"\n",
				y-12, width-2, width/2, y+3, r.Time.Sub(rungs[i-1].Time).Seconds())
			y += 32
		}
		if !slices.Contains(protocols, r.Protocol) {
			protocols = append(protocols, r.Protocol)
		}
		from, to, back := x(r.From), x(r.To), -8
		if to < from {
			back = 8
		}
		left := min(min(from, to)+12, width-8-int(letterWidth*float64(len(r.Summary))))
		fmt.Fprintf(&steps, `<text x="12" y="%d" fill="#57606a">%.3f</text>`, y+3, r.Time.Sub(rungs[0].Time).Seconds())
		fmt.Fprintf(&steps, `<g fill="%s"><text x="%d" y="%d" stroke="#fff" stroke-width="4" paint-order="stroke">%s</text>`,
			colours[r.Protocol], left, y-5, html.EscapeString(r.Summary))
		fmt.Fprintf(&steps, `<path d="M%d %dH%d" stroke="%s"/><path d="M%d %[2]dl%[6]d -3.5v7z"/></g>`+"\n", from, y, to, colours[r.Protocol], to, back)
	}
	bottom := y + 14

	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="ui-monospace, Menlo, Consolas, monospace" font-size="11">`+"\n",
		width, bottom+footHeight)
	svg.WriteString("<title>The ladder of a video call with a video ring-back tone</title>\n")
	fmt.Fprintf(&svg, `<rect x=".5" y=".5" width="%d" height="%d" rx="8" fill="#fff" stroke="#d0d7de"/>`+"\n", width-1, bottom+footHeight-1)
	svg.WriteString(`<text x="12" y="29" fill="#57606a">seconds</text>` + "\n")
	for _, node := range nodes {
		fmt.Fprintf(&svg, `<path d="M%d 38V%d" stroke="#d0d7de"/><rect x="%d" y="12" width="72" height="26" rx="5" fill="#24292f"/>`, x(node), bottom, x(node)-36)
		fmt.Fprintf(&svg, `<text x="%d" y="29" text-anchor="middle" font-size="13" fill="#fff">%s</text>`+"\n", x(node), html.EscapeString(node))
	}
	svg.WriteString(steps.String())
	for i, protocol := range protocols {
		fmt.Fprintf(&svg, `<text x="%d" y="%d" font-weight="bold" fill="%s">■ %s</text>`+"\n",
			(width-80*len(protocols))/2+80*i, bottom+21, colours[protocol], html.EscapeString(protocol))
	}
	return svg.String() + "</svg>\n"
}
