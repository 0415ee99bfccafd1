package httpapi

import (
	"context"
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

type waitingMessage struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
}

type waitingDefaults struct {
	Items []waitingMessage        `json:"items" nullable:"false"`
	Keys  []subscriber.WaitingKey `json:"default_keys" nullable:"false" doc:"those of a record without waiting_keys"`
}

func (a *api) waitingRoutes() {
	const all = "/waiting-messages"
	handle(a, route{id: "list-waiting-messages", method: http.MethodGet, path: all, summary: "List the built-in waiting messages and keys", shared: true, storeless: true}, listWaitingMessages)
	handle(a, route{
		id: "play-waiting-message", method: http.MethodGet, path: all + "/{name}/audio", summary: "Get a built-in waiting message's sound",
		shared: true, storeless: true, produces: wavType,
	}, playWaitingMessage)
}

func listWaitingMessages(context.Context, *struct{}) (*body[waitingDefaults], error) {
	defaults := waitingDefaults{Keys: subscriber.DefaultKeys()}
	for _, name := range subscriber.DefaultMessages() {
		if clip, ok := tones.Message(name); ok {
			defaults.Items = append(defaults.Items, waitingMessage{name, clip.Duration.Seconds()})
		}
	}
	return reply(defaults, nil)
}

func playWaitingMessage(ctx context.Context, in *tonePath) (*huma.StreamResponse, error) {
	clip, ok := tones.Message(in.Name)
	if !ok || !slices.Contains(subscriber.DefaultMessages(), in.Name) {
		return nil, refuse(http.StatusNotFound, "there is no waiting message %.70q", in.Name)
	}
	return sendSound(ctx, clip)
}
