package h245

import "example.org/ringback/internal/per"

// Logical channels.
var (
	openChannelT = seq(
		forwardChannel,
		has("forwardLogicalChannelParameters", seq(
			opt("portNumber", uint16T), has("dataType", dataTypeT),
			has("multiplexParameters", choice(h222Parameters, h223Parameters, v76Parameters, more, h2250Parameters, nulls("none"))),
			more, has("forwardLogicalChannelDependency replacementFor", nonZero16))),
		opt("reverseLogicalChannelParameters", seq(
			has("dataType", dataTypeT),
			opt("multiplexParameters", choice(h223Parameters, v76Parameters, more, h2250Parameters)),
			more, has("reverseLogicalChannelDependency replacementFor", nonZero16))),
		more, opaque("separateStack encryptionSync"), genericInformation)

	openChannelAckT = seq(
		forwardChannel,
		opt("reverseLogicalChannelParameters", seq(
			has("reverseLogicalChannelNumber", nonZero16), opt("portNumber", uint16T),
			opt("multiplexParameters", choice(h222Parameters, more, h2250Parameters)),
			more, has("replacementFor", nonZero16))),
		more, opaque("separateStack"),
		has("forwardMultiplexAckParameters", choice(has("h2250LogicalChannelAckParameters", h2250AckT), more)),
		opaque("encryptionSync"), genericInformation)

	encryptionModeT = choice(nonStandard, nulls("h233Encryption"), more)
	dataTypeT       = choice(
		nonStandard, nulls("nullData"), has("videoData", videoCapabilityT), has("audioData", audioCapabilityT),
		has("data", dataCapabilityT), has("encryptionData", encryptionModeT),
		more, opaque("h235Control h235Media multiplexedStream redundancyEncoding multiplePayloadStream depFec fec"))
)

// H.223 channels and multiplex tables.
var (
	h223Parameters  = has("h223LogicalChannelParameters", h223ParametersT)
	h223ParametersT = seq(
		has("adaptationLayerType", choice(
			nonStandard, nulls("al1Framed al1NotFramed al2WithoutSequenceNumbers al2WithSequenceNumbers"),
			has("al3", seq(has("controlFieldOctets", integer(0, 2)), has("sendBufferSize", uint24T))),
			more, opaque("al1M al2M al3M"))),
		flags("segmentableFlag"), more)

	muxEntrySendT = seq(sequenceNumber, has("multiplexEntryDescriptors", list(1, maxMuxEntry, seq(
		has("multiplexTableEntryNumber", entryNumberT), opt("elementList", list(1, 256, muxElementT))))), more)
	muxElementBody = seq(
		has("type", choice(has("logicalChannelNumber", uint16T), has("subElementList", list(2, 255, muxElementT)))),
		has("repeatCount", choice(has("finite", nonZero16), nulls("untilClosingFlag"))))
)

// Channels of the other multiplexes, which are only decoded.
var (
	h222Parameters = has("h222LogicalChannelParameters", seq(
		has("resourceID", uint16T), has("subChannelID", integer(0, 8191)), opt("pcr-pid", integer(0, 8191)),
		opt("programDescriptors streamDescriptors", octets), more))

	v76Parameters = has("v76LogicalChannelParameters", seq(
		has("hdlcParameters", seq(has("crcLength", oneOf("crc8bit crc16bit crc32bit")), has("n401", integer(1, 4095)),
			flags("loopbackTestProcedure"), more)),
		has("suspendResume", oneOf("noSuspendResume suspendResumewAddress suspendResumewoAddress")), flags("uIH"),
		has("mode", choice(
			has("eRM", seq(has("windowSize", integer(1, 127)), has("recovery", oneOf("rej sREJ mSREJ")), more)),
			nulls("uNERM"), more)),
		has("v75Parameters", seq(flags("audioHeaderPresent"), more)), more))

	h2250Parameters = has("h2250LogicalChannelParameters", seq(
		opt("nonStandard", many(nonStandardT)), has("sessionID", uint8T), opt("associatedSessionID", integer(1, 255)),
		opt("mediaChannel", transportAddressT), opt("mediaGuaranteedDelivery", per.Boolean),
		opt("mediaControlChannel", transportAddressT), opt("mediaControlGuaranteedDelivery silenceSuppression", per.Boolean),
		opt("destination", terminalLabelT), opt("dynamicRTPPayloadType", integer(96, 127)),
		opt("mediaPacketization", choice(nulls("h261aVideoPacketization"), more, opaque("rtpPayloadType"))),
		more, opaque("transportCapability redundancyEncoding"), has("source", terminalLabelT)))
	h2250AckT = seq(
		opt("nonStandard", many(nonStandardT)), opt("sessionID", integer(1, 255)),
		opt("mediaChannel mediaControlChannel", transportAddressT), opt("dynamicRTPPayloadType", integer(96, 127)),
		more, flags("flowControlToZero"), has("portNumber", uint16T), opaque("multiplePayloadStream"))
	terminalLabelT = seq(has("mcuNumber terminalNumber", integer(0, 192)), more)

	ip4Address        = has("iPAddress", seq(has("network", fixed(4)), has("tsapIdentifier", uint16T), more))
	ip6Address        = has("iP6Address", seq(has("network", fixed(16)), has("tsapIdentifier", uint16T), more))
	transportAddressT = choice(
		has("unicastAddress", choice(
			ip4Address,
			has("iPXAddress", seq(has("node", fixed(6)), has("netnum", fixed(4)), has("tsapIdentifier", fixed(2)), more)),
			ip6Address, has("netBios", fixed(16)),
			has("iPSourceRouteAddress", seq(has("routing", choice(nulls("strict loose"))), has("network", fixed(4)),
				has("tsapIdentifier", uint16T), has("route", many(fixed(4))), more)),
			more, opaque("nsap nonStandardAddress"))),
		has("multicastAddress", choice(ip4Address, ip6Address, more, opaque("nsap nonStandardAddress"))),
		more)
)

