package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

// ownFields are those that a subscriber's token may change.
const ownFields = subscriber.FieldTimeZone | subscriber.FieldTone | subscriber.FieldAudioTone |
	subscriber.FieldGroups | subscriber.FieldRules | subscriber.FieldCallingRules | subscriber.FieldClip | subscriber.FieldClipForm |
	subscriber.FieldWaiting | subscriber.FieldWaitingKeys | subscriber.FieldScreening | subscriber.FieldBarredGet

type subscriberChange[T any] struct {
	Number      string `path:"msisdn" doc:"international, with or without the plus, or national"`
	IfMatch     string `header:"If-Match" doc:"an ETag: change only that version of the record"`
	IfNoneMatch string `header:"If-None-Match" enum:"*" doc:"create the record, but replace none"`
	Body        T
}

// subscriberInput is a record whose number may be left to the path.
type subscriberInput struct {
	subscriber.Subscriber
	Number string `json:"msisdn,omitempty" doc:"if given, that of the path"`
}

type subscriberOutput struct {
	Status int
	ETag   string `header:"ETag"`
	Body   subscriber.Subscriber
}

type explainInput struct {
	From string    `query:"from" doc:"the caller; left out for a withheld number"`
	To   string    `query:"to" required:"true"`
	At   time.Time `query:"at" doc:"now by default"`
}

func (a *api) subscriberRoutes() {
	const one = "/subscribers/{msisdn}"
	handle(a, route{id: "list-subscribers", method: http.MethodGet, path: "/subscribers", summary: "List subscribers"}, a.listSubscribers)
	handle(a, route{id: "get-subscriber", method: http.MethodGet, path: one, summary: "Get a subscriber", shared: true}, a.getSubscriber)
	handle(a, route{id: "put-subscriber", method: http.MethodPut, path: one, summary: "Create or replace a subscriber", shared: true, creates: true}, a.putSubscriber)
	handle(a, route{id: "patch-subscriber", method: http.MethodPatch, path: one, summary: "Change some fields, by JSON merge patch (RFC 7386)", shared: true}, a.patchSubscriber)
	handle(a, route{id: "delete-subscriber", method: http.MethodDelete, path: one, summary: "Delete a subscriber, and its tokens"}, a.deleteSubscriber)
	handle(a, route{id: "explain-rules", method: http.MethodGet, path: "/rules/explain", summary: "Say which tone a call would get, and why"}, a.explain)
}

func etag(s *subscriber.Subscriber) string {
	text, _ := json.Marshal(s) // strings, lists and maps of them
	sum := sha256.Sum256(text)
	return fmt.Sprintf(`"%x"`, sum[:12])
}

func (a *api) getSubscriber(ctx context.Context, in *Owner) (*subscriberOutput, error) {
	if err := in.normalise(a); err != nil {
		return nil, err
	}
	s, err := a.data.Subscriber(ctx, in.Number)
	return &subscriberOutput{http.StatusOK, etag(&s), s}, err
}

func (a *api) deleteSubscriber(ctx context.Context, in *Owner) (*struct{}, error) {
	if err := in.normalise(a); err != nil {
		return nil, err
	}
	return nil, a.data.DeleteSubscriber(ctx, in.Number)
}

func (a *api) putSubscriber(ctx context.Context, in *subscriberChange[subscriberInput]) (*subscriberOutput, error) {
	return change(ctx, a, in, func(*subscriber.Subscriber) (subscriber.Subscriber, error) {
		s := in.Body.Clone()
		s.Number = in.Body.Number
		return s, nil
	})
}

func (a *api) patchSubscriber(ctx context.Context, in *subscriberChange[map[string]any]) (*subscriberOutput, error) {
	return change(ctx, a, in, func(old *subscriber.Subscriber) (subscriber.Subscriber, error) {
		if old == nil {
			return subscriber.Subscriber{}, store.NoSubscriber(in.Number)
		}
		return patched(old, in.Body)
	})
}

