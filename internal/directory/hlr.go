package directory

import (
	"context"
	"slices"

	"example.org/ringback/hlr"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

// ByMSISDN implements hlr.Directory.
func (d *Directory) ByMSISDN(ctx context.Context, msisdn string) (hlr.Subscriber, error) {
	s, err := d.record(ctx, required, msisdn)
	switch {
	case err != nil:
		return hlr.Subscriber{}, err
	case s == nil:
		return hlr.Subscriber{}, hlr.ErrUnknown
	case s.Domain == subscriber.IMS: // known, but never to be found in CS
		return hlr.Subscriber{MSISDN: s.Number, Video: s.HasVideo(), IMS: true}, nil
	}
	return hlr.Subscriber{MSISDN: s.Number, IMSI: s.IMSI, Video: s.HasVideo(), Tone: d.richest(ctx, s), Anchored: s.Screening}, nil
}

// ByIMSI implements hlr.Directory.
func (d *Directory) ByIMSI(ctx context.Context, imsi string) (hlr.Subscriber, error) {
	s, err := recall(ctx, d, required, d.records, imsi, d.store.SubscriberByIMSI)
	switch {
	case err != nil:
		return hlr.Subscriber{}, err
	case s == nil || s.Domain == subscriber.IMS:
		return hlr.Subscriber{}, hlr.ErrUnknown
	}
	// Whoever has attached can then be called during an outage.
	if _, known := d.records.get(s.Number); !known || !d.resting() {
		d.records.put(s.Number, s)
	}
	return hlr.Subscriber{MSISDN: s.Number, IMSI: s.IMSI, Video: s.HasVideo(), Tone: d.richest(ctx, s)}, nil
}

// richest returns the richest kind of tone that any caller of s might get.
func (d *Directory) richest(ctx context.Context, s *subscriber.Subscriber) hlr.Tone {
	names := (&subscriber.Subscriber{Tone: s.Tone, Rules: s.Rules}).ToneNames()
	switch {
	case slices.ContainsFunc(names, func(name string) bool { return d.mayHavePictures(ctx, name) }):
		return hlr.ToneMultimedia
	case len(names) > 0 || s.AudioTone != "":
		return hlr.ToneAudio
	}
	return hlr.ToneNone
}

// mayHavePictures says yes if it cannot tell: the media server then has the last word.
func (d *Directory) mayHavePictures(ctx context.Context, name string) bool {
	if clip, ok := tones.Builtin(name); ok {
		return clip.HasVideo()
	}
	tone, err := recall(ctx, d, optional, d.tones, name, d.store.Tone)
	return err != nil || tone.Video
}

// Locate implements hlr.Locations.
func (d *Directory) Locate(ctx context.Context, imsi string) (hlr.Location, error) {
	return recall(ctx, d, required, d.locations, imsi, func(ctx context.Context, imsi string) (hlr.Location, error) {
		at, err := d.store.Locate(ctx, imsi)
		return hlr.Location(at), err
	})
}

// Move implements hlr.Locations. While the store fails, a subscriber can
// register again where it is, but cannot move: no other HLR would learn of it.
func (d *Directory) Move(ctx context.Context, imsi string, to hlr.Location) (hlr.Location, error) {
	last, _ := d.locations.get(imsi)
	n := required
	if last.VLR == to.VLR && last.MSC == to.MSC && slices.Equal(last.LMSI, to.LMSI) {
		n = optional
	}
	from, err := ask(ctx, d, n, func(ctx context.Context) (store.Location, error) {
		return d.store.Move(ctx, imsi, store.Location(to))
	})
	switch {
	case err == nil:
		d.locations.put(imsi, to)
	case n == optional:
		return last, nil
	}
	return hlr.Location(from), err
}
