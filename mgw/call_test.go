package mgw

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
	"example.org/ringback/test/megaco/megacotest"
)

func clip(name string) *media.Clip {
	c, _ := tones.Builtin(name)
	return c
}

// addMux is a controller's part: it adds a multiplex and runs H.245 through it.
// The channel closes when the gateway can send on both logical channels.
func (r *rig) addMux(context h248.ContextID, bearer string, video media.Codec) (id string, settled chan struct{}) {
	id = r.do(mgprofile.In(context, mgprofile.AddMux(bearer, h248.SendReceive))).Commands[0].Termination
	settled = make(chan struct{})
	session, done := h245.NewSession(h245.Config{TerminalType: 240}, time.Now()), make(chan struct{})
	r.t.Cleanup(func() { <-done })
	go func() {
		defer close(done)
		for {
			var outputs []h245.Output
			select {
			case <-r.t.Context().Done():
				return
			case e := <-r.eventsOf(id):
				switch e.Name {
				case mgprofile.EventLevel:
					outputs = session.Offer(time.Now(), h245.AMR, h245.Codec(video))
				case mgprofile.EventH245:
					outputs = session.Receive(time.Now(), e.PDU)
				case mgprofile.EventKeyFrame:
					outputs = session.RequestFastUpdate()
				}
			}
			var change mgprofile.MuxChange
			if change.Apply(outputs...); !change.Empty() {
				_, _ = r.try(mgprofile.In(context, must(change.Take(id)))) // a refusal shows as missing media
			}
			if slices.ContainsFunc(outputs, func(o h245.Output) bool { _, ok := o.(h245.Settled); return ok }) {
				close(settled)
			}
		}
	}()
	return id, settled
}

// play sends a track as a media server would.
func (r *rig) play(f *far, format mgprofile.Format, c *media.Clip) {
	head := &playhead{frames: c.Track(format.Codec).Frames}
	r.pacer.Add(func(time.Time) { head.step(func(frame media.Frame) { sendFrame(f, format, frame) }) })
}

func sendFrame(f *far, format mgprofile.Format, frame media.Frame) {
	p := rtpio.Packet{PayloadType: format.Type, Timestamp: payload.Ticks(format.Codec, frame.Time)}
	for rest := frame.Data; len(rest) > 0; {
		var err error
		p.Payload, rest, err = format.Pack(nil, rest)
		p.Marker = format.Codec.IsVideo() && len(rest) == 0
		_ = f.Send(must(p, err))
	}
}

// runOf returns how many frames, from the first on, are a track's own from its start.
func runOf(frames []media.Frame, track *media.Track) (n int) {
	for n < min(len(frames), len(track.Frames)) && bytes.Equal(frames[n].Data, track.Frames[n].Data) {
		n++
	}
	return n
}

// addServer adds an RTP termination as for a media server, and returns its far ends.
func (r *rig) addServer(context h248.ContextID, video media.Codec) (id string, ends [2]*far, formats [2]mgprofile.Format) {
	add := mgprofile.AddRTP(h248.ReceiveOnly, payload.Format{Codec: media.AMR, OctetAlign: true}, payload.Format{Codec: video})
	reply := r.do(mgprofile.In(context, add)).Commands[0]
	offered := must(mgprofile.Offer(reply))
	answer := sdp.New(loopback)
	for i, line := range offered.Media {
		addr, _ := offered.RTPAddr(line)
		ends[i] = r.newFar()
		ends[i].SetRemote(addr)
		answer.Media = append(answer.Media, sdp.NewMedia(line.Type, int(ends[i].LocalAddr().Port()), line.RTPFormats()...))
		local, _ := mgprofile.ReadRTP(*reply.Media.Streams[i].Local)
		formats[i] = local.Formats[0]
	}
	r.do(mgprofile.In(context, mgprofile.ConnectRTP(reply.Termination, answer)))
	return reply.Termination, ends, formats
}

