//go:build unix

package tones

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.org/ringback/internal/testkit"
)

// standIn makes a shell script the only ffmpeg and ffprobe. It finds the real one in $real.
func standIn(t *testing.T, script string) {
	t.Helper()
	dir := t.TempDir()
	for _, program := range []string{"ffmpeg", "ffprobe"} {
		text := fmt.Sprintf("#!/bin/sh\nPATH='%s'\nreal='%s'\n%s\n", os.Getenv("PATH"), testkit.Peer(t, program, "ffmpeg"), script)
		if err := os.WriteFile(filepath.Join(dir, program), []byte(text), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir)
}

func withoutEncoder(t *testing.T, encoder string) {
	t.Helper()
	standIn(t, `case "$*" in *-encoders*) "$real" "$@" | grep -v `+encoder+`;; *) exec "$real" "$@";; esac`)
}

func TestFFmpegWithoutAMR(t *testing.T) {
	mp3, wav := userFile(t, "song.mp3", "-f lavfi -i sine=d=1"), userFile(t, "song.wav", "-f lavfi -i sine=d=1")
	withoutEncoder(t, "libopencore_amrnb")
	const advice = "lacks the encoder libopencore_amrnb: install the Debian packages ffmpeg and libavcodec-extra"
	if _, err := Import(t.Context(), "mine", mp3, Options{}); !errors.Is(err, ErrNoFFmpeg) || !strings.Contains(err.Error(), advice) {
		t.Errorf("MP3: %v", err)
	}
	result, err := Import(t.Context(), "mine", wav, Options{})
	if err != nil {
		t.Fatal(err)
	}
	expectWarnings(t, result, advice)
}

func TestFFmpegWithoutAMRWB(t *testing.T) {
	path := userFile(t, "song.wav", "-f lavfi -i sine=d=1")
	withoutEncoder(t, "libvo_amrwbenc")
	result := mustImport(t, path, Options{}, false, time.Second)
	expectWarnings(t, result, "no amr-wb rendition, since this ffmpeg lacks the encoder libvo_amrwbenc: install")
	if got := trackNames(result.Clip); !slices.Equal(got, []string{"amr", "pcma", "pcmu", "g722", "opus"}) {
		t.Errorf("the renditions are %v", got)
	}
}

func TestTimeLimit(t *testing.T) {
	standIn(t, "exec sleep 600")
	_, err := Import(t.Context(), "mine", writeFile(t, t.TempDir(), "any", []byte("x")), Options{Timeout: 50 * time.Millisecond})
	if !errors.Is(err, ErrTimeout) || !strings.Contains(err.Error(), "50ms") {
		t.Errorf("%v", err)
	}
}

func TestCancelLeavesNothingBehind(t *testing.T) {
	path := userFile(t, "film.mp4", "-f lavfi -i sine=d=1 -f lavfi -i color=s=64x48:d=1")
	pids, scratch := filepath.Join(t.TempDir(), "pids"), t.TempDir()
	// This ffmpeg reports progress in decoding the pictures, then sticks.
	standIn(t, `echo $$ >>'`+pids+`'; case "$*" in *-progress*) echo out_time_us=500000 >&2; exec sleep 600;; esac; exec "$real" "$@"`)
	t.Setenv("TMPDIR", scratch)
	t.Chdir(scratch)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last Progress
	_, err := Import(ctx, "mine", path, Options{Progress: func(p Progress) {
		if p.Step == last.Step {
			cancel()
		}
		last = p
	}})
	if !errors.Is(err, context.Canceled) || last.Step != "decoding pictures" {
		t.Errorf("%v at %v", err, last)
	}
	for field := range strings.FieldsSeq(string(readFile(t, pids))) {
		if pid, _ := strconv.Atoi(field); !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) {
			t.Errorf("process %s lives on", field)
		}
	}
	for dir, want := range map[string]int{scratch: 0, filepath.Dir(path): 1} {
		if files, err := os.ReadDir(dir); err != nil || len(files) != want {
			t.Errorf("%s holds %v, %v", dir, files, err)
		}
	}
}

// The other files are named pipes: an ffmpeg that opened one would wait there until the time limit.
func TestImportOpensNoOtherFile(t *testing.T) {
	t.Parallel()
	sound := userFile(t, "sound.wav", "-f lavfi -i sine=d=1")
	dir := filepath.Dir(sound)
	for _, name := range []string{"other.wav", "other1.png"} {
		if err := syscall.Mkfifo(filepath.Join(dir, name), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const playlist = "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.wav\n#EXT-X-ENDLIST\n"
	for name, content := range map[string]string{
		"script.wav":  "ffconcat version 1.0\nfile other.wav\n",
		"list.m3u8":   playlist,
		"other%d.png": "the name of a sequence",
		"drawing":     `<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><image href="other1.png"/></svg>`,
	} {
		path := writeFile(t, dir, name, []byte(content))
		for main, picture := range map[string]string{path: "", sound: path} {
			if _, err := Import(t.Context(), "mine", main, Options{Picture: picture, Timeout: time.Minute}); !errors.Is(err, errKind) {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	if _, err := Import(t.Context(), "mine", filepath.Join(dir, "other.wav"), Options{}); err == nil || !strings.Contains(err.Error(), "not a regular file") {
		t.Errorf("a pipe: %v", err)
	}
}
