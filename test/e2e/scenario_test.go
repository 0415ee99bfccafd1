package e2e

import (
	"encoding/hex"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/test/megaco/megacotest"
)

// dissected holds the values that tshark finds for each field, in order.
type dissected map[string][]string

func dissect(t *testing.T, capture string) dissected {
	t.Helper()
	fields := []string{
		"gsm_map.ch.msisdn", "gsm_map.ch.roamingNumber", "gsm_old.localValue", "gsm_map.ss.SS_Code", "e164.msisdn",
		"isup.message_type", "isup.called", "isup.calling", "isup.transmission_medium_requirement", "isup.cause_indicator",
		"q931.uil1", "gsm_a.dtap.cld_party_bcd_num", "gsm_a.dtap.clg_party_bcd_num", "gsm_a.dtap.cause",
		"sip.Method", "sip.r-uri.user", "sip.pai.user", "sdp.mime.type", "h245.request", "h245.videoData", "megaco.command",
		"sip.Status-Code", "gsm_a.dtap.progress_description", "gsm_a.dtap.mcat", "gsm_a.bssmap.msgtype",
		"exported_pdu.prot_name", "exported_pdu.exported_pdu",
	}
	values := dissected{}
	for _, row := range testkit.Tshark(t, capture, fields...) {
		for _, field := range fields {
			if row[field] != "" {
				values[field] = append(values[field], strings.Split(row[field], ",")...)
			}
		}
	}
	// Exchanges reset their circuits as they start, and repeat that until the other is there.
	values["isup.message_type"] = slices.DeleteFunc(values["isup.message_type"], func(v string) bool { return v == grs || v == gra })
	return values
}

// messages returns those that the capture hands to a dissector.
func (d dissected) messages(t *testing.T, dissector string) (all [][]byte) {
	t.Helper()
	for i, name := range d["exported_pdu.prot_name"] {
		if name == dissector {
			message, err := hex.DecodeString(d["exported_pdu.exported_pdu"][i])
			if err != nil {
				t.Fatal(err)
			}
			all = append(all, message)
		}
	}
	return all
}

func (d dissected) is(t *testing.T, field string, want ...string) {
	t.Helper()
	same(t, field, d[field], want...)
}

func (d dissected) count(t *testing.T, field, value string, want int) {
	t.Helper()
	if got := len(slices.DeleteFunc(slices.Clone(d[field]), func(v string) bool { return v != value })); got != want {
		t.Errorf("%s is %s %d times, want %d: %q", field, value, got, want, d[field])
	}
}

// The values of tshark's fields that have no digits of their own.
const (
	iam, acm, anm, rel, rlc    = "1", "6", "9", "12", "16"
	rsc, grs, gra              = "18", "23", "41"
	assignmentRequest, paging  = "0x01", "0x52"
	sendRoutingInfo            = "22"
	capabilitySet, openChannel = "2", "3"
	h263, genericVideo         = "3", "5"
)

