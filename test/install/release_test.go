package install

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.org/ringback/internal/testkit"
)

const version = "1.2.3-rc1"

var script = filepath.Join(root, "packaging", "release")

// release builds the host's files. --quick lets it use what other tests have compiled.
func release(t *testing.T, umask string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	run(t, dir, []string{"SOURCE_DATE_EPOCH=1700000000"}, "sh", "-c", "umask "+umask+`; exec "$@"`, "sh",
		script, "--quick", "--version", "v"+version, "--out", ".", "linux/"+runtime.GOARCH)
	return dir
}

func TestRelease(t *testing.T) {
	needLinux(t)
	t.Parallel()
	dpkg := testkit.Peer(t, "dpkg-deb", "dpkg")
	dist, unpacked, system := release(t, "022"), t.TempDir(), t.TempDir()
	name, deb := "ringback_"+version+"_linux_"+runtime.GOARCH, "ringback_1.2.3~rc1_"+runtime.GOARCH+".deb"
	contains(t, run(t, dist, nil, "sha256sum", "--check", "SHA256SUMS"), name+".tar.gz: OK", deb+": OK")
	run(t, dist, nil, "tar", "-xf", name+".tar.gz", "-C", unpacked)
	run(t, dist, nil, dpkg, "--raw-extract", deb, system)
	packaged := filepath.Join(system, "usr/bin/ringback")

	// The demos mostly wait, so they run beside the other checks.
	demos := []func(){startDemo(t, filepath.Join(unpacked, name, "ringback")), startDemo(t, packaged)}

	t.Run("archive", func(t *testing.T) {
		dir := filepath.Join(unpacked, name)
		contains(t, run(t, dir, nil, "./ringback", "version"), "ringback "+version+" ")
		contains(t, read(t, dir, "THIRD-PARTY-NOTICES"), "==== github.com/spf13/cobra@", "Apache License", "==== modernc.org/sqlite@")
		contains(t, read(t, dir, "docs/ladder.svg"), "sendRoutingInfo")
		contains(t, read(t, dir, "completions/ringback.zsh"), "#compdef ringback")
		run(t, dir, nil, "./ringback", "config", "--check", "lab.yaml")
	})
	t.Run("package", func(t *testing.T) {
		contains(t, run(t, dist, nil, dpkg, "--field", deb), "Version: 1.2.3~rc1\n", "Depends: libc6", "Recommends: ffmpeg")
		for line := range strings.Lines(run(t, dist, nil, dpkg, "--contents", deb)) {
			if !regexp.MustCompile(`^[-d]rw[-x]r-[-x]r-[-x] root/root `).MatchString(line) {
				t.Errorf("wrong owner or mode: %s", line)
			}
		}
		run(t, system, nil, "md5sum", "--check", "DEBIAN/md5sums")
		contains(t, read(t, system, strings.TrimSpace(read(t, system, "DEBIAN/conffiles"))), "kind: stp")
		for _, maintainerScript := range []string{"postinst", "prerm", "postrm"} {
			run(t, system, nil, "sh", "-n", "DEBIAN/"+maintainerScript)
		}
		contains(t, run(t, system, nil, "bash", "-c", ". usr/share/bash-completion/completions/ringback; complete -p ringback"), "-F __start_ringback")
	})
	t.Run("unit", func(t *testing.T) { verifyUnit(t, system) })
	t.Run("service", func(t *testing.T) { runService(t, system) })
	t.Run("troubleshooting", func(t *testing.T) { findMessages(t, packaged) })
	t.Run("same bytes again", func(t *testing.T) {
		if first, second := read(t, dist, "SHA256SUMS"), read(t, release(t, "077"), "SHA256SUMS"); first != second {
			t.Errorf("first:\n%ssecond:\n%s", first, second)
		}
	})
	for _, finish := range demos {
		finish()
	}
}

// startDemo runs the demo in an empty folder, with no home and no other program to call.
func startDemo(t *testing.T, binary string) (finish func()) {
	t.Helper()
	var out bytes.Buffer
	demo := command(t.Context(), t.TempDir(), nil, binary, "demo")
	demo.Env, demo.Stdout, demo.Stderr = []string{}, &out, &out
	if err := demo.Start(); err != nil {
		t.Fatal(err)
	}
	return func() {
		if err := demo.Wait(); err != nil {
			t.Fatalf("%s demo: %v\n%s", binary, err, &out)
		}
		checkDemo(t, demo.Dir, out.String())
	}
}

