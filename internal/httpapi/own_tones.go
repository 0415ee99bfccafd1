package httpapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

// maxToneLabel leaves room for a number in front, within a tone's name.
const maxToneLabel = 40

// usableTone is a tone as a subscriber sees it.
type usableTone struct {
	store.Tone
	Label    string   `json:"label" doc:"what to show; a record takes the name"`
	Own      bool     `json:"own,omitempty"`
	Warnings []string `json:"warnings,omitempty" doc:"after an upload: the file was cut, or renditions are missing"`
}

type ownTonePath struct {
	Owner
	Name string `path:"name" maxLength:"200"`
}

type ownToneInput struct {
	Owner
	Name string `path:"name" maxLength:"200" doc:"the label, or the name, of a tone of one's own"`
	Span
}

type ownExplainInput struct {
	Owner
	From string    `query:"from" doc:"the caller; left out for a withheld number"`
	At   time.Time `query:"at" doc:"now by default"`
}

// tonePrefix keeps the tones of subscribers apart, as all share one set of names.
func tonePrefix(owner string) string { return number.Digits(owner) + "-" }

func ownToneName(owner, labelOrName string) string {
	return tonePrefix(owner) + strings.TrimPrefix(labelOrName, tonePrefix(owner))
}

func usable(tone store.Tone) usableTone {
	if tone.Owner == "" {
		return usableTone{Tone: tone, Label: tone.Name}
	}
	return usableTone{Tone: tone, Label: strings.TrimPrefix(tone.Name, tonePrefix(tone.Owner)), Own: true}
}

func (a *api) ownToneRoutes() {
	const one = "/tones/{name}"
	handleOwn(a, route{id: "list-usable-tones", method: http.MethodGet, path: "/tones", summary: "List the shared tones and one's own"}, a.listUsableTones)
	handleOwn(a, route{id: "put-own-tone", method: http.MethodPut, path: one, summary: "Import a tone of one's own, or replace it", creates: true, upload: toneUpload()}, a.putOwnTone)
	handleOwn(a, route{id: "delete-own-tone", method: http.MethodDelete, path: one, summary: "Delete a tone of one's own that is not in use"},
		func(ctx context.Context, in *ownTonePath) (*struct{}, error) {
			return nil, a.Lab.Store.DeleteOwnTone(ctx, in.Number, ownToneName(in.Number, in.Name))
		})
	handleOwn(a, route{id: "play-tone", method: http.MethodGet, path: one + "/audio", summary: "Get a tone's sound, as a telephone gets it", produces: wavType}, a.previewTone(sendSound))
	handleOwn(a, route{id: "show-tone", method: http.MethodGet, path: one + "/video", summary: "Get a tone's pictures and sound", produces: mp4Type}, a.previewTone(a.sendVideo))
	handleOwn(a, route{id: "explain-own-rules", method: http.MethodGet, path: "/rules/explain", summary: "Say which tone one's own rules give a caller"}, a.explainOwn)
}

func (a *api) listUsableTones(ctx context.Context, in *Owner) (*body[provision.Page[usableTone]], error) {
	if _, err := a.data.Subscriber(ctx, in.Number); err != nil {
		return nil, err
	}
	found, err := a.Lab.Store.TonesFor(ctx, in.Number)
	list := make([]usableTone, len(found))
	for i, tone := range found {
		list[i] = usable(tone)
	}
	return whole(list, err)
}

func (a *api) putOwnTone(ctx context.Context, in *ownToneInput) (*put[usableTone], error) {
	label := strings.TrimPrefix(in.Name, tonePrefix(in.Number))
	if len(label) > maxToneLabel {
		return nil, invalid("path.name", fmt.Errorf("it has more than %d characters", maxToneLabel))
	} else if err := subscriber.CheckName(label); err != nil {
		return nil, invalid("path.name", err)
	}
	name := ownToneName(in.Number, in.Name)
	options, err := in.options(name)
	if err != nil {
		return nil, err
	}
	imported, err := a.importUpload(ctx, name, options, partFile, partPicture)
	if err != nil {
		return nil, err
	}
	stored, added, err := a.Lab.Store.PutOwnTone(ctx, in.Number, imported.Clip)
	tone := usable(stored)
	tone.Warnings = imported.Warnings
	return putReply(tone, added, err)
}

// previewTone answers alike for another's tone and for none.
func (a *api) previewTone(send sendClip) func(context.Context, *ownTonePath) (*huma.StreamResponse, error) {
	return func(ctx context.Context, in *ownTonePath) (*huma.StreamResponse, error) {
		tone, err := a.Lab.Store.Tone(ctx, in.Name)
		if errors.Is(err, store.ErrNotFound) || err == nil && !tone.UsableBy(in.Number) {
			return nil, refuse(http.StatusNotFound, "there is no tone %.70q", in.Name)
		} else if err != nil {
			return nil, err
		}
		clip, _, err := a.Lab.Store.LoadTone(ctx, in.Name)
		if err != nil {
			return nil, err
		}
		return send(ctx, clip)
	}
}

// explainOwn leaves the caller's record out: its rules are not the callee's to see.
func (a *api) explainOwn(ctx context.Context, in *ownExplainInput) (*body[subscriber.Decision], error) {
	if in.From != "" {
		if err := a.parseNumber("query.from", &in.From); err != nil {
			return nil, err
		}
	}
	callee, err := a.data.Subscriber(ctx, in.Number)
	if err != nil {
		return nil, err
	}
	if in.At.IsZero() {
		in.At = time.Now()
	}
	decision := subscriber.Decide(subscriber.Call{Callee: &callee, From: in.From, At: in.At, Turn: func(owner, rule string) (turn uint64) {
		turn, err = a.Lab.Store.Turn(ctx, owner, rule)
		return turn
	}})
	return reply(decision, err)
}
