package mgprofile

import (
	"errors"
	"slices"
	"strings"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
)

// errNoCommonSound says that a SIP peer takes none of a termination's audio codecs.
var errNoCommonSound = errors.New("no audio codec in common")

// AddPeer makes an inactive RTP termination toward a SIP peer, with the codecs in
// order of preference. Offer reads the reply.
func AddPeer(codecs []media.Codec) h248.Command {
	var formats []payload.Format
	for _, codec := range codecs {
		if formats = append(formats, payload.Format{Codec: codec}); codec == media.AMR {
			formats = append(formats, payload.Format{Codec: codec, OctetAlign: true})
		}
	}
	return AddRTP(h248.Inactive, append(formats, payload.Format{Codec: TelephoneEvent})...)
}

// Agreement is what an offer and its answer settle for sound and for video. The
// zero value connects nothing.
type Agreement struct{ streams [Video + 1]agreed }

type agreed struct {
	codec     media.Codec
	local     []Format
	remote    string
	direction sdp.Direction // ours
}

// Codec returns a stream's codec, which is empty if it was declined.
func (a Agreement) Codec(stream uint16) media.Codec { return a.streams[stream].codec }

// Receives reports whether the peer may send on a stream.
func (a Agreement) Receives(stream uint16) bool { return a.streams[stream].direction.Receives() }

// Held reports whether the peer has stopped taking sound.
func (a Agreement) Held() bool { return a.Codec(Audio) != "" && !a.streams[Audio].direction.Sends() }

// Apply connects a termination to the peer, in the directions that both the
// agreement and the mode allow.
func (a Agreement) Apply(id string, mode h248.Mode, video bool) h248.Command {
	m := streams()
	for stream := Audio; stream == Audio || stream == Video && video; stream++ {
		s := a.streams[stream]
		send := s.direction.Sends() && (mode == h248.SendOnly || mode == h248.SendReceive)
		receive := s.direction.Receives() && (mode == h248.ReceiveOnly || mode == h248.SendReceive)
		change := h248.Stream{ID: stream, Control: control(h248.Inactive)}
		if s.codec != "" {
			change.Control = &h248.LocalControl{Mode: modes[sdp.DirectionOf(send, receive)], ReserveValue: new(true)}
			change.Local, change.Remote = new(RTP{Formats: s.local}.String()), &s.remote
		}
		m.Streams = append(m.Streams, change)
	}
	return h248.Command{Verb: h248.Modify, Termination: id, Media: m}
}

var modes = map[sdp.Direction]h248.Mode{
	sdp.SendRecv: h248.SendReceive, sdp.SendOnly: h248.SendOnly, sdp.RecvOnly: h248.ReceiveOnly, sdp.Inactive: h248.Inactive,
}

// Accept reads a peer's answer to our offer.
func Accept(offer, answer *sdp.Session) (Agreement, error) {
	var a Agreement
	for i, line := range answer.Media[:min(len(answer.Media), len(offer.Media))] {
		ours := formatsOf(offer.Media[i])
		taken := usable(answer, line, ours)
		if len(taken) > 0 && offer.Media[i].Port != 0 && sameFamily(offer, offer.Media[i], answer, line) {
			a.streams[StreamOf(taken[0].Codec)] = agree(answer, line, taken[0], ours, offer.Direction(offer.Media[i]))
		}
	}
	if a.Codec(Audio) == "" {
		return a, errNoCommonSound
	}
	return a, nil
}

// Respond answers a peer's offer from own, the Offer of a termination made by
// AddPeer. Of each kind it takes the first stream that it can, with the codec that
// comes first in own. allowed bounds the answer's directions.
func Respond(own, offer *sdp.Session, allowed sdp.Direction) (*sdp.Session, Agreement, error) {
	var a Agreement
	answer := own.Clone()
	answer.Media = nil
	for _, line := range offer.Media {
		reply := line.Declined()
		if base := own.First(line.Type); base != nil && sameFamily(own, base, offer, line) {
			ours := formatsOf(base)
			taken := usable(offer, line, ours)
			rank := func(f Format) int { return slices.IndexFunc(ours, func(o Format) bool { return o.Codec == f.Codec }) }
			slices.SortStableFunc(taken, func(x, y Format) int { return rank(x) - rank(y) })
			if len(taken) > 0 && a.Codec(StreamOf(taken[0].Codec)) == "" {
				s := agree(offer, line, taken[0], withEvents(taken[0], line), allowed)
				a.streams[StreamOf(s.codec)], reply = s, s.answer(base, line)
			}
		}
		answer.Media = append(answer.Media, reply)
	}
	if a.Codec(Audio) == "" {
		return nil, a, errNoCommonSound
	}
	return answer, a, nil
}

