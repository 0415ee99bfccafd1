package msc_test

import (
	"bytes"
	"context"
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/sms"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
)

// texter sends MESSAGE to the MGCF.
type texter struct {
	*bench
	ims *sip.Endpoint
}

func newTexter(t *testing.T, nodes []string, settings ...string) texter {
	t.Helper()
	b := newBench(t, append(nodes, "stp", "hlr", "mgcf"), append([]string{"nodes.mgcf.sip.peers=[127.0.0.1]"}, settings...)...)
	x := texter{b, must(sip.Listen(sip.Config{Listen: netip.MustParseAddrPort("127.0.0.1:0")}, nil))}
	t.Cleanup(func() { _ = x.ims.Close() })
	b.eventually("links up", func() bool { return b.linkUp("mgcf", "m3ua") && b.linkUp("hlr", "m3ua") })
	return x
}

func plain(text string) sip.Content {
	from := sip.AssertedIdentity(sip.URI{Scheme: "sip", User: inIMS, Host: "ims.example"})
	return sip.Content{Type: "text/plain;charset=UTF-8", Body: []byte(text)}.Plus(from)
}

func (x texter) send(to string, content sip.Content, want int) {
	x.Helper()
	mgcf, status := x.cfg.Nodes["mgcf"].Settings.(*msc.Config).SIP.Listen, make(chan int, 1)
	message := sip.NewRequest(sip.MESSAGE, sip.PhoneURI(to, mgcf), sip.PhoneURI(inIMS, x.ims.Addr()), content)
	if err := x.ims.Send(message, sip.Hop{Addr: mgcf}, func(res *sip.Response, err error) { status <- must(res, err).StatusCode }); err != nil {
		x.Fatal(err)
	}
	if got := await(x.bench, status); got != want {
		x.Errorf("%.20q to %s: got %d, want %d", content.Body, to, got, want)
	}
}

func (x texter) shows(number, body string) {
	x.Helper()
	x.eventually("the text on "+number, func() bool {
		return slices.ContainsFunc(x.lab.Handset(number).Texts(), func(got phone.Text) bool { return got.From == inIMS && got.Body == body })
	})
}

func TestTextsReachIdleAndBusyPhones(t *testing.T) {
	x := newTexter(t, []string{"msc-a", "mgw-a", "msc-b", "mgw-b", "mgw-i", "mrs", "phones"})
	x.ready(x.lab)
	trace := x.lab.Tracer.Record()
	texts := []string{"In a meeting {5€}", strings.Repeat("Перезвоню позже 🙂 ", 6), strings.Repeat("x", 160)}
	for _, to := range []string{near, twoG} {
		for _, text := range texts { // all at once, so that the MSC is busy for some
			x.send(to, plain(text), sip.StatusAccepted)
		}
		for _, text := range texts {
			x.shows(to, text)
		}
	}
	call := x.dial(far)
	await(x.bench, call.Connected())
	x.send(near, plain("During the call"), sip.StatusAccepted)
	x.shows(near, "During the call")
	if r := call.Report(); r.ReleasedBy != "" {
		t.Errorf("the text ended the call: %+v", r)
	}
	call.HangUp()
	x.send(near, plain("As it clears"), sip.StatusAccepted)
	x.shows(near, "As it clears")
	x.idle()
	if got := len(x.lab.Handset(near).Texts()); got != len(texts)+2 {
		t.Errorf("the phone has %d texts", got)
	}

	t.Run("tshark", func(t *testing.T) {
		var capture bytes.Buffer
		path := filepath.Join(t.TempDir(), "texts.pcapng")
		if err := errors.Join(trace.WriteCapture(&capture), os.WriteFile(path, capture.Bytes(), 0o600)); err != nil {
			t.Fatal(err)
		}
		var carriers []string
		for _, row := range testkit.Tshark(t, path, "gsm_sms.sms_text", "gsm_old.localValue", "ranap.SAPI", "bssap.dlci.sapi") {
			if row["gsm_sms.sms_text"] == texts[0] {
				carriers = append(carriers, row["gsm_old.localValue"]+"/"+row["ranap.SAPI"]+"/"+row["bssap.dlci.sapi"])
			}
		}
		for _, want := range []string{"44//", "/1/", "//0x03"} { // mt-ForwardSM, and SAPI 3 on Iu and on A
			if !slices.Contains(carriers, want) {
				t.Errorf("the text is in %q, and not in %q", carriers, want)
			}
		}
	})
}

func TestTextWaitsForAPhoneThatAttachesLater(t *testing.T) {
	x := newTexter(t, []string{"msc-a"}, "nodes.mgcf.sip.texts={max_waiting: 1, retry: 20ms}")
	x.send(near, plain("Welcome back"), sip.StatusAccepted)
	x.send(near, plain("One too many"), sip.StatusOverloaded)
	x.lab = x.start("phones")
	x.shows(near, "Welcome back")
}

