package cscf

import (
	"encoding/json"
	"time"

	"example.org/ringback/internal/sip"
)

// storedContact is a contact in the store. Later releases must go on reading it.
type storedContact struct {
	URI      string  `json:"uri"`
	Params   string  `json:"params,omitempty"`
	Instance string  `json:"instance,omitempty"`
	Q        float64 `json:"q"`
	Flow     sip.Hop `json:"flow"`
	CallID   string  `json:"call_id"`
	Seq      uint32  `json:"cseq"`
	Expires  int64   `json:"expires"` // milliseconds since 1970
}

// encodeContacts returns "" for none.
func encodeContacts(list []contact) string {
	if len(list) == 0 {
		return ""
	}
	stored := make([]storedContact, len(list))
	for i, c := range list {
		stored[i] = storedContact{c.uri.String(), c.params, c.instance, c.q, c.flow, c.callID, c.seq, c.expires.UnixMilli()}
	}
	text, _ := json.Marshal(stored) // only a q that is not finite could fail
	return string(text)
}

func decodeContacts(text string) ([]contact, error) {
	var stored []storedContact
	if err := json.Unmarshal([]byte(text), &stored); err != nil {
		return nil, err
	}
	list := make([]contact, len(stored))
	for i, s := range stored {
		uri, err := sip.ParseURI(s.URI)
		if err != nil {
			return nil, err
		}
		if s.Flow.IsZero() {
			return nil, errBadContact
		}
		list[i] = contact{uri, s.Params, s.Instance, s.Q, s.Flow, s.CallID, s.Seq, time.UnixMilli(s.Expires)}
	}
	return list, nil
}
