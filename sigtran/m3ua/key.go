package m3ua

import (
	"fmt"
	"slices"
)

// This file is routing key management (RFC 4666 3.6, 4.4), for both ends. A
// key is one destination point code.

const (
	tagRoutingKey     = 0x0207
	tagRegResult      = 0x0208
	tagDeregResult    = 0x0209
	tagLocalKey       = 0x020a
	tagDPC            = 0x020b
	tagRegStatus      = 0x0212
	tagDeregStatus    = 0x0213
	ourKey            = 1
	firstDynamicValue = 1 << 16 // routing contexts that the SG picks start here
)

// keyStatus is a Registration Status.
type keyStatus uint32

const (
	keyRegistered        keyStatus = 0
	keyInvalidDPC        keyStatus = 2
	keyInvalid           keyStatus = 4
	keyDenied            keyStatus = 5
	keyNotUnique         keyStatus = 6
	keyNotProvisioned    keyStatus = 7
	keyNoResources       keyStatus = 8
	keyUnsupportedField  keyStatus = 9
	keyUnsupportedMode   keyStatus = 10
	keyChangeRefused     keyStatus = 11
	keyAlreadyRegistered keyStatus = 12
)

var keyStatuses = map[keyStatus]string{
	1: "unknown", keyInvalidDPC: "invalid DPC", 3: "invalid network appearance", keyInvalid: "invalid routing key",
	keyDenied: "permission denied", keyNotUnique: "cannot support unique routing",
	keyNotProvisioned: "routing key not provisioned", keyNoResources: "insufficient resources",
	keyUnsupportedField: "unsupported routing key field", keyUnsupportedMode: "unsupported traffic mode",
	keyChangeRefused: "routing key change refused", keyAlreadyRegistered: "routing key already registered",
}

func (s keyStatus) Error() string { return nameOf(keyStatuses, s) }

// Deregistration statuses.
const (
	deregistered        = 0
	deregInvalidContext = 2
	deregNotRegistered  = 4
	deregStillActive    = 5
)

// nested splits every parameter with this tag into those that it holds.
func nested(m Message, tag uint16) (groups [][]Parameter, err error) {
	for _, outer := range m.Other {
		if outer.Tag != tag {
			continue
		}
		var group []Parameter
		for rest := outer.Value; len(rest) > 0; {
			if len(rest) < 4 || len(group) == maxParameters {
				return nil, ErrParameterField
			}
			size := int(be.Uint16(rest[2:]))
			if size < 4 || size > len(rest) {
				return nil, ErrParameterField
			}
			group = append(group, Parameter{be.Uint16(rest), rest[4:size]})
			rest = rest[min(padded(size), len(rest)):]
		}
		groups = append(groups, group)
	}
	if groups == nil {
		return nil, ErrMissingParameter
	}
	return groups, nil
}

func registrationRequest(c ASPConfig) Message {
	key := appendNumbers(nil, tagLocalKey, ourKey)
	if c.RoutingContext != 0 {
		key = appendNumbers(key, tagRoutingContext, c.RoutingContext)
	}
	if c.TrafficMode != 0 {
		key = appendNumbers(key, tagTrafficMode, uint32(c.TrafficMode))
	}
	key = appendNumbers(key, tagDPC, uint32(c.PointCode))
	if c.NetworkAppearance != nil {
		key = appendNumbers(key, tagNetworkAppearance, *c.NetworkAppearance)
	}
	return Message{Type: REGReq, Other: []Parameter{{tagRoutingKey, key}}}
}

func registrationOutcome(id uint32, status keyStatus, context uint32) Parameter {
	b := appendNumbers(appendNumbers(nil, tagLocalKey, id), tagRegStatus, uint32(status))
	return Parameter{tagRegResult, appendNumbers(b, tagRoutingContext, context)}
}

// registrationResult returns the routing context that our key was given.
func registrationResult(m Message) (uint32, error) {
	results, err := nested(m, tagRegResult)
	if err != nil {
		return 0, err
	}
	for _, result := range results {
		if id, _ := number(result, tagLocalKey); id != ourKey {
			continue
		}
		context, _ := number(result, tagRoutingContext)
		switch n, ok := number(result, tagRegStatus); {
		case !ok:
			return 0, ErrMissingParameter
		case keyStatus(n) == keyRegistered, keyStatus(n) == keyAlreadyRegistered:
			return context, nil
		default:
			return 0, keyStatus(n)
		}
	}
	return 0, ErrInvalidValue
}

