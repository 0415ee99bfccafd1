package main

import (
	"fmt"
	"slices"
	"strings"

	"example.org/ringback/internal/scenario"
)

const flowsIntroduction = "# Flows\n\n" +
	"<!-- Written by `go generate ./internal/manual` from the scenarios' descriptions. -->\n\n" +
	"Each flow is a built-in [scenario](scenarios.md). It runs in a lab of its own, checks the messages and what each party\n" +
	"saw and heard, and leaves its ladder, capture and recordings:\n\n" +
	"```sh\nringback scenario run cs-video-tone --out results\n```\n"

type family struct {
	prefixes         []string
	title, explained string
}

var families = []family{
	{[]string{"cs"}, "Ring-back in the CS core", "[CS](cs.md)"},
	{[]string{"ims"}, "Ring-back in IMS", "[IMS](ims.md)"},
	{[]string{"tone", "filter", "prefer"}, "The caller's tone or the callee's", "[Whose tone](whose-tone.md)"},
	{[]string{"iw"}, "Between CS and IMS", "[MGCF](mgcf.md)"},
	{[]string{"screen"}, "Call screening", "[Call screening](screening.md)"},
	{[]string{"cw"}, "Waiting messages", "[Waiting messages](waiting.md)"},
}

// flowsPage lists every built-in scenario under its family.
func flowsPage() (string, error) {
	rows := make([]string, len(families))
	for _, name := range scenario.Names() {
		s, err := scenario.Load(name)
		if err != nil {
			return "", err
		}
		prefix, _, _ := strings.Cut(name, "-")
		i := slices.IndexFunc(families, func(f family) bool { return slices.Contains(f.prefixes, prefix) })
		if i < 0 {
			return "", fmt.Errorf("scenario %s is of no family", name)
		}
		rows[i] += fmt.Sprintf("| `%s` | %s |\n", name, strings.Join(strings.Fields(s.Description), " "))
	}
	page := flowsIntroduction
	for i, f := range families {
		page += fmt.Sprintf("\n## %s\n\nExplained in %s.\n\n| Scenario | Shows |\n| --- | --- |\n%s", f.title, f.explained, rows[i])
	}
	return page, nil
}
