package httpapi

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"mime/multipart"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"net/url"
	"os"
	"strconv"
	"time"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

var _ provision.Backend = (*Client)(nil)

// changeAttempts is how often Change tries while others change the same record.
const changeAttempts = 30

func (c *Client) remove(ctx context.Context, collection, name string) error {
	_, err := c.do(ctx, request{method: http.MethodDelete, path: collection + url.PathEscape(name)}, nil)
	return err
}

func pageQuery(after string, limit int) url.Values {
	return url.Values{"after": {after}, "limit": {strconv.Itoa(limit)}}
}

func setTime(query url.Values, name string, t time.Time) {
	if !t.IsZero() {
		query.Set(name, t.UTC().Format(time.RFC3339Nano))
	}
}

// Region implements provision.Backend.
func (c *Client) Region(ctx context.Context) (string, error) {
	me, err := fetch[Identity](ctx, c, request{path: "/me"})
	return me.Region, err
}

// Subscribers implements provision.Backend.
func (c *Client) Subscribers(ctx context.Context, after string, limit int) (provision.Page[subscriber.Subscriber], error) {
	return fetch[provision.Page[subscriber.Subscriber]](ctx, c, request{path: "/subscribers", query: pageQuery(after, limit)})
}

// Subscriber implements provision.Backend.
func (c *Client) Subscriber(ctx context.Context, number string) (subscriber.Subscriber, error) {
	return fetch[subscriber.Subscriber](ctx, c, request{path: "/subscribers/" + number})
}

// Change reads, edits and writes back, and starts again if another writer came between.
func (c *Client) Change(ctx context.Context, number string, edit provision.Edit) (s subscriber.Subscriber, err error) {
	for attempt := range changeAttempts {
		if s, err = c.changeOnce(ctx, "/subscribers/"+number, edit); !Refused(err, http.StatusPreconditionFailed) {
			break
		}
		time.Sleep(rand.N(time.Duration(attempt+1) * 10 * time.Millisecond))
	}
	return s, err
}

func (c *Client) changeOnce(ctx context.Context, path string, edit provision.Edit) (s subscriber.Subscriber, err error) {
	old, condition := &subscriber.Subscriber{}, http.Header{}
	switch header, err := c.do(ctx, request{path: path}, old); {
	case Refused(err, http.StatusNotFound):
		old = nil
		condition.Set("If-None-Match", "*")
	case err != nil:
		return s, err
	default:
		condition.Set("If-Match", header.Get("ETag"))
	}
	if s, err = edit(old); err != nil {
		return s, err
	}
	return fetch[subscriber.Subscriber](ctx, c, request{method: http.MethodPut, path: path, header: condition, json: s})
}

// DeleteSubscriber implements provision.Backend.
func (c *Client) DeleteSubscriber(ctx context.Context, number string) error {
	return c.remove(ctx, "/subscribers/", number)
}

// Import implements provision.Backend.
func (c *Client) Import(ctx context.Context, csv io.Reader, region string, dryRun bool) (provision.Report, error) {
	report, err := fetch[provision.Report](ctx, c, request{
		method: http.MethodPost, path: "/subscribers/import", query: url.Values{"region": {region}, "dry_run": {strconv.FormatBool(dryRun)}},
		header: http.Header{"Content-Type": {"text/csv"}}, upload: io.NopCloser(csv), length: max(0, sizeOf(csv)), limit: workLimit,
	})
	if p, ok := errors.AsType[*Problem](err); ok && p.Import != nil {
		return *p.Import, nil
	}
	return report, err
}

// sizeOf returns what is left to read of a regular file, or else -1.
func sizeOf(r io.Reader) int64 {
	if file, ok := r.(*os.File); ok {
		info, err := file.Stat()
		if at, seekErr := file.Seek(0, io.SeekCurrent); err == nil && seekErr == nil && info.Mode().IsRegular() {
			return info.Size() - at
		}
	}
	return -1
}

// Export implements provision.Backend.
func (c *Client) Export(ctx context.Context, csv io.Writer, region string) error {
	_, err := c.do(ctx, request{path: "/subscribers/export", query: url.Values{"region": {region}}, limit: workLimit}, csv)
	return err
}

