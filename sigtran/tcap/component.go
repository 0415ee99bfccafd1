package tcap

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"example.org/ringback/internal/ber"
)

// ComponentType is the kind of a component.
type ComponentType uint8

// The component types, by their context tags.
const (
	Invoke              ComponentType = 1
	ReturnResultLast    ComponentType = 2
	ReturnError         ComponentType = 3
	Reject              ComponentType = 4
	ReturnResultNotLast ComponentType = 7
)

var componentNames = map[ComponentType]string{
	Invoke: "invoke", ReturnResultLast: "returnResultLast", ReturnError: "returnError",
	Reject: "reject", ReturnResultNotLast: "returnResultNotLast",
}

// String returns the type's name.
func (t ComponentType) String() string { return nameOf(componentNames, t, "component") }

// Code names an operation or an error: by Global if that is set, else by Local.
type Code struct {
	Local  int
	Global OID
}

// String returns the number or the object identifier.
func (c Code) String() string {
	if c.Global != "" {
		return string(c.Global)
	}
	return strconv.Itoa(c.Local)
}

// Component is a request for an operation, or an answer to one (Q.773 3.1).
type Component struct {
	Type     ComponentType
	InvokeID int8
	// NoInvokeID is set in a Reject of something whose id could not be read.
	NoInvokeID bool
	// LinkedID is the operation that an Invoke is part of, if any.
	LinkedID *int8
	// Code is the operation or the error. It is nil in a Reject and in an empty result.
	Code *Code
	// Parameter is one whole BER element, or nil.
	Parameter []byte
	// Problem is set in a Reject only.
	Problem *Problem
}

const tagLinkedID = ber.Context + 0

// parseComponents stops at the first fault, as Q.774 3.2.2.2 does, and returns
// the components before it.
func parseComponents(portion ber.Element) ([]Component, error) {
	elements, structureErr := portion.Children()
	var components []Component
	for _, e := range elements {
		c := Component{Type: ComponentType(e.Tag), NoInvokeID: true}
		if problem, err := c.read(e); err != nil {
			fault := componentFault{error: fmt.Errorf("component %d: %w", len(components)+1, err)}
			if e.Tag != ber.Context|ber.Tag(Reject) { // a reject is never rejected
				fault.reject = Component{Type: Reject, InvokeID: c.InvokeID, NoInvokeID: c.NoInvokeID, Problem: &problem}
			}
			return components, fault
		}
		components = append(components, c)
	}
	if structureErr != nil {
		reject := Component{Type: Reject, NoInvokeID: true, Problem: new(BadlyStructuredComponent)}
		return components, componentFault{fmt.Errorf("component %d: %w", len(components)+1, structureErr), reject}
	}
	return components, nil
}

// read fills c in. With an error it returns the problem to reject c with.
func (c *Component) read(e ber.Element) (Problem, error) {
	if e.Tag != ber.Context|ber.Tag(c.Type) || componentNames[c.Type] == "" {
		return UnrecognizedComponent, fmt.Errorf("%v is no component type", e.Tag)
	}
	children, structureErr := e.Children()
	f := fields(children)
	if id, err := invokeID(f.take(ber.Integer)); err == nil {
		c.InvokeID, c.NoInvokeID = id, false
	} else if structureErr == nil && (c.Type != Reject || f.take(ber.Null) == nil) {
		return MistypedComponent, err
	}
	if structureErr != nil {
		return BadlyStructuredComponent, structureErr
	}
	switch c.Type {
	case Invoke:
		return MistypedComponent, c.readInvoke(f)
	case ReturnError:
		return MistypedComponent, c.readCoded(f)
	case Reject:
		return MistypedComponent, c.readProblem(f)
	default:
		return MistypedComponent, c.readResult(f)
	}
}

