// Package transcode converts media that two ends cannot exchange as it is:
// pictures with ffmpeg, and sound with package amr.
package transcode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"

	"example.org/ringback/internal/media"
)

// ErrBusy means that the pool runs as many conversions as it may.
var ErrBusy = errors.New("every video converter is in use")

const (
	// BearerRate is the bits a second of video that fit 64 kbit/s beside AMR at
	// 12.2 kbit/s and the overhead of H.223, with room for key frames.
	BearerRate = 36000
	// PacketRate is the bits a second of video toward RTP.
	PacketRate = 128000

	pictureRate = 10 // a second, at most
	maxWaiting  = 64 // pictures, while ffmpeg starts or falls behind
	maxStep     = 5 * time.Second
	maxComplain = 512 // octets of ffmpeg's messages that are kept
)

// coding is how ffmpeg reads and writes a codec.
type coding struct{ tag, options string }

var codings = map[media.Codec]coding{
	media.H263:  {"H263", "-c:v h263 -qmin 3"},
	media.MPEG4: {"FMP4", "-c:v mpeg4 -qmin 3 -profile:v 0 -level 8"},
	// Each slice fits a packet, as packetization mode 0 needs.
	media.H264: {"H264", "-c:v libx264 -preset veryfast -tune zerolatency -profile:v baseline -level 1.2" +
		" -forced-idr 1 -x264-params slice-max-size=1100:repeat-headers=1"},
}

// VideoAvailable returns nil if pictures can be converted, or an error that says what to install.
func VideoAvailable() error {
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		return fmt.Errorf("no video converter: install the Debian package ffmpeg (%w)", err)
	}
	return nil
}

// Pool bounds the ffmpeg processes that run at a time.
type Pool struct {
	slots   chan struct{}
	running sync.WaitGroup
}

// NewPool returns a pool of the given size.
func NewPool(size int) *Pool { return &Pool{slots: make(chan struct{}, size)} }

// InUse returns the number of processes.
func (p *Pool) InUse() int { return len(p.slots) }

// Wait returns when every conversion has ended and its process is gone. The
// caller must hold no lock that a callback takes.
func (p *Pool) Wait() { p.running.Wait() }

// VideoConfig describes a conversion. The result is always QCIF.
type VideoConfig struct {
	From, To media.Codec
	BitRate  int
	// OnPicture gets each picture, timed from the first. Its data is reused.
	OnPicture func(media.Frame)
	// OnFailure is called if the conversion ends without Close.
	OnFailure func(error)
}

// Video is one running conversion. A key frame that goes in makes one come out.
// Its methods do not block, and are not safe for concurrent use.
type Video struct {
	input   chan media.Frame
	stop    context.CancelFunc
	started bool
	last    time.Duration // the latest picture's own time
	elapsed time.Duration // the same, on a clock that never jumps
}

// Start begins a conversion. The callbacks come from a goroutine of its own.
func (p *Pool) Start(c VideoConfig) (*Video, error) {
	if !c.From.IsVideo() || !c.To.IsVideo() || c.BitRate <= 0 {
		return nil, fmt.Errorf("cannot convert %s to %s at %d bit/s", c.From, c.To, c.BitRate)
	}
	if err := VideoAvailable(); err != nil {
		return nil, err
	}
	select {
	case p.slots <- struct{}{}:
	default:
		return nil, ErrBusy
	}
	ctx, stop := context.WithCancel(context.Background())
	v := &Video{input: make(chan media.Frame, maxWaiting), stop: stop}
	p.running.Go(func() {
		defer stop()
		err := c.run(ctx, v.input)
		<-p.slots
		if ctx.Err() == nil {
			c.OnFailure(err)
		}
	})
	return v, nil
}

// Write queues a copy of a picture. If it reports that there was no room, the
// next picture should be a key frame, as the first must.
func (v *Video) Write(f media.Frame) bool {
	if v.started {
		v.elapsed += min(max(f.Time-v.last, time.Millisecond), maxStep)
	}
	v.started, v.last = true, f.Time
	select {
	case v.input <- media.Frame{Time: v.elapsed, Data: slices.Clone(f.Data)}:
		return true
	default:
		return false
	}
}

// Close ends the process. A last callback may still follow.
func (v *Video) Close() { v.stop() }

func (c VideoConfig) arguments() []string {
	// QCIF is shown as 4:3, and so is its family, whatever shape a stream claims for its pixels.
	const shape = "if(eq(iw*9,ih*11),1,dar*3/4)"
	const fit = "scale=w='2*ceil(88*min(1," + shape + "))':h='2*ceil(72*min(1,1/" + shape + "))',pad=176:144:-1:-1,setsar=12/11"
	return strings.Fields(fmt.Sprintf("-nostdin -loglevel fatal -max_error_rate 1 -filter_threads 1"+
		" -threads 1 -flags low_delay -max_pixels 2100000 -probesize 32 -analyzeduration 0 -fpsprobesize 0 -f ivf -i pipe:0"+
		" -vf %s -pix_fmt yuv420p -r %d -vsync vfr -threads 1 %s -bf 0 -g %d -force_key_frames source"+
		" -b:v %d -maxrate %[5]d -bufsize %d -flush_packets 1 -f avi pipe:1",
		fit, pictureRate, codings[c.To].options, 3*pictureRate, c.BitRate, c.BitRate*2/3))
}

// run returns why ffmpeg ended. Should this process die, ffmpeg ends with its input.
func (c VideoConfig) run(ctx context.Context, input <-chan media.Frame) error {
	ctx, kill := context.WithCancel(ctx)
	defer kill()
	cmd := exec.CommandContext(ctx, "ffmpeg", c.arguments()...) //nolint:gosec // the arguments are constants and numbers
	var complaint head
	cmd.Stderr, cmd.WaitDelay = &complaint, time.Second
	in, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return errors.Join(err, in.Close())
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	var feeder sync.WaitGroup
	feeder.Go(func() { feed(ctx, in, codings[c.From].tag, input) })
	err = readAVI(out, func(index int, picture []byte) {
		c.OnPicture(media.Frame{Time: time.Duration(index) * time.Second / pictureRate, Key: media.IsKey(c.To, picture), Data: picture})
	})
	kill()
	_ = cmd.Wait() // it has been killed; what it said tells more
	feeder.Wait()
	return fmt.Errorf("ffmpeg, from %s to %s with %s: %s", c.From, c.To,
		strings.Fields(codings[c.To].options)[1], cmp.Or(strings.TrimSpace(string(complaint)), err.Error()))
}

func feed(ctx context.Context, w io.Writer, tag string, input <-chan media.Frame) {
	for b := appendIVFHeader(nil, tag); ; b = b[:0] {
		select {
		case <-ctx.Done():
			return
		case f := <-input:
			b = appendIVFFrame(b, f)
		}
		if _, err := w.Write(b); err != nil {
			return
		}
	}
}

// head keeps the start of what is written to it.
type head []byte

func (h *head) Write(b []byte) (int, error) {
	*h = append(*h, b[:min(len(b), maxComplain-len(*h))]...)
	return len(b), nil
}
