package sip

// Handler takes the events of one call, in order. The last is always Ended.
type Handler func(Event)

// Event is something that happened to a call.
type Event struct {
	Kind     Kind
	Dialog   *Dialog   // nil for Ended, and for a Progress with no To tag
	Response *Response // Progress, Answered, Pracked (ours), and an end with cause Rejected
	Request  *Request  // Acked, Requested, Pracked, and an end by BYE or CANCEL
	Tx       *ServerTx // Requested, Pracked
	Cause    Cause     // Ended, DialogEnded
	Reliable bool      // Progress
	Role     Role      // of the SDP in Request, or else in Response
}

// Kind says what an Event is.
type Kind string

// The kinds of event.
const (
	// Progress is a provisional response above 100 to our INVITE. If it is
	// Reliable, the handler owes Dialog.Prack.
	Progress Kind = "progress"
	// Pracked is the PRACK of our reliable response. The handler owes Tx.Reply.
	Pracked Kind = "pracked"
	// DialogEnded says that one early dialog is over while the call goes on.
	DialogEnded Kind = "dialog_ended"
	// Answered is the first 2xx to our INVITE. The handler owes Dialog.Ack.
	Answered Kind = "answered"
	// Acked is the ACK of our 2xx to an INVITE or a re-INVITE.
	Acked Kind = "acked"
	// Requested is a re-INVITE or one of Config.Methods within a dialog. The
	// handler owes Tx.Reply.
	Requested Kind = "requested"
	// Ended says that the call is over. What is left to send, the layer sends.
	Ended Kind = "ended"
)

// Cause says why a call ended. It is fit to be a metric's label.
type Cause string

// The causes.
const (
	HungUp      Cause = "hung_up"      // by HangUp
	PeerHungUp  Cause = "peer_hung_up" // by the peer's BYE
	Cancelled   Cause = "cancelled"    // by the peer's CANCEL
	Rejected    Cause = "rejected"     // the INVITE got a failure, in either role
	TimedOut    Cause = "timed_out"    // a request got no final response
	Unreachable Cause = "unreachable"  // a request could not be sent
	NoAck       Cause = "no_ack"       // a 2xx, in either role, or our reliable 1xx was never acknowledged
	Forgotten   Cause = "forgotten"    // the peer said that it has no such dialog
	Expired     Cause = "expired"      // the session was not refreshed
)
