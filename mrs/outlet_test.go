package mrs

import (
	"bytes"
	"testing"

	"github.com/pion/rtp"
	"github.com/zaf/g711"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/sip"
)

func TestAStrangerCannotPressKeys(t *testing.T) {
	t.Parallel()
	r, caller, stranger := newRig(t, Config{}), newEar(t, pcma), newEar(t, pcma)
	l := r.ask("ivr", ";tone=demo-audio", sip.SDP(withKeys(caller)))
	defer l.call.HangUp()
	server := l.answered()
	l.ack(sip.Content{})
	l.command(`<playcollect id="1" firstdigittimer="infinite" interdigittimer="infinite">` +
		`<prompt repeat="infinite"><audio url="demo-audio"/></prompt></playcollect>`)
	caller.hear(1)
	caller.press(server, "1")
	stranger.sent = caller.sent // the caller's SSRC, and the numbers that are due
	stranger.press(server, "99#")
	caller.press(server, "2#")
	l.wantResponse("1", 200, mscml.ReturnKey, "12")
}

func TestAStrangerIsNotRecorded(t *testing.T) {
	t.Parallel()
	const frames = 25
	r, kept := newRecorder(t, Config{MaxMessage: frames * media.AudioFrame})
	caller, stranger := newEar(t, pcma), newEar(t, pcma)
	l := r.invite(prefixes.Voicemail.Add(withAudio), sip.SDP(describe(caller)))
	server := l.answered()
	word, noise := builtin("demo-audio").Track(media.PCMA).Frames[20].Data, bytes.Repeat([]byte{0x2A}, media.G711Frame)
	l.ack(sip.Content{})
	caller.hear(1)
	to, _ := server.RTPAddr(server.Media[0])
	first, _ := rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: pcma.PayloadType}, Payload: word}.Marshal()
	_, err := caller.rtp.WriteToUDPAddrPort(first, to)
	must(t, err)
	stranger.speak(server, noise)
	caller.speak(server, word)
	wav := await(t, kept).wav
	if !bytes.Contains(wav, g711.DecodeAlaw(word)) || bytes.Contains(wav, g711.DecodeAlaw(noise)) {
		t.Error("the message is not the caller's alone")
	}
}
