// Package mscml reads and writes the part of the Media Server Control Markup
// Language (RFC 5022) that plays prompts and collects keys.
package mscml

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// ContentType is the media type of a document.
const ContentType = "application/mediaservercontrol+xml"

const (
	version  = "1.0"
	maxSize  = 8 << 10
	maxDepth = 8
)

// Document holds either a request or a response.
type Document struct {
	XMLName  xml.Name  `xml:"MediaServerControl"`
	Version  string    `xml:"version,attr"`
	Request  *Request  `xml:"request"`
	Response *Response `xml:"response"`
}

// Request holds exactly one command.
type Request struct {
	Play        *Play     `xml:"play"`
	PlayCollect *Play     `xml:"playcollect"`
	Stop        *Command  `xml:"stop"`
	Other       []Unknown `xml:",any"`
}

// Command is what every request has.
type Command struct {
	ID string `xml:"id,attr,omitempty"`
}

// Unknown is an element that this package does not read.
type Unknown struct {
	XMLName xml.Name
	Command
}

// Play is a play or a playcollect. An attribute that is absent is nil or empty.
type Play struct {
	Command
	PromptURL string  `xml:"prompturl,attr,omitempty"` // the older way to name one file
	Offset    Time    `xml:"offset,attr,omitempty"`
	Prompt    *Prompt `xml:"prompt"`

	Barge           string    `xml:"barge,attr,omitempty"`
	ClearDigits     string    `xml:"cleardigits,attr,omitempty"`
	MaxDigits       int       `xml:"maxdigits,attr,omitempty"`
	FirstDigitTimer *Time     `xml:"firstdigittimer,attr,omitempty"`
	InterDigitTimer *Time     `xml:"interdigittimer,attr,omitempty"`
	ExtraDigitTimer *Time     `xml:"extradigittimer,attr,omitempty"`
	ReturnKey       string    `xml:"returnkey,attr,omitempty"`
	EscapeKey       string    `xml:"escapekey,attr,omitempty"`
	Other           []Unknown `xml:",any"`
}

// Prompt is a sequence of files.
type Prompt struct {
	BaseURL  string    `xml:"baseurl,attr,omitempty"`
	Offset   Time      `xml:"offset,attr,omitempty"` // into the first round
	Repeat   *Count    `xml:"repeat,attr,omitempty"`
	Delay    Time      `xml:"delay,attr,omitempty"` // between rounds
	Duration *Time     `xml:"duration,attr,omitempty"`
	Audio    []Audio   `xml:"audio"`
	Other    []Unknown `xml:",any"`
}

// Audio is one file of a prompt.
type Audio struct {
	URL string `xml:"url,attr"`
}

// Response reports how a request ended.
type Response struct {
	Request      string `xml:"request,attr"`
	ID           string `xml:"id,attr,omitempty"`
	Code         int    `xml:"code,attr"`
	Text         string `xml:"text,attr"`
	Reason       string `xml:"reason,attr,omitempty"`
	Digits       string `xml:"digits,attr,omitempty"`
	PlayDuration *Time  `xml:"playduration,attr,omitempty"`
	PlayOffset   *Time  `xml:"playoffset,attr,omitempty"`
}

// The reasons of a response.
const (
	EOF       = "EOF"
	Stopped   = "stopped"
	Match     = "match"
	Timeout   = "timeout"
	ReturnKey = "returnkey"
	EscapeKey = "escapekey"
)

// The keys that end a playcollect unless it names others.
const (
	DefaultReturnKey = "#"
	DefaultEscapeKey = "*"
)

// Name returns the element and the identifier of the command.
func (r *Request) Name() (element, id string) {
	switch {
	case r.Play != nil:
		return "play", r.Play.ID
	case r.PlayCollect != nil:
		return "playcollect", r.PlayCollect.ID
	case r.Stop != nil:
		return "stop", r.Stop.ID
	case len(r.Other) > 0:
		return r.Other[0].XMLName.Local, r.Other[0].ID
	}
	return "", ""
}

// Marshal returns the document as a body.
func (d Document) Marshal() []byte {
	d.Version = version
	body, _ := xml.Marshal(d) // every field of these types can be written
	return append([]byte(xml.Header), body...)
}

// Parse reads a body.
func Parse(body []byte) (*Document, error) {
	var d Document
	err := checkShape(body)
	if err == nil {
		err = newDecoder(body).Decode(&d)
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("mscml: %w", err)
	case d.Version != version:
		return nil, fmt.Errorf("mscml: version %.10q is not %s", d.Version, version)
	case (d.Request == nil) == (d.Response == nil):
		return nil, errors.New("mscml: want one request or one response")
	}
	return &d, nil
}

// newDecoder takes any declared character set as it is: all that is read is ASCII.
func newDecoder(body []byte) *xml.Decoder {
	d := xml.NewDecoder(bytes.NewReader(body))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return d
}

// checkShape bounds size and depth, and counts the commands of a request.
func checkShape(body []byte) error {
	if len(body) > maxSize {
		return fmt.Errorf("longer than %d octets", maxSize)
	}
	const commandDepth = 3
	depth, commands, request := 0, 0, false
	for tokens := newDecoder(body); ; {
		token, err := tokens.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		switch element := token.(type) {
		case xml.StartElement:
			if depth++; depth > maxDepth {
				return fmt.Errorf("nested deeper than %d", maxDepth)
			}
			request = request || element.Name.Local == "request"
			if depth == commandDepth {
				commands++
			}
		case xml.EndElement:
			depth--
		}
	}
	if request && commands != 1 {
		return fmt.Errorf("a request with %d commands", commands)
	}
	return nil
}
