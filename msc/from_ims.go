package msc

import (
	"fmt"
	"net"
	"slices"
	"time"

	"example.org/ringback/internal/charging"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// fromIMS takes a call from IMS to a trunk. For a subscriber's number the MGCF is
// the gateway MSC, and plays the tone, unless the call has broken out of IMS.
//
//	caller            MGCF        gateway   HLR     MRS   callee's MSC
//	  |---- INVITE ---->|             |       |       |        |
//	  |                 |-- sendRoutingInfo ->|       |        |  findRoute
//	  |                 |-- Add ----->|       |       |        |
//	  |<-- 183, UPDATE->|  only for preconditions     |        |  answerInvite
//	  |                 |-- IAM ------------------------------>|
//	  |<-- 180, answer -|<-------------------------------- ACM-|  ring
//	  |                 |-- INVITE, 200, ACK -------->|        |
//	  |<============ tone ============|<==============|        |
//	  |                 |<-------------------------------- ANM-|  joinIMS
//	  |<--- 200 --------|-- Modify -->|       |       |        |
//	  |                 |<--------- H.245, for video --------->|
//	  |<=========== callee ==========>|<======================>|
type fromIMS struct{ *call }

// overloadPause is the Retry-After of a full node, in seconds.
const overloadPause = 5

func serveIMS(n *Node) (err error) {
	cfg := &n.cfg.SIP
	n.ims, err = sip.Listen(sip.Config{
		Listen: cfg.Listen, Advertise: cfg.Advertise, TLS: cfg.TLS, Timers: n.cfg.SIPTimers, Resolver: net.DefaultResolver,
		Methods: []sip.Method{sip.UPDATE, sip.MESSAGE}, Supported: []string{sip.Reliable, sip.Precondition, sip.EarlyEnd, sip.Timer},
		Accept: []string{plainText}, LargeLocalUDP: true, OnCall: n.takeInvite, OnRequest: n.takeMessage,
	}, n.probe)
	if err != nil {
		return fmt.Errorf("sip.listen: %w", err)
	}
	n.closers = append(n.closers, n.ims.Close)
	n.probe.InUse("texts", func() int { return int(n.texts.Load()) })
	return nil
}

func (n *Node) takeInvite(invite *sip.Call) sip.Handler {
	if !n.cfg.SIP.Peers.Allows(invite.Sender()) {
		n.probe.Dropped("sip", "not_a_peer", fmt.Errorf("%v is not in sip.peers", invite.Sender()))
		_ = invite.Reject(sip.StatusForbidden)
		return nil
	}
	if isPlainText(invite.Request()) { // which is for MESSAGE alone
		_ = invite.Reject(sip.StatusUnsupportedMedia, sip.NewHeader("Accept", "application/sdp"))
		return nil
	}
	var task *task
	if !n.overloaded() {
		task = n.newTask()
	}
	if task == nil {
		n.probe.Dropped("sip", "overload", nil)
		_ = invite.Reject(sip.StatusOverloaded, sip.RetryAfter(overloadPause))
		return nil
	}
	clue.Tell(task.leg(), clue.Serves(clue.Dialog(invite.ID())))
	leg := newSIPCaller(task, invite)
	c := fromIMS{&call{task: task, side: "from_ims", dialled: time.Now(), caller: party{sip: leg}}}
	task.run(func() { c.clear(c.accept(invite.Request())) })
	return leg.handle
}

func (c fromIMS) accept(invite *sip.Request) error {
	c.from, c.withheld = callingParty(invite, c.node.cfg.Region)
	c.recordedInIMS = charging.IsMarked(invite)
	to, err := c.node.analyseURI(invite.Recipient)
	if c.to = to.number; err != nil {
		return err
	}
	offer, err := sip.SessionOf(invite)
	if err != nil {
		return refusal(sip.StatusBadRequest, "the caller's offer: %v", err)
	}
	c.show()
	if err = c.end(clearingOf(c.flow(to, offer))); to.action == askHLR && !to.brokenOut {
		c.record()
	}
	return err
}

func (c fromIMS) flow(to destination, offer *sdp.Session) error {
	leg := c.caller.sip
	pictures := slices.DeleteFunc(slices.Clone(c.node.cfg.SIP.Codecs), func(codec media.Codec) bool { return !codec.IsVideo() })
	leg.video = offer != nil && mgprofile.Takes(offer, pictures)
	onward, codes, err := c.findRoute(to)
	if err != nil && c.ending == nil && leg.video && clearingOf(err).cause == dtap.CauseBearerNotAuthorized {
		leg.video = false // a callee with no video service still takes the call's sound
		onward, codes, err = c.findRoute(to)
	}
	if err != nil {
		return err
	}
	if err := c.seize(onward, nil); err != nil {
		return err
	}
	if _, err := c.reserve(c.callee.trunk.carrier.gateway()); err != nil {
		return err
	}
	c.passHold(leg, c.callee.trunk)
	if err := leg.answerInvite(offer); err != nil {
		return err
	}
	if err := c.callee.trunk.place(c.setup(), c.media, &c.callee.termination); err != nil {
		return err
	}
	var tone subscription
	if to.action == askHLR && !to.brokenOut {
		tone = c.node.cfg.Tones.subscription(Originating, codes)
	}
	return c.complete(tone)
}

// setup maps the INVITE. Only video has a bearer that ISDN must carry all the way.
func (c fromIMS) setup() isup.Setup {
	const isupNotRequired = 1
	setup := isup.Setup{
		Calling: c.callingNumber(), Category: isup.CategoryOrdinary, Medium: isup.Medium3k1Audio,
		Forward: isup.ForwardCall{Interworking: true, Preference: isupNotRequired},
	}
	if c.video() {
		setup.Medium, setup.UserService = c.service()
		setup.Forward = isup.ForwardCall{ISUPAllTheWay: true, ISDNAccess: true}
	}
	return setup
}