var captureChecks = map[string]func(*testing.T, dissected){
	"cs-video-tone": func(t *testing.T, d dissected) {
		d.is(t, "gsm_a.dtap.cld_party_bcd_num", "12025550102")
		d.is(t, "gsm_a.dtap.clg_party_bcd_num", "12025550101")
		d.count(t, "gsm_old.localValue", sendRoutingInfo, 2) // the invoke and its result, once each
		d.is(t, "gsm_map.ss.SS_Code", "254")
		d.is(t, "isup.message_type", iam, acm, anm, rel, rlc)
		d.is(t, "isup.called", "19995553000F")
		d.is(t, "isup.calling", "12025550101")
		d.is(t, "isup.transmission_medium_requirement", "2")
		d.count(t, "q931.uil1", "0x06", 3) // H.223 and H.245, in SRI, PRN and IAM
		d.is(t, "isup.cause_indicator", "16")
		d.is(t, "sip.Method", "INVITE", "ACK", "BYE")
		d.is(t, "sip.pai.user", "+12025550101")
		d.count(t, "sip.r-uri.user", "+12025550102", 1)
		d.count(t, "h245.request", capabilitySet, 4)
		d.count(t, "h245.request", openChannel, 8)
		d.is(t, "h245.videoData", h263, h263, h263, h263)
		d.count(t, "megaco.command", "Move", 2)
	},
	"cs-video-fallback-audio": func(t *testing.T, d dissected) {
		d.count(t, "h245.videoData", genericVideo, 8)
		d.count(t, "sdp.mime.type", "H263-1998", 0)
	},
	"cs-video-plain": func(t *testing.T, d dissected) {
		d.is(t, "sip.Method")
		d.is(t, "gsm_map.ss.SS_Code")
		d.count(t, "h245.request", capabilitySet, 4)
	},
	"cs-per-caller": func(t *testing.T, d dissected) {
		d.is(t, "sip.pai.user", "+12025550101", "+12025550105", "+12025550106", "+12025550107")
	},
	"cs-abandon": func(t *testing.T, d dissected) {
		d.is(t, "isup.message_type", iam, acm, rel, rlc)
		d.is(t, "isup.cause_indicator", "16")
		d.is(t, "sip.Method", "INVITE", "ACK", "BYE")
	},
	"cs-audio-tone": func(t *testing.T, d dissected) {
		d.is(t, "isup.transmission_medium_requirement", "0", "0") // speech
		d.is(t, "gsm_a.dtap.progress_description", "8", "8")
		d.is(t, "h245.request")
	},
	"cs-2g-callee": func(t *testing.T, d dissected) {
		d.count(t, "gsm_a.bssmap.msgtype", paging, 1)
		d.count(t, "gsm_a.bssmap.msgtype", assignmentRequest, 1)
	},
	"cs-mcat": func(t *testing.T, d dissected) {
		d.is(t, "gsm_a.dtap.mcat", "1")
		d.is(t, "gsm_a.dtap.progress_description", "9")
	},
	"cs-busy": func(t *testing.T, d dissected) {
		d.is(t, "isup.message_type", iam, rel, rlc)
		d.is(t, "isup.cause_indicator", "17")
	},
	"cs-mrs-down": func(t *testing.T, d dissected) {
		d.count(t, "sip.Status-Code", "404", 1)
	},
	"cs-link-loss": func(t *testing.T, d dissected) {
		d.is(t, "isup.message_type", iam, acm, rsc, rlc, iam, acm, anm, rel, rlc)
	},
	"cs-unknown": func(t *testing.T, d dissected) {
		d.is(t, "gsm_a.dtap.cld_party_bcd_num", "12025550199")
		d.count(t, "gsm_old.localValue", "1", 1) // unknownSubscriber
		d.is(t, "gsm_a.dtap.cause", "0x01")
		d.is(t, "isup.message_type")
	},
}

func TestScenarios(t *testing.T) {
	var listed []struct{ Name, Description string }
	if err := json.Unmarshal([]byte(ringback(t, 0, "scenario", "list", "--json").stdout), &listed); err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, s := range listed {
		names = append(names, s.Name)
	}
	wait := invocation{}.start(t, append([]string{"scenario", "run", "--out", "out", "--junit", "junit.xml"}, names...)...)
	t.Parallel()
	run := wait(0)
	contains(t, run.stdout, fmt.Sprintf("%d passed, 0 failed", len(listed)-strings.Count(run.stdout, "SKIP ")))
	out := filepath.Join(run.dir, "out")

	t.Run("junit", func(t *testing.T) {
		var suite struct {
			Cases []struct{} `xml:"testcase"`
		}
		if err := xml.Unmarshal(read(t, run.dir, "junit.xml"), &suite); err != nil || len(suite.Cases) != len(listed) {
			t.Errorf("%d cases, %v", len(suite.Cases), err)
		}
	})
	t.Run("captures", func(t *testing.T) {
		t.Parallel()
		checkCaptures(t, out, names, run.stdout)
	})
	t.Run("ffmpeg", func(t *testing.T) {
		t.Parallel()
		checkRecordings(t, out)
	})
}

func checkCaptures(t *testing.T, out string, scenarios []string, printed string) {
	var sipAlone []string
	h248 := make([][][]byte, len(scenarios))
	t.Run("tshark", func(t *testing.T) {
		for i, name := range scenarios {
			_, rest, skipped := strings.Cut(printed, "SKIP "+name+": ")
			if !skipped && !strings.HasPrefix(name, "cs-") && !strings.HasPrefix(name, "iw-") {
				sipAlone = append(sipAlone, name)
				continue
			}
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				if skipped {
					reason, _, _ := strings.Cut(rest, "\n")
					testkit.Missing(t, reason)
				}
				values := dissect(t, filepath.Join(out, name, "call.pcap"))
				if h248[i] = values.messages(t, "megaco"); len(h248[i]) == 0 {
					t.Error("the capture has no H.248")
				}
				if check := captureChecks[name]; check != nil {
					check(t, values)
				}
			})
		}
		t.Run("ims", func(t *testing.T) {
			t.Parallel()
			checkSIPCaptures(t, out, sipAlone)
		})
	})
	t.Run("megaco", func(t *testing.T) {
		testkit.Peer(t, "tshark", "tshark") // it took them out of the captures
		all := slices.Concat(h248...)
		t.Logf("%d messages", len(all))
		megacotest.Decode(t, all)
	})
}

