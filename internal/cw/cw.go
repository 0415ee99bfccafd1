// Package cw holds what a phone and a server tell each other about a waiting
// call: the marks of TS 24.615, and the choice of a message by name.
package cw

import (
	"bytes"
	"encoding/xml"
	"slices"
	"strings"

	"example.org/ringback/internal/sip"
)

const (
	// Alert is the value of Alert-Info in the 180 of a waiting call (RFC 7462).
	Alert = "<urn:alert:service:call-waiting>"
	// IndicationType is the type of the body that tells the callee that a call waits.
	IndicationType = "application/vnd.3gpp.cw+xml"
	// ChoiceType is the type of an INFO that names a message. No standard has one.
	ChoiceType = "application/vnd.ringback.waiting"

	indication = `<?xml version="1.0" encoding="UTF-8"?>` + "\r\n" +
		`<ims-cw xmlns="urn:3gpp:ns:cw:1.0"><communication-waiting-indication/></ims-cw>` + "\r\n"
	maxIndication = 4096
	maxName       = 100
)

// Indicate adds the waiting indication to an INVITE's body, unless that cannot be read.
func Indicate(c sip.Content) sip.Content {
	parts, err := c.Parts()
	if err != nil || Indicated(c) {
		return c
	}
	return c.WithParts(append(parts, sip.Part{Type: IndicationType, Disposition: "render;handling=optional", Body: []byte(indication)})...)
}

// Indicated reports whether an INVITE's body has the waiting indication.
func Indicated(c sip.Content) bool {
	parts, _ := c.Parts() // none, if it cannot be read
	return slices.ContainsFunc(parts, func(p sip.Part) bool {
		var document struct {
			XMLName xml.Name  `xml:"urn:3gpp:ns:cw:1.0 ims-cw"`
			Waiting *struct{} `xml:"communication-waiting-indication"`
		}
		return sip.IsType(p.Type, IndicationType) && len(p.Body) <= maxIndication && xml.Unmarshal(p.Body, &document) == nil && document.Waiting != nil
	})
}

// Choice returns the body of an INFO that names a message.
func Choice(message string) sip.Content {
	return sip.Content{Type: ChoiceType, Body: []byte("Message=" + message + "\r\n")}
}

// ChoiceOf reports whether a body is a choice. The name is empty if it is a malformed one.
func ChoiceOf(c sip.Content) (message string, ok bool) {
	if !sip.IsType(c.Type, ChoiceType) {
		return "", false
	}
	for line := range bytes.Lines(c.Body) {
		key, value, _ := strings.Cut(string(line), "=")
		if value = strings.TrimSpace(value); strings.EqualFold(strings.TrimSpace(key), "Message") && len(value) <= maxName {
			return value, true
		}
	}
	return "", true
}
