package payload

import (
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sdp"
)

func line(t *testing.T, text string) *sdp.Media {
	t.Helper()
	s, err := sdp.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s.Media[0]
}

func TestPick(t *testing.T) {
	const audio = "m=audio 1 RTP/AVP 96 8\na=rtpmap:96 "
	for text, want := range map[string]sdp.Format{
		audio + "amr-wb/16000/1\na=fmtp:96 mode-set=0,2,8; octet-align=1": {PayloadType: 96, Name: "amr-wb", ClockRate: 16000, Params: "octet-align=1;mode-set=0,2,8"},
		audio + "AMR-WB/16000\na=fmtp:96 mode-set=0,1":                    {PayloadType: 8, Name: "PCMA", ClockRate: 8000},
		audio + "AMR-WB/8000":    {PayloadType: 8, Name: "PCMA", ClockRate: 8000},
		audio + "H264/90000":     {PayloadType: 8, Name: "PCMA", ClockRate: 8000},
		audio + "opus/48000/2":   {PayloadType: 96, Name: "opus", ClockRate: 48000, Channels: 2},
		"m=audio 1 RTP/AVP 18 9": {PayloadType: 9, Name: "G722", ClockRate: 8000},
		"m=video 1 RTP/AVP 97\na=rtpmap:97 H264/90000\na=fmtp:97 profile-level-id=42C01F;packetization-mode=1": {
			PayloadType: 97, Name: "H264", ClockRate: 90000, Params: "profile-level-id=42c01f;packetization-mode=1",
		},
	} {
		if got, _ := Pick(line(t, text), append(slices.Clone(codecs), media.Opus, media.H264)...); got.SDP() != want {
			t.Errorf("%q gives %+v", text, got.SDP())
		}
	}
}

func TestH264RenditionFollowsLevelAndBandwidth(t *testing.T) {
	rendition := func(size media.Size, level byte, kbps int) *media.Track {
		return &media.Track{Codec: media.H264, Size: size, Config: []byte{0, 0, 0, 1, 0x67, 0x42, 0xC0, level}, Frames: []media.Frame{{Data: make([]byte, kbps*125)}}}
	}
	clip := &media.Clip{Duration: time.Second, Tracks: []*media.Track{rendition(media.Small, 12, 200), rendition(media.Large, 22, 700)}}
	for rest, want := range map[string]media.Size{
		"": "", "a=fmtp:96 profile-level-id=42e00b": "", "a=fmtp:96 profile-level-id=42e00c": media.Small,
		"a=fmtp:96 profile-level-id=640c1f": media.Large, "a=fmtp:96 profile-level-id=42e01f\nb=AS:384": media.Small,
	} {
		var got media.Size
		if track := Bindings(line(t, "m=video 1 RTP/AVP 96\na=rtpmap:96 H264/90000\n"+rest))[0].Track(clip); track != nil {
			got = track.Size
		}
		if got != want {
			t.Errorf("%q gets %q", rest, got)
		}
	}
}

func TestOfferGivesEachFormatItsOwnType(t *testing.T) {
	offer := WithEvents(Offer(Format{Codec: media.AMRWB}, Format{Codec: media.G722}, Format{Codec: media.AMR}))
	var types []uint8
	for _, f := range offer {
		types = append(types, f.PayloadType)
	}
	events, _ := EventsOf(sdp.NewMedia("audio", 1, offer...), 8000)
	if !slices.Equal(types, []uint8{96, 9, 97, 98, 99}) || events.PayloadType != 99 {
		t.Errorf("%+v", offer)
	}
}
