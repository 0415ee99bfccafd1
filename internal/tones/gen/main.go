// Command gen draws, plays and speaks the built-in clips, and encodes them as
// any imported tone is. It needs ffmpeg with AMR, and espeak-ng.
package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"example.org/ringback/internal/tones"
)

const (
	seconds     = 6
	pictureRate = 10
	sampleRate  = 8000
)

// sound is samples between -1 and 1.
type sound []float64

type recipe struct {
	name  string
	sound func() (sound, error)
	scene scene // nil for sound only
}

var recipes = []recipe{
	{"demo-video", melody(bell, "C5 E5 G5 C6 G5 E5 F5 A5 C6 A5 G5 E5 D5 G5 C5 -"), bouncingBall},
	{"demo-video-2", melody(reed, "A4 - A4 C5 E5 - D5 C5 B4 - G4 B4 D5 C5 B4 G4 A4 E5 A4 -"), nightOrbit},
	{"demo-audio", melody(flute, "G5 D5 B4 D5 E5 F#5 G5 D5"), nil},
	{"demo-audio-2", melody(pluck, "D4 F4 A4 D5 A4 F4 C4 E4 G4 C5 G4 E4 A#3 D4 F4 A#4 F4 D4 A3 C#4 E4 A4 C#5 E5"), nil},
	{"person-1", speech("en-us+m3", "Hello, this is person one speaking. I can see you well. One, two, three, four, five."), personOne},
	{"person-2", speech("en-gb+f4", "Yes, person two here. Thank you for calling me today. Red, green, blue, yellow, white."), personTwo},
	{"ringback", ringing, nil},

	{"meeting", message("I am in a meeting. Please try again later."), nil},
	{"hold-music", melody(bell, "E4 G#4 B4 E5 C#4 E4 A4 C#5 F#4 A4 C#5 F#5 B3 D#4 F#4 B4"), nil},
	{"two-minutes", message("Please hold. I need two more minutes."), nil},
	{"call-back", message("I cannot talk now. I will call you back."), nil},
	{"blocked", message("This number does not accept your call."), nil},
	{"voicemail", greeting("Please leave a message after the tone."), nil},
	{"dictation", greeting("Dictate your text when you hear the beep."), nil},
}

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("usage: gen FOLDER [CLIP...]")
	}
	for _, r := range recipes {
		if only := os.Args[2:]; len(only) > 0 && !slices.Contains(only, r.name) {
			continue
		}
		if err := r.build(filepath.Join(os.Args[1], r.name)); err != nil {
			log.Fatalf("%s: %v", r.name, err)
		}
	}
}

func (r recipe) build(dir string) error {
	work, err := os.MkdirTemp("", "tone")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	master, err := r.record(work)
	if err != nil {
		return err
	}
	result, err := tones.Import(context.Background(), r.name, master, tones.Options{})
	if err != nil {
		return err
	}
	return tones.Save(dir, result.Clip)
}

// record writes the clip without loss to a file in dir, and returns its path.
func (r recipe) record(dir string) (string, error) {
	samples, err := r.sound()
	if err != nil {
		return "", err
	}
	pcm, master := filepath.Join(dir, "sound"), filepath.Join(dir, "master.nut")
	var raw, pixels []byte
	for _, v := range samples {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(v))
	}
	if err := os.WriteFile(pcm, raw, 0o600); err != nil {
		return "", err
	}
	args := append(strings.Fields("-v error -f f64le -ar 8000 -ac 1 -i"), pcm)
	if r.scene != nil {
		for n := range seconds * pictureRate {
			c := newCanvas()
			r.scene(c, n, samples.loudness(n))
			pixels = append(pixels, c.Pix...)
		}
		args = append(args, strings.Fields(fmt.Sprintf(
			"-f rawvideo -pix_fmt rgba -s %dx%d -framerate %d -i pipe:0 -c:v rawvideo", width, height, pictureRate))...)
	}
	_, err = pipe(pixels, "ffmpeg", append(args, "-c:a", "pcm_f32le", master)...)
	return master, err
}

func pipe(stdin []byte, program string, args ...string) ([]byte, error) {
	cmd := exec.Command(program, args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(stdin), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", program, err)
	}
	return out, nil
}
