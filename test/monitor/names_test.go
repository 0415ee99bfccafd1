package monitor

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	// declaration finds a metric in Go source, made through a probe or under its whole name.
	declaration = regexp.MustCompile(`\.(?:Counter|Durations|Histogram|Gauge)\("(\w+)"|(?:NewDesc\(|Name: +)"ringback_(\w+)"`)
	metricRow   = regexp.MustCompile("(?m)^\\| (`\\w+`(?:, `\\w+`)*) \\|([^|]*)\\|")
	quoted      = regexp.MustCompile("`(\\w+)`")
	sample      = regexp.MustCompile(`(?m)^(\w+)(?:\{(.*)\})? \S+$`)
	labelPair   = regexp.MustCompile(`(\w+)="([^"]*)"`)
	family      = regexp.MustCompile(`(?m)^# TYPE (\w+) `)
	histogram   = regexp.MustCompile(`_(bucket|sum|count)$`)
	// Seven digits are a local number. Addresses and point codes have shorter runs.
	phoneNumber = regexp.MustCompile(`\d{7}`)
)

func firstGroups(pattern *regexp.Regexp, text string) (all []string) {
	for _, m := range pattern.FindAllStringSubmatch(text, -1) {
		all = append(all, m[1])
	}
	return all
}

// documented gives the labels of each metric in the manual.
func documented() map[string][]string {
	labels := map[string][]string{}
	_, page, _ := strings.Cut(read("docs/metrics.md"), "\n## Calls and tones\n")
	for _, row := range metricRow.FindAllStringSubmatch(page, -1) {
		for _, name := range firstGroups(quoted, row[1]) {
			labels[name] = firstGroups(quoted, row[2])
		}
	}
	return labels
}

func TestManualListsExactlyTheMetricsOfTheSource(t *testing.T) {
	declared := map[string]bool{}
	check(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == "node_modules" || entry.Name() == ".git":
			return fs.SkipDir
		case strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go"):
			for _, m := range declaration.FindAllStringSubmatch(string(must(os.ReadFile(path))), -1) {
				declared[m[1]+m[2]] = true
			}
		}
		return nil
	}))
	listed := documented()
	for _, name := range slices.Sorted(maps.Keys(declared)) {
		if _, ok := listed[name]; !ok {
			t.Errorf("docs/metrics.md lacks %s", name)
		}
	}
	for name := range listed {
		if !declared[name] {
			t.Errorf("docs/metrics.md lists %s, which nothing publishes", name)
		}
	}
}

func TestManualListsEveryAlert(t *testing.T) {
	alerts := firstGroups(regexp.MustCompile(`- alert: (\w+)`), read("deploy/prometheus/alerts.yml"))
	listed := firstGroups(regexp.MustCompile("(?m)^\\| `(Ringback\\w+)`"), read("docs/metrics.md"))
	tested := firstGroups(regexp.MustCompile(`- name: (\w+)`), read("deploy/prometheus/alerts_test.yml"))
	if len(alerts) == 0 || !slices.Equal(alerts, listed) || !slices.Equal(alerts, tested) {
		t.Errorf("the rules are %v\nthe manual has %v\nthe rules' tests have %v", alerts, listed, tested)
	}
}

// checkNames wants each series of a scrape in the manual with its labels, and no number in them.
func checkNames(t *testing.T, scrape string) {
	t.Helper()
	listed := documented()
	for _, m := range sample.FindAllStringSubmatch(scrape, -1) {
		if strings.HasPrefix(m[1], "go_") || strings.HasPrefix(m[1], "process_") {
			continue
		}
		name, ours := strings.CutPrefix(histogram.ReplaceAllString(m[1], ""), "ringback_")
		labels, known := listed[name]
		if !ours || !known {
			t.Errorf("%s is not a metric of the manual", m[1])
			continue
		}
		for _, pair := range labelPair.FindAllStringSubmatch(m[2], -1) {
			if pair[1] != "node" && pair[1] != "le" && !slices.Contains(labels, pair[1]) {
				t.Errorf("the manual lacks the label %s of %s", pair[1], name)
			}
			if name != "build_info" && phoneNumber.MatchString(pair[2]) {
				t.Errorf("a number in a label: %s", m[0])
			}
		}
	}
}

// checkAlertsHaveSeries wants every metric that an alert reads in a scrape.
func checkAlertsHaveSeries(t *testing.T, scrape string) {
	t.Helper()
	present := firstGroups(family, scrape)
	rules := regexp.MustCompile(`description: .*`).ReplaceAllString(read("deploy/prometheus/alerts.yml"), "")
	for _, name := range regexp.MustCompile(`ringback_\w+`).FindAllString(rules, -1) {
		if !slices.Contains(present, histogram.ReplaceAllString(name, "")) {
			t.Errorf("an alert reads %s, which a new lab does not have", name)
		}
	}
}
