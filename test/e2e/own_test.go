package e2e

import (
	"bytes"
	"image"
	"image/png"
	"net/url"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
)

const (
	wavHeader = 44
	wavSecond = 16000
	markup    = `<b>\"Zoë\" & co</b>` // as JSON has it
)

// home is a subscriber's client, with paths that start at its own record.
func (p *process) home(operator client, number string) client {
	p.Helper()
	own := p.as(parse[struct{ Token string }](p.T, operator.do(201, post, "/tokens", `{"msisdn":"`+number+`"}`).body).Token)
	own.url += "/subscribers/" + number
	return own
}

func (c client) create(path, body string) (itemPath string) {
	c.Helper()
	collection, _, _ := strings.Cut(path, "?")
	return collection + "/" + parse[struct{ ID string }](c.T, c.do(201, post, path, body).body).ID
}

// sound returns whole seconds of a built-in tone as WAV, whose stated length is then too great.
func (c client) sound(seconds int) string {
	c.Helper()
	return c.get("/tones/demo-audio/audio")[:wavHeader+seconds*wavSecond]
}

func (c client) plays(path string, seconds int) {
	c.Helper()
	a := c.do(200, get, path, "")
	if a.header.Get("Content-Type") != "audio/wav" || len(a.body) != wavHeader+seconds*wavSecond || strings.Trim(a.body[wavHeader:], "\x00") == "" {
		c.Errorf("%s: %d octets of %s, want %d s of sound", path, len(a.body), a.header.Get("Content-Type"), seconds)
	}
}

func TestWhatASubscriberKeeps(t *testing.T) {
	l := newTestLab(t)
	l.env = []string{"PATH=" + t.TempDir()} // none of it needs ffmpeg
	p := l.up("--only", "hlr")
	operator := p.as(l.token())
	for name, test := range map[string]func(own, other client){
		"barring": barring, "phrases": phrases, "notices": notices, "contacts": contacts, "announcements": announcements, "tones": ownTones,
		"history": func(own, other client) { history(own, other, storetest.Open(own.T, store.Config{Dir: l.data})) },
	} {
		own, other := p.home(operator, withTone), p.home(operator, caller)
		t.Run(name, func(t *testing.T) {
			own.T, other.T = t, t
			test(own, other)
		})
	}

	own := p.home(operator, withTone)
	own.do(201, put, "/tones/left", own.sound(1))
	lacks(t, p.as(p.home(operator, caller).token).get("/tones"), "left")
	contains(t, p.as(own.token).get("/tones"), "left")
	contains(t, operator.get("/tones"), "left")

	operator.do(204, remove, "/subscribers/"+withTone, "")
	lists := []string{"/barred", "/texts", "/notices", "/contacts", "/announcements", "/history", "/messages"}
	for _, list := range append(lists, "/tones") {
		operator.do(404, get, "/subscribers/"+withTone+list, "")
	}
	operator.do(201, put, "/subscribers/"+withTone, "{}")
	heir := p.home(operator, withTone)
	for _, list := range lists {
		equal(t, "the next holder's "+list, heir.get(list), `{"items":[]}`+"\n")
	}
	lacks(t, heir.get("/tones"), "left")
}

func barring(own, other client) {
	own.do(201, put, "/barred/(202)%20555-0101", "")
	own.do(200, put, "/barred/"+caller, "")
	own.do(201, put, "/barred/withheld", "")
	own.do(422, put, "/barred/nobody", "")
	contains(own.T, own.get("/barred"), caller, "withheld")
	other.do(404, remove, "/barred/withheld", "")
	own.do(204, remove, "/barred/2025550101", "")
	lacks(own.T, own.get("/barred"), caller)
	contains(own.T, own.do(200, patch, "", `{"screening":true,"barred_get":"announce","waiting":"any"}`).body, `"screening":true`, `"announce"`, `"any"`)
}

func phrases(own, other client) {
	for list, limit := range map[string]int{"/texts": subscriber.MaxText, "/notices": subscriber.MaxNotice} {
		item := own.create(list, `{"text":"two\r\nlines"}`)
		contains(own.T, own.get(list), "two lines")
		own.do(200, put, item, `{"text":"`+markup+`"}`)
		for _, bad := range []string{`{}`, `{"text":" "}`, `{"text":"\u001b[2J"}`, `{"text":"` + strings.Repeat("é", limit+1) + `"}`} {
			own.do(422, post, list, bad)
			own.do(422, put, item, bad)
		}
		for _, method := range []string{get, put, remove} {
			other.do(404, method, item, `{"text":"mine"}`)
		}
		equal(own.T, "the text", parse[subscriber.Phrase](own.T, own.get(item)).Text, `<b>"Zoë" & co</b>`)
		own.do(204, remove, item, "")
		own.do(404, get, item, "")
	}
	for range subscriber.MaxPhrases {
		own.create("/texts", `{"text":"later"}`)
	}
	own.do(409, post, "/texts", `{"text":"later"}`)
}

