package h245

import "example.org/ringback/internal/per"

var messageT = choice(
	has("request", requestT), has("response", responseT), has("command", commandT), has("indication", indicationT), more)

// Members that many messages share.
var (
	sequenceNumber = has("sequenceNumber", uint8T)
	forwardChannel = has("forwardLogicalChannelNumber", nonZero16)
	logicalChannel = has("logicalChannelNumber", nonZero16)
	entryNumberT   = integer(1, maxMuxEntry)
	entryNumbersT  = list(1, maxMuxEntry, entryNumberT)
	loopType       = has("type", choice(nulls("systemLoop"), has("mediaLoop logicalChannelLoop", nonZero16), more))
	scope          = has("scope", choice(logicalChannel, has("resourceID", uint16T), nulls("wholeMultiplex")))
	flowControlT   = seq(scope, has("restriction", choice(has("maximumBitRate", uint24T), nulls("noRestriction"))), more)
)

var requestT = choice(
	nonStandardMessage,
	has("masterSlaveDetermination", seq(has("terminalType", uint8T), has("statusDeterminationNumber", uint24T), more)),
	has("terminalCapabilitySet", capabilitySetT),
	has("openLogicalChannel", openChannelT),
	has("closeLogicalChannel", seq(forwardChannel, has("source", choice(nulls("user lcse"))), more,
		has("reason", closeReasonT("unknown reopen reservationFailure")))),
	has("requestChannelClose", seq(forwardChannel, more, opaque("qosCapability"),
		has("reason", closeReasonT("unknown normal reopen reservationFailure")))),
	has("multiplexEntrySend", muxEntrySendT),
	has("requestMultiplexEntry", seq(has("entryNumbers", entryNumbersT), more)),
	has("requestMode", seq(sequenceNumber, has("requestedModes", list(1, 256, list(1, 256, modeElementT))), more)),
	has("roundTripDelayRequest", seq(sequenceNumber, more)),
	has("maintenanceLoopRequest", seq(loopType, more)),
	more,
	opaque("communicationModeRequest conferenceRequest multilinkRequest"),
	has("logicalChannelRateRequest", channelRateT),
	has("genericRequest", genericMessageT))

var channelRateT = seq(sequenceNumber, logicalChannel, has("maximumBitRate", uint32T), more)

func closeReasonT(names string) *per.Type {
	return choice(nulls(names), more, has("networkErrorCode", uint8T))
}

var responseT = choice(
	nonStandardMessage,
	has("masterSlaveDeterminationAck", seq(has("decision", choice(nulls("master slave"))), more)),
	has("masterSlaveDeterminationReject", seq(has("cause", oneOf("identicalNumbers")), more)),
	has("terminalCapabilitySetAck", seq(sequenceNumber, more, genericInformation)),
	has("terminalCapabilitySetReject", seq(sequenceNumber, has("cause", choice(
		nulls("unspecified undefinedTableEntryUsed descriptorCapacityExceeded"),
		has("tableEntryCapacityExceeded", choice(has("highestEntryNumberProcessed", nonZero16), nulls("noneProcessed"))),
		more)), more, genericInformation)),
	has("openLogicalChannelAck", openChannelAckT),
	has("openLogicalChannelReject", seq(forwardChannel, has("cause", choice(
		nulls(`unspecified unsuitableReverseParameters dataTypeNotSupported dataTypeNotAvailable unknownDataType
			dataTypeALCombinationNotSupported`), more,
		nulls(`multicastChannelNotAllowed insufficientBandwidth separateStackEstablishmentFailed invalidSessionID
			masterSlaveConflict waitForCommunicationMode invalidDependentChannel replacementForRejected
			securityDenied qoSControlNotSupported`))), more, genericInformation)),
	has("closeLogicalChannelAck requestChannelCloseAck", seq(forwardChannel, more)),
	has("requestChannelCloseReject", seq(forwardChannel, has("cause", oneOf("unspecified")), more)),
	has("multiplexEntrySendAck", seq(sequenceNumber, has("multiplexTableEntryNumber", entryNumbersT), more)),
	has("multiplexEntrySendReject", seq(sequenceNumber, entryRejections("unspecifiedCause descriptorTooComplex"), more)),
	has("requestMultiplexEntryAck", seq(has("entryNumbers", entryNumbersT), more)),
	has("requestMultiplexEntryReject", seq(has("entryNumbers", entryNumbersT), entryRejections("unspecifiedCause"), more)),
	has("requestModeAck", seq(sequenceNumber,
		has("response", oneOf("willTransmitMostPreferredMode willTransmitLessPreferredMode")), more)),
	has("requestModeReject", seq(sequenceNumber,
		has("cause", oneOf("modeUnavailable multipointConstraint requestDenied")), more)),
	has("roundTripDelayResponse", seq(sequenceNumber, more)),
	has("maintenanceLoopAck", seq(loopType, more)),
	has("maintenanceLoopReject", seq(loopType, has("cause", oneOf("canNotPerformLoop")), more)),
	more,
	opaque("communicationModeResponse conferenceResponse multilinkResponse"),
	has("logicalChannelRateAcknowledge", channelRateT),
	has("logicalChannelRateReject", seq(sequenceNumber, logicalChannel,
		has("rejectReason", oneOf("undefinedReason insufficientResources")), opt("currentMaximumBitRate", uint32T), more)),
	has("genericResponse", genericMessageT))

