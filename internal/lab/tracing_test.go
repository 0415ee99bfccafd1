package lab_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/trace"
)

// addPhone gives the lab a subscriber, on an RNC, the BSC or else in IMS.
func (s *site) addPhone(on, tone string) string {
	n := 200 + len(s.cfg.Subscribers)
	record := subscriber.Subscriber{Number: fmt.Sprint("+12025550", n), Tone: tone}
	if on == "ims" {
		record.Domain = "ims"
		phones := s.cfg.Nodes["ims-phones"].Settings.(*imsphone.Config)
		phones.Handsets = append(phones.Handsets, imsphone.HandsetConfig{Number: record.Number})
	} else {
		record.IMSI = fmt.Sprint("001010000000", n)
		handset := phone.HandsetConfig{Number: record.Number, IMSI: record.IMSI, RNC: on}
		if on == "bsc-b" {
			handset.RNC, handset.BSC = "", on
		}
		phones := s.cfg.Nodes["phones"].Settings.(*phone.Config)
		phones.Handsets = append(phones.Handsets, handset)
	}
	s.cfg.Subscribers = append(s.cfg.Subscribers, record)
	return record.Number
}

func line(s trace.Step) string {
	return fmt.Sprintf("%s>%s %s %s", s.From, s.To, s.Protocol, s.Summary)
}

var (
	partyNumber   = regexp.MustCompile(`12025550\d{3}`)
	roamingNumber = regexp.MustCompile(`1999555[23]\d{3}`)
	circuitCode   = regexp.MustCompile(`CIC \d+`)
	sdpOrigin     = regexp.MustCompile(`(?m)^o=.*`)
	// upkeep is what a lab in service sends for no call.
	upkeep = regexp.MustCompile(`M3UA|OPTIONS|REGISTER|Audit`)
)

func distinct(all []string) []string { return slices.Compact(slices.Sorted(slices.Values(all))) }

// checkOwn requires that a ladder hangs together, as one with a stranger's message does not.
func checkOwn(t *testing.T, calls *trace.Calls, call trace.Call) {
	t.Helper()
	var text strings.Builder
	sent, offers := map[string]int{}, map[string]int{}
	for i, step := range calls.Ladder(call.ID) {
		m, _ := calls.Message(call.ID, i+1)
		text.WriteString(line(step) + "\n" + m.Text)
		for _, word := range []string{"sendRoutingInfo ", "provideRoamingNumber ", "IAM", "RLC"} {
			if strings.HasPrefix(step.Summary, word) && step.Protocol != "SCCP" {
				sent[word]++
			}
		}
		if step.SIP != nil && step.SIP.Method == "INVITE" && step.From == "ims-phones" && step.SIP.Status == 0 {
			offers[sdpOrigin.FindString(m.Text)]++
		}
	}
	all := text.String()
	for _, number := range partyNumber.FindAllString(all, -1) {
		if "+"+number != call.From && "+"+number != call.To {
			t.Errorf("the call from %s to %s names %s:\n%s", call.From, call.To, number, calls.Ladder(call.ID))
			return
		}
	}
	if len(distinct(roamingNumber.FindAllString(all, -1))) > 1 || len(distinct(circuitCode.FindAllString(all, -1))) > 1 ||
		sent["IAM"] > 1 || sent["IAM"] > sent["RLC"] || sent["sendRoutingInfo "] > 2 || sent["provideRoamingNumber "] > 2 || len(offers) > 1 {
		t.Errorf("the call from %s to %s holds parts of another:\n%s", call.From, call.To, calls.Ladder(call.ID))
	}
}