func notices(own, other client) {
	const path = "/outgoing-notices/" + withTone
	posted := parse[subscriber.Notice](own.T, other.do(200, put, path, `{"text":"the keys","expires_in":300}`).body)
	if posted.From != caller || posted.To != withTone || posted.Expires.Sub(posted.Created) != 5*time.Minute {
		own.Errorf("posted: %+v", posted)
	}
	contains(own.T, other.get(path), "the keys")
	// No call shows this number, so it could be a withheld caller's.
	hidden := own.do(404, get, "/incoming-notices/"+caller, "").body
	other.do(204, remove, path, "")
	equal(own.T, "the answer without a notice", own.do(404, get, "/incoming-notices/"+caller, "").body, hidden)

	other.do(422, put, path, `{"text":"hello","from":"`+withoutTone+`"}`)
	other.do(422, put, path, `{"text":"`+strings.Repeat("x", subscriber.MaxNotice+1)+`"}`)
	other.do(422, put, path, `{"text":"hello","expires_in":601}`)
	for range subscriber.NoticeRate - 1 {
		other.do(200, put, path, `{"text":"again"}`)
	}
	if other.do(429, put, path, `{"text":"again"}`).header.Get("Retry-After") == "" {
		own.Error("the refusal does not say when to try again")
	}
}

func contacts(own, other client) {
	const contact, picture = "/contacts/2025550101", "/contacts/2025550101/picture"
	var file bytes.Buffer
	if err := png.Encode(&file, image.NewGray(image.Rect(0, 0, 8, 8))); err != nil {
		own.Fatal(err)
	}
	own.do(404, put, picture, file.String())
	own.do(201, put, contact, `{"name":"Ada"}`)
	own.do(422, put, contact, `{"name":"\u202eAda"}`)
	own.do(404, get, picture, "")
	own.do(200, put, picture, file.String(), "Content-Type", "text/html")
	own.do(422, put, picture, `<svg xmlns="http://www.w3.org/2000/svg"/>`, "Content-Type", "image/png")
	own.do(422, put, picture, "")
	own.do(413, put, picture, file.String()+strings.Repeat("x", subscriber.MaxPicture))
	contains(own.T, own.do(200, put, contact, `{"name":"`+markup+`"}`).body, caller, "Zoë", `"picture"`)
	got := own.do(200, get, picture, "")
	equal(own.T, "the picture", got.header.Get("Content-Type")+got.body, "image/png"+file.String())
	other.do(404, get, picture, "")
	own.do(204, remove, picture, "")
	lacks(own.T, own.get(contact), "picture")
	own.do(204, remove, contact, "")
	own.do(404, get, contact, "")
	own.do(201, put, contact, `{"name":"Ada"}`)
}

func announcements(own, other client) {
	item := own.create("/announcements?name="+url.QueryEscape("At a DATA meeting"), own.sound(1))
	contains(own.T, own.get("/announcements"), "At a DATA meeting", `"seconds":1`)
	own.plays(item+"/audio", 1)
	equal(own.T, "a range", own.do(206, get, item+"/audio", "", "Range", "bytes=0-3").body, "RIFF")
	own.do(200, patch, item, `{"name":"Driving"}`)
	contains(own.T, own.do(200, put, item+"/audio", own.sound(2)).body, "Driving", `"seconds":2`)

	own.do(422, post, "/announcements", own.sound(1))
	own.do(422, post, "/announcements?name=%20", own.sound(1))
	own.do(422, patch, item, `{"name":""}`)
	silent := own.do(422, put, item+"/audio", own.sound(0)+strings.Repeat("\x00", wavSecond)).body
	contains(own.T, silent, "audible")
	lacks(own.T, silent, "ringback-upload")
	contains(own.T, own.do(501, put, item+"/audio", "no WAV").body, "ffmpeg")

	keys := `{"waiting_keys":[{"key":"1","message":"` + strings.TrimPrefix(item, "/announcements/") + `"}]}`
	other.do(404, get, item+"/audio", "")
	other.do(404, put, item+"/audio", own.sound(1))
	other.do(404, patch, item, `{"name":"Mine"}`)
	other.do(404, remove, item, "")
	other.do(422, patch, "", keys)
	own.plays(item+"/audio", 2)

	own.do(200, patch, "", keys)
	own.do(409, remove, item, "")
	own.do(200, patch, "", `{"waiting_keys":null}`)
	own.do(204, remove, item, "")
	own.do(404, get, item+"/audio", "")
}

