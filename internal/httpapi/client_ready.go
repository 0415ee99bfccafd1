package httpapi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
)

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
