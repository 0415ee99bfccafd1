//go:build unix

package faults

import "testing"

func TestKilledNodesLeaveNothingAndTheMRSTakesNoCall(t *testing.T) {
	victims := []string{"mrs", "msc-b", "cscf"}
	n := start(t, victims...)
	for _, node := range victims {
		a, err := n.Kill(t.Context(), node, 0)
		if err != nil {
			t.Fatalf("%s: %v", node, err)
		}
		if node == "mrs" {
			wantNoFailure(t, "while the MRS was killed", a.During)
		}
		wantNoFailure(t, "after "+node+" was killed", a.After)
	}
}
