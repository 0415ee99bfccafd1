package mrsclient

import (
	"slices"

	"example.org/ringback/internal/sip"
)

// follow returns the server that has answered a session's INVITE. If the hop is
// a proxy that shares sessions among servers, each of those is watched by itself
// while it has any, so that the death of one leaves the others' tones alone.
func (p *Pool) follow(session *Session, asked sip.Hop, answer *sip.Response) sip.Hop {
	contact := answer.Contact()
	if contact == nil {
		return asked
	}
	found, err := sip.HopOf(contact.Address)
	if err != nil || !found.Addr.IsValid() || !asked.Addr.IsValid() || found.Addr == asked.Addr {
		return asked
	}
	p.leave(session, asked)
	p.mu.Lock()
	defer p.mu.Unlock()
	i := slices.IndexFunc(p.servers, func(s *server) bool { return s.hop == found })
	if i < 0 {
		i = len(p.servers)
		p.servers = append(p.servers, &server{pool: p, hop: found, behind: true, up: true, sessions: map[*Session]*witness{}})
	}
	p.servers[i].sessions[session] = nil
	p.servers[i].schedule()
	return found
}

// leave takes a session from its server.
func (p *Pool) leave(session *Session, hop sip.Hop) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.servers = slices.DeleteFunc(p.servers, func(s *server) bool {
		if s.hop == hop {
			delete(s.sessions, session)
		}
		unused := s.behind && len(s.sessions) == 0
		if unused {
			s.stopTimer()
		}
		return unused
	})
}
