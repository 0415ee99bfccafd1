package httpapi

import (
	"context"
	"crypto/subtle"
	"errors"
	"net/http"
	"strings"
	"time"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

const tokenLookupLimit = 3 * time.Second

// authenticate finds whose token came, and counts the request against that
// token. One without a good token counts against its address, so that it
// cannot use up anybody's share.
func (a *api) authenticate(rt route, x *exchange) *Problem {
	if rt.public {
		return a.checkRate(x.w, hostOf(x.r))
	}
	scheme, secret, _ := strings.Cut(x.r.Header.Get("Authorization"), " ")
	token, err := store.Token{}, store.ErrNotFound
	if secret = strings.TrimSpace(secret); strings.EqualFold(scheme, "Bearer") && secret != "" {
		token, err = a.lookUp(x.r.Context(), secret)
	}
	if err == nil {
		x.number, x.secret = token.Number, secret
		return a.checkRate(x.w, "token "+token.ID)
	}
	if p := a.checkRate(x.w, hostOf(x.r)); p != nil {
		return p
	}
	if !errors.Is(err, store.ErrNotFound) {
		a.Log.Warn("cannot check a token", "error", err)
		return refuse(http.StatusServiceUnavailable, "the store does not answer")
	}
	x.w.Header().Set("WWW-Authenticate", "Bearer")
	return refuse(http.StatusUnauthorized, "the token is missing or wrong")
}

func (a *api) lookUp(ctx context.Context, secret string) (token store.Token, err error) {
	err = store.ErrNotFound
	if a.Lab.Store != nil {
		ctx, cancel := context.WithTimeout(ctx, tokenLookupLimit)
		defer cancel()
		if token, err = a.Lab.Store.Authenticate(ctx, secret); err == nil || errors.Is(err, store.ErrNotFound) {
			return token, err
		}
	}
	if subtle.ConstantTimeCompare([]byte(secret), []byte(a.Token)) == 1 {
		return store.Token{}, nil
	}
	return store.Token{}, err
}

func (a *api) authorise(rt route, x *exchange) *Problem {
	named := x.r.PathValue("msisdn")
	switch {
	case a.data == nil && !rt.storeless:
		return refuse(http.StatusServiceUnavailable, "this process has no store; ask one that runs the HLR, a media server or an MSC")
	case x.number == "":
		return nil
	case !rt.shared:
		return refuse(http.StatusForbidden, "this needs an operator's token")
	case named != "":
		return a.checkOwn(x, named)
	}
	return nil
}

// checkOwn answers alike for all numbers but the token's, whether they exist or not.
func (a *api) checkOwn(x *exchange, named string) *Problem {
	if e164, _ := number.Parse(named, a.Lab.Region()); e164 != x.number {
		return refuse(http.StatusForbidden, "this token reaches only the data of %s", x.number)
	}
	return nil
}

// Identity is what a token may know of itself.
type Identity struct {
	Role   string `json:"role" enum:"operator,subscriber"`
	Number string `json:"msisdn,omitempty"`
	Region string `json:"region" doc:"the country of national numbers"`
	Limits Limits `json:"limits"`
}

// Limits are those of the process that answers.
type Limits struct {
	UploadBytes int64 `json:"upload_bytes"`
	Imports     int   `json:"imports" doc:"uploads at once"`
	Rate        int   `json:"rate" doc:"requests a second, for each token"`
	Burst       int   `json:"burst"`

	TextLength   int `json:"text_length" doc:"characters in a stored text"`
	NoticeLength int `json:"notice_length"`
	NameLength   int `json:"name_length" doc:"characters in the name of a contact or an announcement"`
	PictureBytes int `json:"picture_bytes"`
}

type tokenRequest struct {
	Number string `json:"msisdn,omitempty" minLength:"1" doc:"the subscriber whose token it is"`
	// A client that fails to fill in the number must not hand out an operator's token.
	Operator bool   `json:"operator,omitempty" doc:"instead of msisdn"`
	Name     string `json:"name,omitempty" doc:"to tell it from others"`
}

func (a *api) accessRoutes() {
	handle(a, route{id: "get-me", method: http.MethodGet, path: "/me", summary: "Say whose token this is, and the limits", shared: true, storeless: true}, a.me)
	handle(a, route{id: "list-tokens", method: http.MethodGet, path: "/tokens", summary: "List tokens, without their secrets"},
		func(ctx context.Context, in *Paging) (*body[provision.Page[store.Token]], error) {
			return reply(a.data.Tokens(ctx, in.After, in.Limit))
		})
	handle(a, route{id: "add-token", method: http.MethodPost, path: "/tokens", summary: "Make a token, and show its secret this once", status: http.StatusCreated}, a.addToken)
	handle(a, route{id: "delete-token", method: http.MethodDelete, path: "/tokens/{id}", summary: "Revoke a token"},
		func(ctx context.Context, in *struct {
			ID string `path:"id"`
		}) (*struct{}, error) {
			return nil, a.data.RevokeToken(ctx, in.ID)
		})
}

func (a *api) me(ctx context.Context, _ *struct{}) (*body[Identity], error) {
	me := Identity{
		Role: "operator", Number: exchangeOf(ctx).number, Region: a.Lab.Region(),
		Limits: Limits{
			UploadBytes: a.maxUpload(), Imports: a.Settings.MaxImports, Rate: a.Settings.Rate, Burst: a.Settings.Burst,
			TextLength: subscriber.MaxText, NoticeLength: subscriber.MaxNotice, NameLength: subscriber.MaxLabel, PictureBytes: subscriber.MaxPicture,
		},
	}
	if me.Number != "" {
		me.Role = "subscriber"
	}
	return reply(me, nil)
}

func (a *api) addToken(ctx context.Context, in *body[tokenRequest]) (*body[provision.NewToken], error) {
	request := in.Body
	if request.Operator == (request.Number != "") {
		return nil, invalid("body", errors.New("give either msisdn or \"operator\": true"))
	}
	if !request.Operator {
		if err := a.parseNumber("body.msisdn", &request.Number); err != nil {
			return nil, err
		}
	}
	return reply(a.data.AddToken(ctx, request.Number, request.Name))
}
