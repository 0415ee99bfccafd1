package gsmmap

import (
	"strconv"
	"strings"

	"example.org/ringback/sigtran/tcap"
)

// Description is one component of a TCAP message, read as MAP.
type Description struct {
	Type     tcap.ComponentType
	InvokeID int8
	// Name is that of the operation, the error or the problem. It is empty in a
	// result that does not name its operation.
	Name string
	// Value points to the decoded argument or result of an operation that this
	// package implements. Any other parameter is in Raw.
	Value any
	Raw   []byte
}

// String returns a label for a ladder, such as "sendRoutingInfo",
// "sendRoutingInfo result" or "unknownSubscriber".
func (d Description) String() string {
	switch d.Type {
	case tcap.ReturnResultLast, tcap.ReturnResultNotLast:
		return strings.TrimSpace(d.Name + " result")
	case tcap.Reject:
		return "reject " + d.Name
	default:
		return d.Name
	}
}

// Describe reads the components of m for display. Other users of TCAP, such as
// CAMEL, give the same codes other meanings, so an operation keeps its number
// for a name unless the application context or the parameter shows that it is MAP.
func Describe(m *tcap.Message) []Description {
	var context tcap.OID
	if m.Dialogue != nil {
		context = m.Dialogue.Context
	}
	descriptions := make([]Description, len(m.Components))
	for i, c := range m.Components {
		descriptions[i] = describe(c, context)
	}
	return descriptions
}

func describe(c tcap.Component, context tcap.OID) Description {
	d := Description{Type: c.Type, InvokeID: c.InvokeID, Raw: c.Parameter}
	if c.Problem != nil {
		d.Name = c.Problem.String()
	}
	if c.Code == nil {
		return d
	}
	maybeMAP := c.Code.Global == "" && (context == "" || isMAP(context))
	if c.Type == tcap.ReturnError {
		if d.Name = "error " + c.Code.String(); maybeMAP {
			d.Name = ErrorCode(c.Code.Local).Error()
		}
		return d
	}
	d.Name = "operation " + c.Code.String()
	if !maybeMAP {
		return d
	}
	if p := decodeKnown(c); p != nil {
		d.Value, d.Raw = p, nil
	}
	if name, ok := operationNames[c.Code.Local]; ok && (context != "" || d.Value != nil) {
		d.Name = name
	}
	return d
}

func decodeKnown(c tcap.Component) parameter {
	for _, op := range operations {
		if op.tcapCode() != *c.Code {
			continue
		}
		fresh := op.result
		if c.Type == tcap.Invoke {
			fresh = op.argument
		}
		if p := fresh(); unmarshal(c.Parameter, p) == nil {
			return p
		}
		if p := fresh(); unmarshal(c.Parameter, version2(p)) == nil {
			return p
		}
	}
	return nil
}

// isMAP tells MAP's contexts from CAMEL's, which follow them under the same arc.
func isMAP(context tcap.OID) bool {
	const firstCAMELContext = 50
	rest, under := strings.CutPrefix(string(context), contextPrefix)
	arc, _, _ := strings.Cut(rest, ".")
	n, err := strconv.Atoi(arc)
	return under && err == nil && n < firstCAMELContext
}
