//go:build unix

package faults

import (
	"net/http"
	"strings"
	"testing"
)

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

func TestPhonesAreCalledAfterTheCSCFIsKilled(t *testing.T) {
	n := start(t, "cscf")
	if err := n.restart("cscf", 0); err != nil {
		t.Fatal(err)
	}
	if err := n.awaitReady(t.Context()); err != nil {
		t.Fatal(err)
	}
	wantNoFailure(t, "after the restart", n.sample(t.Context()))
	const none = `ringback_cscf_registrations_total{node="cscf",outcome="accepted"} 0` + "\n"
	if _, page := n.processes["cscf"].request(t.Context(), http.MethodGet, "/metrics", "", ""); !strings.Contains(page, none) {
		t.Error("the calls prove nothing, as phones have registered again")
	}
}
