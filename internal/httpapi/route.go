package httpapi

import (
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/provision"
)

// route describes one operation. Unless it says otherwise, it is the operator's alone.
type route struct {
	id, method, path, summary string
	// shared opens it to subscribers, for their own {msisdn} if the path has one.
	shared bool
	// public routes need no token.
	public bool
	// storeless routes work in a process that has no store.
	storeless bool
	// upload describes a body that the handler reads itself, by media type.
	upload map[string]*huma.MediaType
	// csv says that the handler streams its answer.
	csv bool
	// produces lists the media types of any other answer that is not JSON, with commas.
	produces string
	// status is that of success, and creates says that it may be 201 instead.
	status  int
	creates bool
}

// processRoute is an operator's route that is about this process, and needs no store.
func processRoute(id, method, path, summary string) route {
	return route{id: id, method: method, path: path, summary: summary, storeless: true}
}

func (rt route) producing(types ...string) route {
	rt.produces = strings.Join(types, ",")
	return rt
}

func (rt route) answering(status int) route {
	rt.status = status
	return rt
}

func handle[I, O any](a *api, rt route, serve func(context.Context, *I) (*O, error)) {
	op := huma.Operation{
		OperationID: rt.id, Method: rt.method, Path: prefix + rt.path, Summary: rt.summary, Description: "Needs an operator's token.",
		DefaultStatus: rt.status, MaxBodyBytes: maxJSON + 1, BodyReadTimeout: requestLimit,
		Middlewares: huma.Middlewares{a.admit(rt)},
	}
	if rt.shared {
		op.Description = "A subscriber's token will do, for that subscriber's own data."
	}
	if rt.public {
		op.Description, op.Security = "Needs no token.", []map[string][]string{{}}
	}
	huma.Register(a.huma, op, func(ctx context.Context, in *I) (*O, error) {
		out, err := serve(ctx, in)
		if err != nil {
			return nil, a.problemOf(ctx, err)
		}
		return out, nil
	})
	rt.document(a.huma.OpenAPI().Paths[op.Path])
}

// document adds what huma cannot tell from a handler's types.
func (rt route) document(path *huma.PathItem) {
	op := map[string]*huma.Operation{
		http.MethodGet: path.Get, http.MethodPut: path.Put, http.MethodPatch: path.Patch, http.MethodPost: path.Post, http.MethodDelete: path.Delete,
	}[rt.method]
	if rt.upload != nil {
		op.RequestBody = &huma.RequestBody{Required: true, Content: rt.upload}
	}
	if rt.csv {
		op.Responses["200"].Content = map[string]*huma.MediaType{"text/csv": {Schema: binary}}
	}
	if rt.produces != "" {
		op.Responses["200"].Content = map[string]*huma.MediaType{}
		for kind := range strings.SplitSeq(rt.produces, ",") {
			op.Responses["200"].Content[kind] = &huma.MediaType{Schema: binary}
		}
	}
	if rt.creates {
		created := *op.Responses["200"]
		created.Description = http.StatusText(http.StatusCreated)
		op.Responses["201"] = &created
	}
}

var binary = &huma.Schema{Type: huma.TypeString, Format: "binary"}

// body is the input or output of an operation that has nothing but JSON.
type body[T any] struct{ Body T }

func reply[T any](value T, err error) (*body[T], error) { return &body[T]{value}, err }

// put is the output of an operation that creates or replaces.
type put[T any] struct {
	Status int
	Body   T
}

func putStatus(created bool) int {
	if created {
		return http.StatusCreated
	}
	return http.StatusOK
}

func putReply[T any](value T, created bool, err error) (*put[T], error) {
	return &put[T]{putStatus(created), value}, err
}

// whole answers with a list that is bounded, and so needs no second page.
func whole[T any](items []T, err error) (*body[provision.Page[T]], error) {
	return reply(provision.Page[T]{Items: append([]T{}, items...)}, err)
}

type idPath struct {
	ID string `path:"id" maxLength:"60"`
}

// parseNumber brings a number of the request into E.164, in place.
func (a *api) parseNumber(location string, text *string) (err error) {
	if *text, err = number.Parse(*text, a.Lab.Region()); err != nil {
		return invalid(location, err)
	}
	return nil
}
