package probe

// Notes takes what a node knows of its calls and the wire does not show, such
// as which incoming call an outgoing one continues. Its methods are called from
// any goroutine, in order with Options.Tap, and must not block.
type Notes interface {
	// Wanted reports whether calls are being traced.
	Wanted() bool
	// Take takes one note. Ignore those of a type that you do not know.
	Take(node string, note any)
}

// Tracing reports whether anybody reads notes, so that a node need not make them.
func (p *Probe) Tracing() bool { return p != nil && p.notes != nil && p.notes.Wanted() }

// Note passes a note to Options.Notes, while that wants them.
func (p *Probe) Note(note any) {
	if p.Tracing() {
		p.notes.Take(p.node, note)
	}
}
