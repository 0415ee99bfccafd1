package browser

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/color"
	"image/png"
	"math"
)

// markup must come out as these very characters wherever a person can enter text.
const markup = `<img src=x onerror=alert(1)><b>&amp;`

// voice is a WAV file of syllables that never repeat, so that a recording of it can be recognised.
func voice() []byte {
	const rate, seconds = 16000, 4
	samples := make([]int16, rate*seconds)
	phase := 0.0
	for i := range samples {
		at := float64(i) / rate
		phase += 2 * math.Pi * (190 + 60*math.Sin(5*at) + 30*math.Sin(13*at)) / rate
		loudness := 0.55 + 0.45*math.Sin(17*at+2*math.Sin(3*at))
		samples[i] = int16(7000 * loudness * (math.Sin(phase) + 0.6*math.Sin(3*phase) + 0.4*math.Sin(5*phase)))
	}
	size := uint32(2 * len(samples))
	var file []byte
	for _, field := range []any{
		[]byte("RIFF"), 36 + size, []byte("WAVEfmt "), uint32(16), []uint16{1, 1}, []uint32{rate, 2 * rate}, []uint16{2, 16},
		[]byte("data"), size, samples,
	} {
		file, _ = binary.Append(file, binary.LittleEndian, field)
	}
	return file
}

// portrait is a PNG of a head and shoulders.
func portrait() []byte {
	picture := image.NewRGBA(image.Rect(0, 0, 200, 200))
	for y := range 200 {
		for x := range 200 {
			within := func(cx, cy int, radius float64) bool { return math.Hypot(float64(x-cx), float64(y-cy)) < radius }
			shade := color.RGBA{250, uint8(200 - y/3), 120, 255}
			switch {
			case within(100, 88, 36):
				shade = color.RGBA{190, 130, 95, 255}
			case within(100, 78, 46):
				shade = color.RGBA{60, 40, 35, 255}
			case within(100, 205, 76):
				shade = color.RGBA{50, 80, 150, 255}
			}
			picture.Set(x, y, shade)
		}
	}
	var file bytes.Buffer
	_ = png.Encode(&file, picture) // a buffer takes everything
	return file.Bytes()
}
