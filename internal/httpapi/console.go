package httpapi

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/subscriber"
)

type subscriberSearch struct {
	Paging
	Number string `query:"number" maxLength:"40" doc:"any part of the number; spaces and punctuation are ignored"`
}

// PhoneLink is a new token of a subscriber, and the address that opens the phone client with it.
type PhoneLink struct {
	provision.NewToken
	Link string `json:"link" doc:"relative to the address at which the phone reaches the lab"`
}

type idPath struct {
	ID string `path:"id" maxLength:"60"`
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

// consoleRoutes are what the console needs beyond provisioning.
func (a *api) consoleRoutes() {
	a.background, a.Codes = cmp.Or(a.background, newBackground()), cmp.Or(a.Codes, &SignInCodes{})
	a.signInRoutes()
	handle(a, processRoute("get-topology", http.MethodGet, "/topology", "Show all nodes and links of the lab, as this process sees them"),
		func(context.Context, *struct{}) (*body[lab.Topology], error) { return reply(a.Lab.Topology(), nil) })
	a.traceRoutes(a.placedRoutes())
	a.scenarioRoutes()
	handle(a, route{
		id: "link-subscriber", method: http.MethodPost, path: "/subscribers/{msisdn}/link", status: http.StatusCreated,
		summary: "Make a link that signs a subscriber in to the phone client",
	}, a.linkSubscriber)
	handle(a, route{id: "play-any-tone", method: http.MethodGet, path: "/tones/{name}/audio", summary: "Get a tone's sound, as a telephone gets it", produces: wavType},
		a.previewAnyTone(sendSound))
	handle(a, route{id: "show-any-tone", method: http.MethodGet, path: "/tones/{name}/video", summary: "Get a tone's pictures and sound", produces: mp4Type},
		a.previewAnyTone(a.sendVideo))
}

// searchDigits drops what people write between the digits of a number.
func searchDigits(text string) (string, error) {
	digits := strings.NewReplacer("+", "", " ", "", "-", "", ".", "", "(", "", ")", "").Replace(text)
	if strings.Trim(digits, "0123456789") != "" {
		return "", invalid("query.number", errors.New("it is not part of a telephone number"))
	}
	return digits, nil
}

func (a *api) listSubscribers(ctx context.Context, in *subscriberSearch) (*body[provision.Page[subscriber.Subscriber]], error) {
	digits, err := searchDigits(in.Number)
	if err != nil {
		return nil, err
	}
	return reply(a.data.FindSubscribers(ctx, digits, in.After, in.Limit))
}

func (a *api) linkSubscriber(ctx context.Context, in *Owner) (*body[PhoneLink], error) {
	if err := in.normalise(a); err != nil {
		return nil, err
	}
	token, err := a.data.AddToken(ctx, in.Number, "phone client")
	return reply(PhoneLink{token, "/phone/#token=" + url.QueryEscape(token.Secret)}, err)
}

func (a *api) previewAnyTone(send func(context.Context, *media.Clip) (*huma.StreamResponse, error)) func(context.Context, *tonePath) (*huma.StreamResponse, error) {
	return func(ctx context.Context, in *tonePath) (*huma.StreamResponse, error) {
		if _, err := a.data.Tone(ctx, in.Name); err != nil {
			return nil, err
		}
		clip, _, err := a.Lab.Store.LoadTone(ctx, in.Name)
		if err != nil {
			return nil, err
		}
		return send(ctx, clip)
	}
}
