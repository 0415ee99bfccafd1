// Package amr encodes and decodes AMR narrow-band speech with libopencore-amrnb,
// which it loads at run time if the machine has it. Frames are in storage format
// (RFC 4867 5.3).
package amr

import (
	"fmt"
	"sync"

	"example.org/ringback/internal/media"
)

// Samples is 20 ms of sound at 8 kHz.
type Samples [160]int16

// library holds the functions of interf_enc.h and interf_dec.h.
type library struct {
	newEncoder  func(dtx int32) uintptr
	encode      func(state uintptr, mode int32, speech *Samples, out *byte, forceSpeech int32) int32
	freeEncoder func(state uintptr)
	newDecoder  func() uintptr
	decode      func(state uintptr, in *byte, speech *Samples, bad int32)
	freeDecoder func(state uintptr)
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

// coder is the library's state for one stream.
type coder struct {
	lib   *library
	state uintptr
	frame [2 * media.MaxAMRFrame]byte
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

// Encode appends a frame in a speech mode to dst. The library filters the
// samples in place.
func (e *Encoder) Encode(dst []byte, samples *Samples, mode media.AMRType) []byte {
	if e.state == 0 {
		return append(dst, media.AMRNoData.Header(true))
	}
	n := e.lib.encode(e.state, int32(min(mode, media.AMR122)), samples, &e.frame[0], 0)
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
	d.lib.decode(d.state, &d.frame[0], samples, 0)
}

// Close frees the decoder.
func (d *Decoder) Close() {
	if d.state != 0 {
		d.lib.freeDecoder(d.state)
		d.state = 0
	}
}
