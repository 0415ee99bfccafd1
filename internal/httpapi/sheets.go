package httpapi

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/provision"
)

type importInput struct {
	Region string `query:"region" doc:"the country of the file's national numbers; the lab's by default"`
	DryRun bool   `query:"dry_run" doc:"check and count, but change nothing"`
}

type exportInput struct {
	Region string `query:"region" doc:"the country in which the file is to be read; the lab's by default"`
}

func (a *api) sheetRoutes() {
	handle(a, route{
		id: "import-subscribers", method: http.MethodPost, path: "/subscribers/import", summary: "Import a CSV file, all of it or nothing",
		upload: map[string]*huma.MediaType{"text/csv": {Schema: binary}},
	}, a.importSubscribers)
	handle(a, route{id: "export-subscribers", method: http.MethodGet, path: "/subscribers/export", summary: "Export all subscribers as CSV", csv: true}, a.exportSubscribers)
}

func (a *api) region(given string) (string, error) {
	if given == "" {
		return a.Lab.Region(), nil
	}
	if !number.KnownRegion(strings.ToUpper(given)) {
		return "", invalid("query.region", fmt.Errorf("%.20q is not a country code such as US", given))
	}
	return strings.ToUpper(given), nil
}

func (a *api) importSubscribers(ctx context.Context, in *importInput) (*body[provision.Report], error) {
	region, err := a.region(in.Region)
	if err != nil {
		return nil, err
	}
	x := exchangeOf(ctx)
	if query := x.r.URL.Query(); query.Has("dry_run") && query.Get("dry_run") == "" {
		in.DryRun = true // of the two readings, the harmless one
	}
	paths, discard, err := a.receiveFiles(x, partFile)
	if err != nil {
		return nil, err
	}
	defer discard()
	file, err := os.Open(paths[partFile])
	if err != nil {
		return nil, err
	}
	defer file.Close()
	report, err := a.data.Import(ctx, file, region, in.DryRun)
	if err == nil && len(report.Faults) > 0 {
		p := refuse(http.StatusUnprocessableEntity, "nothing was imported; the first fault: %s", &report.Faults[0])
		p.Import = &report
		return nil, p
	}
	return reply(report, err)
}

func (a *api) exportSubscribers(ctx context.Context, in *exportInput) (*huma.StreamResponse, error) {
	region, err := a.region(in.Region)
	if err != nil {
		return nil, err
	}
	return a.streamCSV(ctx, "subscribers.csv", func(w io.Writer) error { return a.data.Export(ctx, w, region) }), nil
}