func invokeID(e *ber.Element) (int8, error) {
	if e == nil {
		return 0, errors.New("the invoke id is missing")
	}
	id, err := e.Int()
	if err == nil && (id < math.MinInt8 || id > math.MaxInt8) {
		return 0, fmt.Errorf("invoke id %d is out of range", id)
	}
	return int8(id), err
}

func (c *Component) readInvoke(f fields) error {
	if e := f.take(tagLinkedID); e != nil {
		id, err := invokeID(e)
		if err != nil {
			return err
		}
		c.LinkedID = &id
	}
	return c.readCoded(f)
}

func (c *Component) readResult(f fields) error {
	result := f.take(ber.Sequence)
	if result == nil || len(f) > 0 {
		return f.finished()
	}
	children, err := result.Children()
	if err != nil {
		return err
	}
	return c.readCoded(children)
}

// readCoded reads a code and the optional parameter after it.
func (c *Component) readCoded(f fields) error {
	if e := f.take(ber.Integer); e != nil {
		local, err := e.Int()
		if err != nil {
			return err
		}
		c.Code = &Code{Local: local}
	} else if e := f.take(ber.ObjectID); e != nil {
		global, err := e.OID()
		if err != nil {
			return err
		}
		c.Code = &Code{Global: OID(global)}
	} else {
		return errors.New("the code is missing")
	}
	if len(f) > 0 {
		c.Parameter, f = f[0].Raw, f[1:]
	}
	return f.finished()
}

func (c *Component) readProblem(f fields) error {
	if len(f) != 1 || f[0].Tag < ber.Context || f[0].Tag > ber.Context|classError {
		return errors.New("the problem is missing")
	}
	code, err := f[0].Int()
	if err != nil || code < 0 || code > math.MaxUint8 {
		return errors.New("bad problem code")
	}
	c.Problem = new(Problem(f[0].Tag&^ber.Context)<<8 | Problem(code))
	return nil
}

func encodeComponents(components []Component) ([]byte, error) {
	parts := make([][]byte, len(components))
	for i, c := range components {
		body, err := c.encodeBody()
		if err != nil {
			return nil, fmt.Errorf("%v: %w", c.Type, err)
		}
		id := ber.Int(ber.Integer, int(c.InvokeID))
		if c.Type == Reject && c.NoInvokeID {
			id = ber.Primitive(ber.Null)
		}
		parts[i] = ber.Constructed(ber.Context|ber.Tag(c.Type), id, body)
	}
	return ber.Constructed(tagComponents, parts...), nil
}

// encodeBody returns what follows the invoke id.
func (c Component) encodeBody() ([]byte, error) {
	switch c.Type {
	case Invoke:
		coded, err := c.encodeCoded()
		if err != nil || c.LinkedID == nil {
			return coded, err
		}
		return append(ber.Int(tagLinkedID, int(*c.LinkedID)), coded...), nil
	case ReturnError:
		return c.encodeCoded()
	case ReturnResultLast, ReturnResultNotLast:
		if c.Code == nil && len(c.Parameter) == 0 {
			return nil, nil
		}
		coded, err := c.encodeCoded()
		return ber.Constructed(ber.Sequence, coded), err
	case Reject:
		if c.Problem == nil || c.Problem.class() > classError {
			return nil, errors.New("the problem is missing")
		}
		return ber.Int(ber.Context|ber.Tag(c.Problem.class()), c.Problem.code()), nil
	default:
		return nil, errors.New("no such component type")
	}
}

func (c Component) encodeCoded() ([]byte, error) {
	if c.Code == nil {
		return nil, errors.New("the code is missing")
	}
	if len(c.Parameter) > 0 {
		if _, err := ber.One(c.Parameter); err != nil {
			return nil, fmt.Errorf("parameter: %w", err)
		}
	}
	if c.Code.Global == "" {
		return append(ber.Int(ber.Integer, c.Code.Local), c.Parameter...), nil
	}
	global, err := ber.OID(string(c.Code.Global))
	return append(global, c.Parameter...), err
}
