package e2e

import (
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/testkit"
)

// A script acts on the ready line at once, and asks for no /readyz first.
func TestCommandsWorkAtOnceAfterTheReadyLine(t *testing.T) {
	t.Parallel()
	const brief = " --answer-after 0 --talk 0"
	for _, command := range []string{
		"call " + caller + " " + withTone + " --video" + brief,
		"call " + caller + " +12025550103 --answer-after 0 --talk 2s",
		"sri " + withTone,
		"circuit reset msc-a ab 1-5",
		"link down msc-a",
		"status",
	} {
		t.Run(strings.Fields(command)[0], func(t *testing.T) {
			if !strings.Contains(command, "--video") && strings.HasPrefix(command, "call") && amr.Available() != nil {
				testkit.Missing(t, "libopencore-amrnb0")
			}
			l := newTestLab(t)
			l.up()
			if args := strings.Fields(command); args[0] == "sri" {
				ringback(t, 0, append(args, "-c", l.file)...)
			} else {
				l.run(0, args...)
			}
		})
	}
}

func TestCallWorksAtOnceWhicheverProcessStartsLast(t *testing.T) {
	t.Parallel()
	nodes := []string{"stp", "hlr", "mrs", "phones", "mgw-a", "mgw-b", "msc-a", "msc-b"}
	for _, last := range []string{"stp", "mgw-a", "mgw-b", "msc-a", "msc-b"} {
		t.Run(last, func(t *testing.T) {
			l := newTestLab(t)
			for _, node := range slices.DeleteFunc(slices.Clone(nodes), func(node string) bool { return node == last }) {
				l.up("--only", node)
			}
			l.up("--only", last)
			l.call(0, caller, withTone, "--video", "--answer-after", "0", "--talk", "0")
		})
	}
}
