// Package gsmmap implements versions 2 and 3 of the Mobile Application Part
// (3GPP TS 29.002) for location management, call routing and the delivery of
// short messages: UpdateLocation, InsertSubscriberData, CancelLocation,
// SendRoutingInfo, ProvideRoamingNumber, SendRoutingInfoForSM and MT-ForwardSM.
// A Provider invokes and serves them; Describe shows any MAP message.
//
// In arguments and results, a zero or nil field is an absent one. Other holds
// the received members that have no field, each as a whole BER element; it is
// not sent. The types are those of version 3, and a dialogue in version 2 leaves
// out the fields that it lacks.
package gsmmap

import (
	"strings"

	"example.org/ringback/sigtran/tcap"
)

// The application contexts (TS 29.002 17.3.3).
const (
	contextPrefix = "0.4.0.0.1.0."

	networkLocUpContext          tcap.OID = contextPrefix + "1.3"
	locationCancellationContext  tcap.OID = contextPrefix + "2.3"
	roamingNumberEnquiryContext  tcap.OID = contextPrefix + "3.3"
	locationInfoRetrievalContext tcap.OID = contextPrefix + "5.3"
	subscriberDataMngtContext    tcap.OID = contextPrefix + "16.3"
	shortMsgGatewayContext       tcap.OID = contextPrefix + "20.3"
	shortMsgMTRelayContext       tcap.OID = contextPrefix + "25.3"
)

// family returns a context without its version.
func family(context tcap.OID) string {
	return string(context[:strings.LastIndexByte(string(context), '.')+1])
}

// operation is what the standard fixes about an operation.
type operation struct {
	code int
	// context is that of a dialogue which the operation opens.
	context tcap.OID
	// errors lists those allowed. The first stands in for any other failure.
	errors           []ErrorCode
	argument, result func() parameter
}

var (
	updateLocation = &operation{
		code:     2,
		context:  networkLocUpContext,
		errors:   []ErrorCode{SystemFailure, DataMissing, UnexpectedDataValue, UnknownSubscriber, RoamingNotAllowed},
		argument: func() parameter { return new(UpdateLocationArg) },
		result:   func() parameter { return new(UpdateLocationRes) },
	}
	cancelLocation = &operation{
		code:     3,
		context:  locationCancellationContext,
		errors:   []ErrorCode{UnexpectedDataValue, DataMissing},
		argument: func() parameter { return new(CancelLocationArg) },
		result:   func() parameter { return new(acknowledgement) },
	}
	provideRoamingNumber = &operation{
		code:    4,
		context: roamingNumberEnquiryContext,
		errors: []ErrorCode{
			SystemFailure, DataMissing, UnexpectedDataValue, FacilityNotSupported, ORNotAllowed,
			AbsentSubscriber, NoRoamingNumberAvailable,
		},
		argument: func() parameter { return new(ProvideRoamingNumberArg) },
		result:   func() parameter { return new(ProvideRoamingNumberRes) },
	}
	insertSubscriberData = &operation{
		code:     7,
		context:  subscriberDataMngtContext,
		errors:   []ErrorCode{UnexpectedDataValue, DataMissing, UnidentifiedSubscriber},
		argument: func() parameter { return new(InsertSubscriberDataArg) },
		result:   func() parameter { return new(acknowledgement) },
	}
	sendRoutingInfo = &operation{
		code:    22,
		context: locationInfoRetrievalContext,
		errors: []ErrorCode{
			SystemFailure, DataMissing, UnexpectedDataValue, FacilityNotSupported, ORNotAllowed,
			UnknownSubscriber, NumberChanged, BearerServiceNotProvisioned, TeleserviceNotProvisioned,
			AbsentSubscriber, BusySubscriber, NoSubscriberReply, CallBarred, CUGReject, ForwardingViolation,
		},
		argument: func() parameter { return new(SendRoutingInfoArg) },
		result:   func() parameter { return new(SendRoutingInfoRes) },
	}
	mtForwardSM = &operation{
		code:    44,
		context: shortMsgMTRelayContext,
		errors: []ErrorCode{
			SystemFailure, DataMissing, UnexpectedDataValue, FacilityNotSupported, UnidentifiedSubscriber,
			SubscriberBusyForMTSMS, SMDeliveryFailure, AbsentSubscriberSM,
		},
		argument: func() parameter { return new(MTForwardSMArg) },
		result:   func() parameter { return new(acknowledgement) },
	}
	sendRoutingInfoForSM = &operation{
		code:    45,
		context: shortMsgGatewayContext,
		errors: []ErrorCode{
			SystemFailure, DataMissing, UnexpectedDataValue, FacilityNotSupported, UnknownSubscriber,
			TeleserviceNotProvisioned, CallBarred, AbsentSubscriberSM,
		},
		argument: func() parameter { return new(SendRoutingInfoForSMArg) },
		result:   func() parameter { return new(SendRoutingInfoForSMRes) },
	}

	operations = []*operation{
		updateLocation, cancelLocation, provideRoamingNumber, insertSubscriberData, sendRoutingInfo,
		mtForwardSM, sendRoutingInfoForSM,
	}
)

func (op *operation) name() string { return operationNames[op.code] }

func (op *operation) tcapCode() tcap.Code { return tcap.Code{Local: op.code} }
