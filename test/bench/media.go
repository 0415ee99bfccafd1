package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"
)

// The targets.
const (
	maxRelayRatio   = 0.6
	maxPlayRatio    = 0.25
	maxRelayDelay   = 2 // ms
	maxMediaGrowth  = 1.2
	maxToneKiB      = 32
	maxVideoCallKiB = 128
	maxLateness     = 5 // ms, for 99% of packets
)

const (
	comparedCalls = 250
	mediaSettling = 500 * time.Millisecond
	mediaWindow   = 4 * time.Second
	capacityLook  = 2 * time.Second
	mostLooks     = 3
)

var errMediaLost = errors.New("packets were lost")

// mediaSample is what a server did, and what it cost, over one window.
type mediaSample struct {
	traffic
	cpu, window time.Duration
}

func (s mediaSample) microsecondsAPacket() float64 {
	return float64(s.cpu.Microseconds()) / float64(s.packets)
}

// sample measures so many calls. It fails unless every stream is heard, without
// a gap in its sequence numbers and at its full rate.
func (r *mediaRig) sample(ctx context.Context, calls int, window time.Duration) (s mediaSample, err error) {
	if err := r.grow(ctx, calls); err != nil {
		return s, err
	}
	time.Sleep(mediaSettling)
	before := r.server.cpu()
	s.traffic = r.parties.record(func() {
		began := time.Now()
		time.Sleep(window)
		s.cpu, s.window = r.server.cpu()-before, time.Since(began)
	})
	streams := calls * r.streams
	// The window's edges cut some packets off.
	if due := streams * int(s.window/packetTime); s.streams != streams || s.missing != 0 || s.packets < due*97/100 {
		return s, fmt.Errorf("%w: heard %d of %d streams and %d of %d packets, with %d numbers missing",
			errMediaLost, s.streams, streams, s.packets, due, s.missing)
	}
	return s, cmp.Or(ctx.Err(), r.verify())
}

// wholeSample looks again, and says so, if a window lacks packets, as one does
// when the machine stalls.
func (r *mediaRig) wholeSample(ctx context.Context, calls int) (mediaSample, error) {
	for look := 1; ; look++ {
		s, err := r.sample(ctx, calls, mediaWindow)
		if !errors.Is(err, errMediaLost) || look == mostLooks {
			return s, err
		}
		fmt.Println("Measuring again, as", err)
	}
}

// besideRTPEngine measures ours and the peer in turn, and returns a function
// that gives the median of a figure for each.
func (b *bench) besideRTPEngine(ctx context.Context, ours, theirs mediaSetUp) (func(func(mediaSample) float64) (float64, float64), error) {
	var samples [2][]mediaSample
	for range b.rounds {
		for i, setUp := range []mediaSetUp{theirs, ours} {
			err := b.withMedia(ctx, setUp, func(r *mediaRig) error {
				s, err := r.wholeSample(ctx, comparedCalls)
				samples[i] = append(samples[i], s)
				return err
			})
			if err != nil {
				return nil, fmt.Errorf("%s: %w", []string{"rtpengine", "ringback"}[i], err)
			}
		}
	}
	return func(figure func(mediaSample) float64) (float64, float64) {
		var values [2][]float64
		for i := range samples {
			for _, s := range samples[i] {
				values[i] = append(values[i], figure(s))
			}
		}
		return middle(values[1]), middle(values[0])
	}, nil
}

// bounded prints two figures of which the first may be at most limit.
func (b *bench) bounded(what, unit string, first, second, limit float64) {
	figure := func(v float64) string { return fmt.Sprintf("%.2f %s", v, unit) }
	fmt.Printf(rowFormat, what, figure(first), figure(second), "", fmt.Sprintf("<= %v", limit), b.judge(first <= limit))
}

func (b *bench) relay(ctx context.Context) error {
	medians, err := b.besideRTPEngine(ctx, (*bench).gatewayRelaying, (*bench).rtpengineRelaying)
	if err != nil {
		return err
	}
	heading(fmt.Sprintf("Relay of %d two-way G.711 calls", comparedCalls), "gateway", "rtpengine")
	ours, theirs := medians(mediaSample.microsecondsAPacket)
	b.compare("CPU a packet", "µs", ours, theirs, maxRelayRatio)
	for _, percent := range []int{50, 99} {
		ours, theirs = medians(func(s mediaSample) float64 { return millisecondsAt(s.transit, percent) })
		b.bounded(fmt.Sprintf("delay added, %dth percentile", percent), "ms", ours, theirs, maxRelayDelay)
	}
	return nil
}

