// Package amr encodes and decodes AMR narrow-band speech with libopencore-amrnb,
// which it loads at run time if the machine has it. Frames are in storage format
// (RFC 4867 5.3).
package amr

import (
	"fmt"
	"sync"
	"unsafe"

	"example.org/ringback/internal/media"
)

// Samples is 20 ms of sound at 8 kHz.
type Samples [160]int16

// library holds the functions of interf_enc.h and interf_dec.h. The two that run
// for each frame are bare addresses, as a call through a Go function allocates.
type library struct {
	newEncoder  func(dtx int32) uintptr
	encode      uintptr // (state, mode, speech, out, forceSpeech) size
	freeEncoder func(state uintptr)
	newDecoder  func() uintptr
	decode      uintptr // (state, in, speech, bad)
	freeDecoder func(state uintptr)
	call        func(function uintptr, args ...uintptr) (r1, r2, errno uintptr)
}

var load = sync.OnceValues(func() (*library, error) {
	lib, err := open()
	if err != nil {
		return nil, fmt.Errorf("no AMR codec: install the Debian package libopencore-amrnb0 (%w)", err)
	}
	return lib, nil
})

// Available returns nil if the codec can be used, or an error that says what to install.
func Available() error {
	_, err := load()
	return err
}

// coder is the library's state for one stream, and all the memory that it is
// shown. Passing args keeps a coder on the heap, where its addresses hold.
type coder struct {
	lib     *library
	state   uintptr
	args    [5]uintptr
	samples Samples
	frame   [2 * media.MaxAMRFrame]byte
}

func (c *coder) samplesAt() uintptr { return uintptr(unsafe.Pointer(&c.samples)) }
func (c *coder) frameAt() uintptr   { return uintptr(unsafe.Pointer(&c.frame)) }

func (c *coder) call(function uintptr, args ...uintptr) int32 {
	result, _, _ := c.lib.call(function, c.args[:copy(c.args[:], args)]...)
	return int32(result)
}

// Encoder encodes one stream. It is not safe for concurrent use.
type Encoder struct{ coder }

// NewEncoder returns an encoder that codes every frame as speech, silence too.
// The caller must close it.
func NewEncoder() (*Encoder, error) {
	lib, err := load()
	if err != nil {
		return nil, err
	}
	return &Encoder{coder{lib: lib, state: lib.newEncoder(0)}}, nil
}

// Encode appends a frame in a speech mode to dst.
func (e *Encoder) Encode(dst []byte, samples *Samples, mode media.AMRType) []byte {
	if e.state == 0 {
		return append(dst, media.AMRNoData.Header(true))
	}
	e.samples = *samples
	n := e.call(e.lib.encode, e.state, uintptr(min(mode, media.AMR122)), e.samplesAt(), e.frameAt(), 0)
	return append(dst, e.frame[:n]...)
}

// Close frees the encoder.
func (e *Encoder) Close() {
	if e.state != 0 {
		e.lib.freeEncoder(e.state)
		e.state = 0
	}
}

// Decoder decodes one stream. It is not safe for concurrent use.
type Decoder struct{ coder }

// NewDecoder returns a decoder, which the caller must close.
func NewDecoder() (*Decoder, error) {
	lib, err := load()
	if err != nil {
		return nil, err
	}
	return &Decoder{coder{lib: lib, state: lib.newDecoder()}}, nil
}

// Decode fills samples from a frame. For one that is nil, short or damaged it
// conceals the loss, or goes on with comfort noise.
func (d *Decoder) Decode(samples *Samples, frame []byte) {
	if d.state == 0 {
		clear(samples[:])
		return
	}
	frame, _, err := media.CutAMR(frame)
	if err == nil && media.AMRGood(frame[0]) && media.AMRTypeOf(frame[0]) <= media.AMRSID {
		copy(d.frame[:], frame)
	} else {
		d.frame[0] = media.AMRNoData.Header(true)
	}
	d.call(d.lib.decode, d.state, d.frameAt(), d.samplesAt(), 0)
	*samples = d.samples
}

// Close frees the decoder.
func (d *Decoder) Close() {
	if d.state != 0 {
		d.lib.freeDecoder(d.state)
		d.state = 0
	}
}
