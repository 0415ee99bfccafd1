package version

import (
	"runtime/debug"
	"strings"
	"testing"
)

func TestTheLinkerOutranksTheModule(t *testing.T) {
	git := []debug.BuildSetting{{Key: "vcs.revision", Value: "0123456789abcdef"}, {Key: "vcs.modified", Value: "true"}}
	for _, c := range []struct {
		release, module string
		settings        []debug.BuildSetting
		want            string
	}{
		{"1.2.3", "v0.9.0", nil, "1.2.3 (go"},
		{"", "v0.9.0", git, "0.9.0 (commit 0123456789ab, modified, go"},
		{"", "(devel)", nil, "devel (go"},
		{"", "", nil, "devel (go"},
	} {
		got := describe(c.release, &debug.BuildInfo{Main: debug.Module{Version: c.module}, Settings: c.settings}).String()
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("got %q, want %q...", got, c.want)
		}
	}
}
