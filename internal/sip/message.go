package sip

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"net/netip"
	"strings"
	"sync"

	sipgo "github.com/emiago/sipgo/sip"
)

// The message model is sipgo's.
type (
	// Message is a *Request or a *Response.
	Message = sipgo.Message
	// Request is a SIP request.
	Request = sipgo.Request
	// Response is a SIP response.
	Response = sipgo.Response
	// Header is one header field.
	Header = sipgo.Header
	// URI is a sip: URI in parts, or any other kept whole.
	URI = sipgo.Uri
	// Method names a request.
	Method = sipgo.RequestMethod
)

// The methods that nodes use.
const (
	INVITE   = sipgo.INVITE
	ACK      = sipgo.ACK
	CANCEL   = sipgo.CANCEL
	BYE      = sipgo.BYE
	OPTIONS  = sipgo.OPTIONS
	INFO     = sipgo.INFO
	UPDATE   = sipgo.UPDATE
	PRACK    = sipgo.PRACK
	REGISTER = sipgo.REGISTER
	MESSAGE  = sipgo.MESSAGE
)

const (
	version      = "SIP/2.0"
	branchCookie = "z9hG4bK"
	maxForwards  = 70
)

// NewHeader returns a header field.
func NewHeader(name, value string) Header { return sipgo.NewHeader(name, value) }

// PhoneURI returns sip:NUMBER@HOST;user=phone.
func PhoneURI(number string, host netip.AddrPort) URI {
	uri := hostURI(host)
	uri.User = number
	uri.UriParams.Add("user", "phone")
	return uri
}

// AnonymousURI stands for a caller whose number is withheld (RFC 3323 4.1.1.3).
func AnonymousURI() URI { return URI{Scheme: "sip", User: "anonymous", Host: "anonymous.invalid"} }

func hostURI(host netip.AddrPort) URI {
	return URI{Scheme: "sip", Host: host.Addr().String(), Port: int(host.Port())}
}

// AssertedIdentity returns a P-Asserted-Identity header (RFC 3325).
func AssertedIdentity(uri URI) Header {
	return NewHeader("P-Asserted-Identity", "<"+uri.String()+">")
}

// Identities returns who a request says it is from, the most trusted first:
// each P-Asserted-Identity, then From.
func Identities(req *Request) []URI {
	var uris []URI
	for _, value := range Values(req, "P-Asserted-Identity") {
		var uri URI
		if !strings.Contains(value, "<") {
			value = "<" + value + ">" // the header has no parameters, so any belong to the URI
		}
		if _, err := sipgo.ParseAddressValue(value, &uri, nil); err == nil {
			uris = append(uris, uri)
		}
	}
	return append(uris, req.From().Address)
}

// NewRequest returns a request outside any dialog, with a fresh Call-ID and
// tag. The Endpoint adds Via and Contact when it sends it.
func NewRequest(method Method, to, from URI, c Content) *Request {
	req := sipgo.NewRequest(method, to)
	callID := sipgo.CallIDHeader(newToken() + newToken())
	addCore(req, &sipgo.FromHeader{Address: from, Params: sipgo.HeaderParams{{K: "tag", V: newToken()}}},
		&sipgo.ToHeader{Address: to}, &callID, 1)
	c.addTo(req)
	return req
}

// NewRegister returns a REGISTER for an address of record. Its refreshes share
// callID, and each seq is above that of the last response (RFC 3261 10.2).
func NewRegister(registrar, aor URI, callID string, seq uint32, c Content) *Request {
	req := NewRequest(REGISTER, registrar, aor, c)
	req.To().Address, *req.CallID(), req.CSeq().SeqNo = aor, sipgo.CallIDHeader(callID), seq
	return req
}

func addCore(req *Request, from *sipgo.FromHeader, to *sipgo.ToHeader, callID *sipgo.CallIDHeader, seq uint32) {
	hops := sipgo.MaxForwardsHeader(maxForwards)
	for _, h := range []Header{&hops, from, to, callID, &sipgo.CSeqHeader{SeqNo: seq, MethodName: req.Method}} {
		req.AppendHeader(h)
	}
}

// NewResponse builds a response as RFC 3261 8.2.6 says. req may lack headers.
func NewResponse(req *Request, status int, tag string, c Content) *Response {
	res := sipgo.NewResponse(status, cmp.Or(c.Reason, reasonPhrase(status)))
	for _, h := range req.Headers() {
		switch h.Name() {
		case "Via", "From", "Call-ID", "CSeq":
			res.AppendHeader(h)
		case "To":
			if to, ok := h.(*sipgo.ToHeader); ok && status > sipgo.StatusTrying && Tag(to.Params) == "" {
				tagged := sipgo.ToHeader{DisplayName: to.DisplayName, Address: to.Address, Params: to.Params.Clone()}
				tagged.Params.Add("tag", tag)
				h = &tagged
			}
			res.AppendHeader(h)
		case "Record-Route":
			if status > sipgo.StatusTrying && status < 300 {
				res.AppendHeader(h)
			}
		case "Timestamp":
			if status == sipgo.StatusTrying {
				res.AppendHeader(h)
			}
		}
	}
	c.addTo(res)
	return res
}

// splitList splits at the commas outside quotes and angle brackets.
func splitList(text string) []string { return appendList(nil, text) }

func appendList(items []string, text string) []string {
	start, closer := 0, byte(0)
	add := func(end int) {
		if item := strings.TrimSpace(text[start:end]); item != "" {
			items = append(items, item)
		}
		start = end + 1
	}
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case closer == '"' && c == '\\':
			i++
		case closer != 0:
			if c == closer {
				closer = 0
			}
		case c == '"':
			closer = '"'
		case c == '<':
			closer = '>'
		case c == ',':
			add(i)
		}
	}
	add(len(text))
	return items
}

// Param finds a parameter, whose name may be in any case.
func Param(params sipgo.HeaderParams, name string) (string, bool) {
	for _, p := range params {
		if strings.EqualFold(p.K, name) {
			return p.V, true
		}
	}
	return "", false
}

// Tag returns the tag among the parameters of From or To.
func Tag(params sipgo.HeaderParams) string {
	tag, _ := Param(params, "tag")
	return tag
}

func newToken() string {
	var b [8]byte
	_, _ = rand.Read(b[:]) // documented never to fail
	return string(hex.AppendEncode(make([]byte, 0, 2*len(b)), b[:]))
}

var scratch = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// marshal returns no more memory than it needs, as a transaction keeps it long.
func marshal(msg Message) []byte {
	b := scratch.Get().(*bytes.Buffer)
	defer scratch.Put(b)
	b.Reset()
	msg.StringWrite(b)
	return bytes.Clone(b.Bytes())
}