// change does what PUT and PATCH share, all within the store's one atomic update.
func change[T any](ctx context.Context, a *api, in *subscriberChange[T], edit provision.Edit) (*subscriberOutput, error) {
	if err := a.parseNumber("path.msisdn", &in.Number); err != nil {
		return nil, err
	}
	created := false
	stored, err := a.data.Change(ctx, in.Number, func(old *subscriber.Subscriber) (s subscriber.Subscriber, err error) {
		created = old == nil
		if err = checkVersion(old, in.IfMatch, in.IfNoneMatch); err != nil {
			return s, err
		}
		if s, err = edit(old); err != nil {
			return s, err
		}
		s.Number = cmp.Or(s.Number, in.Number)
		if err = s.Normalise(a.Lab.Region()); err != nil {
			return s, err
		}
		if s.Number != in.Number {
			return s, invalid("body.msisdn", fmt.Errorf("is not %s, the number of the path", in.Number))
		}
		if exchangeOf(ctx).number != "" && !onlyOwnFieldsDiffer(old, &s) {
			return s, refuse(http.StatusForbidden, "a subscriber may change its tones, clip, rules, groups, time zone, waiting messages and screening; the IMSI, domain, video service, filter criteria and SIP password must stay as they are")
		}
		return s, nil
	})
	return &subscriberOutput{putStatus(created), etag(&stored), stored}, err
}

func onlyOwnFieldsDiffer(old, s *subscriber.Subscriber) bool {
	if old == nil || s.SIPPassword != nil {
		return false
	}
	allowed, err := subscriber.Merge(old, s, ownFields)
	return err == nil && allowed.Equal(s)
}

// checkVersion evaluates the preconditions of RFC 9110 13.1.1 and 13.1.2.
func checkVersion(old *subscriber.Subscriber, ifMatch, ifNoneMatch string) error {
	matches := func(tag string) bool {
		tag = strings.TrimSpace(tag)
		return old != nil && (tag == "*" || tag == etag(old))
	}
	switch {
	case ifNoneMatch != "" && old != nil:
		return refuse(http.StatusPreconditionFailed, "%s exists already", old.Number)
	case ifMatch != "" && !slices.ContainsFunc(strings.Split(ifMatch, ","), matches):
		return refuse(http.StatusPreconditionFailed, "the record has changed since it was read")
	}
	return nil
}

func patched(old *subscriber.Subscriber, patch map[string]any) (s subscriber.Subscriber, err error) {
	if password, given := patch["sip_password"]; given && password == nil {
		patch["sip_password"] = "" // left out, it would be kept
	}
	var document any
	text, _ := json.Marshal(old)
	if err := json.Unmarshal(text, &document); err != nil {
		return s, err
	}
	if text, err = json.Marshal(mergePatch(document, patch)); err != nil {
		return s, err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&s); err == nil {
		return s, nil
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return s, invalid("body."+wrong.Field, fmt.Errorf("cannot be a JSON %s", wrong.Value))
	}
	return s, invalid("body", errors.New(strings.TrimPrefix(err.Error(), "json: ")))
}

// mergePatch is the algorithm of RFC 7386. It changes target.
func mergePatch(target, patch any) any {
	changes, ok := patch.(map[string]any)
	if !ok {
		return patch
	}
	object, ok := target.(map[string]any)
	if !ok {
		object = map[string]any{}
	}
	for name, value := range changes {
		if value == nil {
			delete(object, name)
		} else {
			object[name] = mergePatch(object[name], value)
		}
	}
	return object
}

func (a *api) explain(ctx context.Context, in *explainInput) (*body[subscriber.Decision], error) {
	if in.From != "" {
		if err := a.parseNumber("query.from", &in.From); err != nil {
			return nil, err
		}
	}
	if err := a.parseNumber("query.to", &in.To); err != nil {
		return nil, err
	}
	return reply(a.data.Explain(ctx, in.From, in.To, in.At))
}

type subscriberSearch struct {
	Paging
	Number string `query:"number" maxLength:"40" doc:"any part of the number; spaces and punctuation are ignored"`
}

func (a *api) listSubscribers(ctx context.Context, in *subscriberSearch) (*body[provision.Page[subscriber.Subscriber]], error) {
	digits, err := searchDigits(in.Number)
	if err != nil {
		return nil, err
	}
	return reply(a.data.FindSubscribers(ctx, digits, in.After, in.Limit))
}

// searchDigits drops what people write between the digits of a number.
func searchDigits(text string) (string, error) {
	digits := strings.NewReplacer("+", "", " ", "", "-", "", ".", "", "(", "", ")", "").Replace(text)
	if strings.Trim(digits, "0123456789") != "" {
		return "", invalid("query.number", errors.New("it is not part of a telephone number"))
	}
	return digits, nil
}
