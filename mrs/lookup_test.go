package mrs

import (
	"context"
	"errors"
	"testing"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sip"
)

// ailing never answers about withAudio, and fails for withNone and for demo-video-2.
type ailing struct {
	subscribers
	asked, released chan struct{}
}

func newAiling() ailing {
	return ailing{asked: make(chan struct{}, 1), released: make(chan struct{}, 1)}
}

func (a ailing) Choose(ctx context.Context, call catalogue.Call) (catalogue.Choice, error) {
	switch call.Called {
	case withAudio:
		a.asked <- struct{}{}
		<-ctx.Done()
		a.released <- struct{}{}
		return catalogue.Choice{}, ctx.Err()
	case withNone:
		return catalogue.Choice{}, errors.New("the disk has gone")
	}
	return a.subscribers.Choose(ctx, call)
}

func (a ailing) Clip(ctx context.Context, name string) (*media.Clip, error) {
	if name == "demo-video-2" {
		return nil, errors.New("the disk has gone")
	}
	return a.subscribers.Clip(ctx, name)
}

func (r *rig) inviteStuck(a ailing) *sip.Call {
	r.Helper()
	call, err := r.phone.Invite(sip.NewRequest(sip.INVITE, sip.PhoneURI(withAudio, r.node.Addr()), sip.AnonymousURI(), sip.Content{}), sip.Hop{}, nil)
	must(r.T, err)
	await(r.T, a.asked)
	return call
}

func from(caller string, ears ...*ear) sip.Content {
	return sip.SDP(describe(ears...), sip.AssertedIdentity(sip.PhoneURI(caller, loopback)))
}

func TestSlowLookUpHoldsUpNoOtherCall(t *testing.T) {
	a := newAiling()
	r := newRig(t, Config{Tones: a})
	stuck := r.inviteStuck(a)
	other := r.invite(withVideo, sip.SDP(describe(newEar(t, amr))))
	other.answered()
	other.call.HangUp()
	stuck.HangUp()
	await(t, a.released)

	r.inviteStuck(a)
	must(t, r.node.Close())
	if len(a.released) == 0 {
		t.Error("Close left a look-up running")
	}
}

func TestFailingCatalogueGives500(t *testing.T) {
	r := newRig(t, Config{Tones: newAiling(), Pool: []string{"demo-audio"}})
	r.invite(withNone, from(anyone, newEar(t, amr))).wantStatus(sip.StatusServerError)
	r.invite(withVideo, from(friend, newEar(t, amr))).wantStatus(sip.StatusServerError)
	r.awaitMetric(2, "ringback_mrs_refusals_total", "reason", "store")
}

func TestAnswerNamesWhatPlaysAndWhy(t *testing.T) {
	r := newRig(t, Config{})
	sound, picture := newEar(t, amr), newEar(t, h263)
	withheld := from(friend, sound, picture)
	withheld.Headers = append(withheld.Headers, sip.NewHeader("Privacy", "critical; ID"))
	for want, offer := range map[catalogue.Report]sip.Content{
		{Tone: "demo-video-2", Rule: "rule 1"}: from(friend, sound, picture),
		{Tone: "demo-video"}:                   withheld,
		{Tone: "demo-audio"}:                   from(anyone, sound), // not the tone that was chosen
	} {
		l := r.invite(withBoth, offer)
		l.answered()
		if got := catalogue.ReportOf(l.final.Response); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
		l.call.HangUp()
	}
}

// imported has tones as an import leaves them: demo-audio as G.711 alone, and
// demo-video with renditions that the server cannot pack.
type imported struct{ subscribers }

func (imported) Clip(_ context.Context, name string) (*media.Clip, error) {
	clip := *builtin(name)
	switch name {
	case "demo-audio":
		clip.Tracks = []*media.Track{clip.Track(media.PCMA)}
	case "demo-video":
		clip.Tracks = append([]*media.Track{{Codec: "unheard-of"}}, clip.Tracks...)
	}
	return &clip, nil
}

func TestOnlyWhatAToneHasAndCanBePackedIsPlayed(t *testing.T) {
	r := newRig(t, Config{Tones: imported{}, Pool: []string{"demo-audio-2"}})
	r.invite(withAudio, from(anyone, newEar(t, amr))).wantStatus(sip.StatusNotAcceptableHere)
	l := r.invite(withVideo, sip.Content{})
	for _, format := range l.answered().First("audio").RTPFormats() {
		if _, known := payload.CodecOf(format.Name); !known {
			t.Errorf("offered %+v", format)
		}
	}
	l.call.HangUp()
}
