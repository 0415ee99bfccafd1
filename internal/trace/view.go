package trace

import (
	"encoding/json"
	"time"

	"example.org/ringback/internal/subscriber"
)

// Call is a traced call, as a list shows it. A time is zero if the call never
// got that far.
type Call struct {
	ID    string `json:"id"`
	From  string `json:"from" doc:"empty if the caller is unknown"`
	To    string `json:"to"`
	Video bool   `json:"video"`

	Start    time.Time `json:"start"`
	Alerting time.Time `json:"alerting,omitzero"`
	Answer   time.Time `json:"answer,omitzero" doc:"the callee's answer, not the early CONNECT"`
	End      time.Time `json:"end,omitzero"`

	State   string `json:"state" enum:"setup,ringing,talking,ended"`
	Outcome string `json:"outcome,omitempty" doc:"once it has ended: answered, abandoned, busy, no_answer, failed, or unknown if the end was not traced"`
	Cause   uint8  `json:"cause,omitempty" doc:"Q.850"`
	Status  int    `json:"status,omitempty" doc:"the final response to a SIP caller"`

	Tone     string `json:"tone,omitempty" doc:"what the caller was played"`
	Rule     string `json:"rule,omitempty" doc:"what chose it"`
	Fallback string `json:"fallback,omitempty" doc:"why a tone gave way to ordinary ring-back"`

	Protocols  []string `json:"protocols"`
	Messages   int      `json:"messages"`
	Dropped    int      `json:"dropped,omitempty" doc:"messages beyond max_messages, which are not kept"`
	Incomplete bool     `json:"incomplete,omitempty" doc:"tracing paused during the call, so messages may be missing"`
}

// CallTrace is a call with its ladder, and why it got its tone.
type CallTrace struct {
	Call
	Nodes     []string       `json:"nodes" doc:"the ladder's columns, in order of appearance"`
	Ladder    []Rung         `json:"ladder"`
	Decisions []ToneDecision `json:"decisions" doc:"each time that a node of this process tried the rules"`
}

// Rung is one message of a call's ladder.
type Rung struct {
	N        int       `json:"n" doc:"its number in the call, from 1"`
	Time     time.Time `json:"time"`
	From     string    `json:"from"`
	To       string    `json:"to"`
	Protocol string    `json:"protocol" doc:"the innermost: DTAP, RANAP, BSSMAP, SCCP, MAP, ISUP, H.248, H.245 or SIP"`
	Layers   []string  `json:"layers" doc:"all of them, from the outside in"`
	Summary  string    `json:"summary"`
	Routine  bool      `json:"routine,omitempty" doc:"an acknowledgement or upkeep, which a short ladder leaves out"`
}

// ToneDecision is the rules as a node tried them during the call.
type ToneDecision struct {
	Time    time.Time `json:"time"`
	Node    string    `json:"node"`
	Summary string    `json:"summary"`
	subscriber.Decision
}

// DecodedMessage is one message in full.
type DecodedMessage struct {
	Rung
	Transport   string          `json:"transport,omitempty"`
	Source      string          `json:"source,omitempty"`
	Destination string          `json:"destination,omitempty"`
	Decoded     json.RawMessage `json:"decoded" doc:"as 'ringback decode' prints it"`
	Text        string          `json:"text,omitempty" doc:"a SIP or H.248 message as it was sent"`
	Hex         string          `json:"hex"`
}

// Usage says what tracing holds, and what it has left out since the start.
type Usage struct {
	Calls   int    `json:"calls"`
	Bytes   int    `json:"bytes"`
	Paused  bool   `json:"paused" doc:"calls come too fast, so none is traced for now"`
	Pauses  uint64 `json:"pauses"`
	Evicted uint64 `json:"evicted" doc:"old calls forgotten to make room"`
	Dropped uint64 `json:"dropped" doc:"messages beyond max_messages"`
}
