package main

import (
	"fmt"
	"math"
)

// scene draws picture n. Its movements repeat with the clip, so that it loops smoothly.
type scene func(c canvas, n int, loudness float64)

const black = 0x101010

// wave swings between -size and size, a whole number of times in a clip.
func wave(n int, times, phase, size float64) int {
	return int(size * math.Sin(2*math.Pi*(times*float64(n)/(seconds*pictureRate)+phase)))
}

// caption names the clip and counts its pictures. Lettering is the dearest
// part of a key frame, so its contrast is kept low.
func caption(c canvas, title string, n int, paper, ink rgb) {
	c.rect(0, 280, width, 80, paper)
	c.text(2, 30, ink, title)
	c.text(36, 30, ink, fmt.Sprintf("%02d", n))
}

func bouncingBall(c canvas, n int, _ float64) {
	c.rect(0, 0, width, height, 0xFF8C1A)
	bounce := wave(n, 2, 0, 160)
	x, y := width/2+wave(n, 1, 0, 170), 230-max(bounce, -bounce)
	c.ellipse(x, y, 48, 48, 0x1846C8)
	c.ellipse(x-16, y-16, 12, 12, 0x9CC0FF)
	caption(c, "TONE 1", n, 0x7A2E00, 0xD08A50)
}

func nightOrbit(c canvas, n int, _ float64) {
	c.rect(0, 0, width, height, 0x24104F)
	c.ellipse(width/2, 140, 54, 54, 0xFFD83C)
	c.ellipse(width/2+wave(n, 1, 0, 195), 140+wave(n, 1, 0.25, 108), 26, 26, 0x3CE0D0)
	c.ellipse(width/2+wave(n, 2, 0.5, 115), 140+wave(n, 2, 0.25, 78), 17, 17, 0xFF5C9E)
	caption(c, "TONE 2", n, 0x5A32B4, 0xA890F0)
}

type person struct {
	title                   string
	wall, shirt, skin, hair rgb
	hairLength              int
}

var (
	personOne = person{"PERSON 1", 0x3FA35C, 0xF0F0F0, 0xA8703F, 0x20140C, 0}.draw
	personTwo = person{"PERSON 2", 0xA8D8FF, 0xC81E3C, 0xF6CFAE, 0xB4501E, 120}.draw
)

// draw shows a head that sways, blinks and moves its mouth with the speech.
func (p person) draw(c canvas, n int, loudness float64) {
	x, y := width/2+wave(n, 2, 0, 14), 130
	c.rect(0, 0, width, height, p.wall)
	c.ellipse(x, y+10, 100, p.hairLength, p.hair)
	c.ellipse(width/2, 310, 150, 90, p.shirt)
	c.ellipse(x, y-28, 80, 82, p.hair)
	c.ellipse(x, y+14, 72, 86, p.skin)
	eye := 10
	if n%20 == 15 {
		eye = 2
	}
	c.ellipse(x-28, y-6, 10, eye, black)
	c.ellipse(x+28, y-6, 10, eye, black)
	c.ellipse(x, y+54, 28, 4+int(min(20, 36*loudness)), 0x60101A)
	caption(c, p.title, n, 0x283038, 0x808890)
}
