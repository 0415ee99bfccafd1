package httpapi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"example.org/ringback/internal/lab"
)

// Status returns the state of the lab's process.
func (c *Client) Status(ctx context.Context) (LabStatus, error) {
	return fetch[LabStatus](ctx, c, request{path: "/status"})
}

// SetLinks returns the links that it has acted on.
func (c *Client) SetLinks(ctx context.Context, node string, r LinkRequest) ([]lab.Link, error) {
	return fetch[[]lab.Link](ctx, c, request{method: http.MethodPost, path: "/nodes/" + url.PathEscape(node) + "/links", json: r})
}

// MaintainCircuits blocks, unblocks or resets circuits.
func (c *Client) MaintainCircuits(ctx context.Context, node, trunk string, r CircuitRequest) (CircuitResponse, error) {
	path := "/nodes/" + url.PathEscape(node) + "/trunks/" + url.PathEscape(trunk) + "/circuits"
	return fetch[CircuitResponse](ctx, c, request{method: http.MethodPost, path: path, json: r})
}

// SignInCode returns a new code for the client's token.
func (c *Client) SignInCode(ctx context.Context) (SignInCode, error) {
	return fetch[SignInCode](ctx, c, request{method: http.MethodPost, path: "/sign-in/codes"})
}

// Call places a call and waits for its end.
func (c *Client) Call(ctx context.Context, call CallRequest) (*CallResponse, error) {
	limit := seconds(call.AnswerAfter) + seconds(call.Talk) + callSlack
	result, err := fetch[CallResponse](ctx, c, request{method: http.MethodPost, path: "/calls", json: call, limit: limit})
	if err == nil && result.Caller == nil {
		err = fmt.Errorf("%s does not answer as a lab does", c.url)
	}
	return &result, err
}

// maxReadiness bounds the text of /readyz, in octets.
const maxReadiness = 8 << 10

// Ready asks /readyz, which takes no token. The error says what is not ready.
func (c *Client) Ready(ctx context.Context) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.url+"/readyz", nil)
	if err != nil {
		return err
	}
	response, err := c.http.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return failed.Err
	} else if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReadiness))
	switch text := strings.TrimSpace(string(body)); {
	case err != nil:
		return err
	case response.StatusCode == http.StatusServiceUnavailable && text != "":
		return errors.New(text)
	case response.StatusCode != http.StatusOK || text != "ready":
		return fmt.Errorf("/readyz says %s, %.60q, which is not a lab's answer", response.Status, text)
	}
	return nil
}