func sameFamily(a *sdp.Session, aLine *sdp.Media, b *sdp.Session, bLine *sdp.Media) bool {
	x, _ := a.RTPAddr(aLine)
	y, _ := b.RTPAddr(bLine)
	return x.Addr().Is4() == y.Addr().Is4() || y.Addr().IsUnspecified()
}

// Takes reports whether a peer's description has a stream in one of the codecs.
func Takes(peer *sdp.Session, codecs []media.Codec) bool {
	var ours []Format
	for _, codec := range codecs {
		ours = append(ours, Format{Format: payload.Format{Codec: codec}})
	}
	return slices.ContainsFunc(peer.Media, func(line *sdp.Media) bool { return len(usable(peer, line, ours)) > 0 })
}

// usable returns the formats of a peer's stream that have one of our codecs.
func usable(peer *sdp.Session, line *sdp.Media, ours []Format) []Format {
	if _, ok := peer.RTPAddr(line); !ok || line.Proto != "RTP/AVP" && line.Proto != "RTP/AVPF" {
		return nil
	}
	return slices.DeleteFunc(formatsOf(line), func(f Format) bool {
		// What the gateway encodes is baseline, and an answer may not change the profile (RFC 6184 8.2.2).
		profile, named := written(line, f).Param("profile-level-id")
		return f.IsEvents() || !slices.ContainsFunc(ours, func(o Format) bool { return o.Codec == f.Codec }) ||
			f.Codec == media.H264 && named && !strings.HasPrefix(profile, "42")
	})
}

// written returns a format as the peer wrote it.
func written(line *sdp.Media, f Format) sdp.Format {
	for _, w := range line.RTPFormats() {
		if w.PayloadType == f.Type {
			return w
		}
	}
	return f.sdp()
}

func withEvents(chosen Format, line *sdp.Media) []Format {
	if all := formatsOf(line); all[len(all)-1].IsEvents() {
		return []Format{chosen, all[len(all)-1]}
	}
	return []Format{chosen}
}

// agree sends in one format alone, so that the codec does not follow the source's.
func agree(peer *sdp.Session, line *sdp.Media, chosen Format, local []Format, allowed sdp.Direction) agreed {
	remote := &sdp.Media{Type: line.Type, Port: line.Port, Proto: line.Proto}
	for _, f := range withEvents(chosen, line) {
		remote.AddFormat(written(line, f))
	}
	for _, name := range []string{"rtcp", "rtcp-fb"} {
		for _, value := range line.Attributes.All(name) {
			remote.Attributes.Add(name, value)
		}
	}
	addr, _ := peer.RTPAddr(line)
	theirs := peer.Direction(line)
	listens := theirs.Receives() && !addr.Addr().IsUnspecified() // the old form of hold (RFC 3264 8.4)
	return agreed{
		codec: chosen.Codec, local: local,
		remote:    (&sdp.Session{Connection: sdp.At(addr.Addr()), Media: []*sdp.Media{remote}}).String(),
		direction: sdp.DirectionOf(listens && allowed.Sends(), theirs.Sends() && allowed.Receives()),
	}
}

func (s agreed) answer(base, offered *sdp.Media) *sdp.Media {
	line := &sdp.Media{Type: base.Type, Port: base.Port, Proto: offered.Proto, Connection: base.Connection}
	for _, f := range s.local {
		described := f.sdp()
		described.Name = written(offered, f).Name
		line.AddFormat(described)
	}
	for _, kind := range []string{" nack pli", " ccm fir"} {
		if takesFeedback(offered, kind) {
			line.Attributes.Add("rtcp-fb", "*"+kind)
		}
	}
	line.SetDirection(s.direction)
	return line
}
