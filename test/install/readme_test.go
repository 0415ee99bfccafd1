//go:build unix

package install

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.org/ringback/internal/testkit"
)

// TestReadme types the README's shell blocks into one shell, as a new user would.
// `go` runs in a fresh clone of the last commit, and all else in an empty folder.
func TestReadme(t *testing.T) {
	t.Parallel()
	git, ffmpeg := testkit.Peer(t, "git", "git"), testkit.Peer(t, "ffmpeg", "ffmpeg")
	bash := testkit.Peer(t, "bash", "bash")
	if _, err := os.Stat(filepath.Join(root, ".git")); err != nil {
		t.Skip("needs a Git work tree to clone")
	}
	clone, folder, gopath := t.TempDir(), t.TempDir(), t.TempDir()
	run(t, root, nil, git, "clone", "--quiet", ".", clone)
	run(t, folder, nil, ffmpeg, "-f", "lavfi", "-i", "testsrc=d=1:s=176x144:r=10", "-f", "lavfi", "-i", "sine=d=1", "holiday.mp4")

	script := `set -eux; go() { command go -C "$CLONE" "$@"; }` + "\n"
	for _, block := range regexp.MustCompile("(?ms)^```sh\n(.*?)^```$").FindAllStringSubmatch(read(t, root, "README.md"), -1) {
		script += block[1]
	}
	script += "wait $!; hash -t ringback\n" // the lab's exit status, and which binary all this was

	ctx, cancel := context.WithTimeout(t.Context(), 8*time.Minute)
	defer cancel()
	shell := command(ctx, folder, []string{
		"CLONE=" + clone, "GOPATH=" + gopath, "GOBIN=" + filepath.Join(gopath, "bin"),
		"GOMODCACHE=" + strings.TrimSpace(run(t, root, nil, "go", "env", "GOMODCACHE")),
		"XDG_DATA_HOME=" + t.TempDir(),
		"GOFLAGS=" + quickFlags(),
		"RINGBACK_CONFIG=" + onFreePorts(t, read(t, clone, "internal/lab/default.yaml")),
	}, bash, "-c", script)
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	printed, err := shell.CombinedOutput()
	if err != nil {
		if shell.Process != nil {
			_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) // the lab that it may have left running
		}
		t.Fatalf("%v\n%s", err, printed)
	}
	checkDemo(t, folder, string(printed))
	contains(t, string(printed), "console: http://", "ready nodes=", "caller +12025550111", "/phone/#", filepath.Join(gopath, "bin", "ringback"))
	contains(t, read(t, folder, "results.xml"), `name="cs-abandon"`, `name="ims-gateway"`)
}

// quickFlags spare the compiler what they can. A clone is in the build cache only under -trimpath.
func quickFlags() string {
	if flags := os.Getenv("GOFLAGS"); strings.Contains(flags, "-trimpath") {
		return flags + " -ldflags=-w"
	}
	return `'-gcflags=example.org/ringback/...=-N -l -dwarf=false' -ldflags=-w`
}
