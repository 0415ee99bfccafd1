package h245

import (
	"fmt"
	"math/rand/v2"
	"time"

	"example.org/ringback/internal/per"
)

// Session is one end of an H.245 control channel, with at most one audio and
// one video channel each way. It does no I/O, reads no clock and is not safe
// for concurrent use: each method returns the outputs that it caused, and the
// owner calls Tick when Deadline has come.
//
// A new Session answers the peer but states no capabilities until Offer. A
// terminal calls Offer at once; a network can wait for PeerCapabilities first.
type Session struct {
	cfg    Config
	random func() uint32
	phase  phase
	now    time.Time // of the input in hand
	out    []Output  // caused by the input in hand

	offered  []Codec
	settling timer // runs while Settled is owed
	settled  Settled

	cese      capabilityExchange
	msdse     determination
	mtse      tables
	senders   [mediaCount]sender
	receivers [mediaCount]receiver
	rtdse     delayProbe
}

type phase uint8

const (
	running phase = iota
	failed
	ended
)

// medium indexes what a session has once for audio and once for video.
type medium uint8

const (
	audio medium = iota
	video
	mediaCount
)

func mediumOf(c Codec) medium {
	if c.IsVideo() {
		return video
	}
	return audio
}

// NewSession starts a session, and its Settle timer, at now.
func NewSession(cfg Config, now time.Time) *Session {
	s := &Session{cfg: cfg.withDefaults(), random: rand.Uint32, now: now}
	s.settling = s.after(s.cfg.Timers.Settle)
	return s
}

// step handles one input, then takes the negotiation as far as it can go.
func (s *Session) step(now time.Time, handle func()) []Output {
	if s.phase == running {
		s.now = now
		handle()
		s.advance()
	}
	return s.takeOutputs()
}

func (s *Session) takeOutputs() []Output {
	out := s.out
	s.out = nil
	return out
}

func (s *Session) emit(o Output) {
	if s.phase == running {
		s.out = append(s.out, o)
	}
}

func (s *Session) fail(err error) {
	if s.phase == running {
		s.emit(Failed{err})
		s.phase = failed
	}
}

// send encodes a message that was built from its class down.
func (s *Session) send(message *per.Value) {
	m := Message{per.Node("", message)}
	pdu, err := m.Marshal()
	if err != nil {
		s.fail(err)
		return
	}
	s.emit(Send{PDU: pdu, Name: m.Name()})
}

// Offer sends a capability set with the codecs, in order of preference, and
// opens channels for those that the peer can take. Anything but AMR, H263 and
// MPEG4 is left out. A later Offer replaces the earlier one: channels with
// codecs that it lacks are closed, both ways, and others opened. If the peer
// rejects or ignores the later one, the channels stay, and Settled says so.
func (s *Session) Offer(now time.Time, codecs ...Codec) []Output {
	return s.step(now, func() {
		first := s.offered == nil
		s.offered = nil
		for _, codec := range codecs {
			if _, ok := ownFormat(codec); ok {
				s.offered = appendNew(s.offered, codec)
			}
		}
		if s.offered == nil {
			s.fail(ErrNoCommonCodec)
			return
		}
		s.settling = s.after(s.cfg.Timers.Settle)
		s.forgetRefusals()
		s.sendCapabilities()
		if first && s.cfg.Vendor != nil {
			s.send(s.cfg.Vendor.indication())
		}
	})
}

// Receive takes one message from the peer, or a unit of several.
func (s *Session) Receive(now time.Time, unit []byte) []Output {
	var out []Output
	for len(unit) > 0 && s.phase == running {
		root, n, err := decode(messageT, unit)
		if err != nil {
			return append(out, s.step(now, func() { s.onSyntaxError(unit, err) })...)
		}
		out = append(out, s.step(now, func() { s.dispatch(Message{root}, unit[:n]) })...)
		unit = unit[n:]
	}
	return out
}

// End tells the peer that the session is over, and stops it.
func (s *Session) End() []Output {
	if s.phase != ended {
		s.phase = running // for this last message, also after a failure
		s.sendEndSession()
		s.phase = ended
	}
	return s.takeOutputs()
}

