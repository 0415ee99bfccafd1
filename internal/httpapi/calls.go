package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
)

const callsPath = "/api/v1/calls"

// CallRequest asks for a call between a lab's phones. Times are in seconds.
type CallRequest struct {
	From        string  `json:"from"`
	To          string  `json:"to"`
	Video       bool    `json:"video"`
	AnswerAfter float64 `json:"answer_after"`
	Talk        float64 `json:"talk"`
}

// CallResponse comes when the call is over.
type CallResponse struct {
	dialer.Result
	// Ladder and Capture hold the signalling that the serving process saw
	// meanwhile, that of other calls too.
	Ladder  string `json:"ladder"`
	Capture []byte `json:"capture"`
}

func seconds(s float64) time.Duration {
	return time.Duration(min(max(s, -1), dialer.MaxDuration.Seconds()+1) * float64(time.Second))
}

func placeCall(l *lab.Lab) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var request CallRequest
		if err := readJSON(w, r, &request); err != nil {
			refuse(w, http.StatusBadRequest, err)
			return
		}
		recording := l.Tracer.Record()
		defer recording.Stop()
		result, err := dialer.Place(r.Context(), l, dialer.Plan{
			From: request.From, To: request.To, Video: request.Video,
			AnswerAfter: seconds(request.AnswerAfter), Talk: seconds(request.Talk),
		})
		var capture bytes.Buffer
		switch err = errors.Join(err, recording.WriteCapture(&capture)); {
		case errors.Is(err, dialer.ErrBadPlan):
			refuse(w, http.StatusBadRequest, err)
		case errors.Is(err, phone.ErrBusy):
			refuse(w, http.StatusConflict, err)
		case errors.Is(err, context.Canceled): // or the client has gone, and reads nothing
			refuse(w, http.StatusServiceUnavailable, errors.New("the lab was stopped during the call"))
		case err != nil:
			refuse(w, http.StatusServiceUnavailable, err)
		default:
			w.Header().Set("Content-Type", "application/json")
			response := CallResponse{Result: *result, Ladder: recording.Steps(result.Dialled).String(), Capture: capture.Bytes()}
			_ = json.NewEncoder(w).Encode(response) // the client may have gone
		}
	}
}

// Client is the operator's side of the API.
type Client struct {
	URL, Token string
}

// ErrBadRequest is the cause when the lab finds fault with the request itself.
var ErrBadRequest = errors.New("the lab refused")

const (
	maxResponse = 64 << 20
	// clientSlack outlasts the server's own limit on a call.
	clientSlack = 6 * time.Minute
)

// Call places a call and waits for its end.
func (c Client) Call(ctx context.Context, call CallRequest) (*CallResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, seconds(call.AnswerAfter)+seconds(call.Talk)+clientSlack)
	defer cancel()
	body, err := json.Marshal(call)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL+callsPath, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.Token)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no answer from a lab at %s; is `ringback up` running? (%w)", c.URL, errors.Unwrap(err))
	}
	defer response.Body.Close()
	decoder := json.NewDecoder(io.LimitReader(response.Body, maxResponse))
	if response.StatusCode == http.StatusOK {
		result := &CallResponse{}
		if err := decoder.Decode(result); err != nil || result.Caller == nil {
			return nil, fmt.Errorf("%s does not answer as a lab does", c.URL)
		}
		return result, nil
	}
	refusal := problem{Detail: c.URL + " answered " + response.Status}
	_ = decoder.Decode(&refusal) // without a body, the status has to do
	if response.StatusCode == http.StatusBadRequest {
		return nil, fmt.Errorf("%w: %s", ErrBadRequest, refusal.Detail)
	}
	return nil, errors.New(refusal.Detail)
}
