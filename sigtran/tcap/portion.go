package tcap

import (
	"errors"
	"fmt"

	"example.org/ringback/internal/ber"
)

// OID is an object identifier in dotted form, such as "0.4.0.0.1.0.5.3".
type OID string

// DialoguePDU is the kind of a dialogue portion.
type DialoguePDU uint8

// The dialogue control PDUs (Q.773 4.2.2).
const (
	AARQ DialoguePDU = iota + 1 // request; AUDT in a unidirectional message
	AARE                        // response
	ABRT                        // abort
)

var pduNames = map[DialoguePDU]string{AARQ: "AARQ", AARE: "AARE", ABRT: "ABRT"}

// String returns the PDU's name.
func (p DialoguePDU) String() string { return nameOf(pduNames, p, "PDU") }

// DialoguePortion settles a dialogue's application context.
type DialoguePortion struct {
	// PDU is zero if the portion is in a syntax of the user's own; see Raw.
	PDU DialoguePDU
	// Context is the application context of an AARQ or AARE.
	Context OID
	// Refused is an AARE's result.
	Refused bool
	// FromProvider is set if TCAP itself, not its user, is the source of an
	// ABRT or of an AARE's Diagnostic.
	FromProvider bool
	// Diagnostic is 0 for none and 1 for no reason given. 2 is "application
	// context not supported" from a user, "no common dialogue portion" from TCAP.
	Diagnostic int
	// OtherVersion is set if the sender does not offer protocol version 1.
	OtherVersion bool
	// UserInfo is the user information: encoded EXTERNAL values, end to end.
	UserInfo []byte
	// Raw is the encoded EXTERNAL of a portion whose PDU is zero.
	Raw []byte
}

const (
	structuredSyntax   = "0.0.17.773.1.1.1"
	unstructuredSyntax = "0.0.17.773.1.2.1"

	tagSingleType = ber.Context + 0
	tagAARQ       = ber.Application + 0
	tagAARE       = ber.Application + 1
	tagABRT       = ber.Application + 4

	tagVersion      = ber.Context + 0
	tagAbortSource  = ber.Context + 0
	tagContext      = ber.Context + 1
	tagResult       = ber.Context + 2
	tagDiagnostic   = ber.Context + 3
	tagUserInfo     = ber.Context + 30
	tagFromUser     = ber.Context + 1
	tagFromProvider = ber.Context + 2

	version1 = 0x80

	contextNotSupported     = 2
	noCommonDialoguePortion = 2
)

var pduOfTag = map[ber.Tag]DialoguePDU{tagAARQ: AARQ, tagAARE: AARE, tagABRT: ABRT}

func parseDialogue(portion ber.Element) (*DialoguePortion, error) {
	external, err := portion.Inner()
	if err != nil {
		return nil, err
	}
	parts, err := external.Children()
	if err != nil || external.Tag != ber.External {
		return nil, errors.New("it is no EXTERNAL")
	}
	if len(parts) == 0 || !namesDialogueSyntax(parts[0]) {
		return &DialoguePortion{Raw: external.Raw}, nil
	}
	value := parts[len(parts)-1]
	pdu, err := value.Inner()
	if err != nil || value.Tag != tagSingleType || pduOfTag[pdu.Tag] == 0 {
		return nil, errors.New("it holds no dialogue PDU")
	}
	children, err := pdu.Children()
	if err != nil {
		return nil, err
	}
	d, f := &DialoguePortion{PDU: pduOfTag[pdu.Tag]}, fields(children)
	if d.PDU == ABRT {
		err = d.readAbort(&f)
	} else {
		err = d.readAssociation(&f)
	}
	if err != nil {
		return nil, fmt.Errorf("%v: %w", d.PDU, err)
	}
	if e := f.take(tagUserInfo); e != nil && len(e.Content) > 0 {
		d.UserInfo = e.Content
	}
	return d, f.finished()
}

