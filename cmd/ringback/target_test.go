package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.org/ringback/internal/datadir"
)

// withOwnHome returns an empty folder, and keeps the environment from naming any other store.
func withOwnHome(t *testing.T) string {
	for _, name := range []string{datadir.EnvData, datadir.EnvStore, datadir.EnvURL} {
		t.Setenv(name, "")
	}
	t.Setenv("XDG_DATA_HOME", t.TempDir())
	t.Chdir(t.TempDir())
	return t.TempDir()
}

func expect(t *testing.T, status int, says, line string, more ...string) (printed string) {
	t.Helper()
	var out strings.Builder
	got := run(t.Context(), append(strings.Fields(line), more...), io.MultiReader(), &out, &out)
	if got != status || !strings.Contains(out.String(), says) {
		t.Errorf("%s %s: status %d, %q; want %d, %q", line, more, got, out.String(), status, says)
	}
	return out.String()
}

func TestMistypedFolderIsRefusedAndNotMade(t *testing.T) {
	typo := filepath.Join(withOwnHome(t), "lba")
	for _, line := range []string{
		"subscriber export", "subscriber list", "subscriber show 2025550102", "subscriber rm 2025550102", "subscriber link 2025550102",
		"tone list", "tone rm mine", "token list", "token rm 1", "records list", "records export", "backup lab.backup",
		"rule list 2025550102", "rule explain withheld 2025550102", "rule add 2025550102 --tone demo-audio", "rule rm 2025550102 1",
		"group list 2025550102", "group add 2025550102 family 2025550101", "group rm 2025550102 family",
	} {
		expect(t, 1, "there is no store in "+typo, line, "--data", typo)
		if _, err := os.Stat(typo); err == nil {
			t.Fatalf("%s made the folder", line)
		}
	}
}

func TestFolderWithoutAStoreReadsAsEmptyAndGetsNone(t *testing.T) {
	dir := withOwnHome(t)
	if err := os.WriteFile(filepath.Join(dir, "lab.yaml"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	expect(t, 0, "warning: there is no store in "+dir+" yet\n[]\n", "subscriber list --json --data", dir)
	expect(t, 1, "there is no store in", "backup lab.backup --data", dir)
	t.Setenv(datadir.EnvData, filepath.Join(dir, "new"))
	expect(t, 0, "warning: there is no store in", "tone list")
	if files, _ := os.ReadDir(dir); len(files) != 1 {
		t.Errorf("the folder holds %v", files)
	}
}

func TestFreshFoldersWork(t *testing.T) {
	empty := withOwnHome(t)
	for _, flags := range [][]string{nil, {"--data", empty}} {
		if printed := expect(t, 0, "", "subscriber list --json", flags...); printed != "[]\n" {
			t.Errorf("%s: %q", flags, printed)
		}
	}
	if err := os.WriteFile("list.csv", []byte("msisdn\n2025550102\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, step := range [][3]string{
		{"subscriber set 2025550102", "subscriber list", "+12025550102"},
		{"subscriber import list.csv", "subscriber list", "+12025550102"},
		{"token add --operator --name desk", "token list", "desk"},
	} {
		dir := filepath.Join(t.TempDir(), "new")
		expect(t, 0, "", step[0], "--data", dir)
		expect(t, 0, step[2], step[1], "--data", dir)
	}
}
