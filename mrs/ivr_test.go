package mrs

import (
	"net"
	"testing"
	"time"

	"github.com/pion/rtp"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

var keyEvents = sdp.Format{PayloadType: 110, Name: "telephone-event", ClockRate: 8000}

func withKeys(ears ...*ear) *sdp.Session {
	s := describe(ears...)
	s.Media[0].AddFormat(keyEvents)
	return s
}

// press sends keys to the server that wrote a description.
func (e *ear) press(server *sdp.Session, keys string) {
	e.t.Helper()
	to, _ := server.RTPAddr(server.Media[0])
	events, _ := payload.EventsOf(server.Media[0], 8000)
	for _, key := range []byte(keys) {
		e.sent.Version, e.sent.PayloadType = 2, events.PayloadType
		e.sent.Timestamp += 1600
		for _, body := range payload.KeyPress(key, 8000) {
			e.sent.SequenceNumber++
			packet, _ := rtp.Packet{Header: e.sent, Payload: body}.Marshal()
			_, err := e.rtp.WriteTo(packet, net.UDPAddrFromAddrPort(to))
			must(e.t, err)
		}
	}
}

func (l *leg) info(contentType, body string) int {
	l.Helper()
	done := make(chan *sip.Response, 1)
	must(l.T, l.call.Dialog().Send(sip.INFO, sip.Content{Type: contentType, Body: []byte(body)}, func(res *sip.Response, _ error) { done <- res }))
	return await(l.T, done).StatusCode
}

func (l *leg) command(xml string) {
	l.Helper()
	if status := l.info(mscml.ContentType, `<MediaServerControl version="1.0"><request>`+xml+`</request></MediaServerControl>`); status != 200 {
		l.Fatalf("%s gets %d", xml, status)
	}
}

func (l *leg) wantResponse(id string, code int, reason, digits string) *mscml.Response {
	l.Helper()
	ev := await(l.T, l.events)
	must(l.T, ev.Tx.Reply(sip.StatusOK, sip.Content{}))
	document, err := mscml.Parse(ev.Request.Body())
	must(l.T, err)
	if r := document.Response; r.ID != id || r.Code != code || r.Reason != reason || r.Digits != digits {
		l.Errorf("got %s", ev.Request.Body())
	}
	return document.Response
}

func TestPlayAndStop(t *testing.T) {
	t.Parallel()
	r, sound, pictures := newRig(t, Config{}), newEar(t, amrWB), newEar(t, h264)
	l := r.ask("ivr", "", sip.SDP(describe(sound, pictures)))
	defer l.call.HangUp()
	l.answered()
	l.command(`<play id="1"><prompt repeat="infinite"><audio url="demo-video"/></prompt></play>`)
	sound.wantQuiet() // the INFO has overtaken the ACK
	l.ack(sip.Content{})
	sound.wantClip("demo-video", 5)
	pictures.wantClip("demo-video", 2)

	l.command(`<stop id="2"/>`)
	l.wantResponse("1", 200, mscml.Stopped, "")
	l.wantResponse("2", 200, "", "")
	sound.flush()
	sound.wantQuiet()

	l.command(`<play id="3"><prompt offset="1s" duration="100ms"><audio url="demo-audio"/></prompt></play>`)
	if r := l.wantResponse("3", 200, mscml.EOF, ""); r.PlayDuration.Or(0) != 100*time.Millisecond || r.PlayOffset.Or(0) != 1100*time.Millisecond {
		t.Errorf("played %v, up to %v", r.PlayDuration.Or(0), r.PlayOffset.Or(0))
	}
	got := recognise.Segments(&media.Track{Codec: media.AMRWB, Frames: sound.hear(5)}, builtin("demo-audio"))
	if len(got) != 1 || got[0].Clip != "demo-audio" || got[0].First != 50 || int32(sound.packets[5].Timestamp-sound.packets[4].Timestamp) < 3200 {
		t.Errorf("heard %+v", got)
	}
}

func TestPlayCollect(t *testing.T) {
	t.Parallel()
	r, sound := newRig(t, Config{}), newEar(t, pcma)
	l := r.ask("ivr", ";tone=demo-audio", sip.SDP(withKeys(sound)))
	defer l.call.HangUp()
	answer := l.answered()
	if l.ack(sip.Content{}); answer.Direction(answer.Media[0]) != sdp.SendRecv {
		t.Errorf("the answer is %v", answer)
	}
	const patient = `firstdigittimer="infinite" interdigittimer="infinite"`
	l.command(`<playcollect id="1" ` + patient + `><prompt repeat="infinite"><audio url="demo-audio"/></prompt></playcollect>`)
	sound.hear(1)
	sound.press(answer, "112#45")
	l.wantResponse("1", 200, mscml.ReturnKey, "112")
	r.awaitMetric(6, "ringback_mrs_keys_total")
	sound.flush()

	l.command(`<playcollect id="2" maxdigits="1" prompturl="demo-audio"/>`)
	l.wantResponse("2", 200, mscml.Match, "4") // typed ahead, so nothing plays
	sound.wantQuiet()
	l.command(`<playcollect id="3" cleardigits="yes" firstdigittimer="10"/>`)
	l.wantResponse("3", 200, mscml.Timeout, "")

	l.command(`<playcollect id="4" barge="no" ` + patient + `><prompt duration="400"><audio url="demo-audio"/></prompt></playcollect>`)
	sound.press(answer, "7#")
	if r := l.wantResponse("4", 200, mscml.ReturnKey, "7"); r.PlayDuration.Or(0) != 400*time.Millisecond {
		t.Errorf("the prompt was cut at %v", r.PlayDuration.Or(0))
	}
}

func TestMSCMLErrorsLeaveTheSessionWhole(t *testing.T) {
	t.Parallel()
	r, sound := newRig(t, Config{Tones: brief{}}), newEar(t, amr)
	l := r.ask("ivr", "", sip.SDP(describe(sound)))
	defer l.call.HangUp()
	l.ack(sip.Content{})
	if malformed, other := l.info(mscml.ContentType, "<play"), l.info("text/plain", "play"); malformed != 400 || other != 415 {
		t.Errorf("got %d and %d", malformed, other)
	}
	for request, code := range map[string]int{
		`<play id="1" prompturl="file:///tones/x.wav"/>`: 404, `<play id="1" prompturl="only-g711"/>`: 488, `<playrecord id="1"/>`: 501,
		`<play id="1"><prompt baseurl="http://tones.example/"><audio url="x"/></prompt></play>`: 404,
		`<playcollect id="1"><pattern/></playcollect>`:                                          501, `<stop id="1"/>`: 200,
	} {
		l.command(request)
		l.wantResponse("1", code, "", "")
	}
	sound.wantQuiet()
}

func TestClientPlaysAnEarlySessionThroughAKey(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{Pool: []string{"demo-audio-2"}})
	pool := mrsclient.NewPool(mrsclient.Config{Servers: []sip.Hop{{Addr: r.node.Addr()}}, AnswerTimeout: patience, HealthTimeout: patience}, r.phone, nil)
	defer pool.Close()
	for audioTone, want := range map[string]string{"": "demo-video", "deleted": "demo-video", "demo-audio": "demo-audio"} {
		events := make(chan mrsclient.Event, 8)
		session := pool.Open(mrsclient.Request{Tone: "demo-video", AudioTone: audioTone, Keys: true}, func(ev mrsclient.Event) { events <- ev })
		offer := await(t, events).SDP
		sound := newEar(t, offer.Media[0].RTPFormats()[0])
		answer := describe(sound)
		answer.Media = append(answer.Media, offer.Media[1].Declined())
		session.Answer(answer)
		session.Play()
		sound.wantClip(want, 5)
		await(t, events)
		sound.press(offer, "*")
		if ev := await(t, events); ev.Key != '*' {
			t.Errorf("got %+v", ev)
		}
		sound.hear(20)
		if got := recognise.Segments(&sound.track, builtin(want)); len(got) != 1 || got[0].Frames != 25 || got[0].Rewinds > 0 || sound.track.Codec != media.AMRWB {
			t.Errorf("heard %+v", got)
		}
		session.Close()
	}
}
