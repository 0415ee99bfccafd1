package httpapi

import (
	"context"
	"io"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
)

// RecordQuery is exported because huma fills only embedded structs that are.
type RecordQuery struct {
	Number string    `query:"msisdn" doc:"only calls from or to this number"`
	Since  time.Time `query:"since" doc:"only calls set up at or after this time"`
	Until  time.Time `query:"until" doc:"only calls set up before this time"`
}

func (a *api) recordRoutes() {
	handle(a, route{id: "list-records", method: http.MethodGet, path: "/records", summary: "List call records, newest first", shared: true}, a.listRecords)
	handle(a, route{id: "export-records", method: http.MethodGet, path: "/records/export", summary: "Export call records as CSV", shared: true, csv: true}, a.exportRecords)
}

func (a *api) recordFilter(ctx context.Context, in RecordQuery) (provision.RecordFilter, error) {
	filter := provision.RecordFilter{CallFilter: store.CallFilter(in)}
	switch x := exchangeOf(ctx); {
	case x.number != "":
		if p := a.checkOwn(x, in.Number); in.Number != "" && p != nil {
			return filter, p
		}
		filter.Number, filter.AsParty = x.number, true
	case in.Number != "":
		if err := a.parseNumber("query.msisdn", &filter.Number); err != nil {
			return filter, err
		}
	}
	return filter, nil
}

func (a *api) listRecords(ctx context.Context, in *struct {
	RecordQuery
	Paging
}) (*body[provision.Page[store.CallRecord]], error) {
	filter, err := a.recordFilter(ctx, in.RecordQuery)
	if err != nil {
		return nil, err
	}
	return reply(a.data.Records(ctx, filter, in.After, in.Limit))
}

func (a *api) exportRecords(ctx context.Context, in *struct {
	RecordQuery
	Region string `query:"region" doc:"the country in which the file is to be read; the lab's by default"`
}) (*huma.StreamResponse, error) {
	filter, err := a.recordFilter(ctx, in.RecordQuery)
	if err != nil {
		return nil, err
	}
	region, err := a.region(in.Region)
	if err != nil {
		return nil, err
	}
	return a.streamCSV(ctx, "calls.csv", func(w io.Writer) error { return a.data.ExportRecords(ctx, w, filter, region) }), nil
}
