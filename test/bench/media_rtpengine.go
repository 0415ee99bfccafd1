package main

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/preview"
	"example.org/ringback/internal/tones"
)

// rtpengine is a client of its "ng" protocol: a cookie and a bencoded dictionary.
type rtpengine struct {
	mu     sync.Mutex
	conn   net.Conn
	cookie int
}

// startRTPEngine runs it in user space, on one thread.
func (b *bench) startRTPEngine(ctx context.Context, r *mediaRig) (*rtpengine, error) {
	program, err := peer("rtpengine", "rtpengine-daemon")
	if err != nil {
		return nil, err
	}
	control := freeAddr().String()
	r.server, err = b.start(program, "--config-file=none", "--foreground", "--log-stderr", "--table=-1", "--num-threads=1",
		"--interface=127.0.0.1", "--listen-ng="+control, "--port-min=20000", "--port-max=21999")
	if err != nil {
		return nil, err
	}
	e := &rtpengine{}
	if e.conn, err = net.Dial("udp4", control); err != nil {
		return nil, err
	}
	r.undo = append(r.undo, func() { e.conn.Close() })
	return e, r.server.await(ctx, func() bool {
		_, err := e.ask("command", "ping")
		return err == nil
	})
}

func (e *rtpengine) ask(keysAndValues ...string) ([]byte, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.cookie++
	cookie := fmt.Appendf(nil, "%d ", e.cookie)
	request := append(slices.Clip(cookie), 'd')
	for _, word := range keysAndValues {
		request = fmt.Appendf(request, "%d:%s", len(word), word)
	}
	if _, err := e.conn.Write(append(request, 'e')); err != nil {
		return nil, err
	}
	_ = e.conn.SetReadDeadline(time.Now().Add(stopLimit)) // it is open
	for buf := make([]byte, 4096); ; {
		n, err := e.conn.Read(buf)
		switch reply := buf[:n]; {
		case err != nil:
			return nil, err
		case bytes.Contains(reply, []byte("6:result5:error")):
			return nil, fmt.Errorf("rtpengine: %s", reply)
		case bytes.HasPrefix(reply, cookie):
			return reply, nil
		}
	}
}

var audioPort = regexp.MustCompile(`m=audio (\d+)`)

// join makes a call, and returns where each of its parties is to send.
func (e *rtpengine) join(p *parties, call int) (to [2]netip.AddrPort, err error) {
	for side, step := range [][]string{{"command", "offer"}, {"command", "answer", "to-tag", "callee"}} {
		reply, err := e.ask(append(step, "call-id", strconv.Itoa(call), "from-tag", "caller", "sdp", pcmaOffer(p.addr(2*call+side)).String())...)
		if err != nil {
			return to, err
		}
		found := audioPort.FindSubmatch(reply)
		if found == nil {
			return to, fmt.Errorf("rtpengine names no port: %s", reply)
		}
		if to[1-side], err = netip.ParseAddrPort("127.0.0.1:" + string(found[1])); err != nil {
			return to, err
		}
	}
	return to, nil
}

func (b *bench) rtpengineRelaying(ctx context.Context, r *mediaRig) error {
	e, err := b.startRTPEngine(ctx, r)
	r.streams = 2
	r.connect = func(_ context.Context, call int) error {
		to, err := e.join(r.parties, call)
		if err == nil {
			r.parties.send(2*call, to[0], pcmaType, stampTime)
			r.parties.send(2*call+1, to[1], pcmaType, stampTime)
		}
		return err
	}
	return err
}

func (b *bench) rtpenginePlaying(ctx context.Context, r *mediaRig) error {
	file, err := b.writeToneFile()
	if err != nil {
		return err
	}
	e, err := b.startRTPEngine(ctx, r)
	r.connect = func(_ context.Context, call int) error {
		_, err := e.join(r.parties, call)
		if err == nil {
			_, err = e.ask("command", "play media", "call-id", strconv.Itoa(call), "from-tag", "caller", "file", file)
		}
		return err
	}
	return err
}

// writeToneFile writes the tone that the MRS plays as a WAV file, repeated so
// that it outlasts a measurement.
func (b *bench) writeToneFile() (string, error) {
	const length = 30 * time.Second
	tone, _ := tones.Builtin(playedTone)
	frames := slices.Repeat(tone.Track(media.PCMA).Frames, int(length/tone.Duration)+1)
	wav, err := preview.WAV(&media.Clip{Tracks: []*media.Track{{Codec: media.PCMA, Frames: frames}}})
	if err != nil {
		return "", err
	}
	return b.write("tone.wav", string(wav))
}
