package imsphone

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"syscall"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/threegp"
)

const (
	maxClipSize   = 8 << 20
	downloadLimit = 5 * time.Second
)

// newClipClient returns a client that reaches only the hosts allowed. It checks
// the address that it dials, so neither a name nor a redirection leads elsewhere.
func newClipClient(allowed []netip.Prefix) *http.Client {
	dialer := &net.Dialer{Control: func(_, address string, _ syscall.RawConn) error {
		to, err := netip.ParseAddrPort(address)
		if err == nil && !mayFetchFrom(allowed, to.Addr().Unmap()) {
			err = fmt.Errorf("%s is not in clip_hosts", to.Addr())
		}
		return err
	}}
	return &http.Client{
		Timeout:   downloadLimit,
		Transport: &http.Transport{DialContext: dialer.DialContext, DisableKeepAlives: true},
	}
}

func mayFetchFrom(allowed []netip.Prefix, addr netip.Addr) bool {
	if len(allowed) == 0 {
		return addr.IsLoopback()
	}
	return slices.ContainsFunc(allowed, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// clipURL returns the first web address in Alert-Info, or "".
func clipURL(invite *sip.Request) string {
	for _, value := range sip.Values(invite, "Alert-Info") {
		url, _, _ := strings.Cut(strings.TrimPrefix(value, "<"), ">")
		if scheme, _, _ := strings.Cut(strings.ToLower(url), "://"); scheme == "http" || scheme == "https" {
			return url
		}
	}
	return ""
}

// download fetches the caller's clip. The phone does not wait for it to ring.
func (c *Call) download(invite *sip.Request) {
	url := clipURL(invite)
	if url == "" {
		return
	}
	h := c.handset
	var ctx context.Context
	ctx, c.stopDownload = context.WithCancel(context.Background())
	h.node.downloads.Go(func() {
		tracks, err := fetchClip(ctx, h.node.clipClient, url)
		if err != nil {
			if ctx.Err() == nil {
				h.node.probe.Dropped("sip", "alert_info", err)
			}
			return
		}
		h.locked(func() { c.takeDownload(tracks) })
	})
}

func fetchClip(ctx context.Context, client *http.Client, url string) ([]*media.Track, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	res, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	defer res.Body.Close()
	if res.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the clip's server says %d", res.StatusCode)
	}
	file, err := io.ReadAll(io.LimitReader(res.Body, maxClipSize+1))
	if err != nil {
		return nil, err
	}
	if len(file) > maxClipSize {
		return nil, fmt.Errorf("the clip is over %d octets", maxClipSize)
	}
	return threegp.Read(file)
}

func (c *Call) takeDownload(tracks []*media.Track) {
	if c.over() || c.talking != nil {
		return
	}
	clip := &media.Clip{Tracks: slices.DeleteFunc(tracks, func(t *media.Track) bool { return len(t.Frames) == 0 })}
	for _, track := range clip.Tracks {
		clip.Duration = max(clip.Duration, track.Frames[len(track.Frames)-1].Time+media.AudioFrame)
	}
	c.showing = map[media.Codec]*reel{}
	for _, track := range clip.Tracks {
		if !track.Codec.IsVideo() || c.report.Video {
			c.showing[track.Codec] = new(newReel(clip, track, time.Time{}))
		}
	}
}

// showDownload plays the clip in a loop while the phone rings.
func (c *Call) showDownload(now time.Time) {
	if !c.ringing {
		return
	}
	for codec, r := range c.showing {
		setOnce(&r.lap, now)
		for frame, due, ok := r.take(now); ok; frame, due, ok = r.take(now) {
			c.report.Downloaded = true
			c.record(codec, frame, due)
		}
	}
}
