package sip

import (
	"crypto/md5"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"testing"
	"testing/synctest"
	"time"
)

// proofByHand follows RFC 7616 3.4.1 without the library.
func proofByHand(algorithm, nonce, password string, count int) Header {
	hash := func(text string) string {
		if algorithm == SHA256 {
			return fmt.Sprintf("%x", sha256.Sum256([]byte(text)))
		}
		return fmt.Sprintf("%x", md5.Sum([]byte(text)))
	}
	response := hash(fmt.Sprintf("%s:%s:%08x:mine:auth:%s", hash("alice:lab:"+password), nonce, count, hash("REGISTER:sip:lab")))
	return NewHeader("Authorization", fmt.Sprintf(
		`Digest username="alice",realm="lab",nonce="%s",uri="sip:lab",algorithm=%s,qop=auth,nc=%08x,cnonce="mine",response="%s"`,
		nonce, algorithm, count, response))
}

func TestDigestPassesEachProofOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		register := func(headers ...Header) *Request {
			return NewRegister(hostURI(ourAddr), hostURI(peerAddr), "call", 1, With(headers...))
		}
		nonceOf := func(g *Digest) string {
			_, c := g.Challenge(register(), false)
			return regexp.MustCompile(`nonce="([^"]+)"`).FindStringSubmatch(c.Headers[0].Value())[1]
		}
		g := NewDigest("lab", time.Minute)
		nonce := nonceOf(g)
		try := func(name string, g *Digest, h Header, want error) {
			req := register(h)
			proof, _ := g.Credentials(req)
			if err := g.Verify(req, proof, "secret"); !errors.Is(err, want) || proof.User != "alice" {
				t.Errorf("%s: user %q got %v, want %v", name, proof.User, err, want)
			}
		}
		try("MD5", g, proofByHand(MD5, nonce, "secret", 1), nil)
		try("the same again", g, proofByHand(MD5, nonce, "secret", 1), ErrStale)
		try("wrong password", g, proofByHand(MD5, nonce, "guess", 9), ErrDenied)
		try("SHA-256", g, proofByHand(SHA256, nonce, "secret", 2), nil)
		try("another's nonce", g, proofByHand(MD5, nonceOf(NewDigest("lab", 0)), "secret", 1), ErrStale)
		strict := NewDigest("lab", 0, SHA256)
		try("MD5 not offered", strict, proofByHand(MD5, nonceOf(strict), "secret", 1), ErrDenied)

		for range 2 { // a full table forgets, and must not then take a repeat
			time.Sleep(time.Second)
			for i := len(g.used); i < maxUsedNonces; i++ {
				g.used[fmt.Sprint(i)] = 1
			}
			try("a repeat, later", g, proofByHand(MD5, nonce, "secret", 2), ErrStale)
		}
		fresh := nonceOf(g)
		try("fresh", g, proofByHand(MD5, fresh, "secret", 1), nil)
		time.Sleep(2 * time.Minute)
		try("old", g, proofByHand(MD5, fresh, "secret", 2), ErrStale)
	})
}

func TestChallengedInviteGoesAgainOnce(t *testing.T) {
	const challenge = `Proxy-Authenticate: Digest realm="lab", nonce="n", qop="auth-int, auth"`
	cfg := Config{Credentials: Credentials{"alice", "secret"}}
	challenged := func(b *bench) (*Call, packet) {
		call, invite := b.invite(offer())
		b.respond(invite, 407, "p", `Proxy-Authenticate: Digest realm="lab", nonce="n", algorithm=AKAv1-MD5`, challenge)
		invite = b.wantSent("ACK", "INVITE")[1]
		b.wantIn(invite, `Proxy-Authorization: Digest username="alice"`, "qop=auth,", "CSeq: 2 ", "m=audio")
		return call, invite
	}
	onBench(t, cfg, func(b *bench) {
		_, invite := challenged(b)
		b.respond(invite, 407, "p", challenge)
		b.wantSent("ACK")
		b.wantEvents(Rejected)
	})
	onBench(t, cfg, func(b *bench) {
		call, invite := challenged(b)
		b.respond(invite, 100, "")
		call.HangUp()
		b.wantIn(b.wantSent("CANCEL")[0], "CSeq: 2 ", invite.Via().Value())
	})
	onBench(t, cfg, func(b *bench) {
		call, invite := challenged(b)
		b.respond(invite, 200, "a", contact, theirSDP)
		call.HangUp()
		sent := b.wantSent("ACK", "BYE")
		b.wantIn(sent[0], "Proxy-Authorization")
		b.respond(sent[1], 407, "", challenge)
		b.wantIn(b.wantSent("BYE")[0], "CSeq: 4 ", "Proxy-Authorization")
	})
}
