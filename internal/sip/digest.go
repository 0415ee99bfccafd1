package sip

import (
	"bytes"
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/icholy/digest"
)

// Digest algorithms (RFC 8760).
const (
	MD5    = "MD5"
	SHA256 = "SHA-256"
)

const (
	maxUsedNonces = 1 << 16
	nonceData     = 16 // its time, and random octets
	nonceMAC      = 14
)

// Errors of Digest.Verify.
var (
	ErrDenied = errors.New("sip: wrong credentials")
	ErrStale  = errors.New("sip: the password is right, but the nonce is old or used")
)

// Digest challenges requests and checks their credentials (RFC 3261 22). A
// nonce is signed, so a challenge costs no memory. It is safe for concurrent use.
type Digest struct {
	realm      string
	lifetime   time.Duration
	algorithms []string
	key        []byte

	mu sync.Mutex
	// used has the highest count of each nonce that has passed, and older has
	// the generation before. Nonces from before forgotten are stale.
	used, older        map[string]int
	rotated, forgotten time.Time
}

// NewDigest returns a Digest whose nonces hold for lifetime, by default 5m. It
// offers the algorithms in their order. The default is MD5 and then SHA-256,
// as many phones read only the first challenge.
func NewDigest(realm string, lifetime time.Duration, algorithms ...string) *Digest {
	if len(algorithms) == 0 {
		algorithms = []string{MD5, SHA256}
	}
	return &Digest{
		realm: realm, lifetime: cmp.Or(lifetime, 5*time.Minute), algorithms: algorithms,
		key: []byte(rand.Text()), used: map[string]int{},
	}
}

// Challenge returns the response that asks for credentials: 401 to REGISTER,
// and 407 to others. stale says that Verify gave ErrStale.
func (g *Digest) Challenge(req *Request, stale bool) (int, Content) {
	status, name := StatusProxyAuthRequired, "Proxy-Authenticate"
	if req.Method == REGISTER {
		status, name = StatusUnauthorized, "WWW-Authenticate"
	}
	data := make([]byte, nonceData)
	_, _ = rand.Read(data) // documented never to fail
	binary.BigEndian.PutUint64(data, uint64(time.Now().UnixNano()))
	challenge := digest.Challenge{Realm: g.realm, Nonce: g.sign(data), Stale: stale, QOP: []string{"auth"}}
	var c Content
	for _, challenge.Algorithm = range g.algorithms {
		c.Headers = append(c.Headers, NewHeader(name, challenge.String()))
	}
	return status, c
}

func (g *Digest) sign(data []byte) string {
	mac := hmac.New(sha256.New, g.key)
	mac.Write(data)
	return base64.RawURLEncoding.EncodeToString(slices.Concat(data, mac.Sum(nil)[:nonceMAC]))
}

// Proof is what a request shows to be from User.
type Proof struct {
	User  string
	shown *digest.Credentials
}

// Credentials finds a request's credentials for the realm.
func (g *Digest) Credentials(req *Request) (Proof, bool) {
	for _, h := range credentialsOf(req) {
		if shown, err := digest.ParseCredentials(h.Value()); err == nil && shown.Realm == g.realm {
			return Proof{shown.Username, shown}, true
		}
	}
	return Proof{}, false
}

func credentialsOf(req *Request) (headers []Header) {
	for _, h := range req.Headers() {
		if named(h, "Authorization") || named(h, "Proxy-Authorization") {
			headers = append(headers, h)
		}
	}
	return headers
}

// Verify returns nil, ErrDenied or ErrStale. Each count of a nonce passes once.
// The digest's URI need not be the Request-URI (RFC 3261 22.4).
func (g *Digest) Verify(req *Request, p Proof, password string) error {
	shown := p.shown
	if shown == nil || !hasFold(g.algorithms, cmp.Or(shown.Algorithm, MD5)) {
		return ErrDenied
	}
	challenge := digest.Challenge{Realm: g.realm, Nonce: shown.Nonce, Algorithm: shown.Algorithm}
	count := 1
	if shown.QOP != "" {
		challenge.QOP, count = []string{"auth"}, max(1, shown.Nc)
	}
	want, err := digest.Digest(&challenge, digest.Options{
		Method: string(req.Method), URI: shown.URI, Count: count, Cnonce: shown.Cnonce, Username: shown.Username, Password: password,
	})
	if err != nil || subtle.ConstantTimeCompare([]byte(want.Response), []byte(strings.ToLower(shown.Response))) != 1 {
		return ErrDenied
	}
	if !g.spend(shown.Nonce, count) {
		return ErrStale
	}
	return nil
}

func (g *Digest) spend(nonce string, count int) bool {
	data, _ := base64.RawURLEncoding.DecodeString(nonce)
	if len(data) < nonceData || !hmac.Equal([]byte(g.sign(data[:nonceData])), []byte(nonce)) {
		return false // perhaps from before a restart
	}
	made, now := time.Unix(0, int64(binary.BigEndian.Uint64(data))), time.Now()
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.used) >= maxUsedNonces {
		g.older, g.used, g.forgotten, g.rotated = g.used, map[string]int{}, g.rotated, now
	}
	if now.Sub(made) > g.lifetime || !made.After(g.forgotten) || count <= max(g.used[nonce], g.older[nonce]) {
		return false
	}
	g.used[strings.Clone(nonce)] = count
	return true
}

// Credentials let an Endpoint answer challenges.
type Credentials struct{ User, Password string }

// answer returns the header for the first challenge in res that it can meet,
// and whether that challenge says that only the last nonce was at fault.
func (c Credentials) answer(req *Request, res *Response) (h Header, stale bool) {
	asks, name := "Proxy-Authenticate", "Proxy-Authorization"
	if res.StatusCode == StatusUnauthorized {
		asks, name = "WWW-Authenticate", "Authorization"
	}
	for _, h := range res.GetHeaders(asks) {
		challenge, err := digest.ParseChallenge(h.Value())
		if err != nil {
			continue
		}
		for i, qop := range challenge.QOP {
			challenge.QOP[i] = strings.TrimSpace(qop)
		}
		proof, err := digest.Digest(challenge, digest.Options{
			Method: string(req.Method), URI: req.Recipient.String(), Username: c.User, Password: c.Password,
			GetBody: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(req.Body())), nil },
		})
		if err == nil {
			return NewHeader(name, proof.String()), challenge.Stale
		}
	}
	return nil, false
}
