package httpapi

import (
	"context"
	"crypto/rand"
	"net/http"
	"slices"
	"strings"
	"sync"
)

// background runs the work that outlasts its request, until the server stops.
type background struct {
	ctx    context.Context
	cancel context.CancelFunc

	mu      sync.Mutex // keeps start from crossing stop
	working sync.WaitGroup
}

func newBackground() *background {
	b := &background{}
	b.ctx, b.cancel = context.WithCancel(context.Background())
	return b
}

func (b *background) start(work func()) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.ctx.Err() != nil {
		return false
	}
	b.working.Go(work)
	return true
}

func (b *background) stop() {
	b.mu.Lock()
	b.cancel()
	b.mu.Unlock()
	b.working.Wait()
}

func errStopping() *Problem { return refuse(http.StatusServiceUnavailable, "the lab is stopping") }

// weighed is what a job leaves behind.
type weighed interface{ bytes() int }

// jobs are the latest pieces of one kind of background work. The oldest that
// are over make room, but the last one to end stays whatever its size.
type jobs[T weighed] struct {
	what                   string
	atOnce, kept, maxBytes int
	in                     *background

	mu  sync.Mutex
	all []*job[T] // oldest first
}

type job[T any] struct {
	id     string
	value  T
	cancel context.CancelFunc
	done   chan struct{}
}

func (j *job[T]) over() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

func (s *jobs[T]) start(value T, work func(context.Context)) (*job[T], error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(slices.DeleteFunc(slices.Clone(s.all), (*job[T]).over)) >= s.atOnce {
		return nil, refuse(http.StatusTooManyRequests, "too many %ss: the limit is %d at once", s.what, s.atOnce)
	}
	ctx, cancel := context.WithCancel(s.in.ctx)
	// Random, so that a page left open over a restart cannot get another's.
	j := &job[T]{id: strings.ToLower(rand.Text()[:10]), value: value, cancel: cancel, done: make(chan struct{})}
	if !s.in.start(func() {
		defer cancel()
		work(ctx)
		s.trim(j)
		close(j.done)
	}) {
		cancel()
		return nil, errStopping()
	}
	s.all = append(s.all, j)
	return j, nil
}

// trim forgets jobs until the rest fit.
func (s *jobs[T]) trim(spare *job[T]) {
	s.mu.Lock()
	defer s.mu.Unlock()
	count, size := len(s.all), 0
	for _, j := range s.all {
		size += j.value.bytes()
	}
	s.all = slices.DeleteFunc(s.all, func(j *job[T]) bool {
		if count <= s.kept && size <= s.maxBytes || j == spare || !j.over() {
			return false
		}
		count, size = count-1, size-j.value.bytes()
		return true
	})
}

// forget stops a job, and waits for that.
func (s *jobs[T]) forget(j *job[T]) {
	j.cancel()
	<-j.done
	s.mu.Lock()
	defer s.mu.Unlock()
	s.all = slices.DeleteFunc(s.all, func(other *job[T]) bool { return other == j })
}

func (s *jobs[T]) newestFirst() []*job[T] {
	s.mu.Lock()
	defer s.mu.Unlock()
	all := slices.Clone(s.all)
	slices.Reverse(all)
	return all
}

func (s *jobs[T]) find(id string) (*job[T], error) {
	for _, j := range s.newestFirst() {
		if j.id == id {
			return j, nil
		}
	}
	return nil, refuse(http.StatusNotFound, "there is no %s %.40q; only the latest are kept", s.what, id)
}
