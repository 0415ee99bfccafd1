package hlr_test

import (
	"errors"
	"testing"

	"example.org/ringback/hlr"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/sccp"
)

func TestShortMessageIsRoutedToTheMSC(t *testing.T) {
	inIMS, screened := hlr.Subscriber{MSISDN: "+12025550112", IMS: true}, videoTone
	screened.Anchored = true
	l := newLab(t, func(cfg *hlr.Config) { cfg.Prefixes, cfg.Subscribers = prefixes, directory{plain, screened, inIMS} })
	l.b.attach(screened)
	for to, want := range map[string]error{
		screened.MSISDN: nil, plain.MSISDN: gsmmap.AbsentSubscriberSM,
		inIMS.MSISDN: gsmmap.TeleserviceNotProvisioned, "+12025550199": gsmmap.UnknownSubscriber,
	} {
		arg := gsmmap.SendRoutingInfoForSMArg{MSISDN: gsmmap.E164(to[1:]), ServiceCentre: l.a.number}
		got, err := l.a.gmsc.SendRoutingInfoForSM(t.Context(), sccp.E164(hlrNumber, sccp.SSNHLR), arg)
		if !errors.Is(err, want) || err == nil && (got.IMSI != screened.IMSI || got.MSC != l.b.number) {
			t.Errorf("%s: got %+v, %v", to, got, err)
		}
	}
}
