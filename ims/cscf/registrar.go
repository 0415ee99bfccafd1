package cscf

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	sipgo "github.com/emiago/sipgo/sip"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

const (
	// maxContactSize bounds what one registration keeps, in octets.
	maxContactSize = 2048
	// fullPause is the Retry-After of a full table, in seconds.
	fullPause = 60
)

var (
	errBadContact = errors.New("unusable Contact")
	errTooBrief   = errors.New("expires too soon")
)

// register serves the REGISTER of a subscriber who has proved who it is (RFC 3261 10.3).
func (r *request) register(record *subscriber.Subscriber) {
	n, req := r.n, r.tx.Request
	if n.numberOf(req.To().Address) != record.Number {
		r.refuse(sip.StatusForbidden, "false_identity")
		return
	}
	if required := sip.Values(req, "Require"); len(required) > 0 {
		r.refuse(sip.StatusBadExtension, "require", sip.NewHeader("Unsupported", strings.Join(required, ", ")))
		return
	}
	changes, err := r.changes(record.Number)
	if err == nil {
		err = n.contacts.update(record.Number, changes)
	}
	switch {
	case err == nil:
		if sip.Value(req, "Contact") != "" { // else it only asks
			n.restoration.changed(record.Number)
		}
		r.reply(sip.StatusOK, n.registration(record.Number)...)
	case errors.Is(err, errTooBrief):
		r.reply(sip.StatusIntervalTooBrief, sip.NewHeader("Min-Expires", seconds(n.cfg.Timers.MinExpires)))
	case errors.Is(err, errTableFull):
		r.refuse(sip.StatusOverloaded, "registrations", sip.RetryAfter(fullPause))
	case errors.Is(err, errOutOfOrder):
		r.refuse(sip.StatusServerError, "out_of_order")
	default:
		r.refuse(sip.StatusBadRequest, "bad_contact")
	}
}

// changes returns the contacts that a REGISTER adds, refreshes or removes.
func (r *request) changes(number string) (changes []contact, _ error) {
	req := r.tx.Request
	fields, expires := req.GetHeaders("Contact"), sip.Value(req, "Expires")
	if len(fields) > r.n.cfg.MaxContacts {
		return nil, errBadContact
	}
	for _, h := range fields {
		field, ok := h.(*sipgo.ContactHeader)
		switch {
		case !ok, len(field.Value())+len(req.CallID().Value()) > maxContactSize:
			return nil, errBadContact
		case !field.Address.Wildcard:
			c, err := r.n.readContact(field, expires)
			if err != nil {
				return nil, err
			}
			changes = append(changes, c)
		case len(fields) > 1 || expires != "0":
			return nil, errBadContact
		default:
			changes = slices.Clone(r.n.contacts.of(number))
			for i := range changes {
				changes[i].expires = time.Time{}
			}
		}
	}
	for i := range changes {
		c := &changes[i]
		c.flow, c.callID, c.seq = r.tx.Source, req.CallID().Value(), req.CSeq().SeqNo
	}
	return changes, nil
}

func (n *Node) readContact(field *sipgo.ContactHeader, expires string) (contact, error) {
	c := contact{uri: *field.Address.Clone(), q: 1}
	if c.uri.Scheme != "sip" && c.uri.Scheme != "sips" || c.uri.Host == "" {
		return c, errBadContact
	}
	c.uri.Headers = nil // a Request-URI has none
	kept := field.Params.Clone()
	for _, p := range field.Params {
		switch strings.ToLower(p.K) {
		case "expires":
			expires = p.V
			kept.Remove(p.K)
		case "+sip.instance":
			c.instance = p.V
		case "q":
			q, err := strconv.ParseFloat(p.V, 64)
			if err != nil || math.IsNaN(q) || q < 0 || q > 1 {
				return c, errBadContact
			}
			c.q = q
		}
	}
	if len(kept) > 0 {
		c.params = ";" + kept.ToString(';')
	}
	life := n.cfg.Timers.MaxExpires // also for a value that is malformed (RFC 3261 20.10)
	if asked, err := strconv.ParseUint(expires, 10, 32); err == nil {
		life = min(life, time.Duration(asked)*time.Second)
	}
	if life > 0 && life < n.cfg.Timers.MinExpires {
		return c, errTooBrief
	}
	c.expires = time.Now().Add(life)
	return c, nil
}

// registration returns the headers that tell a phone all that is registered for its number.
func (n *Node) registration(number string) []sip.Header {
	identity := n.identity(number)
	headers := []sip.Header{sip.NewHeader("P-Associated-URI", "<"+identity.String()+">, <tel:"+number+">")}
	for _, c := range n.contacts.of(number) {
		headers = append(headers, sip.NewHeader("Contact", "<"+c.uri.String()+">"+c.params+";expires="+seconds(time.Until(c.expires))))
	}
	return headers
}

// seconds rounds up, as 0 would mean a contact that is gone.
func seconds(d time.Duration) string { return strconv.Itoa(int(math.Ceil(d.Seconds()))) }
