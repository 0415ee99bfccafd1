package h245

import "slices"

// advance moves the channels toward what both capability sets allow. It runs
// after every input, so the entities only record what happened.
func (s *Session) advance() {
	if s.offered == nil {
		return
	}
	if s.msdse.state == undetermined {
		s.startDetermination()
	}
	if s.cese.t101.running() || s.msdse.state != determined {
		return
	}
	s.dismissUnwanted()
	if !s.cese.peer.complete() && s.settling.running() {
		return
	}

	wanted := s.cese.peer.choose(s.preference())
	s.sendEntries(wanted)
	busy := s.mtse.t104.running()
	for m := range mediaCount {
		s.steer(m, wanted[m])
		busy = busy || s.senders[m].t103.running()
	}
	if !busy {
		s.settle()
	}
}

// preference orders the codecs that this end may still try to send. Many
// terminals need the same codec both ways, so channels that exist come first,
// and then the master's order, which both ends know.
func (s *Session) preference() []Codec {
	var order []Codec
	for m := range mediaCount {
		order = append(order, s.senders[m].channel.Codec, s.receivers[m].channel.Codec)
	}
	if !s.msdse.master {
		order = append(order, s.cese.peer.Receive...)
	}
	return slices.DeleteFunc(append(order, s.offered...), func(c Codec) bool {
		m := mediumOf(c)
		return !slices.Contains(s.offered, c) || slices.Contains(s.senders[m].refused, c) ||
			s.mtse.outgoing[m].state == entryRefused
	})
}

// forgetRefusals allows every codec and entry a new try.
func (s *Session) forgetRefusals() {
	for m := range mediaCount {
		s.senders[m].refused = nil
		if entry := &s.mtse.outgoing[m]; entry.state == entryRefused {
			entry.state = entryUnsent
		}
	}
}

func (s *Session) hasSettled() bool { return s.settled != Settled{} }

func (s *Session) settle() {
	result := Settled{Audio: s.senders[audio].channel.Codec, Video: s.senders[video].channel.Codec, Master: s.msdse.master}
	owed := s.settling.running()
	s.settling.stop()
	switch {
	case owed && result.Audio == "" && result.Video == "":
		s.fail(ErrNoCommonCodec)
	case owed || result != s.settled:
		s.settled = result
		s.emit(result)
	}
}
