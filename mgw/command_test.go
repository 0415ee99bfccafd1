package mgw

import (
	"fmt"
	"net"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/h248"
	"example.org/ringback/internal/rtpio"
	_ "example.org/ringback/internal/testkit/seeded"
)

const (
	pcma      = "v=0\nc=IN IP4 $\nm=audio $ RTP/AVP 8\n"
	clearmode = "v=0\nc=IN IP4 $\nm=audio $ RTP/AVP 97\na=rtpmap:97 CLEARMODE/8000\n"
	amrOnAL2  = "v=0\nm=audio 1 H223 96\na=rtpmap:96 AMR/8000\na=h248item:h324ext/h223lcparm=18\n"
	h263OnAL2 = "v=0\nm=video 1 H223 96\na=rtpmap:96 H263-1998/90000\na=h248item:h324ext/h223lcparm=24\n"
	// standing makes context 1 with rtp/1, rtp/2 and mux/3 on it, and context 2 with the trunk.
	standing = "C=${A=${M{L{" + pcma + "}}},A=${M{L{" + clearmode + "}}},A=${MX=H223{rtp/2}}},C=${A=" + trunkID + "}"
)

var badCommands = map[string]int{
	"C=9{MF=rtp/1}":                         411,
	"C=1{MF=rtp/9}":                         430,
	"C=${A=tdm/east/6}":                     430,
	"C=1{MF=tdm/*}":                         431,
	"C=${A=TDM/EAST/5}":                     433,
	"C=1{MV=rtp/1}":                         433,
	"C=1{S=tdm/east/5}":                     435,
	"C=-{AV=tdm/east/5{AT{}}}":              435,
	"C=*{AV=tdm/east/4{AT{}}}":              435,
	"C=1{TP{rtp/1,tdm/east/5,IS}}":          435,
	"C=2{A=${MX=H223{rtp/2}}}":              435,
	"C=1{S=ROOT}":                           410,
	"C=-{A=$}":                              421,
	"C=*{MF=rtp/1}":                         421,
	"C=-{PR=1}":                             421,
	"C=1{TP{*,rtp/1,OW}}":                   421,
	"C=1{N=rtp/1{OE=1{a/b}}}":               443,
	"C=1{MF=rtp/1{DM=plan}}":                444,
	"C=1{MF=rtp/1{MX=H223{rtp/2}}}":         447,
	"C=2{MF=tdm/east/5{M{L{}}}}":            447,
	"C=1{MF=rtp/1{SG{xyz/a}}}":              440,
	"C=1{MF=rtp/1{SG{cg/bt}}}":              452,
	"C=1{MF=rtp/1{E=1{nt/netfail}}}":        451,
	"C=1{MF=rtp/1{M{O{rbk/nsrp=on}}}}":      450,
	"C=1{MF=rtp/1{E=1{rbk/level}}}":         512,
	"C=1{MF=mux/3{E=1{rbk/level{a=b}}}}":    446,
	"C=1{MF=rtp/2{SG{cg/rt}}}":              513,
	"C=1{MF=mux/3{SG{h245tp/h245msgout}}}":  457,
	"C=1{MF=mux/3{E=1{adid/ipstop}}}":       512,
	"C=1{MF=rtp/1{E=1{adid/ipstop{dt=0}}}}": 449,
	"C=${MV=mux/3}":                         501,
	"C=-{MF=tdm/east/4{SG{cg/rt}}}":         501,

	"C=1{A=${MX=H223{rtp/1}}}":                                                449,
	"C=1{A=${MX=H223{rtp/2}}}":                                                449,
	"C=2{A=${MX=H221{tdm/east/5}}}":                                           449,
	"C=1{MF=rtp/1{M{ST=3{O{MO=SR}}}}}":                                        449,
	"C=2{MF=tdm/east/5{M{O{MO=SR,rbk/codec=amr}}}}":                           449,
	"C=1{MF=mux/3{SG{h245tp/h245msgout{h245mc=xyz}}}}":                        449,
	"C=1{MF=mux/3{M{TS{h324/muxtbl_in=FF},O{MO=SR}}}}":                        449,
	"C=1{MF=mux/3{M{ST=1{R{" + amrOnAL2 + "}},ST=2{R{" + h263OnAL2 + "}}}}}":  449,
	"C=1{MF=mux/3{M{R{" + strings.Replace(amrOnAL2, "=18", "=10", 1) + "}}}}": 449,
	"C=1{MF=mux/3{M{ST=2{L{" + amrOnAL2 + "}}}}}":                             515,
	"C=1{MF=rtp/2{M{L{" + pcma + "}}}}":                                       515,
	"C=${A=${M{L{v=0\nc=IN IP4 $\nm=audio $ RTP/AVP 18}}}}":                   515,
	"C=${A=${M{L{v=0\nc=IN IP4 $\nm=audio 9 RTP/AVP 8}}}}":                    449,
	"C=1{MF=rtp/1{M{R{v=0\nc=IN IP6 ::1\nm=audio 9 RTP/AVP 8}}}}":             449,
	"C=1{MF=rtp/1{M{O{MO=SR},R{v=0\nm=audio many RTP/AVP 8}},SG{cg/rt}}}":     474,
}

