package trace

import (
	"cmp"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"example.org/ringback/internal/charging"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/decode"
	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/dtap"
)

var (
	userInURI  = regexp.MustCompile(`(?i)sips?:([^@;>]+)[^@>]*@|tel:([^;>]+)`)
	hasTag     = regexp.MustCompile(`(?i);\s*tag\s*=[^>]*$`).MatchString
	hasVideo   = regexp.MustCompile(`(?m)^m=video [1-9]`).MatchString
	icidValue  = regexp.MustCompile(`(?i)icid-value\s*=\s*"?([^;"\s]+)`)
	q850Reason = regexp.MustCompile(`(?i)Q\.850\s*;[^,]*?cause\s*=\s*(\d+)`)
)

func header(m *sip.View, name string) string { return strings.Join(decode.SIPHeader(m, name), ",") }

func viasOf(m *sip.View) int { return strings.Count(header(m, "Via"), ",") + 1 }

func (ts *threads) userOf(address string) string {
	m := userInURI.FindStringSubmatch(address)
	if m == nil {
		return ""
	}
	user, _ := url.PathUnescape(m[1] + m[2]) // one that is badly escaped is nobody
	return ts.names.e164(user)
}

func (ts *threads) placeSIP(m *Message, view *sip.View) *thread {
	key := clue.Dialog(header(view, "Call-ID"))
	t := ts.byKey[key]
	switch {
	case view.Status == 0 && view.Method == "INVITE" && !hasTag(header(view, "To")):
		t = ts.invite(m, key, view)
	case t == nil:
		if view.Status == 0 && view.Method == "BYE" {
			ts.strayEnds++
		}
	case view.Status == 0 && view.Method == "MESSAGE":
		ts.bind(textTo(ts.userOf(view.URI)), t)
	case t.isRoot(key):
		ts.readSIP(t, view)
	}
	return t
}

func (ts *threads) invite(m *Message, key clue.Key, view *sip.View) *thread {
	t := ts.of(key)
	// A B2BUA of another process keeps the charging identifier, or makes one as ours does.
	if icid := icidValue.FindStringSubmatch(header(view, "P-Charging-Vector")); icid != nil {
		charged := clue.Key{Kind: "icid", Name: icid[1]}
		if known := ts.byKey[charged]; known != nil && known.End.IsZero() && !t.isCall() {
			t = ts.merge(known, t)
		}
		ts.bind(charged, t)
	} else {
		ts.bind(clue.Key{Kind: "icid", Name: charging.ICID(key.Name)}, t)
	}
	from, to := cmp.Or(ts.userOf(header(view, "P-Asserted-Identity")), ts.userOf(header(view, "From"))), ts.userOf(view.URI)
	if ts.names.SIPPhones[m.To] {
		to = ts.userOf(header(view, "To"))
		t = ts.joinFarEnd(t, from, to)
	}
	switch {
	case !t.isCall():
		t.begin(key, ts.now, from, to, hasVideo(view.Body))
		if t.vias = viasOf(view); ts.names.SIPPhones[m.From] {
			ts.expectFarEnd(t)
		}
	case t.isRoot(key) && viasOf(view) == t.vias && triesAgain(t.Status) && header(view, "CSeq") != t.refused:
		t.End, t.Status, t.Cause = time.Time{}, 0, 0
	}
	return t
}

// triesAgain reports whether a caller may mend its INVITE after such a response,
// and send it with the same Call-ID (RFC 3261 8.1.3.4, 8.1.3.5).
func triesAgain(status int) bool { return status >= 300 && status < 480 }

// readSIP heeds only the responses that reach the caller, not those of a proxy's branches.
func (ts *threads) readSIP(t *thread, m *sip.View) {
	cause := func(otherwise uint8) uint8 {
		if given := q850Reason.FindStringSubmatch(header(m, "Reason")); given != nil {
			if n, err := strconv.ParseUint(given[1], 10, 7); err == nil {
				return uint8(n)
			}
		}
		return otherwise
	}
	switch answered := !t.Answer.IsZero(); {
	case m.Status == 0 && m.Method == "BYE" && answered:
		t.end(ts.now, cause(dtap.CauseNormalClearing))
	case m.Status == 0 || m.Method != "INVITE" || viasOf(m) != t.vias || t.Status != 0 || header(m, "CSeq") == t.refused:
	case m.Status == sip.StatusRinging:
		t.mark(&t.Alerting, ts.now)
	case m.Status < sip.StatusOK:
	case m.Status < 300:
		t.Status = m.Status
		t.mark(&t.Answer, ts.now)
	case m.Status == sip.StatusTerminated:
		t.Status = m.Status
		t.end(ts.now, cause(dtap.CauseNormalClearing))
	default:
		t.Status, t.refused = m.Status, header(m, "CSeq")
		t.end(ts.now, cause(sip.Q850OfStatus(m.Status)))
	}
}
