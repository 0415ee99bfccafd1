package e2e

import (
	"encoding/csv"
	"fmt"
	"strings"
	"sync"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestCommandsDoTheSameOnAFolderAndThroughTheAPI(t *testing.T) {
	direct, served := newTestLab(t), relocatedLab(t)
	direct.up("--only", "hlr").stop() // for the same seeds
	p := served.up("--only", "hlr")
	good, bad := write(t, "good.csv", "msisdn,tone,colour\n2025550160,demo-audio,red\n"), write(t, "bad.csv", "msisdn,tone\n2025550161,nameless\nx,\n")
	for _, step := range []struct {
		status     int
		line, says string
	}{
		{0, "subscriber set 2025550150 --imsi 001010000000150 --tone demo-video --time-zone America/New_York", "America/New_York"},
		{0, "subscriber set 2025550150 --video=false --json", `"tone":"demo-video"`},
		{2, "subscriber set 2025550150 --domain gsm", "domain"},
		{2, "subscriber set nobody", "not a telephone number"},
		{1, "subscriber set 2025550150 --tone nameless", "nameless"},
		{1, "subscriber set 2025550151 --imsi 001010000000150", newcomer},
		{1, "subscriber show 2025550151", "not a subscriber"},
		{0, "subscriber show 0012025550150 --region de", newcomer},
		{2, "subscriber list --region Atlantis", "--region"},
		{0, "group add 2025550150 family 2025550101 2025550102 2025550101", "+12025550101 +12025550102\n"},
		{0, "group rm 2025550150 family 2025550102", "+12025550101\n"},
		{0, "rule add 2025550150 --days fri --time 22:00-06:00 --tone demo-audio", "rule 1"},
		{0, "rule add 2025550150 --group family --tones demo-video-2,demo-audio-2 --position 1", "rule 2  days=fri"},
		{0, "rule add 2025550104 --choice filter", "calling rule 1"},
		{2, "rule add 2025550150 --days someday --tone demo-audio", "someday"},
		{2, "rule add 2025550150 --party= --tone demo-audio", "--party is empty"},
		{1, "rule add 2025550151 --tone demo-audio", "not a subscriber"},
		{1, "group rm 2025550150 family", "uses the group"},
		{0, "rule explain 2025550101 2025550150 --at 2027-03-12T23:00", "demo-video-2 (next in turn"},
		{0, "rule explain 2025550101 2025550150 --at 2027-03-12T23:00", "demo-video-2 (next in turn"}, // no turn is used up
		{0, "rule explain withheld 2025550150 --at 2027-03-13T05:59", "demo-audio: rule 2"},
		{0, "rule explain 2025550103 2025550150 --at 2027-03-13T11:00:00Z --json", `"rule":"default"`},
		{0, "rule explain 2025550104 2025550150", "calling rule 1"},
		{2, "rule explain 2025550101 2025550150 --at noon", "--at"},
		{1, "rule rm 2025550150 3", "no such rule"},
		{0, "rule rm 2025550104 1 --calling --json", `"calling_rules":[]`},
		{0, "subscriber import --dry-run " + good, "nothing stored: 1 added"},
		{0, "subscriber import " + good, "colour"},
		{0, "subscriber import --json " + good, `"unchanged":1`},
		{1, "subscriber import " + bad, "line 3"},
		{2, "subscriber import absent.csv", "absent.csv"},
		{0, "subscriber set 2025550160 --clip demo-video --clip-form download --criterion case=originating", "case=originating"},
		{2, "subscriber set 2025550160 --criterion case=sideways", "sideways"},
		{1, "subscriber set 2025550160 --clip nameless", "nameless"},
		{2, "subscriber set 2025550160 --sip-password-file absent.txt", "absent.txt"},
		{0, "subscriber set 2025550160 --criterion= --sip-password-file " + good, "download"},
		{0, "subscriber list", "+12025550160"},
		{0, "subscriber export", "group=family"},
		{0, "subscriber rm 2025550160", "deleted"},
		{1, "subscriber rm 2025550160", "not a subscriber"},
		{0, "tone list --json", `"name":"demo-audio"`},
		{1, "tone rm demo-audio", "built in"},
		{1, "tone rm nameless", "no tone"},
		{1, "token rm 0", "no token"},
		{0, "records list --json", "[]"},
		{0, "records export --since 2027-01-01", "caller,called"},
	} {
		a, b := direct.run(step.status, strings.Fields(step.line)...), served.via(p, step.status, strings.Fields(step.line)...)
		contains(t, a.stdout+a.stderr, step.says)
		equal(t, step.line, b.stdout+"|"+b.stderr, a.stdout+"|"+a.stderr)
	}
	contains(t, ringback(t, 2, "tone").stderr, "add, list, rm")
}

func TestChangesAtOnceAreAllKept(t *testing.T) {
	onEachStore(t, func(t *testing.T, l *testLab) {
		p := l.up("--only", "hlr")
		const each = 4
		var writers sync.WaitGroup
		for i := range each {
			writers.Go(func() { l.run(0, "group", "add", caller, "all", fmt.Sprint("202555020", i)) })
			writers.Go(func() { l.via(p, 0, "group", "add", caller, "all", fmt.Sprint("202555030", i)) })
		}
		writers.Wait()
		if members := parse[map[string][]string](t, l.run(0, "group", "list", caller, "--json").stdout)["all"]; len(members) != 2*each {
			t.Errorf("the group has %q", members)
		}
	})
}

func TestSpreadsheetsImportAsACleanFileDoes(t *testing.T) {
	t.Parallel()
	const clean = "msisdn,imsi,domain,tone\n+12025550150,001010000000150,cs,demo-video\n+12025550151,,ims,\n"
	const messy = "Abonnés, été\r\n\r\nTone;MSISDN;Domain;IMSI\r\ndemo-video;1 202 555 0150;CS;001010000000150\r\n;;;\r\n;(202) 555-0151;IMS;\r\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(messy, ";", "\t"))
	legacy, _ := charmap.Windows1252.NewEncoder().String(messy)
	imported := func(file string) string {
		data := t.TempDir()
		contains(t, invocation{stdin: file}.run(t, 0, "subscriber", "import", "-", "--data", data).stdout, "2 added")
		return ringback(t, 0, "subscriber", "export", "--data", data).stdout
	}
	want := imported(clean)
	contains(t, want, "12025550150,001010000000150,cs")
	for name, file := range map[string]string{"BOM": "\ufeff" + clean, "CR": strings.ReplaceAll(clean, "\n", "\r"), "messy": messy, "UTF-16": utf16, "Windows-1252": legacy} {
		equal(t, name, imported(file), want)
	}

	data := t.TempDir()
	faulty := write(t, "faulty.csv", clean+"1.2E+10,,,\n+12025550152,,,nameless\n2025550150,,,\n")
	contains(t, ringback(t, 1, "subscriber", "import", faulty, "--data", data).stderr, "line 4", "1.2E+10", "spreadsheet", "line 5", "nameless", "line 6", "nothing was imported")
	equal(t, "after a faulty file", ringback(t, 0, "subscriber", "list", "--json", "--data", data).stdout, "[]\n")
}

func TestLabAndScenarioFilesAsEditorsSaveThem(t *testing.T) {
	l := newTestLab(t)
	saved := func(name, text string) string {
		encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		return write(t, name, encoded)
	}
	l.file = saved("lab.yaml", string(read(t, l.file)))
	contains(t, l.up("--only", "hlr").as(l.token()).get("/subscribers/"+withTone), "demo-video")
	ringback(t, 0, "scenario", "run", saved("short.yaml", "calls:\n  - {from: '"+caller+"', to: '"+withoutTone+"', video: true, answer_after: 100ms, talk: 100ms}\n"))
}

func TestExportImportsBackUnchangedAndHoldsNoFormula(t *testing.T) {
	onEachStore(t, func(t *testing.T, l *testLab) {
		const many = 2100 // three pages
		list := "msisdn\n"
		for i := range many {
			list += fmt.Sprintf("+1202555%04d\n", i)
		}
		l.run(0, "subscriber", "import", write(t, "list.csv", list))
		l.run(0, "subscriber", "set", caller, "--imsi", "001010000000101", "--video=false", "--time-zone", "Asia/Tokyo", "--audio-tone", "demo-audio")
		l.run(0, "group", "add", caller, "family", withTone, withoutTone)
		l.run(0, "rule", "add", caller, "--group", "family", "--days", "sat,sun", "--dates", "12-24..01-01", "--tones", "demo-audio,demo-video", "--order", "random")
		l.run(0, "rule", "add", caller, "--party", withTone, "--choice", "prefer-callee", "--tone", "demo-audio")
		exported, records := l.run(0, "subscriber", "export").stdout, l.run(0, "subscriber", "list", "--json").stdout
		rows, err := csv.NewReader(strings.NewReader(exported)).ReadAll()
		if listed := len(parse[[]any](t, records)); err != nil || len(rows) != many+1 || listed != many {
			t.Fatalf("%d rows exported and %d listed: %v", len(rows), listed, err)
		}
		for _, row := range rows {
			for _, cell := range row {
				if strings.IndexAny(cell, "=+-@\t\r") == 0 {
					t.Errorf("%q could run as a formula", cell)
				}
			}
		}
		file, fresh := write(t, "export.csv", exported), t.TempDir()
		contains(t, l.run(0, "subscriber", "import", file).stdout, "0 added, 0 changed")
		ringback(t, 0, "subscriber", "import", file, "--data", fresh)
		if ringback(t, 0, "subscriber", "list", "--json", "--data", fresh).stdout != records {
			t.Error("the records changed on their way through CSV")
		}
	})
}

func TestCommandsReadNumbersInTheLabsRegion(t *testing.T) {
	l := newTestLab(t)
	p := l.up("--only", "hlr", "--set", "region=GB")
	contains(t, l.run(0, "subscriber", "set", "07700 900123").stdout, "+447700900123")
	contains(t, l.via(p, 0, "subscriber", "show", "07700 900123").stdout, "+447700900123")
}
