package mgw

import (
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

func TestInactivityFindsARestartedController(t *testing.T) {
	r := newRig(t)
	context := r.addSpeechCircuit()
	r.do(mgprofile.WatchInactivity(30 * time.Millisecond))
	for range 2 {
		if e := await(t, r.eventsOf(h248.Root), "report"); e.Name != mgprofile.EventInactivity {
			t.Fatalf("got %+v", e)
		}
	}
	r.setIntercept(func(req *h248.Request) bool {
		_, _, registers := mgprofile.ReadServiceChange(req)
		if !registers {
			req.Fail(&h248.Error{Code: h248.CodeNotRegistered})
		}
		return !registers
	})
	if method := await(t, r.changes, "registration"); method != h248.Disconnected {
		t.Errorf("registered with %s", method)
	}
	r.setIntercept(nil)

	if got := mgprofile.ReadContexts(must(r.try(mgprofile.AuditContexts()))); !slices.Equal(got, []h248.ContextID{context}) {
		t.Errorf("contexts %v", got)
	}
	if got := r.say("C=*{W-S=*}"); got != "C=*{S=*}" {
		t.Errorf("got %s", got)
	}
	r.checkIdle()
}

func TestEventsOfRoot(t *testing.T) {
	r := newRig(t)
	for _, c := range [][2]string{
		{"MF=ROOT{E=7{it/ito{mit=60000}}}", "MF=ROOT"},
		{"MF=ROOT{E=8{it/ito}}", "ER=457"},
		{"MF=ROOT{E=8{it/ito{mit=65536}}}", "ER=449"},
		{"MF=ROOT{E=8{dd/d1}}", "ER=451"},
		{"AV=ROOT{AT{E}}", "E=7{it/ito{mit=60000}}"},
	} {
		if got := r.say("C=-{%s}", c[0]); !strings.Contains(got, c[1]) {
			t.Errorf("%s: %s", c[0], got)
		}
	}
}
