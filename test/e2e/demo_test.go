package e2e

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
	sctptest "example.org/ringback/test/sctp"
)

func TestDemoNeedsNothingButItself(t *testing.T) {
	t.Parallel()
	run := invocation{env: []string{"PATH="}}.run(t, 0, "demo")
	contains(t, run.stdout, "sendRoutingInfo", "IAM", "terminalCapabilitySet", "INVITE", "Move", "saw   demo-video", "saw   person-2")
	if len(read(t, run.dir, "call.pcap")) == 0 || len(read(t, run.dir, "caller.3gp")) == 0 {
		t.Error("a file is empty")
	}
}

func TestDemoOverKernelSCTP(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	cmd := sctptest.Command(t, binary, "demo", "--out", dir)
	cmd.Env = append(cmd.Env, "SCTP_SHARED="+dir)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	const sctp = "1"
	rows := testkit.Tshark(t, filepath.Join(dir, "call.pcap"), "isup.message_type", "exported_pdu.port_type")
	if !slices.ContainsFunc(rows, func(r testkit.Row) bool { return r["isup.message_type"] == iam && r["exported_pdu.port_type"] == sctp }) {
		t.Error("no IAM went over SCTP")
	}
}

func TestDemoPlaysTheUsersOwnClip(t *testing.T) {
	t.Parallel()
	mediatest.NeedAMREncoder(t)
	clip := filepath.Join(t.TempDir(), "my holiday.mp4")
	mediatest.FFmpeg(t, nil, "-f", "lavfi", "-i", "color=white:s=320x240:d=3", "-f", "lavfi", "-i", "sine=700:r=44100:d=3", "-c:v", "mpeg4", clip)
	run := ringback(t, 0, "demo", "--tone", clip, "--out", "new/folder")
	contains(t, run.stdout, "saw   my holiday.mp4", "saw   person-2")
	recording := read(t, run.dir, "new/folder/caller.3gp")
	if first := mediatest.Pictures(t, recording)[0]; slices.Min(first) < 200 {
		t.Error("the first picture is not white")
	}
	if pitch := mediatest.Pitch(mediatest.Sound(t, recording)[4000:12000]); math.Abs(pitch-700) > 20 {
		t.Errorf("the tone's pitch is %v Hz", pitch)
	}
}

func TestDemoNamesThePackageThatIsMissing(t *testing.T) {
	t.Parallel()
	clip := write(t, "holiday.mp4", "not a video")
	contains(t, invocation{env: []string{"PATH="}}.run(t, 1, "demo", "--tone", clip).stderr, "install", "ffmpeg")

	withoutAMR := t.TempDir()
	for _, program := range []string{"ffmpeg", "ffprobe"} {
		if err := os.WriteFile(filepath.Join(withoutAMR, program), []byte("#!/bin/sh\necho ' V..... h263  H.263'\n"), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	contains(t, invocation{env: []string{"PATH=" + withoutAMR}}.run(t, 1, "demo", "--tone", clip).stderr, "libopencore_amrnb", "libavcodec-extra")
	contains(t, ringback(t, 2, "demo", "--tone", "absent.mp4").stderr, "absent.mp4")
}
