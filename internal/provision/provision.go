// Package provision is the work behind the provisioning commands and the API:
// it joins the store with the CSV reader, the tone importer and the rules.
package provision

import (
	"context"
	"io"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

// Backend is what a command works on: a Service, or a client of the API that
// serves one. Numbers are E.164 with the plus. Service documents the methods.
type Backend interface {
	Region(ctx context.Context) (string, error)

	Subscribers(ctx context.Context, after string, limit int) (Page[subscriber.Subscriber], error)
	Subscriber(ctx context.Context, number string) (subscriber.Subscriber, error)
	Change(ctx context.Context, number string, edit Edit) (subscriber.Subscriber, error)
	DeleteSubscriber(ctx context.Context, number string) error
	Import(ctx context.Context, csv io.Reader, region string, dryRun bool) (Report, error)
	Export(ctx context.Context, csv io.Writer, region string) error
	Explain(ctx context.Context, from, to string, at time.Time) (subscriber.Decision, error)

	Tones(ctx context.Context, after string, limit int) (Page[store.Tone], error)
	AddTone(ctx context.Context, name, path string, options tones.Options) (NewTone, error)
	DeleteTone(ctx context.Context, name string) error

	Tokens(ctx context.Context, after string, limit int) (Page[store.Token], error)
	AddToken(ctx context.Context, number, name string) (NewToken, error)
	RevokeToken(ctx context.Context, id string) error

	Records(ctx context.Context, filter RecordFilter, after string, limit int) (Page[store.CallRecord], error)
	ExportRecords(ctx context.Context, csv io.Writer, filter RecordFilter, region string) error
}

// Service is the Backend that works on a store. Its refusals are of the store's kinds.
type Service struct {
	store  *store.Store
	region string
}

// New returns a Service for a lab whose national numbers are those of region.
func New(s *store.Store, region string) *Service { return &Service{store: s, region: region} }

// Region returns the country of national numbers.
func (s *Service) Region(context.Context) (string, error) { return s.region, nil }

// Page is a part of a list.
type Page[T any] struct {
	Items []T    `json:"items" nullable:"false"`
	Next  string `json:"next,omitempty" doc:"the 'after' of the next page; absent on the last"`
}

func pageOf[T any](items []T, next string, err error) (Page[T], error) {
	if items == nil {
		items = []T{}
	}
	return Page[T]{items, next}, err
}

// cut pages a list that is short enough to be read whole, in the order of its keys.
func cut[T any](all []T, key func(T) string, after string, limit int) Page[T] {
	rest := slices.DeleteFunc(all, func(item T) bool { return key(item) <= after })
	slices.SortFunc(rest, func(a, b T) int { return strings.Compare(key(a), key(b)) })
	if len(rest) <= limit {
		return Page[T]{Items: append([]T{}, rest...)}
	}
	return Page[T]{rest[:limit], key(rest[limit-1])}
}