func unitOf(t *testing.T, system string) string {
	t.Helper()
	return strings.ReplaceAll(read(t, system, "usr/lib/systemd/system/ringback.service"), "/usr/bin/", system+"/usr/bin/")
}

func verifyUnit(t *testing.T, system string) {
	analyze, err := exec.LookPath("systemd-analyze")
	if err != nil {
		t.Skip("this machine has no systemd")
	}
	path := filepath.Join(t.TempDir(), "ringback.service")
	if err := os.WriteFile(path, []byte(unitOf(t, system)), 0o600); err != nil {
		t.Fatal(err)
	}
	// An unknown key is only a warning. Those about the machine's other units are not ours.
	if out := run(t, system, nil, analyze, "verify", path); strings.Contains(out, "ringback.service:") {
		t.Error(out)
	}
}

// runService starts and stops the lab as the unit tells systemd to.
func runService(t *testing.T, system string) {
	text := strings.NewReplacer(
		"/var/lib/ringback", t.TempDir(),
		"/etc/ringback/lab.yaml", onFreePorts(t, read(t, system, "etc/ringback/lab.yaml")),
	).Replace(unitOf(t, system))
	unit := map[string]string{}
	for line := range strings.Lines(text) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		unit[key] = value
	}
	dir, env := unit["WorkingDirectory"], strings.Fields(unit["Environment"])
	service := command(t.Context(), dir, append(env, "JOURNAL_STREAM=1:1"), "sh", "-c", "exec "+unit["ExecStart"])
	var journal bytes.Buffer
	service.Stdout, service.Stderr = &journal, &journal
	if err := service.Start(); err != nil {
		t.Fatal(err)
	}
	binary := filepath.Join(system, "usr/bin/ringback")
	run(t, dir, nil, binary, "wait", "--data", dir)
	contains(t, run(t, dir, nil, binary, "console", "--data", dir), "/#code=")
	_ = service.Process.Signal(syscall.SIGTERM) // Wait tells if it had ended
	if err := service.Wait(); err != nil {
		t.Errorf("%v\n%s", err, &journal)
	}
	if log := journal.String(); strings.Contains(log, "#code=") || strings.Contains(log, strings.TrimSpace(read(t, dir, "token"))) {
		t.Errorf("the journal holds a secret:\n%s", log)
	}

	drain, _ := time.ParseDuration(regexp.MustCompile(`(?m)^drain: (\w+)`).FindStringSubmatch(read(t, system, "etc/ringback/lab.yaml"))[1])
	if limit, _ := time.ParseDuration(unit["TimeoutStopSec"] + "s"); limit <= drain {
		t.Errorf("systemd kills after %v a lab that drains for %v", limit, drain)
	}
}

// findMessages checks that the binary has each message that the troubleshooting page explains.
func findMessages(t *testing.T, binary string) {
	program, found := read(t, binary), 0
	tables := regexp.MustCompile(`(?m)^\| It says .*\n(\|.*\n)+`).FindAllString(read(t, root, "docs/troubleshooting.md"), -1)
	for row := range strings.Lines(strings.Join(tables, "")) {
		for _, message := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(strings.Split(row, "|")[1], -1) {
			for part := range strings.SplitSeq(message[1], " … ") {
				if found++; !strings.Contains(program, part) {
					t.Errorf("ringback never says %q", part)
				}
			}
		}
	}
	if found == 0 {
		t.Error("the page quotes no message")
	}
}

func TestReleaseRefusesWrongUsage(t *testing.T) {
	needLinux(t)
	testkit.Peer(t, "dpkg-deb", "dpkg")
	for want, args := range map[string][]string{
		"plan9/386 is no option": {"plan9/386"},
		"is not like 1.2.3":      {"--version", "one/two", "linux/amd64"},
		"--out needs a value":    {"--out"},
	} {
		cmd := command(t.Context(), t.TempDir(), []string{"SOURCE_DATE_EPOCH=1"}, append([]string{script}, args...)...)
		out, _ := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != 2 {
			t.Errorf("%v: %v", args, cmd.ProcessState)
		}
		contains(t, string(out), want)
	}
}
