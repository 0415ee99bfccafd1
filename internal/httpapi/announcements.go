package httpapi

import (
	"context"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

type newAnnouncement struct {
	Owner
	Name string `query:"name" required:"true" doc:"one line of plain text"`
}

type announcementChange struct {
	Name string `json:"name" minLength:"1" doc:"one line of plain text"`
}

type renamedAnnouncement struct {
	Item
	Body announcementChange
}

type recordedAnnouncement struct {
	subscriber.Announcement
	Warnings []string `json:"warnings,omitempty" doc:"the recording was cut, or renditions are missing"`
}

func (a *api) announcementRoutes() {
	const all, one = "/announcements", "/announcements/{id}"
	sound := map[string]*huma.MediaType{wavType: {Schema: binary}, "application/octet-stream": {Schema: binary}}
	handleOwn(a, route{id: "list-announcements", method: http.MethodGet, path: all, summary: "List announcements"},
		func(ctx context.Context, in *Owner) (*body[provision.Page[subscriber.Announcement]], error) {
			return whole(a.Lab.Store.Announcements(ctx, in.Number))
		})
	handleOwn(a, route{id: "add-announcement", method: http.MethodPost, path: all, summary: "Record an announcement", upload: sound, status: http.StatusCreated}, a.addAnnouncement)
	handleOwn(a, route{id: "get-announcement", method: http.MethodGet, path: one, summary: "Describe an announcement"},
		func(ctx context.Context, in *Item) (*body[subscriber.Announcement], error) {
			return reply(a.Lab.Store.Announcement(ctx, in.Number, in.ID))
		})
	handleOwn(a, route{id: "rename-announcement", method: http.MethodPatch, path: one, summary: "Rename an announcement"},
		func(ctx context.Context, in *renamedAnnouncement) (*body[subscriber.Announcement], error) {
			return reply(a.Lab.Store.ChangeAnnouncement(ctx, in.Number, in.ID, in.Body.Name, nil))
		})
	handleOwn(a, route{id: "delete-announcement", method: http.MethodDelete, path: one, summary: "Delete an announcement that no waiting key plays"},
		func(ctx context.Context, in *Item) (*struct{}, error) {
			return nil, a.Lab.Store.DeleteAnnouncement(ctx, in.Number, in.ID)
		})
	handleOwn(a, route{id: "play-announcement", method: http.MethodGet, path: one + "/audio", summary: "Get an announcement's sound", produces: wavType}, a.playAnnouncement)
	handleOwn(a, route{id: "rerecord-announcement", method: http.MethodPut, path: one + "/audio", summary: "Record an announcement anew", upload: sound}, a.rerecordAnnouncement)
}

func (a *api) addAnnouncement(ctx context.Context, in *newAnnouncement) (*body[recordedAnnouncement], error) {
	if _, err := subscriber.Line(in.Name, subscriber.MaxLabel); err != nil {
		return nil, invalid("query.name", err)
	}
	recorded, err := a.importRecording(ctx)
	if err != nil {
		return nil, err
	}
	kept, err := a.Lab.Store.AddAnnouncement(ctx, in.Number, in.Name, recorded.Clip)
	return reply(recordedAnnouncement{kept, recorded.Warnings}, err)
}

func (a *api) rerecordAnnouncement(ctx context.Context, in *Item) (*body[recordedAnnouncement], error) {
	if _, err := a.Lab.Store.Announcement(ctx, in.Number, in.ID); err != nil {
		return nil, err
	}
	recorded, err := a.importRecording(ctx)
	if err != nil {
		return nil, err
	}
	kept, err := a.Lab.Store.ChangeAnnouncement(ctx, in.Number, in.ID, "", recorded.Clip)
	return reply(recordedAnnouncement{kept, recorded.Warnings}, err)
}

func (a *api) importRecording(ctx context.Context) (tones.Result, error) {
	recorded, err := a.importUpload(ctx, "announcement", tones.Options{}, partFile)
	if err == nil && recorded.Clip.HasVideo() {
		err = invalid("body", errors.New("an announcement is sound alone, and this file has pictures"))
	}
	return recorded, err
}

func (a *api) playAnnouncement(ctx context.Context, in *Item) (*huma.StreamResponse, error) {
	clip, err := a.Lab.Store.LoadAnnouncement(ctx, in.Number, in.ID)
	if err != nil {
		return nil, err
	}
	return sendSound(ctx, clip)
}
