package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
)

const (
	maxResponse = 256 << 20
	// answerLimit outlasts the server's wait for a busy store.
	answerLimit = 3 * time.Minute
	// workLimit outlasts an upload and the work on it.
	workLimit = time.Hour
	// callSlack outlasts the server's own limit on a call.
	callSlack = 6 * time.Minute
)

// Client is the other side of the API. A refusal is a *Problem.
type Client struct {
	url, token string
	http       *http.Client
}

// NewClient returns a client of the lab at an address. If caFile is not empty,
// it trusts the certificates in that PEM file and no others.
func NewClient(address, token, caFile string) (*Client, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.User != nil || (u.Scheme != "http" && u.Scheme != "https") {
		return nil, errors.New("a lab's URL looks like http://127.0.0.1:8080")
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.ExpectContinueTimeout = requestLimit
	if caFile != "" {
		pem, err := os.ReadFile(caFile)
		if err != nil {
			return nil, err
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
		if !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("%s holds no PEM certificate", caFile)
		}
	}
	stayHere := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	address = strings.TrimSuffix(strings.TrimRight(address, "/"), prefix)
	return &Client{url: address, token: token, http: &http.Client{Transport: transport, CheckRedirect: stayHere}}, nil
}

// Close ends the client's connections.
func (c *Client) Close() error {
	c.http.CloseIdleConnections()
	return nil
}

// request is one use of the API.
type request struct {
	method, path string // GET by default
	query        url.Values
	header       http.Header
	limit        time.Duration // answerLimit by default

	json   any // the body, or else
	upload io.Reader
	length int64 // of the upload; 0 if unknown
}

// do decodes the answer into a value, or copies it to an io.Writer.
func (c *Client) do(ctx context.Context, r request, into any) (http.Header, error) {
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(r.limit, answerLimit))
	defer cancel()
	out, err := c.build(ctx, r)
	if err != nil {
		return nil, err
	}
	response, err := c.http.Do(out)
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return nil, fmt.Errorf("the certificate of %s is not trusted; give its issuer's with --ca (%w)", c.url, errors.Unwrap(err))
	} else if err != nil {
		return nil, fmt.Errorf("no answer from a lab at %s; is `ringback up` running? (%w)", c.url, errors.Unwrap(err))
	}
	defer response.Body.Close()
	decoder := json.NewDecoder(io.LimitReader(response.Body, maxResponse))
	if response.StatusCode >= http.StatusMultipleChoices {
		refusal := &Problem{}
		if decoder.Decode(refusal) != nil || refusal.Status != response.StatusCode || refusal.Detail == "" {
			return nil, fmt.Errorf("%s answered %s, and not as a lab does", c.url, response.Status)
		}
		return nil, refusal
	}
	switch into := into.(type) {
	case nil:
	case io.Writer:
		if _, err := io.Copy(into, response.Body); err != nil {
			return nil, fmt.Errorf("the export is incomplete: %w", err)
		}
	default:
		if err := decoder.Decode(into); err != nil {
			return nil, fmt.Errorf("%s does not answer as a lab does (%w)", c.url, err)
		}
	}
	return response.Header, nil
}

func (c *Client) build(ctx context.Context, r request) (*http.Request, error) {
	content := r.upload
	if r.json != nil {
		text, err := json.Marshal(r.json)
		if err != nil {
			return nil, err
		}
		content = bytes.NewReader(text)
	}
	out, err := http.NewRequestWithContext(ctx, r.method, c.url+prefix+r.path, content)
	if err != nil {
		return nil, err
	}
	out.URL.RawQuery = r.query.Encode()
	if r.header != nil {
		out.Header = r.header
	}
	out.Header.Set("Authorization", "Bearer "+c.token)
	if r.json != nil {
		out.Header.Set("Content-Type", "application/json")
	}
	if r.upload != nil {
		out.ContentLength = r.length
		out.Header.Set("Expect", "100-continue") // a refusal then comes before the upload
	}
	return out, nil
}

func fetch[T any](ctx context.Context, c *Client, r request) (answer T, err error) {
	_, err = c.do(ctx, r, &answer)
	return answer, err
}

// Refused reports whether err is the API's refusal with a status.
func Refused(err error, status int) bool {
	p, ok := errors.AsType[*Problem](err)
	return ok && p.Status == status
}

// Ask sends a JSON body, or none, to a path under /api/v1, and returns the JSON of the answer.
func (c *Client) Ask(ctx context.Context, method, path string, body any) ([]byte, error) {
	var answer bytes.Buffer
	_, err := c.do(ctx, request{method: method, path: path, json: body}, &answer)
	return answer.Bytes(), err
}

// URL returns where the client's lab serves.
func (c *Client) URL() string { return c.url }
