package main

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/trace"
)

const root = "../.."

var (
	codeBlock   = regexp.MustCompile("(?ms)^ *```(\\w*)\n(.*?)^ *```$")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(root, pattern))
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	return paths
}

// anchors names a page's headings as GitHub does.
func anchors(page string) (all []string) {
	for _, h := range heading.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
		all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-"))
	}
	return all
}

func TestEveryLinkResolves(t *testing.T) {
	for _, page := range append(glob(t, "docs/*.md"), filepath.Join(root, "README.md")) {
		prose := codeSpan.ReplaceAllString(codeBlock.ReplaceAllString(read(t, page), ""), "")
		for _, l := range link.FindAllStringSubmatch(prose, -1) {
			if strings.Contains(l[1], "://") {
				continue
			}
			target := page
			file, anchor, _ := strings.Cut(l[1], "#")
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which is not there", page, l[1])
			} else if anchor != "" && !slices.Contains(anchors(read(t, target)), anchor) {
				t.Errorf("%s links to %s, which has no such heading", page, l[1])
			}
		}
	}
}

func TestReadmeLeadsToEveryPage(t *testing.T) {
	readme := read(t, root, "README.md")
	for _, page := range glob(t, "docs/*.md") {
		if name := "docs/" + filepath.Base(page); !strings.Contains(readme, "("+name+")") {
			t.Errorf("README.md has no link to %s", name)
		}
	}
}

func TestFlowsPageIsCurrent(t *testing.T) {
	want, err := flowsPage()
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, read(t, root, "docs/flows.md")); diff != "" {
		t.Errorf("run `go generate -run flows ./internal/manual`:\n%s", diff)
	}
}

func TestSigtranPageHasAValidLab(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lab.yaml")
	if err := os.WriteFile(path, []byte(codeBlock.FindStringSubmatch(read(t, root, "docs/sigtran.md"))[2]), 0o600); err != nil {
		t.Fatal(err)
	}
	file, err := lab.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := file.Config(); err != nil {
		t.Error(err)
	}
}

func TestEveryProtocolPackageHasAnExample(t *testing.T) {
	for _, pattern := range []string{"h24?", "h24?/*", "sigtran/*"} {
		for _, dir := range glob(t, pattern) {
			if sources, _ := filepath.Glob(filepath.Join(dir, "*.go")); len(sources) == 0 {
				continue
			}
			if !strings.Contains(read(t, dir, "example_test.go"), "// Output:") {
				t.Errorf("%s has no example that is run", dir)
			}
		}
	}
}

func TestPictureShowsTheOutlineAndItsPauses(t *testing.T) {
	step := func(seconds int64, from, to, protocol, summary string) trace.Step {
		return trace.Step{Time: time.Unix(seconds, 0), From: from, To: to, Protocol: protocol, Summary: summary}
	}
	svg := draw(outlineOf(trace.Ladder{
		step(0, "msc", "mrs", "SIP", "INVITE <sip:tone>"),
		step(0, "msc", "mgw", "H.248", "Add $"),
		step(0, "rnc", "msc", "DTAP", "CONNECT ACKNOWLEDGE"),
		step(5, "mrs", "msc", "SIP", "BYE"),
	}))
	var picture struct {
		Texts  []string `xml:"text"`
		Arrows []string `xml:"g>text"`
	}
	if err := xml.Unmarshal([]byte(svg), &picture); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]string{"INVITE <sip:tone>", "BYE"}, picture.Arrows); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff([]string{"seconds", "msc", "mrs", "0.000", "5.0 s pass", "5.000", "■ SIP"}, picture.Texts); diff != "" {
		t.Error(diff)
	}
}
