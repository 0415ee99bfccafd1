package msc_test

import (
	"strings"
	"testing"

	"example.org/ringback/internal/lab"
	"example.org/ringback/msc"
)

func TestMGCFNamesTheKeyAtFault(t *testing.T) {
	for setting, key := range map[string]string{
		"sip.next_hop=":                                 "sip.next_hop",
		"sip.listen=":                                   "sip.listen",
		"sip.codecs=[h263]":                             "sip.codecs",
		"sip.codecs=[pcma, opus]":                       "sip.codecs.1",
		"sip.domain=a b":                                "sip.domain",
		"rncs=[{name: r, point_code: 9}]":               "sip:",
		"analysis=[{prefix: '+1', from: sip, to: sip}]": "analysis.0.to",
	} {
		file := must(lab.Open(""))
		if err := file.Assign("nodes.mgcf." + setting); err != nil {
			t.Fatal(err)
		}
		cfg, err := file.Config()
		if err == nil {
			_, err = msc.Start(*cfg.Nodes["mgcf"].Settings.(*msc.Config), nil)
		}
		if err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: got %v, want a word on %s", setting, err, key)
		}
	}
}
