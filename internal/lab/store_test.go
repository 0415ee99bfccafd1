package lab_test

import (
	"bytes"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
	"example.org/ringback/internal/yamlfile"
)

var allButHLRAndMRS = []string{"stp", "msc-a", "msc-b", "mgw-a", "mgw-b", "phones"}

func TestNewSubscriberIsCalledWithItsNewToneAcrossProcesses(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, place store.Config) {
		const added, imsi = "+12025550105", "001010000000105"
		s := newSite(t, place, "nodes.phones.handsets."+added+"={imsi: '"+imsi+"', rnc: rnc-b}")
		core, home, server := s.start(allButHLRAndMRS...), s.start("hlr"), s.start("mrs")
		operator := storetest.Open(t, place)
		s.putTone(operator, "own", "demo-video-2")
		must(operator.PutSubscriber(t.Context(), &subscriber.Subscriber{
			Number: added, IMSI: imsi, Rules: []subscriber.Rule{{Party: caller, Tone: "own"}},
		}))
		s.check(core.WaitReady(t.Context(), patience))

		// No phone attaches again, so the next HLR knows only what the store holds.
		s.check(home.Close())
		s.check(s.start("hlr").WaitReady(t.Context(), patience))
		s.wantTone(core, added, "own")

		r := s.records(server.Store, 1)[0]
		times := []time.Time{{}, r.Setup, r.Alerting, r.ToneAt, r.Answer, r.End}
		inOrder := slices.IsSortedFunc(times, time.Time.Compare) && !r.Setup.IsZero() && r.Answer.Sub(r.Setup) >= 3*time.Second
		if !inOrder || r.Caller != caller || r.Called != added || r.Tone != "own" || r.Rule != "rule 1" || r.Cause != 16 {
			t.Errorf("got %+v", r)
		}
	})
}

func TestFailedCallsAreRecordedWithTheirCause(t *testing.T) {
	t.Parallel()
	s := newSite(t, store.Config{}, "nodes.hlr.ims_prefix=")
	l := s.start()
	s.check(l.WaitReady(t.Context(), patience))
	must(l.Store.PutSubscriber(t.Context(), &subscriber.Subscriber{Number: "+12025550120"}))
	s.check(l.Store.DeleteSubscriber(t.Context(), plain))
	causes := map[string]uint8{"+12025550112": 20, "+12025550120": 20, plain: 1} // in IMS, without an IMSI, deleted
	for to := range causes {
		s.call(l, to)
	}
	for _, r := range s.records(l.Store, len(causes)) {
		if r.Cause != causes[r.Called] || !r.Alerting.IsZero() || !r.Answer.IsZero() || r.End.Before(r.Setup) {
			t.Errorf("got %+v", r)
		}
	}

	must(l.Store.PutSubscriber(t.Context(), &subscriber.Subscriber{Number: plain, IMSI: "001010000000104", Tone: "demo-audio"}))
	s.wantTone(l, plain, "demo-audio")

	dir := filepath.Dir(l.Store.String())
	s.check(l.Close())
	if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the throw-away store is still there: %v", err)
	}
}

func TestReplacedAndDeletedTonePlaysOn(t *testing.T) {
	t.Parallel()
	s := newSite(t, store.Config{}, "tones.own={builtin: demo-audio}", "subscribers."+plain+".tone=own")
	l := s.start()
	s.check(l.WaitReady(t.Context(), patience))
	l.Handset(plain).Expect(t.Context(), phone.Behaviour{Never: true})
	call := must(l.Handset(caller).Dial(plain, phone.Options{Video: true}))
	heard := 0
	listen := func() {
		want := heard + 25
		s.eventually("more of the tone", func() bool {
			if sound := call.Report().Track(media.AMR); sound != nil {
				heard = len(sound.Frames)
			}
			return heard >= want
		})
	}
	listen()
	s.putTone(l.Store, "own", "demo-audio-2")
	next := l.Clips(t.Context(), caller, plain)[0]
	listen()
	s.setTone(l.Store, plain, "")
	s.check(l.Store.DeleteTone(t.Context(), "own"))
	listen()
	call.HangUp()

	old, _ := tones.Builtin("demo-audio")
	if got := recognise.Segments(call.Report().Track(media.AMR), old, next); len(got) != 1 || got[0].Clip != old.Name {
		t.Errorf("the caller heard %+v", got)
	}
	if replacement, _ := tones.Builtin("demo-audio-2"); !bytes.Equal(next.Track(media.AMR).Frames[9].Data, replacement.Track(media.AMR).Frames[9].Data) {
		t.Error("the next call would have had the old tone")
	}
}