func entryRejections(causes string) []per.Member {
	return has("rejectionDescriptions", list(1, maxMuxEntry,
		seq(has("multiplexTableEntryNumber", entryNumberT), has("cause", oneOf(causes)), more)))
}

var commandT = choice(
	nonStandardMessage,
	has("maintenanceLoopOffCommand", empty),
	has("sendTerminalCapabilitySet", choice(
		has("specificRequest", seq(flags("multiplexCapability"),
			opt("capabilityTableEntryNumbers", list(1, 65535, nonZero16)),
			opt("capabilityDescriptorNumbers", list(1, 256, uint8T)), more)),
		nulls("genericRequest"), more)),
	has("encryptionCommand", choice(has("encryptionSE", octets), nulls("encryptionIVRequest"),
		has("encryptionAlgorithmID", seq(has("h233AlgorithmIdentifier", uint8T), has("associatedAlgorithm", nonStandardT))),
		more)),
	has("flowControlCommand", flowControlT),
	has("endSessionCommand", choice(nonStandard, nulls("disconnect"),
		has("gstnOptions", oneOf("telephonyMode v8bis v34DSVD v34DuplexFAX v34H324")), more,
		has("isdnOptions", oneOf("telephonyMode v140 terminalOnHold")), genericInformation)),
	has("miscellaneousCommand", seq(logicalChannel, has("type", miscellaneousCommandT), more,
		has("direction", oneOf("masterToSlave slaveToMaster")))),
	more,
	opaque("communicationModeCommand conferenceCommand"),
	has("h223MultiplexReconfiguration", choice(
		has("h223ModeChange", oneOf("toLevel0 toLevel1 toLevel2 toLevel2withOptionalHeader")),
		has("h223AnnexADoubleFlag", oneOf("start stop")), more)),
	opaque("newATMVCCommand mobileMultilinkReconfigurationCommand"),
	has("genericCommand", genericMessageT))

var (
	pictureReferenceT     = choice(has("pictureNumber", integer(0, 1023)), has("longTermPictureIndex", uint8T), more)
	miscellaneousCommandT = choice(
		nulls(`equaliseDelay zeroDelay multipointModeCommand cancelMultipointModeCommand videoFreezePicture
			videoFastUpdatePicture`),
		has("videoFastUpdateGOB", seq(has("firstGOB", integer(0, 17)), has("numberOfGOBs", integer(1, 18)))),
		has("videoTemporalSpatialTradeOff", integer(0, 31)),
		nulls("videoSendSyncEveryGOB videoSendSyncEveryGOBCancel"),
		more,
		has("videoFastUpdateMB", seq(opt("firstGOB", uint8T), opt("firstMB", integer(1, 8192)),
			has("numberOfMBs", integer(1, 8192)), more)),
		has("maxH223MUXPDUsize", nonZero16),
		opaque("encryptionUpdate encryptionUpdateRequest"),
		nulls("switchReceiveMediaOff switchReceiveMediaOn"),
		opaque("progressiveRefinementStart"),
		nulls("progressiveRefinementAbortOne progressiveRefinementAbortContinuous"),
		has("videoBadMBs", seq(has("firstMB numberOfMBs", integer(1, 9216)), has("temporalReference", integer(0, 1023)), more)),
		has("lostPicture", many(pictureReferenceT)),
		has("lostPartialPicture", seq(has("pictureReference", pictureReferenceT),
			has("firstMB numberOfMBs", integer(1, 9216)), more)),
		has("recoveryReferencePicture", many(pictureReferenceT)),
		opaque("encryptionUpdateCommand encryptionUpdateAck"))
)

