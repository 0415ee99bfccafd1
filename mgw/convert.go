package mgw

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/transcode"
)

// Converters sets up conversion between codecs, which happens wherever a
// stream's two ends have none in common.
type Converters struct {
	// Disable names those not to use even if installed: "amr", "video".
	Disable []string `yaml:"disable"`
	// MaxVideo bounds the ffmpeg processes, of which each direction takes one.
	// The default is 4.
	MaxVideo int `yaml:"max_video"`
}

func (c Converters) validate() error {
	for _, name := range c.Disable {
		if name != "amr" && name != "video" {
			return fmt.Errorf("converters.disable: %q is neither amr nor video", name)
		}
	}
	if c.MaxVideo < 0 {
		return errors.New("converters.max_video: must not be negative")
	}
	return nil
}

// missing returns why the codecs of a stream cannot be converted, or nil.
func (c Converters) missing(stream uint16) error {
	name, needs, available := "amr", "libopencore-amrnb0", amr.Available
	if stream == mgprofile.Video {
		name, needs, available = "video", "ffmpeg", transcode.VideoAvailable
	}
	if slices.Contains(c.Disable, name) {
		return fmt.Errorf("no %s converter: install the Debian package %s and take %[1]s out of converters.disable", name, needs)
	}
	return available()
}

func (c Converters) present() mgprofile.Converters {
	return mgprofile.Converters{AMR: c.missing(mgprofile.Audio) == nil, Video: c.missing(mgprofile.Video) == nil}
}

// conversion is a sink's state while its source has a codec that it cannot send.
type conversion struct {
	sound   soundConversion
	video   *transcode.Video
	from    media.Codec // of video
	retryAt time.Time   // after ffmpeg has failed
	warned  bool
}

func (s *stream) stopConverting() {
	c := &s.conversion
	c.sound.close()
	if c.video != nil {
		c.video.Close()
	}
	*c = conversion{}
}

// cannotConvert counts each frame that is lost, and logs the first.
func (s *stream) cannotConvert(from media.Codec, why error) {
	p := s.owner.node.probe
	if p.Dropped("rtp", "no_converter", nil); !s.conversion.warned {
		s.conversion.warned = true
		p.Log().Warn("media cannot be converted", "termination", s.owner.id, "from", from, "error", why)
	}
}

// family groups the codecs that need no converter between them.
func family(codec media.Codec) media.Codec {
	switch codec {
	case mgprofile.IuUP:
		return media.AMR
	case media.PCMU:
		return media.PCMA
	}
	return codec
}

// outlook is what a stream would take in and send out after a change. Where a
// codec is not known yet, or the mode forbids, there is none.
func (s *stream) outlook(sc streamChange, circuitCodec media.Codec) (in, out []media.Codec) {
	families := func(formats []mgprofile.Format) (list []media.Codec) {
		for _, f := range formats {
			if !f.IsEvents() && f.Codec != mgprofile.Clearmode {
				list = append(list, family(f.Codec))
			}
		}
		return list
	}
	mode, local, remote := s.mode, s.rtp.local.Formats, s.rtp.remote.Formats
	if sc.mode != "" {
		mode = sc.mode
	}
	if sc.local != nil {
		local = sc.local.Formats
	}
	if sc.remote != nil {
		remote = sc.remote.Formats
	}
	if s.owner.kind == circuitKind && s.id == mgprofile.Audio && (circuitCodec != "" || local == nil) {
		local = mgprofile.CircuitFormats(media.PCMA)
		if circuitCodec != "" {
			local = mgprofile.CircuitFormats(circuitCodec)
		}
		remote = local
	}
	in, out = families(local), families(remote)
	if s.incoming.Number != 0 {
		in = append(in, media.Codec(s.incoming.Codec))
	}
	if s.outgoing.Number != 0 {
		out = append(out, media.Codec(s.outgoing.Codec))
	}
	if mode != h248.SendReceive && mode != h248.ReceiveOnly {
		in = nil
	}
	if mode != h248.SendReceive && mode != h248.SendOnly {
		out = nil
	}
	return in, out
}

// checkConverters refuses a change that joins a context's only two parties with
// no codec in common and no converter. With more parties, or while H.245 changes
// a multiplex's channels, a difference may pass; it is logged if media meets it.
func (a *action) checkConverters(t *termination, ch *change) *h248.Error {
	others := slices.DeleteFunc(slices.Clone(a.context.members), func(m *termination) bool { return m == t || m.carries != nil })
	if len(others) != 1 || a.setsTopology || t.kind == muxKind || t.carries != nil {
		return nil
	}
	other := others[0]
	for i, sc := range ch.streams {
		id := t.streams[i].id
		in, out := t.streams[i].outlook(sc, ch.circuitCodec)
		otherIn, otherOut := other.streams[i].outlook(streamChange{}, "")
		differ := func(from, to []media.Codec, p path) bool {
			return from != nil && to != nil && !a.context.cut[p] &&
				!slices.ContainsFunc(from, func(c media.Codec) bool { return slices.Contains(to, c) })
		}
		if !differ(in, otherOut, path{t, other, id}) && !differ(otherIn, out, path{other, t, id}) {
			continue
		}
		if slices.ContainsFunc(slices.Concat(in, out), media.Codec.IsVideo) {
			id = mgprofile.Video // whichever stream carries it
		}
		if err := a.config.Converters.missing(id); err != nil {
			a.probe.Log().Warn("media cannot be converted", "termination", t.id, "error", err)
			return h248.Errorf(h248.CodeUnsupportedMedia, "%v", err)
		}
	}
	return nil
}