// register answers REG_REQ, under the SG's lock.
func (g *SG) register(p *peer, m Message) error {
	keys, err := nested(m, tagRoutingKey)
	if err != nil {
		return err
	}
	answer := Message{Type: REGRsp}
	for _, key := range keys {
		id, _ := number(key, tagLocalKey)
		s, status := g.serverFor(p, key)
		if s == nil {
			answer.Other = append(answer.Other, registrationOutcome(id, status, 0))
			g.refuse(p, "error", status)
			continue
		}
		if slices.Contains(p.registered, s) {
			status = keyAlreadyRegistered
		} else {
			p.registered = append(p.registered, s)
		}
		answer.Other = append(answer.Other, registrationOutcome(id, status, s.RoutingContext))
	}
	p.tell(answer)
	for _, s := range p.registered {
		g.join(s, p)
	}
	return nil
}

// serverFor finds or makes the server of a key, or says why there is none.
func (g *SG) serverFor(p *peer, key []Parameter) (*server, keyStatus) {
	understood := []uint16{tagLocalKey, tagRoutingContext, tagTrafficMode, tagDPC, tagNetworkAppearance}
	_, named := number(key, tagLocalKey)
	dpc, aimed := number(key, tagDPC)
	context, _ := number(key, tagRoutingContext)
	mode, _ := number(key, tagTrafficMode)
	pc := PointCode(dpc) // a mask makes it too high
	s, holder := g.byPointCode[pc], g.byContext[context]
	switch {
	case !named || !aimed:
		return nil, keyInvalid
	case slices.ContainsFunc(key, func(f Parameter) bool { return !slices.Contains(understood, f.Tag) }):
		return nil, keyUnsupportedField
	case pc.Validate() != nil || pc == g.cfg.PointCode:
		return nil, keyInvalidDPC
	case s != nil && !s.admits(p):
		return nil, keyDenied
	case TrafficMode(mode) > Broadcast || s != nil && !s.allowsMode(TrafficMode(mode)):
		return nil, keyUnsupportedMode
	case holder != nil && holder != s:
		return nil, keyChangeRefused
	case s == nil && g.cfg.DynamicServers == 0:
		return nil, keyNotProvisioned
	case s == nil && len(g.servers) >= len(g.cfg.Servers)+g.cfg.DynamicServers:
		return nil, keyNoResources
	case s == nil:
		s = &server{Server: Server{Name: fmt.Sprint("registered-", pc), PointCode: pc}, dynamic: true}
		g.add(s)
	}
	if s.RoutingContext == 0 {
		for context == 0 || g.byContext[context] != nil {
			context = max(context+1, firstDynamicValue)
		}
		s.RoutingContext, g.byContext[context] = context, s
	}
	return s, keyRegistered
}

// deregister answers DEREG_REQ, under the SG's lock.
func (g *SG) deregister(p *peer, m Message) error {
	if len(m.RoutingContexts) > maxParameters {
		return ErrInvalidValue
	}
	answer := Message{Type: DEREGRsp}
	for _, context := range m.RoutingContexts {
		var status uint32
		switch s := g.byContext[context]; {
		case s == nil:
			status = deregInvalidContext
		case !slices.Contains(p.registered, s):
			status = deregNotRegistered
		case slices.Contains(s.active, p):
			status = deregStillActive
		default:
			status = deregistered
			p.registered = slices.DeleteFunc(p.registered, func(other *server) bool { return other == s })
			s.members = without(s.members, p)
			g.settle(s)
		}
		result := appendNumbers(appendNumbers(nil, tagRoutingContext, context), tagDeregStatus, status)
		answer.Other = append(answer.Other, Parameter{tagDeregResult, result})
	}
	p.tell(answer)
	g.sweep()
	return nil
}

// sweep forgets the registered servers that no ASP serves any more.
func (g *SG) sweep() {
	g.servers = slices.DeleteFunc(g.servers, func(s *server) bool {
		gone := s.dynamic && s.state == asDown
		if gone {
			delete(g.byPointCode, s.PointCode)
			delete(g.byContext, s.RoutingContext)
		}
		return gone
	})
}