func TestCallsGoOnWhilePostgreSQLIsDown(t *testing.T) {
	t.Parallel()
	server := storetest.PostgresServer(t)
	s := newSite(t, store.Config{URL: must(server.NewDatabase())}, "tones.own={builtin: demo-video-2}", "subscribers."+withVideo+".tone=own")
	l := s.start()
	s.check(l.WaitReady(t.Context(), patience))
	s.wantTone(l, withVideo, "own")
	s.records(l.Store, 1)
	server.Stop()
	s.check(l.WaitIdle(t.Context(), patience))
	s.wantTone(l, withVideo, "own")
	s.eventually("store_up falls", func() bool { return testkit.Metric(t, l.Metrics, "ringback_store_up") == 0 })
	if down := l.Down(); len(down) > 0 {
		t.Errorf("not ready without the store: %v", down)
	}
	s.check(server.Resume())
	s.eventually("store_up rises", func() bool { return testkit.Metric(t, l.Metrics, "ringback_store_up") == 1 })
	if r := s.records(l.Store, 2)[0]; r.Tone != "own" {
		t.Errorf("got %+v", r)
	}
}

func TestOnlyNodesThatNeedTheStoreFailWithoutIt(t *testing.T) {
	t.Parallel()
	notAFolder := filepath.Join(t.TempDir(), "file")
	s := newSite(t, store.Config{Dir: notAFolder})
	s.check(os.WriteFile(notAFolder, nil, 0o600))
	if l := s.start("stp", "mgw-a"); l.Store != nil || len(l.Clips(t.Context(), caller, plain)) == 0 {
		t.Error("want no store, and the built-in clips")
	}
	for _, node := range []string{"hlr", "mrs", "msc-a"} {
		if _, err := s.try(node); err == nil || !strings.Contains(err.Error(), notAFolder) {
			t.Errorf("%s: got %v", node, err)
		}
	}
}

func TestSoundLabStartsWithoutAnError(t *testing.T) {
	t.Parallel()
	var log bytes.Buffer
	s := newSite(t, store.Config{})
	l := must(lab.New(s.cfg, nil, lab.Log{Level: slog.LevelError}.Logger(&log)))
	s.check(l.Start(t.Context()))
	if s.check(l.Close()); log.Len() > 0 {
		t.Error(&log)
	}
}

func TestOldRecordsArePurged(t *testing.T) {
	t.Parallel()
	s := newSite(t, storetest.SQLite(t), "store.keep_records=2d")
	held := storetest.Open(t, s.place)
	s.check(held.AddCallRecords(t.Context(), []store.CallRecord{
		{Caller: plain, Setup: time.Now().Add(-49 * time.Hour)}, {Caller: caller, Setup: time.Now().Add(-47 * time.Hour)},
	}))
	s.start("msc-a")
	s.eventually("only the younger record is left", func() bool {
		page, _, _ := held.CallRecords(t.Context(), store.CallFilter{}, "", 0)
		return len(page) == 1 && page[0].Caller == caller
	})
}

func TestRetention(t *testing.T) {
	const day = 24 * time.Hour
	for text, want := range map[string]time.Duration{"": 30 * day, "7d": 7 * day, "90m": 90 * time.Minute, "forever": 0} {
		if got := must(configure("store.keep_records=" + text)).Store.KeepRecords; got != lab.Retention(want) {
			t.Errorf("%q gives %v", text, time.Duration(got))
		}
	}
}

func TestFaultsNameTheirKey(t *testing.T) {
	t.Parallel()
	for setting, key := range map[string]string{
		"store.keep_records=0":                                 "store.keep_records",
		"store.keep_records=-1d":                               "store.keep_records",
		"store.keep_records=999999999999d":                     "store.keep_records",
		"store.url=mysql://me:secret@localhost/db":             "store.url",
		"tones.demo-video={builtin: demo-audio}":               "tones.demo-video",
		"tones.own={file: absent.wav}":                         "tones.own.file",
		"tones.own={file: .}":                                  "tones.own.file",
		"subscribers.1.number=abc":                             "subscribers.1.number",
		"subscribers.1.number=202 555 0101":                    "subscribers.1.number",
		"subscribers.1.imsi='001010000000101'":                 "subscribers.1.imsi",
		"subscribers.1.rules=[{time: noon, tone: demo-video}]": "subscribers.1.rules.0.time",
		"subscribers.1.rules=[{tones: [demo-video, absent]}]":  "subscribers.1.rules.0.tones.1",
	} {
		cfg, err := configure(setting)
		if err == nil {
			t.Cleanup(must(cfg.Relocate()))
			_, err = (&site{T: t, cfg: cfg}).try("mrs")
		}
		if fault, ok := errors.AsType[*yamlfile.Error](err); !ok || fault.Key != key || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v", setting, err)
		}
	}
}
