package h245

import (
	"math"

	"example.org/ringback/internal/per"
)

// The schema files describe the syntax of H.245 Annex A, version 16. Every
// root member is there, since PER cannot skip one. Additions for H.323
// conferences, security, ATM and multilink are named and left opaque.

// Shorthand for the schema.
var (
	seq     = per.Sequence
	choice  = per.Choice
	has     = per.Named
	opt     = per.Optional
	more    = per.Ellipsis
	list    = per.List
	integer = per.Integer

	octets    = per.OctetString(0, per.Unbounded)
	anyText   = per.Text(0, per.Unbounded)
	uint8T    = integer(0, math.MaxUint8)
	uint16T   = integer(0, math.MaxUint16)
	uint24T   = integer(0, 1<<24-1)
	uint32T   = integer(0, math.MaxUint32)
	nonZero16 = integer(1, math.MaxUint16)
	empty     = seq(more)
)

func flags(names string) []per.Member  { return has(names, per.Boolean) }
func nulls(names string) []per.Member  { return has(names, per.Null) }
func opaque(names string) []per.Member { return has(names, per.Opaque) }
func many(t *per.Type) *per.Type       { return list(0, per.Unbounded, t) }
func oneOf(names string) *per.Type     { return choice(nulls(names), more) }

// Types that contain themselves, filled in by init.
var (
	genericParameterT = new(per.Type)
	muxElementT       = new(per.Type)
	videoCapabilityT  = new(per.Type)
)

func init() {
	*genericParameterT = *genericParameterBody
	*muxElementT = *muxElementBody
	*videoCapabilityT = *videoCapabilityBody
}

// Non-standard and generic data.
var (
	nonStandardIdentifierT = choice(
		has("object", per.ObjectID),
		has("h221NonStandard", seq(has("t35CountryCode t35Extension", uint8T), has("manufacturerCode", uint16T))))
	nonStandardT       = seq(has("nonStandardIdentifier", nonStandardIdentifierT), has("data", octets))
	nonStandard        = has("nonStandard", nonStandardT)
	nonStandardMessage = has("nonStandard", seq(has("nonStandardData", nonStandardT), more))

	parameterIdentifierT = identifierT(integer(0, 127))
	genericParameterBody = seq(
		has("parameterIdentifier", parameterIdentifierT),
		has("parameterValue", choice(
			nulls("logical"), has("booleanArray", uint8T), has("unsignedMin unsignedMax", uint16T),
			has("unsigned32Min unsigned32Max", uint32T), has("octetString", octets),
			has("genericParameter", many(genericParameterT)), more)),
		opt("supersedes", many(parameterIdentifierT)), more)
	genericCapabilityT = seq(
		has("capabilityIdentifier", identifierT(per.ObjectID)), opt("maxBitRate", uint32T),
		opt("collapsing nonCollapsing", many(genericParameterT)), opt("nonCollapsingRaw", octets),
		opt("transport", dataProtocolT), more)
	genericMessageT = seq(
		has("messageIdentifier", identifierT(per.ObjectID)), opt("subMessageIdentifier", integer(0, 127)),
		opt("messageContent", many(genericParameterT)), more)
	genericInformation = has("genericInformation", many(genericMessageT))
)

func identifierT(standard *per.Type) *per.Type {
	return choice(has("standard", standard), has("h221NonStandard", nonStandardT),
		has("uuid", per.OctetString(16, 16)), has("domainBased", per.Text(1, 64)), more)
}
