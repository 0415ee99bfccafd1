// Package version says which build of ringback this is.
package version

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
)

// release is set by the linker: -X example.org/ringback/internal/version.release=1.2.3.
var release string

// Info describes a build. Commit and Date are empty for one made outside a Git work tree.
type Info struct {
	Version  string `json:"version"`
	Commit   string `json:"commit,omitempty"`
	Date     string `json:"date,omitempty"` // of the commit
	Modified bool   `json:"modified"`
	Go       string `json:"go"`
	OS       string `json:"os"`
	Arch     string `json:"arch"`
}

// Get describes the running program.
func Get() Info {
	build, ok := debug.ReadBuildInfo()
	if !ok {
		build = &debug.BuildInfo{}
	}
	return describe(release, build)
}

func describe(release string, build *debug.BuildInfo) Info {
	module := strings.TrimPrefix(strings.Trim(build.Main.Version, "()"), "v") // "(devel)" if Go knows none
	info := Info{Version: cmp.Or(release, module, "devel"), Go: runtime.Version(), OS: runtime.GOOS, Arch: runtime.GOARCH}
	for _, s := range build.Settings {
		switch s.Key {
		case "vcs.revision":
			info.Commit = s.Value
		case "vcs.time":
			info.Date = s.Value
		case "vcs.modified":
			info.Modified = s.Value == "true"
		}
	}
	return info
}

func (i Info) String() string {
	var origin string
	if i.Commit != "" {
		if origin = fmt.Sprintf("commit %.12s, ", i.Commit); i.Modified {
			origin += "modified, "
		}
	}
	return fmt.Sprintf("%s (%s%s, %s/%s)", i.Version, origin, i.Go, i.OS, i.Arch)
}
