package lab

import (
	"strings"
	"testing"
)

func TestCheckFindsWhatStartWouldRefuse(t *testing.T) {
	for assignments, want := range map[string]string{
		"drain=1s":                                 "",
		"nodes.msc-a.h248.listen=127.0.0.1:2905":   "", // UDP beside M3UA
		"nodes.mrs.listen=192.0.2.1:5060":          "", // another machine's address is never bound
		"nodes.stp.servers.hlr.routing_context=20": "nodes.stp.servers.1.routing_context",
		"nodes.stp.global_titles.0.point_code=11":  "nodes.stp.global_titles.0.point_code",
		"nodes.hlr.ims_prefix=999":                 "nodes.hlr.ims_prefix",
		"nodes.hlr.map.version=9":                  "nodes.hlr.map.version",
		"nodes.hlr.m3ua.stp=":                      "nodes.hlr.m3ua.stp",
		"nodes.hlr.m3ua.transport=tcp nodes.hlr.m3ua.stp_addresses=[127.0.0.2]": "nodes.hlr.m3ua.stp_addresses",
		"nodes.msc-a.stp_point_code=20":                                         "nodes.msc-a.stp_point_code",
		"nodes.msc-a.sccp.max_connections=-1":                                   "nodes.msc-a.sccp.max_connections",
		"nodes.msc-a.routes.0.trunk=ac":                                         "nodes.msc-a.routes.0.trunk",
		"nodes.mgcf.sip.listen=0.0.0.0:5064":                                    "nodes.mgcf.sip",
		"nodes.mgw-a.mid=<a":                                                    "nodes.mgw-a",
		"nodes.mrs.pool=[absent]":                                               "nodes.mrs.pool",
		"nodes.as.next_hop=127.0.0.1:5070":                                      "nodes.as.next_hop",
		"nodes.cscf.dialog_key=short":                                           "nodes.cscf.dialog_key",
		"nodes.phones.rncs.rnc-a.m3ua.stp=":                                     "nodes.phones.rncs.0.m3ua.stp",
		"nodes.ims-phones.media_ip=":                                            "nodes.ims-phones.media_ip",
		"subscribers.1.tone=absent":                                             "subscribers.1.tone",
		"tones.own.file=absent.mp4":                                             "tones.own.file",
		"http.tls.cert=absent http.tls.key=absent":                              "http.tls",
		"nodes.as.listen=127.0.0.1:5060":                                        "nodes.cscf.listen: port 5060 is also that of nodes.as.listen",
		"http.listen=0.0.0.0:5080":                                              "nodes.mrs.listen: port 5080 is also that of http.listen",
		"nodes.mgw-b.circuits.0.local=127.0.0.1:18058":                          "port 18058 is also that of nodes.mgw-a.circuits.0.local",
	} {
		file, err := Open("")
		for assignment := range strings.FieldsSeq(assignments) {
			if err == nil {
				err = file.Assign(assignment)
			}
		}
		if err != nil {
			t.Fatal(err)
		}
		cfg, err := file.Config()
		if err != nil {
			t.Errorf("%s: %v", assignments, err)
		} else if err := cfg.Check(nil, false); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", assignments, err, want)
		}
	}
}
