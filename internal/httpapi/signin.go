package httpapi

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"net/http"
	"slices"
	"sync"
	"time"
)

const (
	// CodeLife is how long a sign-in code waits to be used.
	CodeLife = 10 * time.Minute
	// maxCodes is how many wait at once. A further one displaces the oldest.
	maxCodes = 32
)

// SignInCode can be exchanged for a token, once. A link holds it in place of
// the token, as links stay behind in logs, terminals and a browser's history.
type SignInCode struct {
	Code    string    `json:"code"`
	Expires time.Time `json:"expires"`
}

// Link opens the console of the lab at base.
func (c SignInCode) Link(base string) string { return base + "/#code=" + c.Code }

// SignInCodes are those that have not been used. The zero value has none.
type SignInCodes struct {
	mu      sync.Mutex
	waiting []waitingCode
}

type waitingCode struct {
	SignInCode
	token string
}

// Issue returns a new code for a token.
func (s *SignInCodes) Issue(token string) SignInCode {
	code := SignInCode{rand.Text(), time.Now().Add(CodeLife)}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.waiting) == maxCodes {
		s.waiting = slices.Delete(s.waiting, 0, 1)
	}
	s.waiting = append(s.waiting, waitingCode{code, token})
	return code
}

func (s *SignInCodes) redeem(code string) (token string, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, w := range s.waiting {
		if subtle.ConstantTimeCompare([]byte(code), []byte(w.Code)) == 1 {
			s.waiting = slices.Delete(s.waiting, i, i+1)
			return w.token, time.Now().Before(w.Expires)
		}
	}
	return "", false
}

type signInRequest struct {
	Code string `json:"code" maxLength:"200"`
}

type signedIn struct {
	Token string `json:"token"`
}

func (a *api) signInRoutes() {
	// A code gives back the token that asked for it, so revoking that token ends both.
	handle(a, processRoute("add-sign-in-code", http.MethodPost, "/sign-in/codes", "Make a code that gives this token, once").answering(http.StatusCreated),
		func(ctx context.Context, _ *struct{}) (*body[SignInCode], error) {
			return reply(a.Codes.Issue(exchangeOf(ctx).secret), nil)
		})
	redeem := processRoute("sign-in", http.MethodPost, "/sign-in", "Exchange the code of a sign-in link for a token")
	redeem.public = true
	handle(a, redeem, func(ctx context.Context, in *body[*signInRequest]) (*body[signedIn], error) {
		if in.Body != nil {
			if token, ok := a.Codes.redeem(in.Body.Code); ok {
				return reply(signedIn{token}, nil)
			}
		}
		exchangeOf(ctx).w.Header().Set("WWW-Authenticate", "Bearer")
		return nil, refuse(http.StatusUnauthorized, "the link has been used, or has expired; 'ringback console' prints a new one")
	})
}