func TestOverlappingCallsAreTracedApart(t *testing.T) {
	t.Parallel()
	s := &site{t, must(configure("trace.max_rate=1000")), store.Config{}}
	var wants []plannedCall
	add := func(from, to, tone string, plan dialer.Plan, protocols string) {
		plan.From, plan.To = s.addPhone(from, ""), s.addPhone(to, tone)
		plan.AnswerAfter, plan.Talk, plan.Unrecorded = 2*time.Second, 100*time.Millisecond, true
		wants = append(wants, plannedCall{plan, tone, protocols})
	}
	for range 2 {
		add("rnc-a", "rnc-b", "demo-video", dialer.Plan{Video: true}, "DTAP RANAP MAP ISUP H.248 H.245 SIP")
		add("rnc-a", "bsc-b", "demo-audio", dialer.Plan{}, "DTAP RANAP BSSMAP MAP ISUP H.248 SIP")
		add("rnc-b", "rnc-a", "", dialer.Plan{Callee: dialer.Rejects}, "DTAP MAP ISUP")
		add("rnc-b", "rnc-b", "", dialer.Plan{}, "DTAP MAP H.248")
		add("ims", "ims", "demo-audio", dialer.Plan{}, "SIP")
		add("ims", "rnc-b", "", dialer.Plan{}, "SIP MAP ISUP H.248 DTAP")
		add("rnc-a", "ims", "", dialer.Plan{Callee: dialer.LetsItRing, GiveUpAfter: time.Second}, "SIP MAP ISUP DTAP")
	}
	twice, imsCallee, csCallee := s.addPhone("ims", ""), s.addPhone("ims", "demo-audio"), s.addPhone("rnc-b", "")
	imsPhones := s.cfg.Nodes["ims-phones"].Settings.(*imsphone.Config)
	imsPhones.Handsets = append(imsPhones.Handsets, slices.Repeat([]imsphone.HandsetConfig{{Number: twice}}, 3)...)
	t.Cleanup(must(s.cfg.Relocate()))
	l := s.start()
	s.check(l.WaitReady(t.Context(), patience))
	s.check(l.WaitIdle(t.Context(), patience))
	everything, began := l.Tracer.Record(), time.Now()

	var placing sync.WaitGroup
	for _, w := range wants {
		placing.Go(func() {
			if _, err := dialer.Place(t.Context(), l, w.Plan); err != nil {
				t.Error(err)
			}
		})
	}
	for i, to := range []string{imsCallee, imsCallee, csCallee, csCallee} {
		call := must(l.IMSHandsets(twice)[i].Dial(to, phone.Options{}))
		placing.Go(func() {
			select {
			case <-call.Connected():
			case <-call.Done():
			}
			call.HangUp()
			<-call.Done()
		})
	}
	placing.Wait()
	s.check(l.WaitIdle(t.Context(), patience))
	everything.Stop()

	calls := l.Calls.List("", 0)
	if len(calls) != len(wants)+4 || len(l.Calls.List(twice, 0)) != 4 {
		t.Fatalf("%d calls are listed as %d: %+v", len(wants)+4, len(calls), calls)
	}
	left := map[string]int{}
	for _, step := range everything.Steps(began) {
		left[line(step)]++
	}
	for _, call := range calls {
		checkOwn(t, l.Calls, call)
		for _, step := range l.Calls.Ladder(call.ID) {
			left[line(step)]--
		}
	}
	for message, count := range left {
		if count != 0 && !upkeep.MatchString(message) {
			t.Errorf("%d more were sent than the calls hold: %s", count, message)
		}
	}
	for _, w := range wants {
		s.checkStory(l, w)
	}
	checkCapture(t, l, l.Calls.List(wants[0].From, 1)[0].ID)
}

type plannedCall struct {
	dialer.Plan
	tone, protocols string
}

func (s *site) checkStory(l *lab.Lab, w plannedCall) {
	got, _ := l.Calls.Get(l.Calls.List(w.From, 1)[0].ID)
	// On a busy machine a tone or an answer may come too late, so the call's record says what happened.
	var records []store.CallRecord
	s.eventually("the record of "+w.From, func() bool {
		records, _, _ = l.Store.CallRecords(s.Context(), store.CallFilter{Number: w.From}, "", 1)
		return len(records) > 0
	})
	r := records[0]
	if got.From != w.From || got.To != w.To || got.Video != w.Video || got.State != "ended" || got.Incomplete ||
		got.Cause != r.Cause || got.Tone != r.Tone || got.Rule != r.Rule || (got.Outcome == "answered") == r.Answer.IsZero() {
		s.Errorf("want %+v\n got %+v", r, got.Call)
	}
	if !got.Answer.IsZero() && got.Answer.Sub(got.Start) < w.AnswerAfter {
		s.Errorf("an early CONNECT is taken for the answer: %+v", got.Call)
	}
	if r.Tone != w.tone {
		return
	}
	for _, protocol := range strings.Fields(w.protocols) {
		if !slices.Contains(got.Protocols, protocol) {
			s.Errorf("%+v has no %s", got.Call, protocol)
		}
	}
	chose := func(d trace.ToneDecision) bool { return d.Tone == w.tone && d.Owner == w.To }
	if w.tone != "" && !slices.ContainsFunc(got.Decisions, chose) {
		s.Errorf("the rule of %+v: %+v", got.Call, got.Decisions)
	}
}