// handlers holds what the session does on each message that it acts on.
var handlers = map[string]func(*Session, *per.Value){
	"terminalCapabilitySet":       (*Session).onCapabilitySet,
	"terminalCapabilitySetAck":    (*Session).onCapabilityAck,
	"terminalCapabilitySetReject": (*Session).onCapabilityReject,
	"sendTerminalCapabilitySet":   (*Session).onSendCapabilities,

	"masterSlaveDetermination":        (*Session).onDetermination,
	"masterSlaveDeterminationAck":     (*Session).onDeterminationAck,
	"masterSlaveDeterminationReject":  (*Session).onDeterminationAbandoned,
	"masterSlaveDeterminationRelease": (*Session).onDeterminationAbandoned,

	"multiplexEntrySend":       (*Session).onEntries,
	"multiplexEntrySendAck":    (*Session).onEntriesAck,
	"multiplexEntrySendReject": (*Session).onEntriesReject,
	"requestMultiplexEntry":    (*Session).onEntriesRequest,

	"openLogicalChannel":        (*Session).onOpen,
	"openLogicalChannelAck":     (*Session).onOpenAck,
	"openLogicalChannelReject":  (*Session).onOpenReject,
	"closeLogicalChannel":       (*Session).onClose,
	"closeLogicalChannelAck":    (*Session).onCloseAck,
	"requestChannelClose":       (*Session).onCloseRequest,
	"requestChannelCloseAck":    (*Session).onCloseRequestAnswer,
	"requestChannelCloseReject": (*Session).onCloseRequestAnswer,

	"roundTripDelayRequest":  (*Session).onDelayRequest,
	"roundTripDelayResponse": (*Session).onDelayResponse,

	"requestMode":               (*Session).onModeRequest,
	"maintenanceLoopRequest":    (*Session).onLoopRequest,
	"maintenanceLoopOffCommand": func(*Session, *per.Value) {}, // no loop is ever on
	"miscellaneousCommand":      (*Session).onMiscellaneousCommand,
	"flowControlCommand":        (*Session).onFlowControl,
	"endSessionCommand":         (*Session).onEndSession,
	"userInput":                 (*Session).onUserInput,
	"vendorIdentification":      (*Session).onVendor,
}

func (s *Session) dispatch(m Message, pdu []byte) {
	if handle := handlers[m.Name()]; handle != nil {
		handle(s, m.body())
	} else if m.class() != "indication" {
		s.sendNotSupported("unknownFunction", pdu)
	}
}

// timer is the time at which it expires; the zero value is stopped.
type timer time.Time

func (s *Session) after(d time.Duration) timer { return timer(s.now.Add(d)) }
func (t *timer) stop()                         { *t = timer{} }
func (t *timer) running() bool                 { return !time.Time(*t).IsZero() }

// nextTimer returns the running timer that expires first, and what to do then.
// The functions capture nothing, so that Deadline allocates nothing.
func (s *Session) nextTimer() (next *timer, expire func(*Session)) {
	if s.phase != running {
		return nil, nil
	}
	consider := func(t *timer, f func(*Session)) {
		if t.running() && (next == nil || time.Time(*t).Before(time.Time(*next))) {
			next, expire = t, f
		}
	}
	consider(&s.cese.t101, (*Session).onT101)
	consider(&s.msdse.t106, (*Session).onT106)
	consider(&s.mtse.t104, (*Session).onT104)
	consider(&s.senders[audio].t103, func(s *Session) { s.onT103(audio) })
	consider(&s.receivers[audio].t108, func(s *Session) { s.onT108(audio) })
	consider(&s.senders[video].t103, func(s *Session) { s.onT103(video) })
	consider(&s.receivers[video].t108, func(s *Session) { s.onT108(video) })
	consider(&s.rtdse.t105, (*Session).onT105)
	consider(&s.settling, func(s *Session) { s.timeOut("Settle") })
	return next, expire
}

func (s *Session) timeOut(name string) { s.fail(fmt.Errorf("%w: %s", ErrTimeout, name)) }

// Deadline returns when Tick is next due, or false if no timer runs. It can
// change with every other call.
func (s *Session) Deadline() (time.Time, bool) {
	next, _ := s.nextTimer()
	if next == nil {
		return time.Time{}, false
	}
	return time.Time(*next), true
}

// Tick runs the timers that are due at now. An early call does nothing.
func (s *Session) Tick(now time.Time) []Output {
	var due []Output
	for {
		next, expire := s.nextTimer()
		if next == nil || time.Time(*next).After(now) {
			return due
		}
		next.stop()
		due = append(due, s.step(now, func() { expire(s) })...)
	}
}
