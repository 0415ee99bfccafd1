package msc_test

import (
	"bytes"
	"log/slog"
	"math"
	"net"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/zaf/g711"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/mgw"
	"example.org/ringback/sigtran/isup"
)

type logBook struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBook) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logBook) has(pattern string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return regexp.MustCompile(pattern).Match(l.text.Bytes())
}

func TestKeysAndStatisticsReachTheCallsLog(t *testing.T) {
	if err := amr.Available(); err != nil {
		testkit.Missing(t, "libopencore-amrnb0")
	}
	log := &logBook{}
	f := farExchangeOn(t, func(b *bench) {
		b.lab = must(lab.New(b.cfg, aroundMSC, slog.New(slog.NewTextHandler(log, nil))))
		if err := b.lab.Start(t.Context()); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = b.lab.Close() })
	})
	f.lab.Handset(near).Expect(t.Context(), phone.Behaviour{AnswerAfter: time.Millisecond})
	f.send(must(isup.NewIAM(1, isup.Setup{Called: isup.Called(must(f.route())), Medium: isup.MediumSpeech})))
	f.expect(isup.ACM)
	f.expect(isup.ANM)

	group := f.cfg.Nodes["mgw-a"].Settings.(*mgw.Config).Circuits[0]
	circuit := must(net.DialUDP("udp", net.UDPAddrFromAddrPort(group.Remote), net.UDPAddrFromAddrPort(group.Local)))
	defer circuit.Close()
	for n := range 10 { // 200 ms of the key 5
		packet := rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: 8, SequenceNumber: uint16(n), Timestamp: uint32(160 * n)}}
		for i := range 160 {
			phase := 2 * math.Pi * float64(160*n+i) / 8000
			packet.Payload = append(packet.Payload, g711.EncodeAlawFrame(int16(7000*(math.Sin(770*phase)+math.Sin(1336*phase)))))
		}
		must(circuit.Write(must(packet.Marshal())))
	}
	f.eventually("the key is logged", func() bool { return log.has(`msg=DTMF .*call=\d+ key=5 termination=tdm/ab/1`) })
	f.busy(1)
	f.eventually("statistics are logged", func() bool { return log.has(`msg="media statistics" .*tdm/ab/1="[^"]*nt/or=[1-9]`) })
}
