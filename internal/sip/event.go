package sip

// Handler takes the events of one call, in order. The last is always Ended.
type Handler func(Event)

// Event is something that happened to a call.
type Event struct {
	Kind     Kind
	Dialog   *Dialog   // nil for Ended, and for a Progress with no To tag
	Response *Response // Progress, Answered, and Ended with cause Rejected
	Request  *Request  // Acked, Requested, and Ended with cause PeerHungUp
	Tx       *ServerTx // Requested
	Cause    Cause     // Ended
}

// Kind says what an Event is.
type Kind string

// The kinds of event.
const (
	// Progress is a provisional response above 100 to our INVITE.
	Progress Kind = "progress"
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
	NoAck       Cause = "no_ack"       // a 2xx was never acknowledged, in either role
	Forgotten   Cause = "forgotten"    // the peer said that it has no such dialog
)