func fixed(size int64) *per.Type { return per.OctetString(size, size) }

// Modes, as requestMode names them.
var (
	modeElementT = seq(
		has("type", choice(
			nonStandard, has("videoMode", videoModeT), has("audioMode", audioModeT),
			has("dataMode", seq(dataApplication(dataProtocolT, "genericDataMode"), has("bitRate", uint32T), more)),
			has("encryptionMode", encryptionModeT),
			more, opaque("h235Mode multiplexedStreamMode redundancyEncodingDTMode multiplePayloadStreamMode depFecMode fecMode"))),
		opt("h223ModeParameters", h223ParametersT),
		more,
		opaque("v76ModeParameters h2250ModeParameters"), has("genericModeParameters", genericCapabilityT),
		opaque("multiplexedStreamModeParameters"), logicalChannel)

	videoModeT = choice(
		nonStandard,
		has("h261VideoMode", seq(has("resolution", choice(nulls("qcif cif"))), has("bitRate", integer(1, 19200)),
			flags("stillImageTransmission"), more)),
		has("h262VideoMode", seq(has("profileAndLevel", oneOf(h262Profiles)), mpegLimits("framesPerSecond"), more)),
		has("h263VideoMode", seq(has("resolution", choice(nulls("sqcif qcif cif cif4 cif16"), more, nulls("custom"))),
			has("bitRate", integer(1, 19200)), flags(h263Modes),
			more, flags("errorCompensation"), opaque("enhancementLayerInfo h263Options"))),
		has("is11172VideoMode", seq(flags("constrainedBitstream"), mpegLimits("pictureRate"), more)),
		more, has("genericVideoMode", genericCapabilityT))

	audioModeT = choice(
		nonStandard, nulls(g711AndG722), nulls("g728 g729 g729AnnexA"),
		has("g7231", choice(nulls(`noSilenceSuppressionLowRate noSilenceSuppressionHighRate silenceSuppressionLowRate
			silenceSuppressionHighRate`))),
		has("is11172AudioMode", seq(
			has("audioLayer", choice(nulls(mpegAudioLayers))), has("audioSampling", choice(nulls(mpeg1Sampling))),
			has("multichannelType", choice(nulls("singleChannel twoChannelStereo twoChannelDual"))),
			has("bitRate", integer(1, 448)), more)),
		has("is13818AudioMode", seq(
			has("audioLayer", choice(nulls(mpegAudioLayers))), has("audioSampling", choice(nulls(mpeg2Sampling))),
			has("multichannelType", choice(nulls("singleChannel twoChannelStereo twoChannelDual"), nulls(mpeg2Surround))),
			flags("lowFrequencyEnhancement multilingual"), has("bitRate", integer(1, 1130)), more)),
		more,
		has("g729wAnnexB g729AnnexAwAnnexB", audioFramesT), opaque("g7231AnnexCMode"), gsmCodecs,
		has("genericAudioMode", genericCapabilityT), opaque("g729Extensions vbd"))
)
