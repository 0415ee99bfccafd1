// Package per implements the aligned Packed Encoding Rules (ITU-T X.691).
//
// Reader and Writer are the primitives, for codecs written out by hand. Type
// describes an ASN.1 type, and turns octets into a tree of Values and back.
package per

import (
	"errors"
	"math/bits"
)

// Unbounded stands for a missing upper bound on a size.
const Unbounded = -1

// The ways in which octets or values can be wrong.
var (
	ErrTruncated = errors.New("truncated")
	ErrRange     = errors.New("value out of range")
	ErrLimit     = errors.New("too large or too deeply nested")
)

const (
	fragmentUnit = 16384 // lengths from here on come in fragments (11.9.3.8)
	maxFragment  = 4     // units in one fragment
	smallLimit   = 64    // "normally small" numbers are below this (11.6)
)

// hasLengthBound reports whether a size with this upper bound is coded as a
// constrained number (11.9.3.3).
func hasLengthBound(hi int) bool { return hi != Unbounded && hi < 65536 }

// isAligned reports whether a string of units, each width bits wide, starts on
// an octet boundary: all do but the short ones of fixed size (16.9, 17.6).
func isAligned(lo, hi, width int) bool { return lo != hi || hi*width > 16 }

func octetsFor(v uint64) int { return max(1, (bits.Len64(v)+7)/8) }
