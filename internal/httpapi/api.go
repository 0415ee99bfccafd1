package httpapi

import (
	"context"
	"encoding/json"
	"net/http"
	"regexp"
	"sync"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"example.org/ringback/internal/provision"
)

const (
	prefix       = "/api/v1"
	documentPath = prefix + "/openapi.json"
	maxJSON      = 1 << 20
)

// api is the routes under the prefix.
type api struct {
	Config
	huma     huma.API
	data     *provision.Service // nil without a store
	rates    *rates
	imports  chan struct{} // holds one element for each upload under way
	shares   *shares       // of those, by subscriber
	previews chan struct{} // holds one element for each video being put together
}

func mountAPI(mux *http.ServeMux, cfg Config) {
	const scheme = "token"
	config := huma.DefaultConfig("ringback", "1")
	// huma's documentation page loads scripts from other hosts.
	config.DocsPath, config.SchemasPath, config.OpenAPIPath, config.CreateHooks = "", "", "", nil
	config.RejectUnknownQueryParameters = true // a misspelt dry_run must not import
	config.Info.Description = "Subscribers, tones, rules and calls of a ringback lab."
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{scheme: {Type: "http", Scheme: "bearer"}}
	config.Components.Schemas = huma.NewMapRegistry("#/components/schemas/", schemaName)
	config.Security = []map[string][]string{{scheme: {}}}
	config.Transformers = append(config.Transformers, func(ctx huma.Context, _ string, answer any) (any, error) {
		_, w := humago.Unwrap(ctx)
		limitReading(w)
		return answer, nil
	})

	a := &api{
		Config: cfg, huma: humago.New(mux, config),
		rates: newRates(cfg.Settings.Rate, cfg.Settings.Burst), imports: make(chan struct{}, cfg.Settings.MaxImports),
		shares: newShares(cfg.Settings.MaxImports), previews: make(chan struct{}, maxPreviews),
	}
	if cfg.Lab.Store != nil {
		a.data = provision.New(cfg.Lab.Store, cfg.Lab.Region())
	}
	a.accessRoutes()
	a.subscriberRoutes()
	a.sheetRoutes()
	a.toneRoutes()
	a.recordRoutes()
	a.callRoutes()
	a.operateRoutes()
	a.liveRoutes()
	a.ownRoutes()
	a.consoleRoutes()

	document := sync.OnceValues(func() ([]byte, error) { return json.Marshal(a.huma.OpenAPI()) })
	mux.HandleFunc("GET "+documentPath, func(w http.ResponseWriter, r *http.Request) {
		if p := a.checkRate(w, hostOf(r)); p != nil {
			p.write(w)
		} else if text, err := document(); err != nil {
			refuse(http.StatusInternalServerError, "%v", err).write(w)
		} else {
			w.Header().Set("Content-Type", "application/json")
			_, _ = w.Write(text) // the client may have gone
		}
	})
}

// Paging is the query of every list.
type Paging struct {
	After string `query:"after" maxLength:"200" doc:"the 'next' of the page before"`
	Limit int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
}

// exchange is one request, and who made it.
type exchange struct {
	r      *http.Request
	w      http.ResponseWriter
	number string // of the subscriber whose token came; empty for an operator
	secret string // that token
}

type exchangeKey struct{}

func exchangeOf(ctx context.Context) *exchange { return ctx.Value(exchangeKey{}).(*exchange) }

var meantPlus = regexp.MustCompile(`(=|\dT\d\d[\d:.%Aa]+)\+`)

// keepPluses escapes the plus of a number or of a time's offset, which a query
// would turn into a space, and so an international number into a national one.
func keepPluses(query string) string { return meantPlus.ReplaceAllString(query, "${1}%2B") }

// admit lets a request in, or refuses it before its body is read.
func (a *api) admit(rt route) func(huma.Context, func(huma.Context)) {
	return func(ctx huma.Context, next func(huma.Context)) {
		x := &exchange{}
		x.r, x.w = humago.Unwrap(ctx)
		x.r.URL.RawQuery = keepPluses(x.r.URL.RawQuery)
		x.w.Header().Set("Cache-Control", "no-store")
		for _, check := range []func(route, *exchange) *Problem{a.authenticate, a.authorise, a.checkSize} {
			if p := check(rt, x); p != nil {
				p.write(x.w)
				return
			}
		}
		if rt.upload == nil {
			x.r.Header.Set("Content-Type", "application/json") // whatever curl -d calls it
		}
		next(huma.WithValue(ctx, exchangeKey{}, x))
	}
}
