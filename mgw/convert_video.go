package mgw

import (
	"errors"
	"fmt"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/transcode"
)

// videoRetry is the least time between a converter's failure and the next attempt.
const videoRetry = time.Second

// convertPicture feeds a picture to the sink's converter, which starts on a key
// frame. It reports whether the picture was taken.
func (s *stream) convertPicture(from media.Codec, f media.Frame) bool {
	c := &s.conversion
	if c.video != nil && c.from != from {
		s.stopConverting()
	}
	if c.video == nil {
		if !f.Key || time.Now().Before(c.retryAt) {
			return false
		}
		if err := s.startVideo(from); err != nil {
			c.retryAt = time.Now().Add(videoRetry)
			s.cannotConvert(from, err)
			return false
		}
	}
	if !c.video.Write(f) {
		s.owner.node.probe.Dropped("rtp", "converter_backlog", nil)
		return false
	}
	return true
}

func (s *stream) startVideo(from media.Codec) error {
	n, c := s.owner.node, &s.conversion
	if err := n.config.Converters.missing(mgprofile.Video); err != nil {
		return err
	}
	config := transcode.VideoConfig{From: from, To: media.Codec(s.outgoing.Codec), BitRate: transcode.BearerRate}
	if s.owner.mux == nil {
		config.To, config.BitRate = s.rtp.remote.Formats[0].Codec, transcode.PacketRate
	} else if limit := s.outgoing.MaxBitRate; limit > 0 {
		config.BitRate = min(config.BitRate, limit)
	}
	var video *transcode.Video // set before the context's lock is released
	ifCurrent := func(do func()) {
		if locked := s.owner.lock(); locked != nil {
			if c.video == video {
				do()
			}
			locked.mu.Unlock()
		}
	}
	broken := false // a converted picture was dropped, so those after it are of no use
	config.OnPicture = func(f media.Frame) {
		ifCurrent(func() {
			if broken = broken && !f.Key || !s.send(config.To, f); broken && s.source != nil {
				s.source.keyWanted = true
			}
		})
	}
	config.OnFailure = func(err error) {
		ifCurrent(func() {
			c.video, c.retryAt, s.awaitsKey = nil, time.Now().Add(videoRetry), true
			s.cannotConvert(from, err)
		})
	}
	video, err := n.videos.Start(config)
	if errors.Is(err, transcode.ErrBusy) {
		return fmt.Errorf("%w: raise converters.max_video", err)
	}
	if err == nil {
		n.probe.Log().Info("converting video", "termination", s.owner.id, "from", from, "to", config.To)
		c.video, c.from = video, from
	}
	return err
}
