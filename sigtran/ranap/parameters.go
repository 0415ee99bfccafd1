package ranap

import "example.org/ringback/internal/per"

// RABParameters is the quality of service of a bearer (9.2.1.3). What only the
// packet domain uses is skipped on reading. Enumerations without constants
// here have the numbers of their ASN.1 types.
type RABParameters struct {
	TrafficClass uint8 // 0 is conversational
	Asymmetry    uint8 // 0 is symmetric and two-way
	// The rates are in bit/s: one for both directions, or downlink then uplink.
	MaxBitrate, GuaranteedBitrate []int
	InOrder                       bool
	MaxSDUSize                    int // bits
	Subflows                      []Subflow
	Priority                      *Priority
	// These two belong to conversational and streaming bearers only.
	TransferDelay uint16 // ms
	Speech        bool
}

// Subflow is one class of a bearer's bits.
type Subflow struct {
	SDUErrors         Ratio // zero for none
	ResidualBitErrors Ratio
	ErroneousSDUs     Delivery
	Sizes             []int // bits, for each combination of subflows
}

// Ratio is Mantissa times ten to the power of minus Exponent.
type Ratio struct{ Mantissa, Exponent uint8 }

// Delivery says what becomes of an SDU with errors.
type Delivery uint8

// The choices.
const (
	Deliver Delivery = iota
	Discard
	NoErrorDetection
)

// Priority is the allocation and retention priority.
type Priority struct {
	Level                             uint8 // 1 is the highest, 15 none
	MayPreempt, Preemptable, MayQueue bool
}

const (
	maxBitrate      = 16000000
	maxSDUSize      = 32768
	maxSubflowSize  = 4095
	maxSubflows     = 7
	maxCombinations = 64
	streamingClass  = 1

	maxSDUExponent, maxResidualExponent = 6, 8
)

func readParameters(r *per.Reader) *RABParameters {
	s := readSequence(r, 6)
	p := &RABParameters{TrafficClass: uint8(readIndex(r, 4)), Asymmetry: uint8(readIndex(r, 4))}
	p.MaxBitrate = readRates(r, 1)
	if s.has[0] {
		p.GuaranteedBitrate = readRates(r, 0)
	}
	p.InOrder = !r.Bool()
	p.MaxSDUSize = int(r.Int(0, maxSDUSize))
	for range r.Length(1, maxSubflows) {
		p.Subflows = append(p.Subflows, readSubflow(r))
	}
	if s.has[1] {
		p.TransferDelay = uint16(r.Int(0, 65535))
	}
	if s.has[2] {
		r.Int(0, 15) // traffic handling priority
	}
	if s.has[3] {
		inner := readSequence(r, 0)
		p.Priority = &Priority{Level: uint8(r.Int(0, 15)), MayPreempt: r.Bool(), Preemptable: r.Bool(), MayQueue: r.Bool()}
		inner.end(r)
	}
	if s.has[4] {
		p.Speech = readIndex(r, 2) == 0
	}
	if s.has[5] {
		readIndex(r, 2) // relocation requirement
	}
	s.end(r)
	return p
}

func writeParameters(w *per.Writer, p *RABParameters) {
	realTime := p.TrafficClass <= streamingClass
	writeSequence(w, len(p.GuaranteedBitrate) > 0, realTime, false, p.Priority != nil, realTime, false)
	writeIndex(w, int(p.TrafficClass), 4)
	writeIndex(w, int(p.Asymmetry), 4)
	writeRates(w, p.MaxBitrate, 1)
	if len(p.GuaranteedBitrate) > 0 {
		writeRates(w, p.GuaranteedBitrate, 0)
	}
	w.Bool(!p.InOrder)
	w.Int(int64(p.MaxSDUSize), 0, maxSDUSize)
	w.Length(len(p.Subflows), 1, maxSubflows)
	for _, f := range p.Subflows {
		writeSubflow(w, f)
	}
	if realTime {
		w.Int(int64(p.TransferDelay), 0, 65535)
	}
	if a := p.Priority; a != nil {
		writeSequence(w)
		w.Int(int64(a.Level), 0, 15)
		w.Bool(a.MayPreempt)
		w.Bool(a.Preemptable)
		w.Bool(a.MayQueue)
	}
	if realTime {
		w.Bool(false) // a source statistics descriptor of the root
		w.Bool(!p.Speech)
	}
}

func readRates(r *per.Reader, least int64) []int {
	var rates []int
	for range r.Length(1, 2) {
		rates = append(rates, int(r.Int(least, maxBitrate)))
	}
	return rates
}

func writeRates(w *per.Writer, rates []int, least int64) {
	w.Length(len(rates), 1, 2)
	for _, rate := range rates {
		w.Int(int64(rate), least, maxBitrate)
	}
}

func readSubflow(r *per.Reader) (f Subflow) {
	s := readSequence(r, 2)
	if s.has[0] {
		f.SDUErrors = readRatio(r, maxSDUExponent)
	}
	f.ResidualBitErrors = readRatio(r, maxResidualExponent)
	f.ErroneousSDUs = Delivery(r.Int(0, 2))
	if s.has[1] {
		for range r.Length(1, maxCombinations) {
			format := readSequence(r, 2)
			if format.has[0] {
				f.Sizes = append(f.Sizes, int(r.Int(0, maxSubflowSize)))
			}
			if format.has[1] {
				r.Int(0, maxBitrate) // the combination's own rate
			}
			format.end(r)
		}
	}
	s.end(r)
	return f
}

func writeSubflow(w *per.Writer, f Subflow) {
	writeSequence(w, f.SDUErrors != Ratio{}, len(f.Sizes) > 0)
	if f.SDUErrors != (Ratio{}) {
		writeRatio(w, f.SDUErrors, maxSDUExponent)
	}
	writeRatio(w, f.ResidualBitErrors, maxResidualExponent)
	w.Int(int64(f.ErroneousSDUs), 0, 2)
	if len(f.Sizes) > 0 {
		w.Length(len(f.Sizes), 1, maxCombinations)
	}
	for _, size := range f.Sizes {
		writeSequence(w, true, false)
		w.Int(int64(size), 0, maxSubflowSize)
	}
}

func readRatio(r *per.Reader, maxExponent int64) Ratio {
	defer readClosedSequence(r).end(r)
	return Ratio{Mantissa: uint8(r.Int(1, 9)), Exponent: uint8(r.Int(1, maxExponent))}
}

func writeRatio(w *per.Writer, ratio Ratio, maxExponent int64) {
	writeClosedSequence(w)
	w.Int(int64(ratio.Mantissa), 1, 9)
	w.Int(int64(ratio.Exponent), 1, maxExponent)
}
