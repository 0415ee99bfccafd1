package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/store/storetest"
)

func TestAcknowledgedWritesReachOthersAndSurviveAKill(t *testing.T) {
	onEachStore(t, func(t *testing.T, l *testLab) {
		writer, reader := l.up("--only", "hlr"), l.up("--only", "mrs")
		w, r := writer.as(l.token()), reader.as(l.token())
		for i := range 20 {
			path := fmt.Sprint("/subscribers/+120255502", 10+i)
			r.do(404, get, path, "")
			equal(t, "in the other process", w.do(201, put, path, `{"tone":"demo-audio"}`).body, r.get(path))
		}
		reader.kill()
		// The lab file must bring back neither of these.
		w.do(204, remove, "/subscribers/"+withoutTone, "")
		w.do(200, patch, "/subscribers/"+withTone, `{"tone":"demo-audio-2"}`)
		before := w.get("/subscribers/export")
		w.do(201, put, "/subscribers/+12025550999", `{}`)
		writer.kill()

		c := l.up("--only", "hlr").as(l.token())
		c.do(204, remove, "/subscribers/+12025550999", "")
		equal(t, "after the kill", c.get("/subscribers/export"), before)
	})
}

func TestBackupCarriesTheMediaToTheOtherKindOfStore(t *testing.T) {
	onEachStore(t, func(t *testing.T, from *testLab) {
		mediatest.NeedAMREncoder(t)
		from.up("--only", "hlr")
		from.run(0, "tone", "add", "mine", wav(t, 800))
		from.run(0, "rule", "add", withoutTone, "--tone", "mine")
		token := strings.TrimSpace(from.run(0, "token", "add", withoutTone).stdout)
		file := filepath.Join(t.TempDir(), "lab.backup")
		contains(t, from.run(0, "backup", file).stdout, "6 subscribers", "1 tone")
		whole := string(read(t, file))
		contains(t, ringback(t, 1, "backup", file, "--data", t.TempDir()).stderr, "no store")

		into := relocatedLab(t)
		if from.env == nil {
			into.env = []string{"RINGBACK_STORE=" + storetest.Postgres(t).URL}
		}
		p := into.up()
		before := into.run(0, "subscriber", "export").stdout
		contains(t, into.run(1, "restore", file).stderr, "--force")
		into.run(1, "restore", "--force", write(t, "cut", whole[:len(whole)-3]))
		into.run(1, "restore", "--force", write(t, "other", before))
		equal(t, "after refused restores", into.run(0, "subscriber", "export").stdout, before)

		into.run(0, "restore", "--force", file)
		equal(t, "restored", into.run(0, "subscriber", "export").stdout, from.run(0, "subscriber", "export").stdout)
		contains(t, p.as(token).get("/me"), withoutTone)
		hasPitch(t, into.callToHear(withoutTone), 0.2, 800)
	})
}

type callRecord struct {
	Caller, Called, Tone, Rule   string
	Setup, Alerting, Answer, End time.Time
	ToneAt                       time.Time `json:"tone_at"`
	Cause                        int
}

func TestCallRecordsNameTheToneAndTheRule(t *testing.T) {
	onEachStore(t, func(t *testing.T, l *testLab) {
		p := l.up()
		l.run(0, "rule", "add", withTone, "--party", withoutTone, "--tone", "demo-audio")
		l.run(0, "rule", "add", withTone, "--party", caller, "--tones", "demo-video-2,demo-audio-2")
		for _, tone := range []string{"demo-video-2", "demo-audio-2"} {
			contains(t, l.run(0, "rule", "explain", caller, withTone).stdout, tone+" (next in turn", "rule 2 of the callee")
			contains(t, l.call(0, caller, withTone, "--video", "--talk", "100ms").stdout, "heard "+tone)
		}
		l.call(1, withoutTone, newcomer, "--video")
		c := p.as(l.token())
		eventually(t, "the records are written", func() bool { return len(c.list("/records", "called")) == 3 })
		same(t, "tones", c.list("/records", "tone"), "", "demo-audio-2", "demo-video-2")

		records := parse[[]callRecord](t, l.run(0, "records", "list", "--json", "--limit", "2").stdout)
		if r := records[0]; len(records) != 2 || r.Caller != withoutTone || r.Called != newcomer || r.Cause != 1 || !r.Answer.IsZero() {
			t.Fatalf("records: %+v", records)
		}
		// The tone connects the caller early; the record has the callee's own answer.
		r := records[1]
		inOrder := r.Setup.Before(r.Alerting) && r.Alerting.Before(r.ToneAt) && r.ToneAt.Before(r.Answer) && r.Answer.Before(r.End)
		if !inOrder || r.Answer.Sub(r.Setup) < 3*time.Second || r.Caller != caller || r.Rule != "rule 2" || r.Cause != 16 {
			t.Errorf("the answered call: %+v", r)
		}
		contains(t, l.run(0, "records", "list").stdout, "demo-video-2  rule 2")
		exported := l.via(p, 0, "records", "export", "--number", withTone, "--since", r.Setup.Format(time.RFC3339Nano)).stdout
		contains(t, exported, "demo-audio-2,rule 2,16")
		lacks(t, exported, "demo-video-2", newcomer[1:])

		p.stop()
		c = l.up("--set", "store.keep_records=1ms").as(l.token())
		eventually(t, "old records are purged", func() bool { return len(c.list("/records", "called")) == 0 })
	})
}

func TestCommandsFollowALabToItsDatabaseAndKeepThePasswordOut(t *testing.T) {
	l := newTestLab(t)
	server := storetest.PostgresServer(t)
	url, err := server.NewDatabase()
	if err != nil {
		t.Fatal(err)
	}
	p := l.up("--set", "store.url="+url)
	files, _ := os.ReadDir(l.data)
	for _, file := range files {
		lacks(t, string(read(t, l.data, file.Name())), server.Password)
	}
	contains(t, l.run(1, "subscriber", "set", newcomer).stderr, "RINGBACK_STORE")
	l.env = []string{"PGPASSWORD=" + server.Password}
	l.run(0, "subscriber", "set", newcomer)
	p.as(l.token()).get("/subscribers/" + newcomer)
	contains(t, ringback(t, 0, "subscriber", "list", "--store", url).stdout, newcomer)

	short := []string{caller, withTone, "--video", "--talk", "100ms"}
	l.call(0, short...)
	server.Stop()
	lacks(t, ringback(t, 1, "subscriber", "list", "--store", url).stderr, server.Password)
	lacks(t, ringback(t, 2, "subscriber", "list", "--store", "x"+url).stderr, server.Password)
	lacks(t, l.via(p, 1, "subscriber", "list").stderr, server.Password)
	contains(t, l.call(0, short...).stdout, "heard demo-video")
	if err := server.Resume(); err != nil {
		t.Fatal(err)
	}
	eventually(t, "the API is back", func() bool { return p.as(l.token()).try(get, "/subscribers", nil).status == http.StatusOK })
}
