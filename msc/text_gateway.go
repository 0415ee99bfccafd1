package msc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"mime"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/sms"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/sccp"
)

// Texts bounds what an MGCF does to get a SIP MESSAGE to a CS phone.
type Texts struct {
	// MaxWaiting bounds the texts that are on their way. Default 1000.
	MaxWaiting int `yaml:"max_waiting"`
	// Validity is how long a text is tried. Default 5 min.
	Validity time.Duration `yaml:"validity"`
	// Retry is the first pause between attempts. It doubles up to a minute. Default 250 ms.
	Retry time.Duration `yaml:"retry"`
}

func (t Texts) withDefaults() Texts {
	return Texts{cmp.Or(t.MaxWaiting, 1000), cmp.Or(t.Validity, 5*time.Minute), cmp.Or(t.Retry, 250*time.Millisecond)}
}

// text is a SIP MESSAGE on its way to a CS phone. The MGCF is IP-SM gateway
// (TS 29.311) and service centre in one.
//
//	IMS              MGCF                     HLR     MSC
//	  |-- MESSAGE ---->|-- sendRoutingInfoForSM ->|      |
//	  |<----- 202 -----|-- mt-ForwardSM, for each part ->|
type text struct {
	node     *Node
	request  *sip.ServerTx // until it has its reply
	from, to string
	tpdus    [][]byte // those still to be delivered
}

const plainText = "text/plain"

// hlrPatience is how long the sender of a text waits for the HLR's word.
const hlrPatience = 4 * time.Second

func (n *Node) takeMessage(tx *sip.ServerTx) {
	t := &text{node: n, request: tx}
	switch {
	case tx.Request.Method != sip.MESSAGE:
		t.reply(sip.StatusDoesNotExist)
	case !n.cfg.SIP.Peers.Allows(tx.Sender):
		n.probe.Dropped("sip", "not_a_peer", fmt.Errorf("%v is not in sip.peers", tx.Sender))
		t.reply(sip.StatusForbidden)
	case !isPlainText(tx.Request):
		t.reply(sip.StatusUnsupportedMedia, sip.NewHeader("Accept", plainText))
	default:
		t.start()
	}
}

func isPlainText(m *sip.Request) bool {
	kind, params, _ := mime.ParseMediaType(sip.Value(m, "Content-Type"))
	charset := strings.ToLower(params["charset"])
	return kind == plainText && (charset == "" || charset == "utf-8" || charset == "us-ascii")
}

func (t *text) start() {
	n := t.node
	if why := t.read(); why != nil {
		n.probe.Dropped("sip", "bad_text", why)
		t.reply(why.status)
		return
	}
	if n.texts.Add(1) > int64(n.cfg.SIP.Texts.MaxWaiting) || !n.spawn(t.run) {
		n.texts.Add(-1)
		t.reply(sip.StatusOverloaded, sip.RetryAfter(overloadPause))
	}
}

func (t *text) read() *clearing {
	m, region := t.request.Request, t.node.cfg.Region
	from, withheld := callingParty(m, region)
	to, err := number.Parse(m.Recipient.String(), region)
	switch {
	case err != nil:
		return refusal(sip.StatusNotFound, "Request-URI: %v", err)
	case from == "" || withheld:
		return refusal(sip.StatusForbidden, "a short message must show its sender's number")
	case len(m.Body()) == 0 || !utf8.Valid(m.Body()):
		return refusal(sip.StatusBadRequest, "the text is empty, or not UTF-8")
	}
	parts, err := sms.Split(from, time.Now(), string(m.Body()), uint8(t.node.lastText.Add(1)))
	if err != nil {
		return refusal(sip.StatusEntityTooLarge, "%v", err)
	}
	t.from, t.to = from, to
	for _, part := range parts {
		tpdu, err := part.Marshal()
		if err != nil {
			return refusal(sip.StatusBadRequest, "%v", err)
		}
		t.tpdus = append(t.tpdus, tpdu)
	}
	return nil
}

// reply answers the MESSAGE, unless that has been done.
func (t *text) reply(status int, headers ...sip.Header) {
	if t.request != nil {
		_ = t.request.Reply(status, sip.With(headers...)) // fails only if the sender has given up
		t.request = nil
	}
}

func (t *text) run() {
	n := t.node
	defer n.texts.Add(-1)
	ctx, cancel := context.WithTimeout(n.running, n.cfg.SIP.Texts.Validity)
	defer cancel()
	err := t.attempt(ctx)
	for pause := n.cfg.SIP.Texts.Retry; err != nil && !isFinal(err) && sleep(ctx, pause); pause = min(2*pause, time.Minute) {
		err = t.attempt(ctx)
	}
	if n.metrics.countText("from_ims", err); err != nil {
		n.probe.Log().Warn("a short message was not delivered", "from", t.from, "to", t.to, "error", err)
	}
}

// attempt asks the HLR each time, as the phone may have moved.
func (t *text) attempt(ctx context.Context) error {
	n := t.node
	at, err := t.locate(ctx)
	if isFinal(err) {
		t.reply(sip.StatusNotFound)
	}
	t.reply(sip.StatusAccepted)
	for err == nil && len(t.tpdus) > 0 {
		arg := gsmmap.MTForwardSMArg{IMSI: at.IMSI, ServiceCentre: n.vlr.own, TPDU: t.tpdus[0]}
		if err = n.routing.MTForwardSM(ctx, sccp.E164(at.MSC.Digits, sccp.SSNMSC), arg); err == nil {
			t.tpdus = t.tpdus[1:]
		}
	}
	return err
}

func (t *text) locate(ctx context.Context) (gsmmap.SendRoutingInfoForSMRes, error) {
	if t.request != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, hlrPatience)
		defer cancel()
	}
	digits := number.Digits(t.to)
	return t.node.routing.SendRoutingInfoForSM(ctx, sccp.E164(digits, sccp.SSNHLR), gsmmap.SendRoutingInfoForSMArg{
		MSISDN: gsmmap.E164(digits), Priority: true, ServiceCentre: t.node.vlr.own,
	})
}

// finalErrors are those that no later attempt would escape.
var finalErrors = []error{
	gsmmap.UnknownSubscriber, gsmmap.TeleserviceNotProvisioned, gsmmap.CallBarred, gsmmap.FacilityNotSupported,
	gsmmap.DataMissing, gsmmap.UnexpectedDataValue, sccp.ReturnNoTranslation, sccp.ReturnNoTranslationForNature,
}

func isFinal(err error) bool {
	return slices.ContainsFunc(finalErrors, func(final error) bool { return errors.Is(err, final) })
}
