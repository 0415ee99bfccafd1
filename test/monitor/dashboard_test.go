package monitor

import (
	"encoding/json"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// asGrafana fills in a query's variables, with "All" chosen.
var asGrafana = strings.NewReplacer("$instance", ".+", "$node", ".+", "$__rate_interval", "5m", "$__range", "1h")

// mayBeZero are the panels of faults that the test's calls do not have, or of
// things that they have given back.
var mayBeZero = []string{
	"Processes down", "Links down", "Calls in progress", "Contexts by gateway", "Use of limits",
	"Errors", "Timeouts", "RTP lost and late",
}

func checkDashboard(t *testing.T, p prometheus) {
	t.Helper()
	text := read("deploy/grafana/ringback.json")
	var dashboard struct {
		Templating struct {
			List []struct{ Name, Type, Query string }
		}
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	check(t, json.Unmarshal([]byte(text), &dashboard))
	queries := 0
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries++
			switch values, err := p.query(asGrafana.Replace(target.Expr)); {
			case err != nil || len(values) == 0:
				t.Errorf("%s: no data from %s: %v", panel.Title, target.Expr, err)
			case slices.Max(values) <= 0 && !slices.Contains(mayBeZero, panel.Title):
				t.Errorf("%s: only zeros from %s", panel.Title, target.Expr)
			}
		}
	}
	if all := strings.Count(text, `"expr"`); queries == 0 || queries != all {
		t.Errorf("ran %d of %d queries", queries, all)
	}
	for _, variable := range dashboard.Templating.List {
		if variable.Type != "query" {
			continue
		}
		m := regexp.MustCompile(`^label_values\((.+), (\w+)\)$`).FindStringSubmatch(asGrafana.Replace(variable.Query))
		var values []string
		if m == nil || p.ask("label/"+m[2]+"/values", url.Values{"match[]": {m[1]}}, &values) != nil || len(values) == 0 {
			t.Errorf("the variable %s gets no values from %s", variable.Name, variable.Query)
		}
	}
}
