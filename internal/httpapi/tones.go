package httpapi

import (
	"context"
	"errors"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/tones"
)

// A client that sends "Prefer: progress" gets interim 102 responses with these
// headers. Unlike a streamed body, they leave the final status free to refuse.
const (
	preferProgress = "progress"
	stepHeader     = "Import-Step"
	percentHeader  = "Import-Percent"
)

type tonePath struct {
	Name string `path:"name"`
}

// Span is the part of a file that becomes a tone.
type Span struct {
	Start    float64 `query:"start" minimum:"0" maximum:"86400" doc:"where in the file the tone begins, in seconds"`
	Duration float64 `query:"duration" minimum:"0" maximum:"86400" doc:"in seconds; by default to the end, or the most that a tone may last"`
}

// options refuses what no file could put right, before one is read.
func (s Span) options(name string) (tones.Options, error) {
	if math.IsNaN(s.Start + s.Duration) { // which is within any bounds
		return tones.Options{}, invalid("query", errors.New("start and duration must be numbers"))
	}
	options := tones.Options{Start: exactly(s.Start), Duration: exactly(s.Duration)}
	return options, provision.CheckTone(name, options)
}

type toneInput struct {
	Name string `path:"name"`
	Span
	Prefer string `header:"Prefer" doc:"'progress' asks for 102 responses with Import-Step and Import-Percent"`
}

func toneUpload() map[string]*huma.MediaType {
	return map[string]*huma.MediaType{
		"application/octet-stream": {Schema: binary},
		formType: {Schema: &huma.Schema{
			Type: huma.TypeObject, Required: []string{partFile}, Properties: map[string]*huma.Schema{partFile: binary, partPicture: binary},
		}},
	}
}

func (a *api) toneRoutes() {
	const one = "/tones/{name}"
	handle(a, route{id: "list-tones", method: http.MethodGet, path: "/tones", summary: "List tones", shared: true}, a.listTones)
	handle(a, route{id: "get-tone", method: http.MethodGet, path: one, summary: "Describe a tone"},
		func(ctx context.Context, in *tonePath) (*body[store.Tone], error) {
			return reply(a.data.Tone(ctx, in.Name))
		})
	handle(a, route{
		id: "put-tone", method: http.MethodPut, path: one, summary: "Import a sound, video or picture as a tone, or replace one", creates: true,
		upload: toneUpload(),
	}, a.putTone)
	handle(a, route{id: "delete-tone", method: http.MethodDelete, path: one, summary: "Delete a tone that nobody uses"},
		func(ctx context.Context, in *tonePath) (*struct{}, error) {
			return nil, a.data.DeleteTone(ctx, in.Name)
		})
}

// listTones shows a subscriber no tone that is another's own.
func (a *api) listTones(ctx context.Context, in *Paging) (*body[provision.Page[store.Tone]], error) {
	asker := exchangeOf(ctx).number
	if asker == "" {
		return reply(a.data.Tones(ctx, in.After, in.Limit))
	}
	return reply(a.data.TonesFor(ctx, asker, in.After, in.Limit))
}

func (a *api) putTone(ctx context.Context, in *toneInput) (*put[provision.NewTone], error) {
	x := exchangeOf(ctx)
	options, err := in.options(in.Name)
	if err != nil {
		return nil, err
	}
	paths, discard, err := a.receiveFiles(x, partFile, partPicture)
	if err != nil {
		return nil, err
	}
	defer discard()
	options.Picture = paths[partPicture]
	if in.Prefer == preferProgress && x.r.ProtoAtLeast(1, 1) {
		options.Progress = x.tellProgress
	}
	tone, err := a.data.AddTone(ctx, in.Name, paths[partFile], options)
	return &put[provision.NewTone]{putStatus(!tone.Replaced), tone}, err
}

func exactly(seconds float64) time.Duration {
	return time.Duration(seconds * float64(time.Second)).Round(time.Microsecond)
}

func (x *exchange) tellProgress(p tones.Progress) {
	header := x.w.Header()
	header.Set(stepHeader, p.Step)
	header.Set(percentHeader, strconv.Itoa(p.Percent))
	x.w.WriteHeader(http.StatusProcessing)
	header.Del(stepHeader)
	header.Del(percentHeader)
}
