package rtpio

import "net/netip"

// sender decides whose packets belong to a stream. The negotiated address is
// always heard, and once it has sent, no other is.
type sender struct {
	negotiated netip.AddrPort
	heard      netip.AddrPort // zero until one has sent
}

// accepts lets one other port of the negotiated host stand in, if anyPort is set.
func (s *sender) accepts(from, negotiated netip.AddrPort, anyPort bool) bool {
	if s.negotiated != negotiated {
		*s = sender{negotiated: negotiated}
	}
	if from == negotiated || anyPort && !s.heard.IsValid() && from.Addr() == negotiated.Addr() {
		s.heard = from
	}
	return from == s.heard
}
