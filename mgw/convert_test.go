package mgw

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zaf/g711"

	"example.org/ringback/h248"
	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
)

func needAMR(t *testing.T) {
	if amr.Available() != nil {
		testkit.Missing(t, "the Debian package libopencore-amrnb0")
	}
}

// aLaw returns the sum of tones, each of amplitude 6000.
func aLaw(samples int, hertz ...float64) (sound []byte) {
	for i := range samples {
		sum := 0.0
		for _, h := range hertz {
			sum += 6000 * math.Sin(2*math.Pi*h*float64(i)/8000)
		}
		sound = append(sound, g711.EncodeAlawFrame(int16(sum)))
	}
	return sound
}

func sendALaw(f *far, sound []byte, size int) {
	for at := 0; at < len(sound); at += size {
		must(0, f.Send(rtpio.Packet{PayloadType: 8, Timestamp: uint32(at), Payload: sound[at:min(at+size, len(sound))]}))
	}
}

func checkPitch(t *testing.T, sound []float64, want float64) {
	t.Helper()
	if got := mediatest.Pitch(sound[len(sound)/4:]); math.Abs(got-want) > want/20 {
		t.Errorf("heard %.0f Hz, want %.0f", got, want)
	}
}

func hearALaw(t *testing.T, f *far, packets int) (sound []float64) {
	for range packets {
		for _, octet := range await(t, f.packets, "A-law").Payload {
			sound = append(sound, float64(g711.DecodeAlawFrame(octet)))
		}
	}
	return sound
}

func hearAMR(frames []media.Frame) (sound []float64) {
	d := must(amr.NewDecoder())
	defer d.Close()
	for _, f := range frames {
		var samples amr.Samples
		d.Decode(&samples, f.Data)
		for _, s := range samples {
			sound = append(sound, float64(s))
		}
	}
	return sound
}

func (r *rig) addSpeechCircuit() h248.ContextID {
	return r.do(mgprofile.In(h248.ChooseContext, mgprofile.AddCircuit(trunkID, media.PCMA, h248.SendReceive))).Context
}

func TestSpeechBetweenAMRAndACircuit(t *testing.T) {
	needAMR(t)
	t.Parallel()
	r := newRig(t)
	context := r.addSpeechCircuit()
	phone, _ := r.addRTP(&context, h248.SendReceive, "audio", "96\na=rtpmap:96 AMR/8000\na=fmtp:96 mode-set=0,4")
	format := mgprofile.Format{Type: 96, Format: payload.Format{Codec: media.AMR}}

	sendALaw(r.trunk, aLaw(30*160, 600), 240) // packets of 30 ms
	frames := receiveFrames(t, phone, format, 30)
	checkPitch(t, hearAMR(frames), 600)
	if last := frames[29]; media.AMRTypeOf(last.Data[0]) != 4 || last.Time != 29*media.AudioFrame {
		t.Errorf("the last frame is %+v", last)
	}

	for _, f := range tones.Ringback().Track(media.AMR).Frames[:30] {
		sendFrame(phone, format, f)
	}
	checkPitch(t, hearALaw(t, r.trunk, 30), 425)

	// One frame of comfort noise keeps the circuit filled.
	sendFrame(phone, format, media.Frame{Time: 30 * media.AudioFrame, Data: []byte{media.AMRSID.Header(true), 0, 0, 0, 0, 0}})
	first := await(t, r.trunk.packets, "comfort noise").Timestamp
	for i := range uint32(8) {
		if p := await(t, r.trunk.packets, "comfort noise"); p.Timestamp-first != 160*(i+1) {
			t.Fatalf("packet %d of the noise is %d ticks on", i+1, p.Timestamp-first)
		}
	}
}

func TestMissingConverterIsRefused(t *testing.T) {
	t.Setenv("PATH", t.TempDir()) // which has no ffmpeg
	r := newRig(t, func(c *Config) { c.Converters.Disable = []string{"amr"} })
	if has := mgprofile.ReadConverters(must(r.try(mgprofile.AuditConverters()))); has.AMR || has.Video {
		t.Errorf("the audit says %+v", has)
	}
	context := r.addSpeechCircuit()
	id := r.do(mgprofile.In(context, mgprofile.ASpeech.Add(h248.Inactive))).Commands[0].Termination
	r.do(mgprofile.In(context, mgprofile.ASpeech.Connect(id, r.newFar().LocalAddr(), ""))) // no media flows yet
	_, err := r.try(mgprofile.In(context, mgprofile.SetMode(id, h248.SendReceive, mgprofile.Audio)))
	if e, ok := errors.AsType[*h248.Error](err); !ok || e.Code != h248.CodeUnsupportedMedia || !strings.Contains(e.Text, "libopencore-amrnb0") {
		t.Errorf("got %v", err)
	}
	if got := r.say("C=%d{AV=%s{AT{M}}}", context, id); !strings.Contains(got, "MO=IN") {
		t.Errorf("the refused command left %s", got)
	}

	context = h248.ChooseContext
	r.addRTP(&context, h248.SendReceive, "video", "96\na=rtpmap:96 H263-1998/90000")
	got := r.say("C=%d{A=${M{O{MO=SR},R{v=0\nc=IN IP4 127.0.0.1\nm=video %d RTP/AVP 96\na=rtpmap:96 H264/90000}}}}", context, r.newFar().LocalAddr().Port())
	if !strings.Contains(got, "ER=515") || !strings.Contains(got, "ffmpeg") {
		t.Errorf("got %s", got)
	}
}