// Explain implements provision.Backend.
func (c *Client) Explain(ctx context.Context, from, to string, at time.Time) (subscriber.Decision, error) {
	query := url.Values{"from": {from}, "to": {to}}
	setTime(query, "at", at)
	return fetch[subscriber.Decision](ctx, c, request{path: "/rules/explain", query: query})
}

// Tones implements provision.Backend.
func (c *Client) Tones(ctx context.Context, after string, limit int) (provision.Page[store.Tone], error) {
	return fetch[provision.Page[store.Tone]](ctx, c, request{path: "/tones", query: pageQuery(after, limit)})
}

// AddTone uploads the files as a form whose length is known beforehand.
func (c *Client) AddTone(ctx context.Context, name, path string, o tones.Options) (provision.NewTone, error) {
	inSeconds := func(d time.Duration) []string { return []string{strconv.FormatFloat(d.Seconds(), 'f', -1, 64)} }
	var framing bytes.Buffer
	form := multipart.NewWriter(&framing)
	r := request{
		method: http.MethodPut, path: "/tones/" + url.PathEscape(name), limit: workLimit,
		query: url.Values{"start": inSeconds(o.Start), "duration": inSeconds(o.Duration)}, header: http.Header{"Content-Type": {form.FormDataContentType()}},
	}
	var pieces []io.Reader
	takeFraming := func() {
		pieces, r.length = append(pieces, bytes.NewReader(bytes.Clone(framing.Bytes()))), r.length+int64(framing.Len())
		framing.Reset()
	}
	for part, path := range map[string]string{partFile: path, partPicture: o.Picture} {
		if path == "" {
			continue
		}
		file, err := os.Open(path)
		if err != nil {
			return provision.NewTone{}, err
		}
		defer file.Close()
		_, _ = form.CreateFormFile(part, part) // a buffer does not fail
		takeFraming()
		pieces, r.length = append(pieces, file), r.length+sizeOf(file)
	}
	_ = form.Close()
	takeFraming()
	r.upload = io.MultiReader(pieces...)
	if o.Progress != nil {
		r.header.Set("Prefer", preferProgress)
		ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{Got1xxResponse: func(_ int, header textproto.MIMEHeader) error {
			if percent, err := strconv.Atoi(header.Get(percentHeader)); err == nil {
				o.Progress(tones.Progress{Step: header.Get(stepHeader), Percent: percent})
			}
			return nil
		}})
	}
	return fetch[provision.NewTone](ctx, c, r)
}

// DeleteTone implements provision.Backend.
func (c *Client) DeleteTone(ctx context.Context, name string) error {
	return c.remove(ctx, "/tones/", name)
}

// Tokens implements provision.Backend.
func (c *Client) Tokens(ctx context.Context, after string, limit int) (provision.Page[store.Token], error) {
	return fetch[provision.Page[store.Token]](ctx, c, request{path: "/tokens", query: pageQuery(after, limit)})
}

// AddToken implements provision.Backend.
func (c *Client) AddToken(ctx context.Context, number, name string) (provision.NewToken, error) {
	ask := tokenRequest{Number: number, Operator: number == "", Name: name}
	return fetch[provision.NewToken](ctx, c, request{method: http.MethodPost, path: "/tokens", json: ask})
}

// RevokeToken implements provision.Backend.
func (c *Client) RevokeToken(ctx context.Context, id string) error {
	return c.remove(ctx, "/tokens/", id)
}

func filterQuery(query url.Values, f provision.RecordFilter) url.Values {
	query.Set("msisdn", f.Number)
	setTime(query, "since", f.Since)
	setTime(query, "until", f.Until)
	return query
}

// Records implements provision.Backend.
func (c *Client) Records(ctx context.Context, f provision.RecordFilter, after string, limit int) (provision.Page[store.CallRecord], error) {
	return fetch[provision.Page[store.CallRecord]](ctx, c, request{path: "/records", query: filterQuery(pageQuery(after, limit), f)})
}

// ExportRecords implements provision.Backend.
func (c *Client) ExportRecords(ctx context.Context, csv io.Writer, f provision.RecordFilter, region string) error {
	_, err := c.do(ctx, request{path: "/records/export", query: filterQuery(url.Values{"region": {region}}, f), limit: workLimit}, csv)
	return err
}