// checkCapture has tshark count a CS call's messages.
func checkCapture(t *testing.T, l *lab.Lab, id string) {
	t.Run("capture", func(t *testing.T) {
		capture, _ := l.Calls.Capture(id)
		path := filepath.Join(t.TempDir(), "call.pcap")
		if err := os.WriteFile(path, capture, 0o600); err != nil {
			t.Fatal(err)
		}
		onSockets := slices.DeleteFunc(l.Calls.Ladder(id), func(s trace.Step) bool { return s.Protocol == "H.245" })
		rows := testkit.Tshark(t, path, "gsm_map.ch.callReferenceNumber")
		var references []string
		for _, row := range rows {
			if reference := row["gsm_map.ch.callReferenceNumber"]; reference != "" {
				references = append(references, reference)
			}
		}
		if len(rows) != len(onSockets) || len(references) != 2 || references[0] != references[1] {
			t.Errorf("%d packets for %d messages, with the call references %v", len(rows), len(onSockets), references)
		}
	})
}

func TestAProcessTracesWhatItsOwnNodesSee(t *testing.T) {
	t.Parallel()
	s := newSite(t, store.Config{Dir: t.TempDir()}, "nodes.hlr.map.version=2") // which has no call reference
	far := s.start("stp", "hlr", "msc-b", "mgw-b", "cscf")
	near := s.start("msc-a", "mgw-a", "mrs", "as", "mgcf", "mgw-i")
	phones := s.start("phones", "ims-phones")
	for _, l := range []*lab.Lab{far, near, phones} {
		s.check(l.WaitReady(t.Context(), patience))
	}
	var placing sync.WaitGroup
	for from, to := range map[string]string{caller: withVideo, imsCaller: imsWithTone} {
		placing.Go(func() {
			plan := dialer.Plan{From: from, To: to, AnswerAfter: time.Second, Talk: 100 * time.Millisecond, Unrecorded: true}
			if _, err := dialer.Place(t.Context(), phones, plan); err != nil {
				t.Error(err)
			}
		})
	}
	placing.Wait()
	for _, c := range []struct {
		in         *lab.Lab
		from, to   string
		ladderHave []string
	}{
		{near, caller, withVideo, []string{"rnc-a>msc-a DTAP SETUP", "sendRoutingInfo result", "IAM", "Add"}},
		{near, imsCaller, imsWithTone, []string{"as>cscf SIP INVITE", "as>mrs SIP INVITE"}},
		{far, imsCaller, imsWithTone, []string{"cscf>as SIP INVITE", "as>cscf SIP INVITE"}},
		{phones, caller, withVideo, []string{"rnc-a>msc-a DTAP SETUP", "msc-b>rnc-b DTAP SETUP"}},
		{phones, imsCaller, imsWithTone, []string{"ims-phones>cscf SIP INVITE", "cscf>ims-phones SIP INVITE"}},
		{far, withVideo, withVideo, []string{"rnc-a>msc-a DTAP SETUP", "sendRoutingInfo", "provideRoamingNumber", "IAM", "msc-b>rnc-b DTAP SETUP", "Add"}},
	} {
		s.check(c.in.WaitIdle(t.Context(), patience))
		calls := c.in.Calls.List(c.from, 0)
		if len(calls) != 1 || calls[0].To != c.to || calls[0].State != "ended" {
			t.Errorf("%v lists %+v", c.in.Running, calls)
			continue
		}
		ladder := c.in.Calls.Ladder(calls[0].ID)
		for _, part := range c.ladderHave {
			if !slices.ContainsFunc(ladder, func(s trace.Step) bool { return strings.Contains(line(s), part) }) {
				t.Errorf("%v has no %s:\n%s", c.in.Running, part, ladder)
			}
		}
	}
}

func TestTraceSettingsAreChecked(t *testing.T) {
	for setting, key := range map[string]string{"trace.max_mb=-1": "trace.max_mb", "trace.numbers=[nobody]": "trace.numbers"} {
		if _, err := configure(setting); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: %v", setting, err)
		}
	}
}
