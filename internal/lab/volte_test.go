package lab_test

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pion/rtp"

	"example.org/ringback/ims/as"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
)

func TestRealVoLTEInvitesGetTheToneInACodecThatTheyOffered(t *testing.T) {
	t.Parallel()
	invites := slices.DeleteFunc(testkit.Corpus(t, "sip"), func(s testkit.Sample) bool {
		return !strings.HasPrefix(string(s.Data), "INVITE ") || !strings.Contains(string(s.Data), "3gpp-service.ims.icsi.mmtel")
	})
	if len(invites) == 0 {
		t.Fatal("the corpus has no VoLTE INVITE")
	}
	s := newSite(t, store.Config{}, "subscribers."+imsWithTone+".tone=demo-audio",
		"nodes.ims-phones.handsets."+imsWithTone+".preconditions=true")
	l := s.start("cscf", "as", "mrs", "ims-phones")
	s.check(l.WaitReady(t.Context(), patience))
	server, callee := l.Node("as").(*as.Node).Addr(), l.IMSHandsets(imsWithTone)[0]
	tone, _ := tones.Builtin("demo-audio")
	for _, sample := range invites {
		t.Run(sample.Name, func(t *testing.T) {
			callee.Expect(t.Context(), phone.Behaviour{Never: true})
			c := newReplay(t, string(sample.Data), server, callee.Addr())
			var signalling sync.WaitGroup
			signalling.Go(c.converse)
			track, format := c.listen()
			c.cancel()
			signalling.Wait()
			if heard := recognise.Clips(recognise.Segments(track, tone)); !slices.Equal(heard, []string{tone.Name}) {
				t.Errorf("heard %q in %s", heard, track.Codec)
			}
			t.Logf("%s as payload type %d", track.Codec, format)
			if err := l.WaitIdle(context.WithoutCancel(t.Context()), patience); err != nil {
				t.Error(err)
			}
		})
	}
}

// replay is the caller of a captured INVITE. It writes SIP by hand, so as to
// share nothing with the AS but a parser.
type replay struct {
	*testing.T
	sip, rtp *net.UDPConn
	server   netip.AddrPort
	text     string
	invite   *sip.Request
	sequence uint32
}

func loopbackSocket(t *testing.T) (*net.UDPConn, netip.AddrPort) {
	conn := must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	return conn, netip.MustParseAddrPort(conn.LocalAddr().String())
}

func newReplay(t *testing.T, captured string, server, callee netip.AddrPort) *replay {
	r := &replay{T: t, server: server}
	var own, ownRTP netip.AddrPort
	r.sip, own = loopbackSocket(t)
	r.rtp, ownRTP = loopbackSocket(t)
	_, ownRTCP := loopbackSocket(t)
	head, body, _ := strings.Cut(captured, "\r\n\r\n")
	body = rewrite(body,
		ipv4, "127.0.0.1",
		`m=audio \d+`, fmt.Sprint("m=audio ", ownRTP.Port()),
		`a=rtcp:.*\r\n`, "",
	) + fmt.Sprintf("a=rtcp:%d\r\n", ownRTCP.Port())
	head = rewrite(head+"\r\n",
		// The route, and the IPsec agreement that ends at a P-CSCF.
		`(?m)^(Route|Security-\w+): .*\n|^(Proxy-)?Require: sec-agree\r\n`, "",
		`^INVITE sip:\d+`, "INVITE sip:"+strings.TrimPrefix(imsWithTone, "+1"),
		`phone-context=[^;@>]+`, "phone-context=+1",
		`(SIP/2.0/)TCP`, "${1}UDP",
		`transport=tcp`, "transport=udp",
		`(@|sip:|/UDP )(`+ipv4+`|[\w.]+\.org)(:\d+)?|(@)(\d+|<null>)`, "${1}${4}"+own.String(),
		`=`+ipv4, "=127.0.0.1",
		`(~|rport=)\d{4,5}`, fmt.Sprint("${1}", own.Port()),
		`[\w.]+\.3gppnetwork\.org`, "ims.invalid",
		`Content-Length: \d+`, fmt.Sprint("Content-Length: ", len(body)),
	)
	r.text = fmt.Sprintf("%sRoute: <sip:%s;lr>, <sip:%s;lr>\r\n\r\n%s", head, server, callee, body)
	for _, address := range regexp.MustCompile(ipv4+`(:\d+)?`).FindAllString(r.text, -1) {
		if !slices.Contains([]string{"127.0.0.1", own.String(), server.String(), callee.String()}, address) {
			t.Fatalf("%s is none of this test's sockets, in\n%s", address, r.text)
		}
	}
	r.invite = must(sip.Parse([]byte(r.text))).(*sip.Request)
	r.sequence = r.invite.CSeq().SeqNo
	return r
}

const ipv4 = `(?:\d{1,3}\.){3}\d{1,3}`