var indicationT = choice(
	nonStandardMessage,
	has("functionNotUnderstood", choice(has("request", requestT), has("response", responseT), has("command", commandT))),
	has("masterSlaveDeterminationRelease", empty),
	has("terminalCapabilitySetRelease", seq(more, genericInformation)),
	has("openLogicalChannelConfirm", seq(forwardChannel, more, genericInformation)),
	has("requestChannelCloseRelease", seq(forwardChannel, more)),
	has("multiplexEntrySendRelease", seq(has("multiplexTableEntryNumber", entryNumbersT), more)),
	has("requestMultiplexEntryRelease", seq(has("entryNumbers", entryNumbersT), more)),
	has("requestModeRelease", empty),
	has("miscellaneousIndication", seq(logicalChannel, has("type", miscellaneousIndicationT), more)),
	has("jitterIndication", seq(scope,
		has("estimatedReceivedJitterMantissa", integer(0, 3)), has("estimatedReceivedJitterExponent", integer(0, 7)),
		opt("skippedFrameCount", integer(0, 15)), opt("additionalDecoderBuffer", integer(0, 262143)), more)),
	has("h223SkewIndication", skewT("skew")),
	has("newATMVCIndication", atmIndicationT),
	has("userInput", userInputT),
	more,
	has("h2250MaximumSkewIndication", skewT("maximumSkew")),
	opaque("mcLocationIndication conferenceIndication"),
	has("vendorIdentification", seq(has("vendor", nonStandardIdentifierT),
		opt("productNumber versionNumber", per.OctetString(1, 256)), more)),
	has("functionNotSupported", seq(has("cause", oneOf("syntaxError semanticError unknownFunction")),
		opt("returnedFunction", octets), more)),
	opaque("multilinkIndication"),
	has("logicalChannelRateRelease", empty),
	has("flowControlIndication", flowControlT),
	opaque("mobileMultilinkReconfigurationIndication"),
	has("genericIndication", genericMessageT))

func skewT(name string) *per.Type {
	return seq(has("logicalChannelNumber1 logicalChannelNumber2", nonZero16), has(name, integer(0, 4095)), more)
}

var miscellaneousIndicationT = choice(
	nulls(`logicalChannelActive logicalChannelInactive multipointConference cancelMultipointConference
		multipointZeroComm cancelMultipointZeroComm multipointSecondaryStatus cancelMultipointSecondaryStatus
		videoIndicateReadyToActivate`),
	has("videoTemporalSpatialTradeOff", integer(0, 31)),
	more,
	has("videoNotDecodedMBs", seq(has("firstMB numberOfMBs", integer(1, 8192)), has("temporalReference", uint8T), more)),
	opaque("transportCapability"))

var atmIndicationT = seq(
	has("resourceID", uint16T), has("bitRate", nonZero16), flags("bitRateLockedToPCRClock bitRateLockedToNetworkClock"),
	has("aal", choice(
		has("aal1", seq(
			has("clockRecovery", oneOf("nullClockRecovery srtsClockRecovery adaptiveClockRecovery")),
			has("errorCorrection", oneOf("nullErrorCorrection longInterleaver shortInterleaver errorCorrectionOnly")),
			flags("structuredDataTransfer partiallyFilledCells"), more)),
		has("aal5", aal5T), more)),
	has("multiplex", oneOf("noMultiplex transportStream programStream")),
	more, opaque("reverseParameters"))

var userInputT = choice(
	nonStandard, has("alphanumeric", anyText),
	more,
	has("userInputSupportIndication", choice(nonStandard, nulls("basicString iA5String generalString"), more,
		nulls("encryptedBasicString encryptedIA5String encryptedGeneralString"))),
	has("signal", seq(has("signalType", per.Text(1, 1)), opt("duration", nonZero16),
		opt("rtp", seq(opt("timestamp expirationTime", uint32T), logicalChannel, more)),
		more, nulls("rtpPayloadIndication"), opaque("paramS encryptedSignalType algorithmOID"))),
	has("signalUpdate", seq(has("duration", nonZero16), opt("rtp", seq(logicalChannel, more)), more)),
	has("extendedAlphanumeric", seq(has("alphanumeric", anyText), opt("rtpPayloadIndication", per.Null),
		more, opaque("encryptedAlphanumeric"))),
	opaque("encryptedAlphanumeric"), genericInformation)