// addCaller sets up the calling side of a video call, up to open channels.
func (r *rig) addCaller(video media.Codec, camera *media.Clip) (h248.ContextID, string, *terminal) {
	reply := r.do(mgprofile.In(h248.ChooseContext,
		mgprofile.AddCircuit(trunkID, mgprofile.Clearmode, h248.Inactive), mgprofile.DataBearer.Add(h248.SendReceive)))
	rnc, bearer := r.newFar(), reply.Commands[1].Termination
	rnc.SetRemote(must(mgprofile.LocalAddr(reply.Commands[1])))
	r.do(mgprofile.In(reply.Context, mgprofile.DataBearer.Connect(bearer, rnc.LocalAddr(), "")))
	caller := r.newTerminal(rnc, camera, video)
	mux, settled := r.addMux(reply.Context, bearer, video)
	await(r.t, settled, "channels to the caller")
	return reply.Context, mux, caller
}

func TestVideoCallWithTone(t *testing.T) {
	for _, video := range []media.Codec{media.H263, media.MPEG4} {
		t.Run(string(video), func(t *testing.T) {
			t.Parallel()
			r := newRig(t, func(c *Config) { c.ShortTokens = video == media.MPEG4 })
			videoCallWithTone(t, r, video)
			r.checkIdle()
			t.Run("tshark", func(t *testing.T) { checkWithTshark(t, r.sentAndReceived()) })
			t.Run("megaco", func(t *testing.T) { megacotest.Decode(t, r.sentAndReceived()) })
		})
	}
}

func videoCallWithTone(t *testing.T, r *rig, video media.Codec) {
	tone, calleeCamera := clip("demo-video"), clip("person-2")
	context, mux, caller := r.addCaller(video, clip("person-1"))

	server, ends, formats := r.addServer(context, video)
	r.do(mgprofile.Flow(context, server, mux, h248.Oneway), mgprofile.In(context, mgprofile.WatchMedia(server, patience)))
	r.play(ends[0], formats[0], tone)
	r.play(ends[1], formats[1], tone)
	eventually(t, "the tone", func() bool { return len(caller.frames(video)) >= 4 && len(caller.frames(media.AMR)) >= 20 })
	caller.askFastUpdate()
	await(t, ends[1].keyRequests, "picture loss indication at the server")

	// The server plays on, so only the Move can keep it from the caller.
	aside := r.do(mgprofile.In(h248.ChooseContext, mgprofile.Move(server)))
	r.do(mgprofile.In(aside.Context, mgprofile.Subtract(server)))
	callee := r.newTerminal(r.trunk, calleeCamera, video)
	r.addMux(context, trunkID, video)

	for codec, least := range map[media.Codec]int{media.AMR: 20, video: 4} {
		eventually(t, "the callee's "+string(codec)+", from its first frame, straight after the tone", func() bool {
			got := caller.frames(codec)
			n := runOf(got, tone.Track(codec))
			return n >= least && runOf(got[n:], calleeCamera.Track(codec)) >= least
		})
	}
	// The caller's camera was running, so the callee must wait for a key frame, and ask for it.
	eventually(t, "the caller's pictures", func() bool { return len(callee.frames(video)) > 0 })
	if first := callee.frames(video)[0]; !first.Key || len(callee.frames(media.AMR)) == 0 {
		t.Errorf("the callee's first picture is a key frame: %v; frames of sound: %d", first.Key, len(callee.frames(media.AMR)))
	}
	before := caller.fastUpdates.Load()
	eventually(t, "a fast update passed on to the caller", func() bool {
		callee.askFastUpdate()
		time.Sleep(100 * time.Millisecond)
		return caller.fastUpdates.Load() > before
	})
	if n := len(ends[0].packets) + len(ends[1].packets); n != 0 {
		t.Errorf("%d of the caller's packets reached the server", n)
	}
	if n := r.metric("gateway_commands_total") - r.metric("gateway_commands_total", "code", "0"); n != 0 {
		t.Errorf("%v commands were refused", n)
	}
	if reply := r.do(mgprofile.In(context, mgprofile.Subtract(h248.All))); len(reply.Commands) != 4 {
		t.Errorf("subtracted %d terminations", len(reply.Commands))
	}
}

func (r *rig) sentAndReceived() [][]byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.messages)
}

