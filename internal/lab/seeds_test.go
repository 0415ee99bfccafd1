package lab_test

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/subscriber"
)

// restart runs a media server on the store once, which applies the seeds.
func restart(t *testing.T, place store.Config, settings ...string) {
	t.Helper()
	s := newSite(t, place, settings...)
	s.check(s.start("mrs").Close())
}

func TestSeedsAreWrittenOnlyWhenTheyChange(t *testing.T) {
	t.Parallel()
	s := newSite(t, storetest.SQLite(t))
	held, ctx := storetest.Open(t, s.place), t.Context()
	wantTone := func(number, want string) {
		t.Helper()
		if got := must(held.Subscriber(ctx, number)).Tone; got != want {
			t.Errorf("%s has %q, want %q", number, got, want)
		}
	}
	s.putTone(held, "by-command", "demo-audio")
	s.setTone(held, caller, "by-command")
	must(held.PutSubscriber(ctx, &subscriber.Subscriber{Number: "+12025550150", IMSI: "001010000000103"})) // a seed's IMSI
	restart(t, s.place, "region=GB")
	wantTone(caller, "by-command")
	wantTone(withVideo, "demo-video")
	if region := must(held.Region(ctx)); region != "GB" {
		t.Errorf("the region is %q", region)
	}

	s.setTone(held, withVideo, "demo-audio")
	s.check(held.DeleteSubscriber(ctx, plain))
	restart(t, s.place)
	wantTone(withVideo, "demo-audio")
	if _, err := held.Subscriber(ctx, plain); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("a deleted subscriber came back: %v", err)
	}

	restart(t, s.place, "subscribers."+withVideo+".tone=by-command")
	wantTone(withVideo, "by-command")
}

// wav returns a square wave as 16-bit PCM at 8 kHz.
func wav(seconds uint32) []byte {
	le, size := binary.LittleEndian, seconds*16000
	file := le.AppendUint32([]byte("RIFF"), 36+size)
	file = append(file, "WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x40\x1f\x00\x00\x80\x3e\x00\x00\x02\x00\x10\x00data"...)
	file = le.AppendUint32(file, size)
	for i := range size / 2 {
		file = le.AppendUint16(file, uint16(i/8%2*16000)-8000)
	}
	return file
}

func TestToneFileIsEncodedAgainOnlyWhenItsContentChanges(t *testing.T) {
	t.Setenv("PATH", "") // a plain WAV needs no ffmpeg
	place, path := storetest.SQLite(t), filepath.Join(t.TempDir(), "own.wav")
	held := storetest.Open(t, place)
	seeded := func(seconds uint32) time.Time {
		t.Helper()
		if err := os.WriteFile(path, wav(seconds), 0o600); err != nil {
			t.Fatal(err)
		}
		restart(t, place, "tones.own.file="+path)
		tone := must(held.Tone(t.Context(), "own"))
		if tone.Seconds != float64(seconds) {
			t.Errorf("the tone lasts %v s, want %d", tone.Seconds, seconds)
		}
		return tone.Updated
	}
	if first := seeded(1); !seeded(1).Equal(first) {
		t.Error("the same file was written again")
	}
	seeded(2)
}