func TestBadCommandsAreRefusedAndChangeNothing(t *testing.T) {
	r := newRig(t)
	r.say(standing)
	const audit = "C=*{AV=*{AT{M,E,SG,MX}}},C=1{CA{TP}}"
	before, held := r.say(audit), r.metric("in_use")
	if strings.Contains(before, "ER=") {
		t.Fatal(before)
	}
	for command, code := range badCommands {
		if reply := r.say("%s", command); !strings.Contains(reply, fmt.Sprintf("ER=%d{", code)) {
			t.Errorf("%s\ngot %s, want error %d", command, reply, code)
		}
		if after := r.say(audit); after != before || r.metric("in_use") != held {
			t.Fatalf("%s changed\n%s\nto\n%s", command, before, after)
		}
	}
}

func TestCommands(t *testing.T) {
	r := newRig(t)
	changing := regexp.MustCompile(`(m=audio |nt/dur=)\d+|\{"[^"]*"\}`)
	for _, step := range []struct{ why, request, reply string }{
		{"audit of the gateway", "C=-{AV=root{AT{PG}}}", "C=-{AV=ROOT{PG{cg-1,nt-1,rtp-1,tdmc-1,adid-1,dd-1,it-1,threegup-1,h324-1,h324ext-1,h245tp-1,rbk-1}}}"},
		{"idle circuits", "C=-{AV=tdm/*{AT{M}}}", "C=-{AV=tdm/east/4{M{TS{SI=IV,BF=OFF}}},AV=tdm/east/5{M{TS{SI=IV,BF=OFF}}}}"},
		{
			"the first alternative that is supported, and one of its formats",
			"C=${A=RTP/${M{L{v=0\nc=IN IP4 $\nm=image $ udptl t38\nv=0\nc=IN IP4 $\nm=audio $ RTP/AVP 18 0 8}}}}",
			"C=1{A=rtp/1{M{ST=1{L{|v=0|c=IN IP4 127.0.0.1|m=audio  RTP/AVP 0|a=rtpmap:0 PCMU/8000|}}}}}",
		},
		{
			"all that are supported, if reserved",
			"C=1{MF=rtp/1{M{O{RV=ON},L{v=0\nc=IN IP4 $\nm=audio $ RTP/AVP 18 0 8}}}}",
			"C=1{MF=rtp/1{M{ST=1{L{|v=0|c=IN IP4 127.0.0.1|m=audio  RTP/AVP 0 8|a=rtpmap:0 PCMU/8000|a=rtpmap:8 PCMA/8000|}}}}}",
		},
		{"an optional command may fail", "C=1{O-S=rtp/7,MF=rtp/1}", "C=1{S=rtp/7{ER=430},MF=rtp/1}"},
		{"any other ends the transaction", "C=1{S=rtp/7,S=rtp/1},C=1{S=rtp/1}", "C=1{S=rtp/7{ER=430}}"},
		{"a topology may name what is added", "C=1{TP{$,rtp/1,OW},A=$},C=1{CA{TP}}", "C=1{A=rtp/2},C=1{TP{rtp/2,rtp/1,OW}}"},
		{"a multiplex adds its circuit", "C=${A=${MX=H223{tdm/east/5}}},C=2{AV=*{AT{}}}", "C=2{A=mux/3},C=2{AV=tdm/east/5,AV=mux/3}"},
		{"the list of contexts", "C=*{AV=ROOT{AT{}}}", "C=1{AV=ROOT},C=2{AV=ROOT}"},
		{"and takes it away", "C=2{S=mux/3},C=2{AV=*{AT{}}}", "C=2{S=mux/3{SA{nt/dur=}}},C=2{ER=411}"},
		{"both may be named", "C=${A=${MX=H223{tdm/east/5}},S=mux/4{AT{}},S=tdm/east/5{AT{}}}", "C=${A=mux/4,S=mux/4,S=tdm/east/5}"},
		{"a full context", "C=1{" + strings.Repeat("A=$,", 6) + "A=$}", "C=1{A=rtp/5,A=rtp/6,A=rtp/7,A=rtp/8,A=rtp/9,A=rtp/10,A=${ER=434}}"},
		{"Move", "C=${MV=rtp/2},C=4{PR=3,CA{TP,PR}}", "C=4{MV=rtp/2},C=4{PR=3}"},
		{"everything goes", "C=*{W-S=*{AT{}}}", "C=*{S=*}"},
	} {
		if got := changing.ReplaceAllString(r.say("%s", step.request), "$1"); got != step.reply {
			t.Fatalf("%s:\n got %s\nwant %s", step.why, got, step.reply)
		}
	}
	r.checkIdle()
}

