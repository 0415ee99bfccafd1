package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// instrument is a timbre: the strength of each harmonic, and how fast a note dies.
type instrument struct {
	harmonics []float64
	decay     float64 // per second
}

var (
	bell  = instrument{[]float64{1, 0.4, 0.15}, 5}
	reed  = instrument{[]float64{1, 0, 0.5, 0, 0.25}, 1}
	flute = instrument{[]float64{1, 0.1}, 0.3}
	pluck = instrument{[]float64{1, 0.7, 0.5, 0.4, 0.3}, 9}
)

// melody spreads notes such as "F#5" evenly over the clip. A dash holds the note before it.
func melody(voice instrument, score string) func() (sound, error) {
	return func() (sound, error) {
		notes := strings.Fields(score)
		out := make(sound, seconds*sampleRate)
		beat := len(out) / len(notes)
		for start, end := 0, 1; start < len(notes); start, end = end, end+1 {
			for end < len(notes) && notes[end] == "-" {
				end++
			}
			voice.play(out[start*beat:end*beat], frequency(notes[start]))
		}
		return out, nil
	}
}

func frequency(note string) float64 {
	name, octave := note[:len(note)-1], int(note[len(note)-1]-'0')
	semitone := slices.Index(strings.Fields("C C# D D# E F F# G G# A A# B"), name)
	return 440 * math.Exp2(float64(octave-4)+float64(semitone-9)/12)
}

func (v instrument) play(out sound, hertz float64) {
	const edge = sampleRate / 100 // attack and release
	for i := range out {
		t := float64(i) / sampleRate
		envelope := 0.25 * math.Exp(-v.decay*t) * float64(min(i, len(out)-i, edge)) / edge
		for h, strength := range v.harmonics {
			if f := hertz * float64(h+1); f < sampleRate/2 {
				out[i] += envelope * strength * math.Sin(2*math.Pi*f*t)
			}
		}
	}
}

func ringing() (sound, error) {
	out := make(sound, 5*sampleRate)
	instrument{harmonics: []float64{1}}.play(out[:sampleRate], 425)
	return out, nil
}

// speech fills a clip of the usual length.
func speech(voice, text string) func() (sound, error) {
	return func() (sound, error) {
		spoken, err := speak(voice, 185, text)
		out := make(sound, seconds*sampleRate)
		if copy(out, spoken) < len(spoken) {
			return nil, fmt.Errorf("%q takes more than %d s", text, seconds)
		}
		return out, err
	}
}

// message lasts as long as its words, and a breath.
func message(text string) func() (sound, error) {
	return func() (sound, error) {
		spoken, err := speak("en-us+f3", 170, text)
		return append(spoken, make(sound, sampleRate*3/10)...), err
	}
}

// greeting is a message that ends in a beep.
func greeting(text string) func() (sound, error) {
	return func() (sound, error) {
		spoken, err := message(text)()
		beep := make(sound, sampleRate*3/10)
		instrument{harmonics: []float64{1}}.play(beep, 1000)
		return append(spoken, beep...), err
	}
}

// speak starts with the first word, so that a late switch at answer can be heard.
func speak(voice string, wordsAMinute int, text string) (sound, error) {
	wav, err := pipe(nil, "espeak-ng", "-z", "-s", strconv.Itoa(wordsAMinute), "-v", voice, "--stdout", text)
	if err != nil {
		return nil, err
	}
	raw, err := pipe(wav, "ffmpeg", strings.Fields("-v error -i pipe:0 -ar 8000 -ac 1 -f f64le pipe:1")...)
	if err != nil {
		return nil, err
	}
	var spoken sound
	for b := range slices.Chunk(raw, 8) {
		if v := math.Float64frombits(binary.LittleEndian.Uint64(b)); len(spoken) > 0 || math.Abs(v) > 0.02 {
			spoken = append(spoken, v)
		}
	}
	return spoken, nil
}

// loudness returns the peak of the sound that goes with picture n.
func (s sound) loudness(n int) float64 {
	const span = sampleRate / pictureRate
	return slices.Max(s[n*span : (n+1)*span])
}
