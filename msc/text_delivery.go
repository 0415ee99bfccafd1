package msc

import (
	"context"
	"errors"

	"example.org/ringback/internal/sms"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
)

// delivery takes one short message to a phone (TS 24.011). A phone that has a
// connection does not listen to paging, so the delivery borrows that one, and its
// release waits.
//
//	gateway            this MSC                phone
//	  |-- mt-ForwardSM -->|-- Paging, response -->|  reach
//	  |                   |-- CP-DATA: RP-DATA -->|  transfer
//	  |                   |<------------- CP-ACK -|
//	  |                   |<---- CP-DATA: RP-ACK -|
//	  |<----- result -----|-- CP-ACK ------------>|
type delivery struct {
	*task
	to          visitor
	transaction dtap.Transaction
	data        sms.Relay

	conn   *connection // once borrowed
	tc1n   timer
	report *sms.Relay
}

// forwardText serves mt-ForwardSM.
func (n *Node) forwardText(ctx context.Context, arg gsmmap.MTForwardSMArg) (err error) {
	defer func() { n.metrics.countText("terminating", err) }()
	if arg.IMSI == "" || arg.ServiceCentre.Digits == "" {
		return gsmmap.DataMissing
	}
	to, attached := n.vlr.find(arg.IMSI)
	switch {
	case to.imsi == "":
		return gsmmap.UnidentifiedSubscriber
	case !attached:
		return gsmmap.AbsentSubscriberSM
	}
	t := n.newTask()
	if t == nil {
		return gsmmap.SystemFailure
	}
	const transactions = 7 // that fit the first octet
	d := &delivery{
		task: t, to: to, transaction: dtap.Transaction{ID: uint8(t.id % transactions)},
		data: sms.Relay{Type: sms.DataToPhone, Reference: uint8(t.id), Centre: "+" + arg.ServiceCentre.Digits, TPDU: arg.TPDU},
	}
	outcome := make(chan error, 1)
	t.run(func() {
		outcome <- d.flow()
		_ = t.end(failure(dtap.CauseNormalClearing, "the delivery is over"))
	})
	select {
	case err := <-outcome:
		return err
	case <-ctx.Done():
		t.post(func() { _ = t.end(failure(dtap.CauseNormalUnspecified, "the service centre gave up")) })
		return ctx.Err()
	}
}

func (d *delivery) flow() error {
	message, err := d.data.Wrap(d.transaction)
	if err != nil {
		return gsmmap.UnexpectedDataValue
	}
	if !d.node.vlr.beginDelivery(d) {
		return gsmmap.SubscriberBusyForMTSMS
	}
	defer d.leave()
	if d.reach() != nil {
		return gsmmap.AbsentSubscriberSM
	}
	switch err := d.transfer(message); {
	case err != nil && d.conn.gone:
		return gsmmap.AbsentSubscriberSM
	case err != nil:
		return errors.Join(gsmmap.EquipmentProtocolError.Err(), err)
	case d.report.Type == sms.AckFromPhone:
		return nil
	case d.report.Cause == sms.CauseMemoryExceeded:
		return gsmmap.MemoryCapacityExceeded.Err()
	}
	return gsmmap.EquipmentProtocolError.Err()
}

func (d *delivery) reach() error {
	if d.borrow(); d.conn != nil {
		return nil
	}
	return d.pageUntil(d.to, func() bool { return d.conn != nil })
}

// borrow takes the phone's connection, if it has one.
func (d *delivery) borrow() {
	link := d.node.vlr.linkOf(d.to.imsi)
	if link == nil || d.conn != nil || d.ending != nil {
		return
	}
	if conn := (&connection{task: d.task, link: link, receive: d.receive}); link.lend(conn) {
		d.conn = conn
	}
}

// pageAnswered takes a connection that no call wants. Its release is asked for
// at once, and happens when it is given back.
func (d *delivery) pageAnswered(conn *connection) {
	conn.link.identify(d.to.imsi)
	d.borrow()
	conn.link.release()
}

// leave pages again for a call whose paging the phone may have missed meanwhile.
func (d *delivery) leave() {
	if d.conn != nil {
		d.conn.link.giveBack()
	}
	if callWaits := d.node.vlr.endDelivery(d); callWaits && d.conn != nil {
		d.to.page()
	}
}

func (d *delivery) transfer(message dtap.Message) error {
	timers := &d.node.cfg.Timers
	d.conn.link.send(message)
	d.startTimer(&d.tc1n, timers.TC1N, func() {
		d.node.probe.TimedOut("sms", "TC1N")
		d.conn.link.send(message)
	})
	return d.awaitWithin(limit{"sms", "TR1N", timers.TR1N, dtap.CauseTimerExpiry}, func() bool { return d.report != nil })
}

func (d *delivery) receive(m dtap.Message, _ error) {
	switch {
	case m.Transaction.Reply() != d.transaction:
		d.node.probe.Dropped("sms", "unknown_transaction", nil)
	case m.Type == sms.CPAck:
		d.stopTimer(&d.tc1n)
	case m.Type == sms.CPData:
		d.stopTimer(&d.tc1n)
		d.conn.link.send(dtap.Message{Type: sms.CPAck, Transaction: d.transaction})
		d.receiveReport(m.Body)
	case m.Type == sms.CPError:
		_ = d.end(failure(dtap.CauseTemporaryFailure, "the phone sent CP-ERROR"))
	default:
		d.node.probe.Dropped("sms", "unsupported", nil)
	}
}

func (d *delivery) receiveReport(body []byte) {
	switch r, err := sms.Unwrap(body); {
	case err != nil:
		d.node.probe.Dropped("sms", "malformed", err)
	case r.Reference != d.data.Reference || r.Type != sms.AckFromPhone && r.Type != sms.ErrorFromPhone:
		d.node.probe.Dropped("sms", "unexpected", nil)
	default:
		d.report = &r
	}
}
