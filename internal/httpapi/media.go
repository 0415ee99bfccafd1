package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/preview"
	"example.org/ringback/internal/tones"
)

const (
	wavType, mp4Type = "audio/wav", "video/mp4"

	// maxPreviews is how many videos are put together at once, and previewWait
	// how long a further request waits for its turn.
	maxPreviews = 2
	previewWait = 20 * time.Second
)

// sendFile answers with media, or the range of them that was asked for.
func sendFile(ctx context.Context, kind string, content []byte) *huma.StreamResponse {
	return &huma.StreamResponse{Body: func(huma.Context) {
		x := exchangeOf(ctx)
		x.w.Header().Set("Content-Type", kind)
		x.w.Header().Set("Content-Security-Policy", "default-src 'none'; sandbox") // some of them are uploads
		limitReading(x.w)
		http.ServeContent(x.w, x.r, "", time.Time{}, bytes.NewReader(content))
	}}
}

func sendSound(ctx context.Context, clip *media.Clip) (*huma.StreamResponse, error) {
	file, err := preview.WAV(clip)
	return sendFile(ctx, wavType, file), err
}

// turnToConvert waits until another ffmpeg may run.
func (a *api) turnToConvert(ctx context.Context) (done func(), err error) {
	select {
	case a.previews <- struct{}{}:
		return func() { <-a.previews }, nil
	case <-time.After(previewWait):
		return nil, refuse(http.StatusTooManyRequests, "too many previews: the limit is %d at once", maxPreviews)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (a *api) sendVideo(ctx context.Context, clip *media.Clip) (*huma.StreamResponse, error) {
	done, err := a.turnToConvert(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	file, err := preview.MP4(ctx, clip)
	if errors.Is(err, preview.ErrNoRendition) {
		return nil, refuse(http.StatusNotFound, "the tone %s has no video that a browser plays", clip.Name)
	}
	return sendFile(ctx, mp4Type, file), err
}

// importUpload encodes the request's body. It is one file, or a form of the named parts.
func (a *api) importUpload(ctx context.Context, name string, options tones.Options, parts ...string) (tones.Result, error) {
	paths, discard, err := a.receiveFiles(exchangeOf(ctx), parts...)
	if err != nil {
		return tones.Result{}, err
	}
	defer discard()
	options.Picture = paths[partPicture]
	imported, err := tones.Import(ctx, name, paths[partFile], options)
	switch {
	case err == nil, ctx.Err() != nil:
		return imported, ctx.Err()
	case errors.Is(err, tones.ErrNoFFmpeg):
		return imported, withoutPath(err)
	}
	return imported, refuse(http.StatusUnprocessableEntity, "%v", withoutPath(err))
}

// withoutPath drops the name of the temporary file, which means nothing to its sender.
func withoutPath(err error) error {
	return fmt.Errorf("cannot import the upload: %w", cmp.Or(errors.Unwrap(err), err))
}

type sendClip func(context.Context, *media.Clip) (*huma.StreamResponse, error)