// checkWithTshark wants no fault, and each H.245 PDU found inside its H.248 message.
func checkWithTshark(t *testing.T, messages [][]byte) {
	for i, row := range testkit.Dissect(t, "megaco", messages, "h245.pdu_type") {
		want := bytes.Count(messages[i], []byte("h245mc"))
		if got := len(strings.FieldsFunc(row["h245.pdu_type"], func(c rune) bool { return c == ',' })); got != want {
			t.Errorf("tshark finds %d of %d H.245 PDUs in\n%s", got, want, messages[i])
		}
	}
}

func TestRingbackOnAMultiplex(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	context, mux, caller := r.addCaller(media.H263, nil)
	r.do(mgprofile.In(context, mgprofile.PlayRingback(mux)))
	var change mgprofile.MuxChange
	change.Apply(h245.FastUpdate{}) // another signal, which must not end the tone
	r.do(mgprofile.In(context, must(change.Take(mux))))
	eventually(t, "ring-back", func() bool { return runOf(caller.frames(media.AMR), tones.Ringback().Track(media.AMR)) >= 15 })

	r.do(mgprofile.In(context, mgprofile.StopSignals(mux)))
	if got, want := r.say("C=%d{AV=%s{AT{SG,MX}}}", context, mux), fmt.Sprintf("C=%d{AV=%s{MX=H223{rtp/1},SG }}", context, mux); got != want {
		t.Errorf("audit: %s, want %s", got, want)
	}
	_, ends, formats := r.addServer(context, media.H263)
	tone := clip("demo-audio")
	r.play(ends[0], formats[0], tone)
	eventually(t, "the server's sound after ring-back", func() bool {
		got := caller.frames(media.AMR)
		return runOf(got[runOf(got, tones.Ringback().Track(media.AMR)):], tone.Track(media.AMR)) >= 10
	})
}

func TestPictureIsPassedOnWhileItArrives(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	context, _, caller := r.addCaller(media.H263, nil)
	callee := r.newTerminal(r.trunk, nil, media.H263)
	_, settled := r.addMux(context, trunkID, media.H263)
	await(t, settled, "channels to the callee")

	// A picture that never ends: whole SDUs, one after another.
	piece := slices.Concat(clip("person-2").Track(media.H263).Frames[0].Data[:8], bytes.Repeat([]byte{0x55}, 1016))
	eventually(t, "the start of the picture", func() bool {
		callee.mu.Lock()
		defer callee.mu.Unlock()
		for _, c := range callee.channels {
			if c.Codec.IsVideo() && callee.link.Backlog(c.Number) == 0 {
				must(0, callee.link.SendFrame(c.Number, media.Frame{Data: piece}))
				piece = bytes.Repeat([]byte{0x55}, len(piece))
			}
		}
		return caller.partial.Load() > 0
	})
}

func TestMultiplexToRTP(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	context, _, caller := r.addCaller(media.H263, nil)
	server, ends, formats := r.addServer(context, media.H263)
	r.do(mgprofile.In(context, mgprofile.SetMode(server, h248.SendReceive, mgprofile.Audio, mgprofile.Video)))
	camera := clip("person-1")
	eventually(t, "the caller's channels", func() bool {
		caller.mu.Lock()
		defer caller.mu.Unlock()
		return len(caller.channels) == 2
	})
	caller.switchOn(camera)
	for i, format := range formats {
		track := camera.Track(format.Codec)
		if got := receiveFrames(t, ends[i], format, 5); runOf(got, track) != len(got) {
			t.Errorf("%s: only %d frames are the camera's", format.Codec, runOf(got, track))
		}
	}
	ends[1].RequestKeyFrame()
	eventually(t, "a fast update at the caller", func() bool { return caller.fastUpdates.Load() > 0 })
}

func receiveFrames(t *testing.T, f *far, format mgprofile.Format, n int) (got []media.Frame) {
	t.Helper()
	for unpacker := format.NewUnpacker(); len(got) < n; {
		p := await(t, f.packets, "packet")
		frames, err := unpacker.Unpack(payload.Packet{SSRC: p.SSRC, Sequence: p.Sequence, Timestamp: p.Timestamp, Marker: p.Marker, Payload: p.Payload})
		if err != nil || p.PayloadType != format.Type {
			t.Fatalf("payload type %d: %v", p.PayloadType, err)
		}
		for _, frame := range frames {
			frame.Data = bytes.Clone(frame.Data)
			got = append(got, frame)
		}
	}
	return got
}