func TestRunningOutGives510(t *testing.T) {
	pair := freePair(t)
	r := newRig(t, func(c *Config) {
		c.RTPPorts, c.MaxContexts = rtpio.PortRange{First: pair.Port(), Last: pair.Port() + 1}, 2
		c.Circuits[0].FirstCIC, c.Circuits[0].Count = 5, 1
		c.Circuits[0].Local = freePair(t)
	})
	refused := func(request string) {
		t.Helper()
		held := r.metric("in_use")
		if reply := r.say("%s", request); !strings.Contains(reply, "ER=510") || r.metric("in_use") != held {
			t.Errorf("%s: %s, with %v in use after %v", request, reply, r.metric("in_use"), held)
		}
	}
	refused("C=${A=${M{ST=1{L{" + pcma + "}},ST=2{L{" + pcma + "}}}}}")
	squatter := must(net.ListenUDP("udp", net.UDPAddrFromAddrPort(r.node.circuits[trunkID].local)))
	refused("C=${A=" + trunkID + "}")
	squatter.Close()
	if reply := r.say("C=${A=tdm/east/$,A=${M{L{%s}}}}", pcma); strings.Contains(reply, "ER=") {
		t.Fatal(reply)
	}
	refused("C=${A=tdm/east/$}")
	refused("C=${A=${M{L{" + pcma + "}}}}")
	r.say("C=${A=$}")
	refused("C=${A=$}")
}

// Whatever it is told, the gateway answers, and afterwards holds nothing.
func TestAnySequenceOfCommands(t *testing.T) {
	r := newRig(t)
	remote := fmt.Sprintf("v=0\nc=IN IP4 127.0.0.1\nm=audio %d RTP/AVP 8 97\na=rtpmap:97 CLEARMODE/8000\n", r.newFar().LocalAddr().Port())
	id := rapid.SampledFrom([]string{"$", "$", "*", "rtp/1", "rtp/2", "mux/3", "rtp/4", "mux/4", "rtp/*", trunkID})
	descriptors := rapid.SampledFrom([]string{
		"", "{M{O{MO=SR},L{" + pcma + "},R{" + remote + "}}}", "{M{O{MO=LB},L{" + clearmode + "}}}", "{M{L{},R{}}}", "{M{R{" + remote + "}}}",
		"{MX=H223{rtp/2}}", "{MX=H223{" + trunkID + "},SG{cg/rt}}", "{SG{cg/rt}}", "{SG}", "{AT{M,SA,MX,MX,DM,DM,E}}", "{E=1{*/*}}",
		"{M{O{MO=SR},L{" + amrOnAL2 + "},R{" + amrOnAL2 + "}}}", "{SG{rbk/fastupdate,h245tp/h245msgout{h245mc=00}}}",
	})
	rapid.Check(t, func(t *rapid.T) {
		r.node.mu.Lock()
		r.node.lastContext, r.node.lastTermination = 0, 0
		r.node.mu.Unlock()
		r.say(standing)
		for range 20 {
			command := rapid.SampledFrom([]string{"A", "A", "MF", "MF", "MV", "S", "AV", "TP"}).Draw(t, "verb")
			switch target := id.Draw(t, "id"); command {
			case "TP":
				command = "TP{" + target + "," + id.Draw(t, "other") + ",OW}"
			case "S", "AV":
				command += "=" + target + "{AT{M,SA,MX}}"
			default:
				command += "=" + target + descriptors.Draw(t, "descriptors")
			}
			context := rapid.SampledFrom([]string{"1", "1", "1", "2", "$", "*", "-"}).Draw(t, "context")
			r.say("C=%s{%s}", context, command)
		}
		r.say("C=*{S=*}")
		if n := r.metric("in_use"); n != 0 {
			t.Fatalf("%v in use", n)
		}
	})
}

func TestGarbageHarmsNoCall(t *testing.T) {
	r := newRig(t)
	context := h248.ChooseContext
	a, _ := r.addRTP(&context, h248.SendReceive, "audio", "8")
	b, id := r.addRTP(&context, h248.SendReceive, "audio", "8")
	conn := must(net.ListenUDP("udp", net.UDPAddrFromAddrPort(anyPort)))
	defer conn.Close()
	r.node.mu.Lock()
	port := r.node.terminations[id].streams[0].rtp.local.Addr
	r.node.mu.Unlock()
	stranger := append([]byte{0x80, 8, 0, 1, 0, 0, 0, 0, 0, 0, 0, 9}, "stranger"...)
	must(conn.WriteToUDPAddrPort(stranger, port))
	must(conn.WriteToUDPAddrPort(stranger, r.node.Addr()))
	must(conn.WriteToUDPAddrPort([]byte("!/2 <a> T=1{C=1{S=*"), r.node.Addr()))
	must(0, b.Send(rtpio.Packet{PayloadType: 18, Payload: []byte("not negotiated")}))
	eventually(t, "four drops", func() bool { return r.metric("dropped_total") >= 4 })
	passes(t, b, a, "the call goes on")
}