func (b *bench) play(ctx context.Context) error {
	medians, err := b.besideRTPEngine(ctx, (*bench).mrsPlaying, (*bench).rtpenginePlaying)
	if err != nil {
		return err
	}
	heading(fmt.Sprintf("A G.711 tone played to %d calls", comparedCalls), "MRS", "rtpengine")
	ours, theirs := medians(mediaSample.microsecondsAPacket)
	b.compare("CPU a packet", "µs", ours, theirs, maxPlayRatio)
	ours, theirs = medians(func(s mediaSample) float64 { return millisecondsAt(s.lateness, 99) })
	b.compare("lateness, 99th percentile", "ms", ours, theirs, 0)
	return nil
}

func (b *bench) mediaScale(ctx context.Context) (failures error) {
	for _, work := range []struct {
		name   string
		setUp  mediaSetUp
		calls  int
		maxKiB float64
	}{
		{"MRS, tones", (*bench).mrsPlaying, 100, maxToneKiB},
		{"Gateway, G.711 calls", (*bench).gatewayRelaying, 30, 0},
		{"Gateway, 3G-324M calls", (*bench).gatewayVideo, 20, maxVideoCallKiB},
	} {
		var cpu, memory [2]float64
		err := b.withMedia(ctx, work.setUp, func(r *mediaRig) error {
			// The first call loads the code and the tone, which later ones share.
			if err := r.grow(ctx, 1); err != nil {
				return err
			}
			time.Sleep(mediaSettling)
			base := r.server.resident()
			for i, calls := range []int{work.calls, 10 * work.calls} {
				s, err := r.wholeSample(ctx, calls)
				if err != nil {
					return err
				}
				cpu[i] = float64(s.cpu.Microseconds()) / s.window.Seconds() / float64(calls)
				memory[i] = float64(r.server.resident()-base) / 1024 / float64(calls-1)
			}
			return nil
		})
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", work.name, err))
			continue
		}
		heading(work.name, fmt.Sprint(10*work.calls, " calls"), fmt.Sprint(work.calls, " calls"))
		b.compare("CPU a call and second", "µs", cpu[1], cpu[0], maxMediaGrowth)
		b.compare("resident memory a call", "KiB", memory[1], memory[0], maxMediaGrowth)
		if work.maxKiB > 0 {
			// With few calls, the garbage that Go lets any heap gather outweighs them.
			b.bounded("the same, judged at the larger size", "KiB", memory[1], memory[0], work.maxKiB)
		}
	}
	return failures
}

func (b *bench) mediaCapacity(ctx context.Context) error {
	return errors.Join(
		b.climb(ctx, "tones from the MRS", (*bench).mrsPlaying, 500, 9000),
		b.climb(ctx, "3G-324M calls in the gateway", (*bench).gatewayVideo, 100, 4000))
}

// climb adds calls in steps, until two looks in a row find packets late or lost.
func (b *bench) climb(ctx context.Context, what string, setUp mediaSetUp, step, most int) error {
	const row = "%-44v %12v %12v %s\n"
	fmt.Printf("\n"+row, "Concurrent "+what, "99% within", "server CPU", "")
	return b.withMedia(ctx, setUp, func(r *mediaRig) error {
		carried := 0
		for failures := 0; failures < 2 && carried < most; {
			s, err := r.sample(ctx, carried+step, capacityLook)
			if err != nil && !errors.Is(err, errMediaLost) || s.packets == 0 {
				return err
			}
			late, note := millisecondsAt(s.lateness, 99), ""
			if err != nil {
				note = err.Error()
			}
			fmt.Printf(row, r.calls, fmt.Sprintf("%.1f ms", late), fmt.Sprintf("%d%%", 100*s.cpu/s.window), note)
			if failures++; err == nil && late <= maxLateness {
				carried, failures = r.calls, 0
			}
		}
		fmt.Printf("The most with 99%% of packets within %d ms, in steps of %d up to %d: %d\n", maxLateness, step, most, carried)
		return nil
	})
}
