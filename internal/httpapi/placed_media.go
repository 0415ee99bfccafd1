package httpapi

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/preview"
	"example.org/ringback/internal/tones"
)

const threeGPType = "video/3gpp"

// CallRecording says that there is a recording of what a party received.
type CallRecording struct {
	Party dialer.Role `json:"party" enum:"caller,callee"`
	Video bool        `json:"video" doc:"it got pictures"`
}

type recordingInput struct {
	ID     string `path:"id" maxLength:"60"`
	Party  string `path:"party" enum:"caller,callee"`
	Format string `query:"format" enum:"mp4,wav,3gp" doc:"by default MP4 if there are pictures and ffmpeg can make it, and else WAV"`
}

// partyMedia is a recording in each format that has been made of it.
type partyMedia struct {
	video bool
	size  atomic.Int64

	mu    sync.Mutex // held during a conversion, so that it is made once
	files map[string][]byte
}

func (m *partyMedia) keep(kind string, file []byte) {
	m.files[kind] = file
	m.size.Add(int64(len(file)))
}

// keepMedia takes the media out of a result.
func keepMedia(ctx context.Context, result *dialer.Result) (map[dialer.Role]*partyMedia, []CallRecording) {
	kept, listed := map[dialer.Role]*partyMedia{}, []CallRecording{}
	if result == nil {
		return kept, listed
	}
	for i, party := range []*dialer.Party{result.Caller, result.Callee} {
		if party == nil {
			continue
		}
		m := &partyMedia{video: len(party.Saw) > 0, files: map[string][]byte{}}
		if len(party.Recording) > 0 {
			m.keep(threeGPType, party.Recording)
		}
		if len(party.Recording) == 0 || !preview.Converts() {
			if file := plainSound(ctx, party.Sound); file != nil {
				m.keep(wavType, file)
			}
		}
		if party.Recording, party.Sound = nil, nil; len(m.files) > 0 {
			role := []dialer.Role{dialer.Caller, dialer.Callee}[i]
			kept[role], listed = m, append(listed, CallRecording{role, m.video})
		}
	}
	return kept, listed
}

// plainSound is the part of some tracks that needs no ffmpeg, as WAV, or nil.
func plainSound(ctx context.Context, tracks []*media.Track) []byte {
	tracks = slices.DeleteFunc(tracks, func(t *media.Track) bool { return !preview.DecodesItself(t.Codec) })
	slices.SortFunc(tracks, func(a, b *media.Track) int { return cmp.Compare(a.Frames[0].Time, b.Frames[0].Time) })
	file, length, err := preview.Recording(ctx, tracks)
	if err != nil || length == 0 {
		return nil
	}
	return file
}

func (p *placedCalls) play(ctx context.Context, in *recordingInput) (*huma.StreamResponse, error) {
	j, err := p.find(in.ID)
	if err != nil {
		return nil, err
	}
	j.value.mu.Lock()
	m := j.value.media[dialer.Role(in.Party)]
	j.value.mu.Unlock()
	if m == nil {
		return nil, refuse(http.StatusNotFound, "the call is not over, or the %s got no media", in.Party)
	}
	kind := map[string]string{"mp4": mp4Type, "wav": wavType, "3gp": threeGPType, "": wavType}[in.Format]
	if in.Format == "" && m.video {
		kind = mp4Type
	}
	file, err := p.convert(ctx, m, kind)
	if in.Format == "" && kind == mp4Type && errors.Is(err, tones.ErrNoFFmpeg) {
		kind = wavType
		file, err = p.convert(ctx, m, kind)
	}
	if err != nil {
		return nil, err
	}
	p.trim(j)
	return sendFile(ctx, kind, file), nil
}

func (a *api) convert(ctx context.Context, m *partyMedia, kind string) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if file := m.files[kind]; file != nil {
		return file, nil
	}
	if m.files[threeGPType] == nil {
		return nil, refuse(http.StatusNotImplemented, "in these codecs only the sound could be kept: %v", tones.ErrNoFFmpeg)
	}
	done, err := a.turnToConvert(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	file, err := map[string]func(context.Context, []byte) ([]byte, error){mp4Type: preview.CallMP4, wavType: preview.CallWAV}[kind](ctx, m.files[threeGPType])
	if err == nil {
		m.keep(kind, file)
	}
	return file, err
}
