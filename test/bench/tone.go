package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/tones"
	"example.org/ringback/internal/yamlfile"
)

// The targets.
const (
	maxToneDelay  = 2 * media.AudioFrame
	maxSpeechLost = 2 // packets
)

const (
	toneCaller, toneCallee = "+12025550111", "+12025550112"
	toneName               = "demo-video"
	talkFrames             = 15
	callLimit              = 30 * time.Second
)

// toneLab takes the AS's model, and the caller's further settings.
const toneLab = `
subscribers:
  - {number: "+12025550111", domain: ims}
  - {number: "+12025550112", domain: ims, tone: demo-video}
nodes:
  cscf: {kind: cscf, listen: 127.0.0.1:5060, domain: ims.example, password: bench, servers: [{name: as, address: 127.0.0.1:5070}]}
  as: {kind: as, listen: 127.0.0.1:5070, model: %s, mrs: {servers: [127.0.0.1:5080]}}
  mrs: {kind: mrs, listen: 127.0.0.1:5080}
  phones:
    kind: ims-phones
    proxy: 127.0.0.1:5060
    password: bench
    media_ip: 127.0.0.1
    handsets: [{number: "+12025550111", %s}, {number: "+12025550112"}]
`

var toneCases = []struct{ name, model, caller string }{
	{"early-session", "early-session", ""},
	{"gateway", "gateway", ""},
	{"forking", "forking", ""},
	{"plain phone", "auto", `without: [100rel, update, p-early-media, "199", timer]`},
}

// answerTimes has answers that race the tone's start, and then one at each
// millisecond of the packet time.
func answerTimes() (times []time.Duration) {
	for _, ms := range []time.Duration{1, 2, 5, 10, 20, 40} {
		times = append(times, ms*time.Millisecond)
	}
	for i := range time.Duration(20) {
		times = append(times, 100*time.Millisecond+i*21*time.Millisecond)
	}
	return times
}

func (b *bench) tones(ctx context.Context) error {
	met, err := measureTones(ctx)
	b.missed = b.missed || !met
	return err
}

// measureTones reports whether every call met the targets.
func measureTones(ctx context.Context) (met bool, err error) {
	times := answerTimes()
	fmt.Printf("\nVideo calls through CSCF, AS and MRS, answered after %v to %v, %d in each model.\n", times[0], times[len(times)-1], len(times))
	fmt.Printf("%-14s %28s %32s\n", "", "180 sent to tone received", "callee's packets lost at answer")
	fmt.Printf("%-14s %14s %13s %16s %15s\n", "model", "median", "worst", "in all", "worst")
	met = true
	for _, c := range toneCases {
		delays, losses, err := sweep(ctx, fmt.Sprintf(toneLab, c.model, c.caller), times)
		if err != nil {
			return false, fmt.Errorf("%s: %w", c.name, err)
		}
		slices.Sort(delays)
		worst, lost, verdict := slices.Max(delays), 0, "ok"
		for _, n := range losses {
			lost += n
		}
		if worst > maxToneDelay || slices.Max(losses) > maxSpeechLost {
			met, verdict = false, "MISSED"
		}
		const shown = 100 * time.Microsecond
		fmt.Printf("%-14s %14v %13v %16d %15d  %s\n", c.name, delays[len(delays)/2].Round(shown), worst.Round(shown), lost, slices.Max(losses), verdict)
	}
	fmt.Printf("%-14s %14s %13v %16s %15d\n", "target", "", maxToneDelay, "", maxSpeechLost)
	return met, nil
}

func sweep(ctx context.Context, labFile string, times []time.Duration) (delays []time.Duration, losses []int, err error) {
	doc, err := yamlfile.Parse("the benchmark's lab", []byte(labFile))
	if err != nil {
		return nil, nil, err
	}
	cfg, err := (&lab.File{Value: doc}).Config()
	if err != nil {
		return nil, nil, err
	}
	release, err := cfg.Relocate()
	if err != nil {
		return nil, nil, err
	}
	defer release()
	in, err := lab.New(cfg, nil, slog.New(slog.DiscardHandler))
	if err != nil {
		return nil, nil, err
	}
	if err := in.Start(ctx); err != nil {
		return nil, nil, err
	}
	defer in.Close()
	if err := in.WaitReady(ctx, callLimit); err != nil {
		return nil, nil, err
	}
	for _, after := range times {
		t, err := timeCall(ctx, in, after)
		switch {
		case err != nil:
			return nil, nil, fmt.Errorf("answer after %v: %w", after, err)
		case t.heardTone:
			delays = append(delays, t.toneDelay)
		case after > maxToneDelay:
			delays = append(delays, after) // at the least, as the answer came first
		}
		losses = append(losses, t.speechLost)
	}
	return delays, losses, nil
}

type timing struct {
	heardTone  bool
	toneDelay  time.Duration
	speechLost int
}

func timeCall(ctx context.Context, in *lab.Lab, answerAfter time.Duration) (timing, error) {
	ctx, cancel := context.WithTimeout(ctx, callLimit)
	defer cancel()
	callee := in.IMSHandsets(toneCallee)[0]
	incoming := callee.Expect(ctx, phone.Behaviour{AnswerAfter: answerAfter})
	call, err := in.IMSHandsets(toneCaller)[0].Dial(toneCallee, phone.Options{Video: true})
	if err != nil {
		return timing{}, err
	}
	select {
	case <-call.Connected():
		listen(ctx, call)
	case <-call.Done():
		return timing{}, fmt.Errorf("the call failed with %d", call.Report().Status)
	case <-ctx.Done():
		return timing{}, ctx.Err()
	}
	call.HangUp()
	if err := in.WaitIdle(ctx, callLimit); err != nil {
		return timing{}, err
	}
	answered := <-incoming
	if answered == nil {
		return timing{}, errors.New("the callee's phone never rang")
	}
	return timingOf(call.Report(), answered.Report().Alerted, callee.Camera())
}

// listen waits until the caller has had enough sound to tell whose it is.
func listen(ctx context.Context, call *imsphone.Call) {
	heard := func() (frames int) {
		for _, track := range call.Report().Received {
			if !track.Codec.IsVideo() {
				frames += len(track.Frames)
			}
		}
		return frames
	}
	for enough := heard() + talkFrames; heard() < enough && ctx.Err() == nil; {
		time.Sleep(media.AudioFrame)
	}
}

// timingOf counts as lost the packets that only the phone's jitter buffer saved.
func timingOf(r imsphone.Report, rang time.Time, voice *media.Clip) (t timing, err error) {
	if len(r.Faults) > 0 {
		return t, fmt.Errorf("the caller noted that %s", r.Faults[0])
	}
	tone, _ := tones.Builtin(toneName)
	heardCallee := false
	for _, track := range r.Received {
		if track.Codec.IsVideo() {
			continue
		}
		for _, s := range recognise.Segments(track, tone, voice) {
			switch {
			case s.Clip == toneName && !t.heardTone:
				t.heardTone, t.toneDelay = true, r.Started.Add(s.Start).Sub(rang)
			case s.Clip == voice.Name && !heardCallee:
				heardCallee, t.speechLost = true, s.First+s.Missing+r.Buffered
			}
		}
	}
	if !heardCallee {
		return t, errors.New("the caller did not hear the callee")
	}
	return t, nil
}
