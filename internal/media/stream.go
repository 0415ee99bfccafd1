package media

var demuxers = map[Codec]string{
	AMR: "amr", PCMA: "alaw", PCMU: "mulaw", H263: "h263", MPEG4: "m4v", AMRWB: "amr", G722: "g722", Opus: "ogg", H264: "h264",
}

// Stream joins the frames into a bare stream, or for Opus into an Ogg file.
func (t *Track) Stream() []byte {
	var stream []byte
	switch t.Codec {
	case AMR:
		stream = []byte(AMRMagic)
	case AMRWB:
		stream = []byte(AMRWBMagic)
	case Opus:
		return oggOpus(t.Frames)
	}
	for _, f := range t.Frames {
		stream = append(stream, f.Data...)
	}
	return stream
}

// StreamOptions returns the input options with which ffmpeg reads a codec's Stream.
func (c Codec) StreamOptions() []string {
	if c == PCMA || c == PCMU {
		return []string{"-f", demuxers[c], "-ar", "8000"}
	}
	return []string{"-f", demuxers[c]}
}

// HasSound reports whether a frame holds coded sound. One of AMR or AMR-WB may
// hold comfort noise or nothing instead.
func HasSound(codec Codec, frame []byte) bool {
	const widebandModes = 9
	switch {
	case len(frame) == 0:
		return false
	case codec == AMR:
		return AMRTypeOf(frame[0]).IsSpeech()
	case codec == AMRWB:
		return AMRTypeOf(frame[0]) < widebandModes
	}
	return !codec.IsVideo()
}