func ownTones(own, other client) {
	const name = "12025550102-song"
	contains(own.T, own.do(201, put, "/tones/song", own.sound(1)).body, `"name":"`+name+`"`, `"label":"song"`, `"own":true`)
	own.do(200, put, "/tones/"+name+"?duration=2", own.sound(3))
	own.do(422, put, "/tones/"+strings.Repeat("x", 41), own.sound(1))
	own.do(422, put, "/tones/a%20b", own.sound(1))
	own.do(404, remove, "/tones/demo-audio", "")
	own.do(404, get, "/tones/"+name+"/video", "")
	own.do(501, get, "/tones/demo-video/video", "")

	lacks(own.T, other.get("/tones"), "song")
	other.do(404, get, "/tones/"+name+"/audio", "")
	other.do(404, remove, "/tones/"+name, "")
	other.do(422, patch, "", `{"tone":"`+name+`"}`)
	contains(own.T, other.do(201, put, "/tones/"+name, own.sound(1)).body, `"name":"12025550101-`+name+`"`)
	own.plays("/tones/"+name+"/audio", 2)

	other.do(200, patch, "", `{"calling_rules":[{"choice":"caller","tone":"demo-audio-2"}]}`)
	own.do(200, patch, "", `{"tone":"`+name+`"}`)
	explained := own.get("/rules/explain?from=2025550101")
	contains(own.T, explained, `"tone":"`+name+`"`)
	lacks(own.T, explained, "demo-audio-2")
	own.do(409, remove, "/tones/song", "")
	own.do(200, patch, "", `{"tone":null}`)
	own.do(204, remove, "/tones/song", "")

	for i := range subscriber.MaxOwnTones - 1 {
		other.do(201, put, "/tones/"+string(rune('a'+i)), own.sound(1))
	}
	other.do(409, put, "/tones/more", own.sound(1))
	other.do(200, put, "/tones/a", own.sound(1))
}

func history(own, other client, st *store.Store) {
	message, err := st.AddMessage(own.Context(), withTone, subscriber.Message{Kind: subscriber.ToVoicemail, From: caller, Time: time.Now(), Seconds: 1}, []byte(own.sound(1)))
	if err != nil {
		own.Fatal(err)
	}
	calls := []subscriber.PastCall{
		{ID: subscriber.NewID(), Time: time.Now(), From: withoutTone, Withheld: true, Actions: []subscriber.Action{subscriber.Rejected}},
		{ID: subscriber.NewID(), Time: time.Now(), From: caller, Notice: "the keys", Actions: []subscriber.Action{subscriber.WasBarred}},
	}
	for _, call := range calls {
		if err := st.PutPastCall(own.Context(), withTone, call); err != nil {
			own.Fatal(err)
		}
	}
	contains(own.T, own.get("/history"), `"withheld":true`, "the keys", `"barred"`)
	lacks(own.T, own.get("/history"), withoutTone)
	other.do(404, remove, "/history/"+calls[1].ID, "")
	own.do(204, remove, "/history/"+calls[1].ID, "")
	lacks(own.T, own.get("/history"), "the keys")
	own.do(204, remove, "/history", "")
	lacks(own.T, own.get("/history"), "withheld")

	item := "/messages/" + message.ID
	other.do(404, get, item+"/audio", "")
	other.do(404, patch, item, `{"heard":true}`)
	other.do(404, remove, item, "")
	own.plays(item+"/audio", 1)
	contains(own.T, own.get("/messages"), `"heard":false`)
	own.do(200, patch, item, `{"heard":true}`)
	contains(own.T, own.get("/messages"), `"heard":true`)
	own.do(204, remove, item, "")
	own.do(404, get, item+"/audio", "")
}

func TestRecordingAndPreviewsWithFFmpeg(t *testing.T) {
	testkit.Peer(t, "ffmpeg", "ffmpeg")
	l := newTestLab(t)
	p := l.up("--only", "hlr")
	own := p.home(p.as(l.token()), withTone)
	video := own.do(200, get, "/tones/demo-video/video", "")
	contains(t, video.header.Get("Content-Type")+video.body[4:8], "video/mp4ftyp")

	own.plays(own.create("/announcements?name=Driving", own.sound(2))+"/audio", 2)

	anyone := p.as(own.token)
	defaults := parse[struct {
		Items []struct{ Name string }
		Keys  []subscriber.WaitingKey `json:"default_keys"`
	}](t, anyone.get("/waiting-messages"))
	if len(defaults.Items) != 4 || len(defaults.Keys) != 6 {
		t.Errorf("defaults: %+v", defaults)
	}
	for _, message := range defaults.Items {
		if wav := anyone.get("/waiting-messages/" + message.Name + "/audio"); len(wav) < wavSecond {
			t.Errorf("%s has %d octets", message.Name, len(wav))
		}
	}
	anyone.do(404, get, "/waiting-messages/demo-audio/audio", "")
}
