package lab

import (
	"fmt"
	"net/netip"
	"reflect"
	"strings"

	"example.org/ringback/h248"
	"example.org/ringback/internal/clipserver"
	"example.org/ringback/internal/sip"
	"example.org/ringback/mgw"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/stp"
)

// transports is a set. Each has ports of its own.
type transports uint8

const (
	overUDP transports = 1 << iota
	overTCP
	overSCTP
)

// socket is a run of ports that a key of the lab file asks for.
type socket struct {
	binding
	key  string
	over transports
}

// clashes finds the ports that one process could not bind twice.
func (c *Config) clashes(names []string) (faults []error) {
	var all []socket
	if len(names) == len(c.Nodes) { // else a busy HTTP port is given up for a free one
		all = []socket{{binding{c.HTTP.Listen, 1}, "http.listen", overTCP}}
	}
	for _, name := range names {
		all = append(all, socketsIn(reflect.ValueOf(c.Nodes[name].Settings).Elem(), "nodes."+name)...)
	}
	for i, s := range all {
		for _, earlier := range all[:i] {
			if port, shared := s.shares(earlier); shared {
				faults = append(faults, c.file.Errorf(s.key, "port %d is also that of %s; if they run on different machines, check each with --only", port, earlier.key))
				break
			}
		}
	}
	return faults
}

func (s socket) shares(other socket) (port int, shared bool) {
	a, b := s.first.Addr().Unmap(), other.first.Addr().Unmap()
	mine, theirs := int(s.first.Port()), int(other.first.Port())
	port = max(mine, theirs)
	return port, s.over&other.over != 0 && mine != 0 && theirs != 0 && port < min(mine+s.ports, theirs+other.ports) &&
		(a == b || a.IsUnspecified() || b.IsUnspecified())
}

// socketsIn finds each listen and local below a key.
func socketsIn(v reflect.Value, key string) (all []socket) {
	if v.Kind() == reflect.Slice {
		for i := range v.Len() {
			all = append(all, socketsIn(v.Index(i), fmt.Sprint(key, ".", i))...)
		}
	}
	if v.Kind() != reflect.Struct {
		return all
	}
	for field, value := range v.Fields() {
		switch name, option, _ := strings.Cut(field.Tag.Get("yaml"), ","); {
		case option == "inline":
			all = append(all, socketsIn(value, key)...)
		case name == "listen" || name == "local":
			if at, ok := value.Interface().(netip.AddrPort); ok {
				over, ports := needsOf(v.Interface())
				all = append(all, socket{binding{at, ports}, key + "." + name, over})
			}
		case name != "" && name != "-":
			all = append(all, socketsIn(value, key+"."+name)...)
		}
	}
	return all
}

// needsOf says what the address in a block of settings stands for.
func needsOf(block any) (over transports, ports int) {
	ofH248 := func(t h248.Transport) transports {
		switch t {
		case h248.TCP:
			return overTCP
		case h248.SCTP:
			return overSCTP
		}
		return overUDP
	}
	ofM3UA := map[m3ua.Transport]transports{m3ua.Auto: overTCP | overSCTP, m3ua.TCP: overTCP, m3ua.SCTP: overSCTP}
	switch b := block.(type) {
	case mgw.CircuitGroup:
		return overUDP, 2 * b.Count
	case mgw.Config:
		return ofH248(b.Transport), 1
	case msc.H248:
		return ofH248(b.Transport), 1
	case stp.Config:
		return ofM3UA[b.Transport], 1
	case m3ua.ASPConfig:
		return ofM3UA[b.Transport], 1
	case sip.TLSConfig, clipserver.Config:
		return overTCP, 1
	}
	return overUDP | overTCP, 1 // SIP
}