func checkRecordings(t *testing.T, out string) {
	caller := read(t, out, "cs-video-tone", "caller.3gp")
	same(t, "the caller saw", seen(t, caller, media.H263, "demo-video", "demo-video-2"), "demo-video", "person-2")
	same(t, "the caller heard", heard(t, caller, "demo-video", "demo-audio"), "demo-video", "person-2")
	callee := read(t, out, "cs-video-tone", "callee.3gp")
	same(t, "the callee saw", seen(t, callee, media.H263, "demo-video"), "person-1")
	same(t, "the callee heard", heard(t, callee, "demo-video"), "person-1")
	mpeg4 := read(t, out, "cs-per-caller", "caller-3.3gp")
	same(t, "the third caller saw", seen(t, mpeg4, media.MPEG4, "demo-video", "demo-video-2"), "demo-video-2", "person-2")
	pictures := mediatest.Pictures(t, read(t, out, "cs-transcode", "callee.3gp"))
	same(t, "through the converter the callee saw", nearest(t, pictures, "demo-video", "person-1", "person-2"), "person-1")
	pictures = mediatest.Pictures(t, read(t, out, "ims-early-session", "caller.3gp"))
	shown := slices.DeleteFunc(nearest(t, pictures, "demo-video", "person-1", "person-2"), func(clip string) bool { return clip == "" }) // black until the tone
	same(t, "the IMS caller saw", slices.Compact(shown), "demo-video", "person-2")
	fallback := read(t, out, "cs-video-fallback-audio", "caller.3gp")
	same(t, "without a common codec it saw", seen(t, fallback, media.MPEG4, "demo-video"), "person-2")
	same(t, "without a common codec it heard", heard(t, fallback, "demo-video", "demo-video-2"), "demo-video-2", "person-2")
}

func TestToneDelayDoesNotGrowOverAMinute(t *testing.T) {
	wait := invocation{}.start(t, "scenario", "run", "--out", ".", write(t, "minute.yaml", `
calls:
  - {from: "+12025550101", to: "+12025550102", video: true, callee: lets-it-ring, give_up_after: 62s,
     expect: {caller: {hears: [demo-video], sees: [demo-video], max_drift: 150ms, max_missing: 0, cause: 16}}}
`))
	t.Parallel()
	run := wait(0)
	_, summary, _ := strings.Cut(string(read(t, run.dir, "minute", "ladder.txt")), "\n\n")
	t.Log(summary)
}

func TestFailingScenarioSaysWhatDiffers(t *testing.T) {
	t.Parallel()
	run := ringback(t, 1, "scenario", "run", "--junit", "junit.xml", write(t, "wrong.yaml", `
calls:
  - from: 202 555 0101
    to: "+12025550199"
    video: true
    expect:
      messages: [msc-a -> hlr sendRoutingInfo, rnc-a -> msc-a SETUP]
      never: ["* -> hlr"]
      caller: {hears: [demo-video], cause: 17}
      callee: {}
`))
	contains(t, run.stdout, "FAIL wrong", "unknownSubscriber", `no "rnc-a -> msc-a SETUP" after "msc-a -> hlr sendRoutingInfo"`,
		`against never: "* -> hlr"`, "caller heard [], want [demo-video]", "caller's cause: got 1, want 17", "never rang", "0 passed, 1 failed")
	contains(t, string(read(t, run.dir, "junit.xml")), `failures="1"`)
}

func TestScenarioWithoutItsConverterIsSkipped(t *testing.T) {
	t.Parallel()
	run := invocation{env: []string{"PATH=" + t.TempDir()}}.run(t, 0, "scenario", "run", "--junit", "junit.xml", "cs-transcode")
	contains(t, run.stdout, "SKIP cs-transcode: ", "Debian package ffmpeg", "0 passed, 0 failed, 1 skipped")
	contains(t, string(read(t, run.dir, "junit.xml")), `skipped="1"`, "<skipped message=")
}

func TestWrongScenarioFileNamesKeyAndLine(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"calls:\n  - from: x\n":                        "line 2: calls.0.from",
		"calls:\n  - expect:\n      messages: [IAM]\n": "line 3: calls.0.expect.messages.0",
		"set:\n  nodes.hlr.colour: red\n":              "line 2: nodes.hlr.colour: unknown key",
		"needs: [sox]\n":                               "line 1: needs.0",
		"description: nothing\n":                       "calls: a scenario needs at least one",
	} {
		contains(t, ringback(t, 2, "scenario", "run", write(t, "s.yaml", text)).stderr, want)
	}
	// Only the store knows the tones, so this shows when the lab starts.
	unknown := "calls: [{from: '" + caller + "', to: '" + withTone + "'}]\nset:\n  subscribers.+12025550101.tone: no-such-one"
	contains(t, ringback(t, 2, "scenario", "run", write(t, "s.yaml", unknown)).stderr, "line 3: subscribers.0.tone", `no tone "no-such-one"`)
	contains(t, ringback(t, 2, "scenario", "run", "cs-nothing").stderr, "ringback scenario list")
}
