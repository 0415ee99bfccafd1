package httpapi

import (
	"cmp"
	"context"
	"net/http"
	"net/url"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/provision"
)

// PhoneLink is a new token of a subscriber, and the address that opens the phone client with it.
type PhoneLink struct {
	provision.NewToken
	Link string `json:"link" doc:"relative to the address at which the phone reaches the lab"`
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

func (a *api) linkSubscriber(ctx context.Context, in *Owner) (*body[PhoneLink], error) {
	if err := in.normalise(a); err != nil {
		return nil, err
	}
	token, err := a.data.AddToken(ctx, in.Number, "phone client")
	return reply(PhoneLink{token, "/phone/#token=" + url.QueryEscape(token.Secret)}, err)
}

func (a *api) previewAnyTone(send sendClip) func(context.Context, *tonePath) (*huma.StreamResponse, error) {
	return func(ctx context.Context, in *tonePath) (*huma.StreamResponse, error) {
		clip, _, err := a.Lab.Store.LoadTone(ctx, in.Name)
		if err != nil {
			return nil, err
		}
		return send(ctx, clip)
	}
}
