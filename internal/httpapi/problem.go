package httpapi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

const problemType = "application/problem+json"

// Problem is the body of every refusal (RFC 9457), and the Client's error for it.
type Problem struct {
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`

	Errors []Violation       `json:"errors,omitempty" doc:"the parts of the request that are wrong"`
	Import *provision.Report `json:"import,omitempty" doc:"the faults of a subscriber list"`
	Call   *board.Call       `json:"call,omitempty" doc:"for a decision that came too late: the call, whose outcome says what won"`
}

// Violation is one wrong part of a request.
type Violation struct {
	Location string `json:"location" doc:"such as query.limit or body.imsi"`
	Message  string `json:"message"`
}

func (p *Problem) Error() string { return p.Detail }

// GetStatus makes a Problem a huma.StatusError.
func (p *Problem) GetStatus() int { return p.Status }

// ContentType makes a Problem a huma.ContentTypeFilter.
func (p *Problem) ContentType(string) string { return problemType }

func refuse(status int, format string, args ...any) *Problem {
	return &Problem{Title: http.StatusText(status), Status: status, Detail: fmt.Sprintf(format, args...)}
}

func invalid(location string, err error) *Problem {
	p := refuse(http.StatusUnprocessableEntity, "%s: %v", location, err)
	p.Errors = []Violation{{location, err.Error()}}
	return p
}

func (p *Problem) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", problemType)
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(p) // the client may have gone
}

// huma has one hook for the shape of its own refusals, and it is global.
func init() {
	huma.NewError = func(status int, detail string, errs ...error) huma.StatusError {
		const most = 20
		p := refuse(status, "%s", detail)
		var causes []string
		for _, err := range errs[:min(len(errs), most)] {
			if d, ok := errors.AsType[*huma.ErrorDetail](err); ok {
				p.Errors = append(p.Errors, Violation{d.Location, d.Message})
				causes = append(causes, d.Location+": "+d.Message)
			}
		}
		if len(causes) > 0 {
			p.Detail = strings.Join(causes, "; ")
		}
		return p
	}
}

// problemOf says what an error of a handler means to the client.
func (a *api) problemOf(ctx context.Context, err error) *Problem {
	x := exchangeOf(ctx)
	if p, ok := errors.AsType[*Problem](err); ok {
		if p.Status == http.StatusTooManyRequests && x.w.Header().Get("Retry-After") == "" {
			x.w.Header().Set("Retry-After", "5")
		}
		return p
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return a.uploadTooLarge()
	}
	p := refuse(statusOf(err), "%v", err)
	if field, ok := errors.AsType[*subscriber.FieldError](err); ok {
		p.Errors = []Violation{{"body." + field.Field, field.Err.Error()}}
	}
	switch {
	case errors.Is(err, store.ErrBusy):
		x.w.Header().Set("Retry-After", "5")
	case p.Status == http.StatusInternalServerError && ctx.Err() != nil: // or the client has gone, and reads nothing
		return refuse(http.StatusServiceUnavailable, "the lab was stopped during the request")
	case p.Status == http.StatusInternalServerError:
		a.Log.Error("request failed", "route", x.r.Pattern, "error", err)
		if x.number != "" {
			p.Detail = "the request failed; the lab's log has the cause"
		}
	}
	return p
}

func statusOf(err error) int {
	_, badField := errors.AsType[*subscriber.FieldError](err)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return http.StatusNotFound
	case errors.Is(err, store.ErrConflict):
		return http.StatusConflict
	case errors.Is(err, tones.ErrNoFFmpeg):
		return http.StatusNotImplemented
	case errors.Is(err, store.ErrInvalid), badField:
		return http.StatusUnprocessableEntity
	case errors.Is(err, store.ErrBusy):
		return http.StatusServiceUnavailable
	}
	return http.StatusInternalServerError
}

// badUpload is the refusal for a body that could not be read to its end.
func badUpload(err error) error {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return err
	}
	if _, ours := errors.AsType[*os.PathError](err); ours {
		return err
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return refuse(http.StatusRequestTimeout, "the upload stalled for %v, or took over %v", stallLimit, uploadLimit)
	}
	return refuse(http.StatusBadRequest, "the upload is incomplete or malformed: %v", err)
}
