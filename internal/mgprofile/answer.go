package mgprofile

import (
	"errors"
	"slices"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sdp"
)

// Codecs lists what the gateway could take of a SIP peer's streams, in the peer's order.
func Codecs(peer *sdp.Session) (codecs []media.Codec) {
	for _, kind := range []string{"audio", "video"} {
		if line := peer.First(kind); line != nil {
			for _, f := range formatsOf(line) {
				codecs = append(codecs, f.Codec)
			}
		}
	}
	return codecs
}

// AddRTPFor makes an RTP termination that takes the given codecs, one of a kind,
// from a SIP peer's offer, with the peer's payload numbers. It reports false if
// the offer has none of them. Answer reads the reply.
func AddRTPFor(offer *sdp.Session, mode h248.Mode, codecs ...media.Codec) (h248.Command, bool) {
	m := streams()
	for _, codec := range codecs {
		line := offer.First(mediaType(codec))
		if line == nil {
			continue
		}
		formats := formatsOf(line)
		if i := slices.IndexFunc(formats, func(f Format) bool { return f.Codec == codec }); i >= 0 {
			local := RTP{Formats: formats[i : i+1]}.String()
			m.Streams = append(m.Streams, h248.Stream{ID: StreamOf(codec), Control: control(mode), Local: &local})
		}
	}
	return h248.Command{Verb: h248.Add, Termination: h248.Choose, Media: m}, len(m.Streams) > 0
}

// Answer turns the reply to AddRTPFor into the answer of one who only listens: a
// line for each of the offer's (RFC 3264 6). It also returns the offer without
// the streams that it declines, for ConnectRTP.
func Answer(offer *sdp.Session, reply h248.Command) (answer, taken *sdp.Session, err error) {
	own, err := Offer(reply)
	if err != nil {
		return nil, nil, err
	}
	answer, taken = own.Clone(), offer.Clone()
	answer.Media, taken.Media = nil, nil
	for _, offered := range offer.Media {
		line := own.First(offered.Type)
		if line == nil || offered != offer.First(offered.Type) {
			answer.Media = append(answer.Media, offered.Declined())
			continue
		}
		line.Proto = offered.Proto
		line.SetDirection(sdp.RecvOnly)
		answer.Media, taken.Media = append(answer.Media, line), append(taken.Media, offered)
	}
	if len(taken.Media) == 0 {
		return nil, nil, errors.New("the gateway took none of the offer's streams")
	}
	return answer, taken, nil
}
