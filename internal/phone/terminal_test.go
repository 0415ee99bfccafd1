package phone

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran/dtap"
)

// conversation is a call from Alice to Bob whose bearers are joined.
type conversation struct {
	*network
	caller, callee       *Call
	callerLeg, calleeLeg *leg
	lossy                atomic.Bool // every other packet toward the callee is lost
}

func converse(t *testing.T, adjust func(*Config)) *conversation {
	t.Helper()
	t.Parallel()
	c := &conversation{network: attachedNetwork(t, func(cfg *Config) { withBob(cfg); adjust(cfg) })}
	callee, _ := c.phones.Handset(bob)
	incoming := callee.Expect(t.Context(), Behaviour{})
	var toCaller, toCallee atomic.Pointer[rtpio.Session]

	c.caller, c.callerLeg = c.originate()
	toCaller.Store(c.callerLeg.assign(func(p rtpio.Packet) {
		if !c.lossy.Load() || p.Sequence%2 == 0 {
			_ = toCallee.Load().Forward(p)
		}
	}))
	c.calleeLeg = c.terminate(bobIMSI, video...)
	c.calleeLeg.expect(dtap.CallConfirmed)
	toCallee.Store(c.calleeLeg.assign(func(p rtpio.Packet) { _ = toCaller.Load().Forward(p) }))
	c.calleeLeg.expect(dtap.Alerting)
	c.calleeLeg.expect(dtap.Connect)
	c.calleeLeg.send(dtap.Message{Type: dtap.ConnectAcknowledge})
	c.callerLeg.send(dtap.Message{Type: dtap.Connect})
	c.callerLeg.expect(dtap.ConnectAcknowledge)
	c.callee = await(t, "call", incoming)
	return c
}

func (c *conversation) waitFor(codec media.Codec, frames int) {
	c.Helper()
	for _, call := range []*Call{c.caller, c.callee} {
		c.eventually("enough "+string(codec), func() bool {
			track := call.Report().Track(codec)
			return track != nil && len(track.Frames) >= frames
		})
	}
}

func (c *conversation) hangUp() (caller, callee Report) {
	c.Helper()
	c.caller.HangUp()
	c.callerLeg.disconnected(dtap.CauseNormalClearing)
	c.calleeLeg.disconnect(dtap.CauseNormalClearing)
	return c.ended(c.caller, ByPhone, dtap.CauseNormalClearing), c.ended(c.callee, ByNetwork, dtap.CauseNormalClearing)
}

func TestPhonesSeeAndHearEachOther(t *testing.T) {
	for _, codec := range []media.Codec{media.H263, media.MPEG4} {
		t.Run(string(codec), func(t *testing.T) {
			c := converse(t, func(cfg *Config) { cfg.Handsets[1].Video = []media.Codec{codec} })
			c.waitFor(codec, 12)
			caller, callee := c.hangUp()
			cameras := []*media.Clip{c.phones.handsets[bob].Camera(), c.alice.Camera()}
			for i, r := range []Report{caller, callee} {
				if want := (Codecs{media.AMR, codec}); r.Sending != want || r.Receiving != want || r.CapabilitySets != 1 || r.Settled.IsZero() || len(r.Received) != 2 {
					t.Errorf("got %+v", r)
				}
				for _, track := range r.Received {
					s := recognise.Segments(track, cameras...)
					if len(s) != 1 || s[0].Clip != cameras[i].Name || s[0].First != 0 || s[0].Missing != 0 {
						t.Errorf("got %v, want all of %s", s, cameras[i].Name)
					}
				}
			}
			t.Run("ffmpeg", func(t *testing.T) { checkRecording(t, c.caller, codec) })
			t.Run("tshark", func(t *testing.T) { checkSignalling(t, c.network) })
		})
	}
}

func checkRecording(t *testing.T, call *Call, codec media.Codec) {
	var file bytes.Buffer
	path := filepath.Join(t.TempDir(), "caller.3gp")
	if err := errors.Join(call.Report().WriteRecording(&file), os.WriteFile(path, file.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), testkit.Peer(t, "ffprobe", "ffmpeg"),
		"-v", "error", "-count_frames", "-show_entries", "stream=codec_name", "-of", "csv=p=0", path).CombinedOutput()
	if streams := strings.Fields(string(out)); err != nil || len(streams) != 2 || !bytes.Contains(out, []byte(codec)) || !bytes.Contains(out, []byte("amr_nb")) {
		t.Errorf("%v: %s", err, out)
	}
}

func checkSignalling(t *testing.T, n *network) {
	n.mu.Lock()
	defer n.mu.Unlock()
	var all strings.Builder
	for _, row := range testkit.Dissect(t, "m3ua", n.sent, "_ws.col.Info") {
		all.WriteString(row["_ws.col.Info"] + "\n")
	}
	for _, want := range []string{"Reset", "Location Updating Request", "CM Service Request", "Setup", "Paging Response", "RAB-AssignmentResponse", "Connect", "Disconnect", "Iu-ReleaseComplete"} {
		if !strings.Contains(all.String(), want) {
			t.Errorf("no %s in\n%s", want, &all)
		}
	}
}

func TestNoCommonVideoLeavesSound(t *testing.T) {
	c := converse(t, func(cfg *Config) { cfg.Handsets[0].Video = []media.Codec{} })
	await(t, "agreement", c.callee.Settled())
	c.waitFor(media.AMR, 10)
	if _, r := c.hangUp(); r.Sending != (Codecs{Audio: media.AMR}) || r.Receiving != r.Sending {
		t.Errorf("got %+v", r)
	}
}

func TestDamageBringsAFastUpdate(t *testing.T) {
	c := converse(t, func(*Config) {})
	c.waitFor(media.H263, 1)
	c.lossy.Store(true)
	c.eventually("a fast update", func() bool { return c.caller.Report().FastUpdates > 0 })
	c.lossy.Store(false)
	before := len(c.callee.Report().Track(media.H263).Frames)
	c.eventually("a key frame", func() bool {
		return slices.ContainsFunc(c.callee.Report().Track(media.H263).Frames[before:], func(f media.Frame) bool { return f.Key })
	})
	if caller, callee := c.hangUp(); callee.Damaged == 0 || caller.Damaged != 0 {
		t.Errorf("damaged pictures: callee %d, caller %d", callee.Damaged, caller.Damaged)
	}
}

func TestRecordingIsBounded(t *testing.T) {
	const limit = 500 * time.Millisecond
	c := converse(t, func(cfg *Config) { cfg.MaxRecording = limit })
	c.eventually("the limit", func() bool { return c.caller.Report().Truncated })
	r, _ := c.hangUp()
	for _, track := range r.Received {
		if len(track.Frames) > int(2*limit/media.AudioFrame) {
			t.Errorf("kept %d frames of %s", len(track.Frames), track.Codec)
		}
	}
}

func TestSilentBearerEndsTheCall(t *testing.T) {
	n := attachedNetwork(t, func(c *Config) { c.H245.Settle = short })
	call, l := n.originate()
	l.assign(nil)
	l.send(dtap.Message{Type: dtap.Connect})
	l.expect(dtap.ConnectAcknowledge)
	l.disconnected(dtap.CauseTimerExpiry)
	if r := n.ended(call, ByPhone, dtap.CauseTimerExpiry); !errors.Is(r.Err, h245.ErrTimeout) {
		t.Errorf("got %v", r.Err)
	}
}
