package gsmmap

import (
	"errors"
	"slices"
	"strconv"

	"example.org/ringback/internal/ber"
	"example.org/ringback/sigtran/tcap"
)

// This file holds how version 2 (GSM 09.02, phase 2) differs from version 3.

const oldest, newest = 2, 3

func withVersion(context tcap.OID, version int) tcap.OID {
	return tcap.OID(family(context) + strconv.Itoa(version))
}

func isOldest(d *tcap.Dialogue) bool {
	return d.ApplicationContext() == withVersion(d.ApplicationContext(), oldest)
}

// offered returns the context that a peer named when it refused a dialogue.
func offered(err error) tcap.OID {
	if abort, ok := errors.AsType[*tcap.AbortError](err); ok && abort.Dialogue != nil && abort.Dialogue.Refused {
		return abort.Dialogue.Context
	}
	return ""
}

// codeIn returns the operation's code in a dialogue. Version 2 has one forwardSM
// for both directions, whose code version 3 keeps for mo-ForwardSM.
func (op *operation) codeIn(d *tcap.Dialogue) tcap.Code {
	const forwardSM = 46
	if op == mtForwardSM && isOldest(d) {
		return tcap.Code{Local: forwardSM}
	}
	return op.tcapCode()
}

// coded returns p as the dialogue's version lays it out.
func coded(d *tcap.Dialogue, p parameter) parameter {
	if isOldest(d) {
		return version2(p)
	}
	return p
}

// view is another layout of a parameter's variables.
type view sequence

func (v view) layout() sequence { return sequence(v) }

func version2(p parameter) parameter {
	switch p := p.(type) {
	case *SendRoutingInfoArg:
		return only(p, "msisdn", "networkSignalInfo")
	case *SendRoutingInfoRes:
		return view{ber.Sequence, []field{
			required("imsi", ber.OctetString, imsi{&p.IMSI}),
			optional("roamingNumber", ber.OctetString, &p.RoamingNumber),
		}, &p.Other}
	case *ProvideRoamingNumberArg:
		return only(p, "imsi", "msc-Number", "msisdn", "lmsi", "gsm-BearerCapability", "networkSignalInfo")
	case *ProvideRoamingNumberRes, *CancelLocationArg:
		return view{tag: bare, fields: p.layout().fields[:1]}
	case *acknowledgement:
		return silent{p}
	}
	return p
}

func only(p parameter, names ...string) view {
	s := p.layout()
	s.fields = slices.DeleteFunc(s.fields, func(f field) bool { return !slices.Contains(names, f.name) })
	return view(s)
}

// silent is an acknowledgement that is sent with no parameter, as
// cancelLocation has none in version 2.
type silent struct{ *acknowledgement }

// refusalInVersion2 drops the parameters of version 3, and its new errors.
func (op *operation) refusalInVersion2(refusal *Error) *Error {
	switch refusal.Code {
	case AbsentSubscriberSM:
		return &Error{Code: AbsentSubscriber}
	case SMDeliveryFailure:
		return refusal
	case ORNotAllowed, BusySubscriber, NoSubscriberReply:
		return &Error{Code: op.errors[0]}
	case RoamingNotAllowed:
		return &Error{refusal.Code, ber.Int(ber.Enumerated, plmnRoamingNotAllowed)}
	}
	return &Error{Code: refusal.Code}
}