func namesDialogueSyntax(e ber.Element) bool {
	syntax, _ := e.OID()
	return e.Tag == ber.ObjectID && (syntax == structuredSyntax || syntax == unstructuredSyntax)
}

func (d *DialoguePortion) readAbort(f *fields) error {
	e := f.take(tagAbortSource)
	if e == nil {
		return errors.New("the abort source is missing")
	}
	source, err := e.Int()
	d.FromProvider = source != 0
	return err
}

func (d *DialoguePortion) readAssociation(f *fields) error {
	if e := f.take(tagVersion); e != nil {
		d.OtherVersion = len(e.Content) < 2 || e.Content[1]&version1 == 0
	}
	name, err := explicit(f.take(tagContext), "application context")
	if err != nil {
		return err
	}
	context, err := name.OID()
	if d.Context = OID(context); err != nil || d.PDU == AARQ {
		return err
	}
	result, err := explicitInt(f.take(tagResult), "result")
	if err != nil {
		return err
	}
	source, err := explicit(f.take(tagDiagnostic), "diagnostic")
	if err != nil {
		return err
	}
	d.Refused, d.FromProvider = result != 0, source.Tag == tagFromProvider
	d.Diagnostic, err = explicitInt(&source, "diagnostic")
	return err
}

func explicit(e *ber.Element, name string) (ber.Element, error) {
	if e == nil {
		return ber.Element{}, fmt.Errorf("the %s is missing", name)
	}
	return e.Inner()
}

func explicitInt(e *ber.Element, name string) (int, error) {
	inner, err := explicit(e, name)
	if err != nil {
		return 0, err
	}
	return inner.Int()
}

func (d *DialoguePortion) encode(in MessageType) ([]byte, error) {
	if d.PDU == 0 {
		if e, err := ber.One(d.Raw); err != nil || e.Tag != ber.External {
			return nil, errors.New("the dialogue portion has neither a PDU nor an EXTERNAL")
		}
		return ber.Constructed(tagDialogue, d.Raw), nil
	}
	pdu, err := d.encodePDU()
	if err != nil {
		return nil, err
	}
	syntax := structuredSyntax
	if in == Unidirectional {
		syntax = unstructuredSyntax
	}
	name, err := ber.OID(syntax)
	if err != nil {
		return nil, err
	}
	return ber.Constructed(tagDialogue, ber.Constructed(ber.External, name, ber.Constructed(tagSingleType, pdu))), nil
}

func (d *DialoguePortion) encodePDU() ([]byte, error) {
	var userInfo []byte
	if len(d.UserInfo) > 0 {
		userInfo = ber.Constructed(tagUserInfo, d.UserInfo)
	}
	if d.PDU == ABRT {
		return ber.Constructed(tagABRT, ber.Int(tagAbortSource, oneIf(d.FromProvider)), userInfo), nil
	}
	name, err := ber.OID(string(d.Context))
	if err != nil {
		return nil, fmt.Errorf("application context: %w", err)
	}
	context := ber.Constructed(tagContext, name)
	version := ber.Primitive(tagVersion, 7, version1) // a bit string with 7 unused bits
	if d.OtherVersion {
		version = ber.Primitive(tagVersion, 7, 0)
	}
	switch d.PDU {
	case AARQ:
		return ber.Constructed(tagAARQ, version, context, userInfo), nil
	case AARE:
		source := tagFromUser
		if d.FromProvider {
			source = tagFromProvider
		}
		result := ber.Constructed(tagResult, ber.Int(ber.Integer, oneIf(d.Refused)))
		diagnostic := ber.Constructed(tagDiagnostic, ber.Constructed(source, ber.Int(ber.Integer, d.Diagnostic)))
		return ber.Constructed(tagAARE, version, context, result, diagnostic, userInfo), nil
	default:
		return nil, fmt.Errorf("no such dialogue %v", d.PDU)
	}
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