func rewrite(text string, patternsAndReplacements ...string) string {
	for pair := range slices.Chunk(patternsAndReplacements, 2) {
		text = regexp.MustCompile(pair[0]).ReplaceAllString(text, pair[1])
	}
	return text
}

func (r *replay) send(text string) {
	if _, err := r.sip.WriteToUDPAddrPort([]byte(text), r.server); err != nil {
		r.Error(err)
	}
}

// request sends one that belongs to the INVITE's transaction, or to a dialog of it.
func (r *replay) request(method, to string, inDialog bool, headers, body string) {
	uri, via, sequence := r.invite.Recipient.String(), r.invite.Via().Value(), r.invite.CSeq().SeqNo
	if inDialog {
		r.sequence++
		uri, sequence = "sip:"+r.server.String(), r.sequence
		via = fmt.Sprintf("SIP/2.0/UDP %s;branch=z9hG4bK%d", r.sip.LocalAddr(), sequence)
	}
	r.send(fmt.Sprintf("%s %s SIP/2.0\r\nVia: %s\r\nMax-Forwards: 70\r\nFrom: %s\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: %d %s\r\n%sContent-Length: %d\r\n\r\n%s",
		method, uri, via, r.invite.From().Value(), to, r.invite.CallID().Value(), sequence, method, headers, len(body), body))
}

func (r *replay) cancel() { r.request("CANCEL", r.invite.To().Value(), false, "", "") }

// converse does what a VoLTE phone does until its INVITE has a final response.
func (r *replay) converse() {
	r.send(r.text)
	offer := string(r.invite.Body())
	reserved := !strings.Contains(offer, "a=curr:qos local none")
	for buf := make([]byte, 1<<16); ; {
		n, err := r.sip.Read(buf)
		if err != nil {
			r.Error(err)
			return
		}
		switch m := must(sip.Parse(buf[:n])).(type) {
		case *sip.Request:
			r.answer(m)
		case *sip.Response:
			to, method := m.To().Value(), m.CSeq().MethodName
			switch rseq := sip.Value(m, "RSeq"); {
			case method == sip.INVITE && m.StatusCode >= 200:
				if r.request("ACK", to, false, "", ""); m.StatusCode != 487 {
					r.Errorf("got\n%s\nfor\n%s", m, r.text)
					_ = r.rtp.Close()
				}
				return
			case rseq != "":
				r.request("PRACK", to, true, fmt.Sprintf("RAck: %s %d INVITE\r\n", rseq, m.CSeq().SeqNo), "")
			case method == sip.PRACK && !reserved:
				reserved = true
				r.request("UPDATE", to, true, r.sessionHeaders(), r.reservedSession().String())
			}
		}
	}
}

func (r *replay) sessionHeaders() string {
	return fmt.Sprintf("Contact: <sip:%s>\r\nContent-Type: application/sdp\r\n", r.sip.LocalAddr())
}

func (r *replay) reservedSession() *sdp.Session {
	s := must(sdp.Parse([]byte(strings.Replace(string(r.invite.Body()), "a=curr:qos local none", "a=curr:qos local sendrecv", 1))))
	s.Origin.NextVersion()
	return s
}

// answer accepts the UPDATE by which the gateway model moves the media.
func (r *replay) answer(req *sip.Request) {
	body := r.reservedSession().String()
	r.send(fmt.Sprintf("SIP/2.0 200 OK\r\nVia: %s\r\nFrom: %s\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: %s\r\n%sContent-Length: %d\r\n\r\n%s",
		req.Via().Value(), req.From().Value(), req.To().Value(), req.CallID().Value(), req.CSeq().Value(), r.sessionHeaders(), len(body), body))
}

// listen unpacks half a second of RTP as the captured offer says to.
func (r *replay) listen() (track *media.Track, payloadType uint8) {
	offered := payload.Bindings(must(sdp.Parse(r.invite.Body())).First("audio"))
	var unpacker *payload.Unpacker
	for track = new(media.Track); len(track.Frames) < 25; {
		var packet rtp.Packet
		buf := make([]byte, 2048)
		n, err := r.rtp.Read(buf)
		if err != nil || packet.Unmarshal(buf[:n]) != nil {
			r.Errorf("no RTP: %v", err)
			return track, 0
		}
		i := slices.IndexFunc(offered, func(b payload.Binding) bool { return b.Type == packet.PayloadType })
		if i < 0 {
			r.Errorf("payload type %d was not offered", packet.PayloadType)
			return track, 0
		}
		if unpacker == nil {
			unpacker, track.Codec, payloadType = offered[i].NewUnpacker(), offered[i].Codec, packet.PayloadType
		}
		frames, err := unpacker.Unpack(payload.Packet{
			SSRC: packet.SSRC, Sequence: packet.SequenceNumber, Timestamp: packet.Timestamp, Marker: packet.Marker, Payload: packet.Payload,
		})
		if err != nil {
			r.Error(err)
		}
		track.Frames = append(track.Frames, frames...)
	}
	return track, payloadType
}
