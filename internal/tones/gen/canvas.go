package main

import (
	"image"
	"image/color"
	"image/draw"
	"strings"
)

// Scenes are drawn at 4:3 and larger than QCIF, which smooths their edges.
const width, height = 480, 360

// rgb is a colour written as 0xRRGGBB.
type rgb uint32

func (c rgb) rgba() color.RGBA {
	return color.RGBA{R: byte(c >> 16), G: byte(c >> 8), B: byte(c), A: 0xFF}
}

type canvas struct{ *image.RGBA }

func newCanvas() canvas { return canvas{image.NewRGBA(image.Rect(0, 0, width, height))} }

func (c canvas) rect(x, y, w, h int, fill rgb) {
	draw.Draw(c, image.Rect(x, y, x+w, y+h), image.NewUniform(fill.rgba()), image.Point{}, draw.Src)
}

func (c canvas) ellipse(cx, cy, rx, ry int, fill rgb) {
	for y := -ry; y <= ry; y++ {
		for x := -rx; x <= rx; x++ {
			if x*x*ry*ry+y*y*rx*rx < rx*rx*ry*ry {
				c.SetRGBA(cx+x, cy+y, fill.rgba())
			}
		}
	}
}

// glyphs are five dots high, a row a word.
var glyphs = map[rune]string{
	'0': "### #.# #.# #.# ###",
	'1': ".#. ##. .#. .#. ###",
	'2': "### ..# ### #.. ###",
	'3': "### ..# .## ..# ###",
	'4': "#.# #.# ### ..# ..#",
	'5': "### #.. ### ..# ###",
	'6': "### #.. ### #.# ###",
	'7': "### ..# ..# ..# ..#",
	'8': "### #.# ### #.# ###",
	'9': "### #.# ### ..# ###",
	'E': "### #.. ##. #.. ###",
	'N': "#..# ##.# #.## #..# #..#",
	'O': ".##. #..# #..# #..# .##.",
	'P': "### #.# ### #.. #..",
	'R': "##. #.# ##. #.# #.#",
	'S': ".## #.. .#. ..# ##.",
	'T': "### .#. .#. .#. .#.",
	' ': ".",
}

// dot fills one cell of a grid of four QCIF pixels square. Edges that halve
// the codecs' blocks take the fewest bits.
func (c canvas) dot(x, y int, ink rgb) {
	const columns, rows = 44, 36
	left := func(x int) int { return (x*width + columns/2) / columns }
	c.rect(left(x), y*height/rows, left(x+1)-left(x), height/rows, ink)
}

// text writes at a place counted in dots.
func (c canvas) text(x, y int, ink rgb, s string) {
	for _, r := range s {
		rows := strings.Fields(glyphs[r])
		for i, row := range rows {
			for j, mark := range row {
				if mark == '#' {
					c.dot(x+j, y+i, ink)
				}
			}
		}
		x += len(rows[0]) + 1
	}
}
