package phone

import (
	"fmt"
	"slices"

	"example.org/ringback/sigtran/dtap"
)

// rule returns what a phone does on a call control message, and the states that
// allow it. No states means all; no handler means that it is not implemented.
func rule(t dtap.Type) (handle func(*Call, dtap.Message), states []dtap.CallState) {
	switch t {
	case dtap.CallProceeding:
		return (*Call).onCallProceeding, in(dtap.StateCallInitiated)
	case dtap.Alerting:
		return (*Call).onAlerting, in(dtap.StateCallInitiated, dtap.StateCallProceeding)
	case dtap.Connect:
		return (*Call).onConnect, in(dtap.StateCallInitiated, dtap.StateCallProceeding, dtap.StateCallDelivered)
	case dtap.ConnectAcknowledge:
		return (*Call).onConnectAcknowledge, in(dtap.StateConnectRequest)
	case dtap.Progress:
		return (*Call).onProgress, nil
	case dtap.Disconnect:
		return (*Call).onDisconnect, nil
	case dtap.Release:
		return (*Call).onRelease, nil
	case dtap.ReleaseComplete:
		return (*Call).onReleaseComplete, nil
	case dtap.StatusEnquiry:
		return (*Call).onStatusEnquiry, nil
	case dtap.Status:
		return (*Call).onStatus, nil
	}
	return nil, nil
}

func in(states ...dtap.CallState) []dtap.CallState { return states }

// onCC finds a message's call, or answers as TS 24.008 8.3.1 asks. Of a message
// that is not intact, only the header is known.
func (c *connection) onCC(m dtap.Message, intact bool) {
	call := c.call
	known := call != nil && c.state == active && m.Transaction == call.transaction.Reply()
	switch {
	case m.Type == dtap.Setup && (known || m.Transaction.ToOriginator):
		c.probe.Dropped("dtap", "unexpected", fmt.Errorf("%v", m))
	case known:
		call.receive(m, intact)
	case m.Type == dtap.Setup && intact:
		c.onSetup(m)
	case m.Type == dtap.Setup:
		c.refuseTransaction(m, dtap.CauseInvalidMandatory)
	case m.Type != dtap.ReleaseComplete:
		c.probe.Dropped("dtap", "unknown_transaction", fmt.Errorf("%v", m))
		c.refuseTransaction(m, dtap.CauseInvalidTransaction)
	}
}

func (c *connection) refuseTransaction(m dtap.Message, cause uint8) {
	c.sendNAS(dtap.Message{Type: dtap.ReleaseComplete, Transaction: m.Transaction.Reply(), Cause: &dtap.Cause{Value: cause}})
	if c.state == paged {
		c.idle()
	}
}

func (c *Call) receive(m dtap.Message, intact bool) {
	handle, states := rule(m.Type)
	clears := m.Type == dtap.Disconnect || m.Type == dtap.Release || m.Type == dtap.ReleaseComplete
	switch {
	case handle == nil:
		c.connection.probe.Dropped("dtap", "unexpected", fmt.Errorf("%v", m))
		c.sendStatus(dtap.CauseUnknownMessage)
	case !intact && !clears: // 8.5.3: a call can always be cleared
		if m.Type != dtap.Status {
			c.sendStatus(dtap.CauseInvalidMandatory)
		}
	case states == nil || slices.Contains(states, c.state):
		c.inBand = c.inBand || m.Progress.InBand()
		if m.Progress != nil && m.Progress.Description == dtap.ProgressMultimediaCAT {
			c.catOffered = c.handset.cfg.MultimediaCAT && c.report.Outgoing
		}
		handle(c, m)
		c.attachMedia()
	case c.report.ReleasedBy == "": // else it only crossed our DISCONNECT
		c.connection.probe.Dropped("dtap", "unexpected", fmt.Errorf("%v in state %d", m, c.state))
		c.sendStatus(dtap.CauseWrongState)
	}
}