// playInLoop sends a clip's video until the test ends.
func (r *rig) playInLoop(f *far, format mgprofile.Format, c *media.Clip) {
	frames, ticks := c.Track(format.Codec).Frames, 0
	r.pacer.Add(func(time.Time) {
		if ticks++; ticks%5 == 0 {
			sendFrame(f, format, media.Frame{Time: time.Duration(ticks) * rtpio.Interval, Data: frames[(ticks/5-1)%len(frames)].Data})
		}
	})
}

// checkLooksLike has ffmpeg decode pictures, each of which must be near one of a clip's.
func checkLooksLike(t *testing.T, codec media.Codec, got []media.Frame, c *media.Clip) {
	t.Helper()
	originals := mediatest.Pictures(t, c.Track(media.H263).Stream())
	pictures := mediatest.Pictures(t, (&media.Track{Codec: codec, Frames: got}).Stream())
	if len(pictures) < len(got) || !got[0].Key {
		t.Errorf("%d of %d pictures decode, and the first is a key frame: %v", len(pictures), len(got), got[0].Key)
	}
	for i, picture := range pictures {
		if !slices.ContainsFunc(originals, func(o []byte) bool { return mediatest.Difference(o, picture) < 8 }) {
			t.Errorf("picture %d is none of the clip's", i)
		}
	}
}

func TestVideoToAndFromH264(t *testing.T) {
	testkit.Peer(t, "ffmpeg", "ffmpeg")
	t.Parallel()
	r := newRig(t, func(c *Config) { c.Converters.MaxVideo = 2 })
	tone, context := clip("demo-video"), h248.ChooseContext
	h263 := mgprofile.Format{Type: 96, Format: payload.Format{Codec: media.H263}}
	h264 := mgprofile.Format{Type: 97, Format: payload.Format{Codec: media.H264}}
	old, _ := r.addRTP(&context, h248.SendReceive, "video", "96\na=rtpmap:96 H263-1998/90000")
	ims, _ := r.addRTP(&context, h248.SendReceive, "video", "97\na=rtpmap:97 H264/90000\na=fmtp:97 packetization-mode=1")
	r.playInLoop(old, h263, tone)
	got := receiveFrames(t, ims, h264, 6)
	checkLooksLike(t, media.H264, got, tone)
	for _, f := range got {
		must(h264.PackAll(nil, f.Data, func(part []byte, last bool) {
			must(0, ims.Send(rtpio.Packet{PayloadType: 97, Timestamp: payload.Ticks(media.H264, f.Time), Marker: last, Payload: part}))
		}))
	}
	checkLooksLike(t, media.H263, receiveFrames(t, old, h263, 6), tone)

	// A third conversion waits until there is room.
	other := h248.ChooseContext
	source, _ := r.addRTP(&other, h248.SendReceive, "video", "96\na=rtpmap:96 H263-1998/90000")
	sink, _ := r.addRTP(&other, h248.SendReceive, "video", "96\na=rtpmap:96 MP4V-ES/90000")
	r.playInLoop(source, h263, tone)
	eventually(t, "the refusal", func() bool { return r.metric("dropped_total", "reason", "no_converter") > 0 })
	if n := r.node.videos.InUse(); n != 2 || len(sink.packets) > 0 {
		t.Errorf("%d converters run", n)
	}
	r.do(mgprofile.In(context, mgprofile.Subtract(h248.All)))
	await(t, sink.packets, "picture from the third converter")
	r.do(mgprofile.In(other, mgprofile.Subtract(h248.All)))
	eventually(t, "the processes to end", func() bool { return r.node.videos.InUse() == 0 })
}

func TestVideoIsConvertedFromAMultiplex(t *testing.T) {
	testkit.Peer(t, "ffmpeg", "ffmpeg")
	t.Parallel()
	r := newRig(t)
	context, _, caller := r.addCaller(media.MPEG4, nil)
	server, ends, formats := r.addServer(context, media.H263)
	r.do(mgprofile.In(context, mgprofile.SetMode(server, h248.SendReceive, mgprofile.Audio, mgprofile.Video)))
	eventually(t, "the caller's channels", func() bool {
		caller.mu.Lock()
		defer caller.mu.Unlock()
		return len(caller.channels) == 2
	})
	camera := clip("person-1")
	caller.switchOn(camera)
	checkLooksLike(t, media.H263, receiveFrames(t, ends[1], formats[1], 5), camera)
	if sound := receiveFrames(t, ends[0], formats[0], 1); !bytes.Equal(sound[0].Data, camera.Track(media.AMR).Frames[0].Data) {
		t.Error("the sound was not passed on as it is")
	}
}
