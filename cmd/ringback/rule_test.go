package main

import (
	"strings"
	"testing"
)

func TestRuleCommandsDoNotGuess(t *testing.T) {
	data := t.TempDir()
	for _, step := range []struct {
		status     int
		line, says string
	}{
		{0, "subscriber set 2025550102 --time-zone America/New_York", "America/New_York"},
		{2, "rule add 2025550102 --days= --tone demo-audio", "--days is empty"},
		{0, "rule add 2025550102 --time 01:00-02:00 --tone demo-audio", "rule 1"},
		{2, "rule explain withheld 2025550102 --at 2027-03-14T02:30", "clocks of America/New_York skip"},
		{0, "rule explain withheld 2025550102 --at 2027-03-14T02:30-05:00", "03:30 EDT is not within"},
		{0, "rule explain withheld 2025550102 --at 2027-11-07T01:30-04:00", "01:30 EDT is within"},
		{0, "rule explain withheld 2025550102 --at 2027-11-07T01:30-05:00", "01:30 EST is within"},
		{0, "rule explain withheld 2025550199", "not a subscriber"},
	} {
		var out strings.Builder
		status := run(t.Context(), append(strings.Fields(step.line), "--data", data), strings.NewReader(""), &out, &out)
		if status != step.status || !strings.Contains(out.String(), step.says) {
			t.Errorf("%s: status %d, %q; want %d, %q", step.line, status, out.String(), step.status, step.says)
		}
	}
}
