//go:build unix

package mgw

import (
	"strings"
	"testing"

	"example.org/ringback/h248"
	"example.org/ringback/internal/testkit"
)

func TestRunningOutOfDescriptorsGives510AndSparesCalls(t *testing.T) {
	r := newRig(t)
	context := h248.ChooseContext
	a, _ := r.addRTP(&context, h248.SendReceive, "audio", "8")
	b, _ := r.addRTP(&context, h248.SendReceive, "audio", "8")
	held, requests := r.metric("in_use"), []string{"C=${A=${M{L{" + pcma + "}}}}", "C=${A=" + trunkID + "}"}
	testkit.WithoutDescriptors(t, func() {
		for _, request := range requests {
			if reply := r.say("%s", request); !strings.Contains(reply, "ER=510") || r.metric("in_use") != held {
				t.Errorf("%s: %s, with %v in use after %v", request, reply, r.metric("in_use"), held)
			}
		}
		passes(t, a, b, "still there")
	})
	for _, request := range requests {
		if reply := r.say("%s", request); strings.Contains(reply, "ER=") {
			t.Errorf("afterwards, %s: %s", request, reply)
		}
	}
}