func TestTextsThatCannotGo(t *testing.T) {
	x := newTexter(t, nil, "nodes.mgcf.sip.texts={validity: 1s}")
	latin := plain("hello")
	latin.Type = "text/plain;charset=ISO-8859-1"
	x.send(near, latin, sip.StatusUnsupportedMedia)
	x.send(near, plain("\xff"), sip.StatusBadRequest)
	x.send(near, plain(strings.Repeat("я", 671)), sip.StatusEntityTooLarge)
	x.send(near, plain("hello").Without("P-Asserted-Identity"), sip.StatusForbidden)
	x.send(near, plain("hello").Plus(sip.NewHeader("Privacy", "id")), sip.StatusForbidden)
	x.send("+12025550199", plain("hello"), sip.StatusNotFound)
	x.send(near, plain("to a phone that stays off"), sip.StatusAccepted)
	x.idle()
	if got := testkit.Metric(t, x.lab.Metrics, "ringback_short_messages_total", "node", "mgcf", "outcome", "failed"); got != 2 {
		t.Errorf("%v texts count as failed", got)
	}
}

func TestOnlyPeersMayText(t *testing.T) {
	newTexter(t, nil, "nodes.mgcf.sip.peers=['127.0.0.1:9']").send(near, plain("hello"), sip.StatusForbidden)
}

// serviceCentre returns a function that starts an mt-ForwardSM to msc-a.
func (r scriptedRNC) serviceCentre() func(imsi string) <-chan error {
	stack := r.bench.stack(r.cfg.Nodes["mgcf"].Settings.(*msc.Config).SS7)
	provider := must(gsmmap.NewProvider(stack.SCCP(), stack.Address(sccp.SSNMSC), gsmmap.Limits{}, gsmmap.Handlers{}, nil))
	r.Cleanup(func() { _ = provider.Close() })
	stack.Start()
	r.eventually("the centre's link", stack.Up)
	to := sccp.E164(r.cfg.Nodes["msc-a"].Settings.(*msc.Config).SS7.GlobalTitle[1:], sccp.SSNMSC)
	tpdu := must(sms.Deliver{From: inIMS, Sent: time.Now(), Text: "hello"}.Marshal())
	return func(imsi string) <-chan error {
		outcome := make(chan error, 1)
		go func() {
			outcome <- provider.MTForwardSM(context.Background(), to, gsmmap.MTForwardSMArg{IMSI: imsi, ServiceCentre: gsmmap.E164("12025550180"), TPDU: tpdu})
		}()
		return outcome
	}
}

// takeText waits for CP-DATA, and returns a function that reports on it.
func takeText(p *scripted3G) (report func(sms.Relay)) {
	p.Helper()
	transfer := p.expectPDU(ranap.DirectTransfer)
	m := must(dtap.Parse(transfer.NAS))
	if m.Type != sms.CPData || transfer.SAPI != ranap.SAPI3 {
		p.Fatalf("got %v on %v", m, transfer.SAPI)
	}
	return func(r sms.Relay) {
		r.Reference = must(sms.Unwrap(m.Body)).Reference
		p.say(must(r.Wrap(m.Transaction.Reply())))
		p.expect(sms.CPAck)
	}
}

func (b *bench) failsWith(outcome <-chan error, want error) {
	b.Helper()
	if err := await(b, outcome); !errors.Is(err, want) {
		b.Errorf("got %v, want %v", err, want)
	}
}

func TestReleaseOfACallWaitsForTheText(t *testing.T) {
	r := newScriptedRNC(t, "nodes.msc-a.timers.tc1n=1m")
	forward := r.serviceCentre()
	r.failsWith(forward(nearIMSI), gsmmap.UnidentifiedSubscriber)
	r.attach(nearIMSI)
	p := r.open(serviceRequest())
	p.expect(dtap.CMServiceAccept)
	outcome := forward(nearIMSI)
	report := takeText(p)
	r.failsWith(forward(nearIMSI), gsmmap.SubscriberBusyForMTSMS)
	p.say(dtap.Message{Type: dtap.CMServiceAbort})
	r.eventually("the call's end", func() bool { return r.metric("in_use", "resource", "calls") == 1 })
	report(sms.Relay{Type: sms.AckFromPhone})
	p.released()
	r.failsWith(outcome, nil)
}

func TestDeliveriesThatFail(t *testing.T) {
	r := newScriptedRNC(t, "nodes.msc-a.timers.t3113=4s", "nodes.msc-a.timers.tc1n=500ms")
	forward := r.serviceCentre()
	r.attach(nearIMSI)
	paged := func() (*scripted3G, <-chan error) {
		for len(r.unitdata) > 0 { // a repeat of the last paging
			<-r.unitdata
		}
		outcome := forward(nearIMSI)
		r.awaitUnitdata(ranap.Paging)
		return r.open(dtap.Message{Type: dtap.PagingResponse, Classmark: serviceRequest().Classmark, Identity: byIMSI(nearIMSI)}), outcome
	}

	p, outcome := paged()
	takeText(p) // and again, for want of CP-ACK
	takeText(p)(sms.Relay{Type: sms.ErrorFromPhone, Cause: sms.CauseMemoryExceeded})
	p.released()
	r.failsWith(outcome, gsmmap.SMDeliveryFailure)

	p, outcome = paged()
	takeText(p)
	p.conn.Release()
	r.failsWith(outcome, gsmmap.AbsentSubscriberSM)

	r.failsWith(forward(nearIMSI), gsmmap.AbsentSubscriberSM) // it ignores the paging
	r.idle()
}
