package httpapi

import (
	"maps"
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// maxClients bounds the table of rates. Clients beyond it share one entry.
const maxClients = 10_000

// rates holds a token bucket for each client that has been active of late.
type rates struct {
	limit rate.Limit
	burst int

	mu      sync.Mutex
	buckets map[string]*rate.Limiter
	swept   time.Time
}

func newRates(perSecond, burst int) *rates {
	return &rates{limit: rate.Limit(perSecond), burst: burst, buckets: map[string]*rate.Limiter{}}
}

func (r *rates) allow(client string, now time.Time) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.buckets) >= maxClients && now.Sub(r.swept) >= time.Second {
		r.swept = now // a full bucket is as good as none
		maps.DeleteFunc(r.buckets, func(_ string, b *rate.Limiter) bool { return b.TokensAt(now) >= float64(r.burst) })
	}
	if r.buckets[client] == nil && len(r.buckets) >= maxClients {
		client = ""
	}
	if r.buckets[client] == nil {
		r.buckets[client] = rate.NewLimiter(r.limit, r.burst)
	}
	return r.buckets[client].AllowN(now, 1)
}

// shares keeps one subscriber from taking every slot for uploads.
type shares struct {
	each int

	mu    sync.Mutex
	taken map[string]int
}

func newShares(slots int) *shares { return &shares{each: max(1, slots/2), taken: map[string]int{}} }

// take always succeeds for an operator, whose number is empty.
func (s *shares) take(number string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if number != "" && s.taken[number] == s.each {
		return false
	}
	s.taken[number]++
	return true
}

func (s *shares) release(number string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.taken[number]--; s.taken[number] == 0 {
		delete(s.taken, number)
	}
}

func hostOf(r *http.Request) string {
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	return host
}

func (a *api) checkRate(w http.ResponseWriter, client string) *Problem {
	if a.rates.allow(client, time.Now()) {
		return nil
	}
	w.Header().Set("Retry-After", "1") // the rate is at least one a second
	return refuse(http.StatusTooManyRequests, "too many requests: the limit is %d a second, in bursts of %d (http.rate, http.burst)", a.Settings.Rate, a.Settings.Burst)
}

func (a *api) maxUpload() int64 { return int64(a.Settings.MaxUploadMB) << 20 }

func (a *api) uploadTooLarge() *Problem {
	return refuse(http.StatusRequestEntityTooLarge, "the upload is too large: the limit is %d MiB (http.max_upload_mb)", a.Settings.MaxUploadMB)
}

// checkSize goes by the stated length. A body without one is cut off as it is read.
func (a *api) checkSize(rt route, x *exchange) *Problem {
	switch {
	case rt.upload != nil && x.r.ContentLength > a.maxUpload():
		return a.uploadTooLarge()
	case rt.upload == nil && x.r.ContentLength > maxJSON:
		return refuse(http.StatusRequestEntityTooLarge, "the request is too large: the limit for JSON is %d MiB", maxJSON>>20)
	}
	return nil
}
