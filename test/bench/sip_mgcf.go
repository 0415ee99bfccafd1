package main

import (
	"context"
	"fmt"
	"net/netip"

	"example.org/ringback/sigtran/isup"
)

// mgcfShare of a core leaves the rest to its gateway, the STP and the benchmark.
const mgcfShare = 0.3

// mgcfLab takes the addresses of the STP, of the MGCF's SIP and H.248, of the
// gateway and of the callee. The gateway has both ends of the circuits.
const mgcfLab = `
nodes:
  stp:
    kind: stp
    listen: %[1]v
    point_code: 1
    servers:
      - {name: mgcf, point_code: 20, routing_context: 20}
      - {name: near, point_code: 30, routing_context: 30}
      - {name: far, point_code: 31, routing_context: 31}
  mgcf:
    kind: mgcf
    point_code: 20
    global_title: "+19995550020"
    stp_point_code: 1
    m3ua: {stp: "%[1]v", routing_context: 20}
    sip: {listen: "%[2]v", next_hop: "%[5]v", peers: [127.0.0.1]}
    h248: {listen: "%[3]v", gateways: [{name: mgw, address: "%[4]v"}]}
    trunks: [{name: far, point_code: 31, first_cic: 1, count: 1000, skip_reset: true}]
    analysis: [{prefix: "+1202555", to: route}]
    routes: [{prefix: "+1202555", trunk: far}]
  mgw:
    kind: mgw
    listen: "%[4]v"
    controller: "%[3]v"
    rtp_ports: 26000-29999
    circuits:
      - {group: far, first_cic: 1, count: 1000, local: 127.0.0.1:22000, remote: 127.0.0.1:24000}
      - {group: end, first_cic: 1, count: 1000, local: 127.0.0.1:24000, remote: 127.0.0.1:22000}
`

// startMGCF starts it with an STP and a gateway, and plays the exchange that answers its calls.
func (b *bench) startMGCF(ctx context.Context, at, callee netip.AddrPort) (_ *process, stop func(), err error) {
	r := &csRig{nodes: map[string]*process{}, idle: make(chan isup.CIC, csCircuits)}
	defer func() {
		if err != nil {
			r.close()
		}
	}()
	stp := freeAddr()
	lab := fmt.Sprintf(mgcfLab, stp, at, freeAddr(), freeAddr(), callee)
	for _, name := range []string{"stp", "mgcf", "mgw"} {
		p, err := b.up(ctx, lab, "--only", name)
		if err != nil {
			return nil, nil, err
		}
		r.nodes[name], r.closers = p, append(r.closers, p.stop)
	}
	if err := r.join(stp); err != nil {
		return nil, nil, err
	}
	mgcf := r.nodes["mgcf"]
	if err := mgcf.await(ctx, func() bool { return r.far.Up() && linksUp(ctx, mgcf) }); err != nil {
		return nil, nil, err
	}
	r.closers = append(r.closers, mgcf.ration(mgcfShare))
	return mgcf, r.close, nil
}
