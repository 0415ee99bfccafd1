package h245

import (
	"slices"

	"example.org/ringback/internal/per"
)

var (
	alternativesT  = list(1, 256, nonZero16)
	capabilitySetT = seq(
		sequenceNumber, has("protocolIdentifier", per.ObjectID),
		opt("multiplexCapability", choice(nonStandard, has("h222Capability", h222CapabilityT),
			has("h223Capability", h223CapabilityT), has("v76Capability", v76CapabilityT), more,
			has("h2250Capability", h2250CapabilityT), has("genericMultiplexCapability", genericCapabilityT))),
		opt("capabilityTable", list(1, 256, seq(has("capabilityTableEntryNumber", nonZero16), opt("capability", capabilityT)))),
		opt("capabilityDescriptors", list(1, 256, seq(has("capabilityDescriptorNumber", uint8T),
			opt("simultaneousCapabilities", list(1, 256, alternativesT))))),
		more, genericInformation)

	capabilityT = choice(
		nonStandard,
		eachDirection("VideoCapability", videoCapabilityT),
		eachDirection("AudioCapability", audioCapabilityT),
		eachDirection("DataApplicationCapability", dataCapabilityT),
		flags("h233EncryptionTransmitCapability"),
		has("h233EncryptionReceiveCapability", seq(has("h233IVResponseTime", uint8T), more)),
		more,
		opaque("conferenceCapability h235SecurityCapability"),
		has("maxPendingReplacementFor", uint8T),
		eachDirection("UserInputCapability", choice(has("nonStandard", list(1, 16, nonStandardT)),
			nulls("basicString iA5String generalString dtmf hookflash"), more,
			nulls("extendedAlphanumeric encryptedBasicString encryptedIA5String encryptedGeneralString secureDTMF"),
			has("genericUserInputCapability", genericCapabilityT))),
		has("genericControlCapability", genericCapabilityT),
		eachDirection("MultiplexedStreamCapability", per.Opaque),
		opaque(`receiveRTPAudioTelephonyEventCapability receiveRTPAudioToneCapability depFecCapability
			multiplePayloadStreamCapability fecCapability redundancyEncodingCap`),
		has("oneOfCapabilities", alternativesT))
)

func eachDirection(suffix string, t *per.Type) []per.Member {
	return has("receive"+suffix+" transmit"+suffix+" receiveAndTransmit"+suffix, t)
}

// Multiplex capabilities.
var (
	h223CapabilityT = seq(
		flags(`transportWithI-frames videoWithAL1 videoWithAL2 videoWithAL3 audioWithAL1 audioWithAL2 audioWithAL3
			dataWithAL1 dataWithAL2 dataWithAL3`),
		has("maximumAl2SDUSize maximumAl3SDUSize", uint16T), has("maximumDelayJitter", integer(0, 1023)),
		has("h223MultiplexTableCapability", choice(nulls("basic"), has("enhanced", seq(
			has("maximumNestingDepth", integer(1, 15)),
			has("maximumElementListSize maximumSubElementListSize", integer(2, 255)), more)))),
		more,
		flags("maxMUXPDUSizeCapability nsrpSupport"),
		has("mobileOperationTransmitCapability", seq(
			flags("modeChangeCapability h223AnnexA h223AnnexADoubleFlag h223AnnexB h223AnnexBwithHeader"), more)),
		opaque("h223AnnexCCapability"), has("bitRate", integer(1, 19200)), opaque("mobileMultilinkFrameCapability"))

	aal5T           = seq(has("forwardMaximumSDUSize backwardMaximumSDUSize", uint16T), more)
	h222CapabilityT = seq(has("numberOfVCs", integer(1, 256)), has("vcCapability", many(seq(
		opt("aal1", seq(flags(`nullClockRecovery srtsClockRecovery adaptiveClockRecovery nullErrorCorrection
			longInterleaver shortInterleaver errorCorrectionOnly structuredDataTransfer partiallyFilledCells`), more)),
		opt("aal5", aal5T), flags("transportStream programStream"),
		has("availableBitRates", seq(has("type", choice(has("singleBitRate", nonZero16),
			has("rangeOfBitRates", seq(has("lowerBitRate higherBitRate", nonZero16))))), more)),
		more, opaque("aal1ViaGateway")))), more)

	v76CapabilityT = seq(
		flags(`suspendResumeCapabilitywAddress suspendResumeCapabilitywoAddress rejCapability sREJCapability
			mREJCapability crc8bitCapability crc16bitCapability crc32bitCapability uihCapability`),
		has("numOfDLCS", integer(2, 8191)), flags("twoOctetAddressFieldCapability loopBackTestCapability"),
		has("n401Capability", integer(1, 4095)), has("maxWindowSizeCapability", integer(1, 127)),
		has("v75Capability", seq(flags("audioHeader"), more)), more)

	h2250CapabilityT = seq(
		has("maximumAudioDelayJitter", integer(0, 1023)),
		eachDirection("MultipointCapability", seq(flags("multicastCapability multiUniCastConference"),
			has("mediaDistributionCapability", many(seq(
				flags("centralizedControl distributedControl centralizedAudio distributedAudio centralizedVideo distributedVideo"),
				opt("centralizedData distributedData", many(dataCapabilityT)), more))), more)),
		has("mcCapability", seq(flags("centralizedConferenceMC decentralizedConferenceMC"), more)),
		flags("rtcpVideoControlCapability"),
		has("mediaPacketizationCapability", seq(flags("h261aVideoPacketization"), more, opaque("rtpPayloadType"))),
		more,
		opaque("transportCapability redundancyEncodingCapability"),
		flags("logicalChannelSwitchingCapability t120DynamicPortCapability"))
)

// Video capabilities.
var (
	videoCapabilityBody = choice(
		nonStandard,
		has("h261VideoCapability", seq(opt("qcifMPI cifMPI", integer(1, 4)), flags("temporalSpatialTradeOffCapability"),
			has("maxBitRate", integer(1, 19200)), flags("stillImageTransmission"), more, flags("videoBadMBsCap"))),
		has("h262VideoCapability", seq(flags(h262Profiles), mpegLimits("framesPerSecond"), more, flags("videoBadMBsCap"))),
		has("h263VideoCapability", h263CapabilityT),
		has("is11172VideoCapability", seq(flags("constrainedBitstream"), mpegLimits("pictureRate"), more, flags("videoBadMBsCap"))),
		more,
		has("genericVideoCapability", genericCapabilityT),
		has("extendedVideoCapability", seq(has("videoCapability", many(videoCapabilityT)),
			opt("videoCapabilityExtension", many(genericCapabilityT)), more)))

	h263CapabilityT = seq(
		opt("sqcifMPI qcifMPI cifMPI cif4MPI cif16MPI", integer(1, 32)), has("maxBitRate", integer(1, 192400)),
		flags(h263Modes), flags("temporalSpatialTradeOffCapability"),
		opt("hrd-B", integer(0, 524287)), opt("bppMaxKb", uint16T),
		more,
		has("slowSqcifMPI slowQcifMPI slowCifMPI slowCif4MPI slowCif16MPI", integer(1, 3600)),
		flags("errorCompensation"), opaque("enhancementLayerInfo h263Options"))
)

const (
	h263Modes    = "unrestrictedVector arithmeticCoding advancedPrediction pbFrames"
	h262Profiles = `profileAndLevel-SPatML profileAndLevel-MPatLL profileAndLevel-MPatML profileAndLevel-MPatH-14
		profileAndLevel-MPatHL profileAndLevel-SNRatLL profileAndLevel-SNRatML profileAndLevel-SpatialatH-14
		profileAndLevel-HPatML profileAndLevel-HPatH-14 profileAndLevel-HPatHL`
)

// mpegLimits are the same for MPEG-1 and MPEG-2, but for the name of the rate.
func mpegLimits(rate string) []per.Member {
	return slices.Concat(
		opt("videoBitRate", integer(0, 1<<30-1)), opt("vbvBufferSize", integer(0, 262143)),
		opt("samplesPerLine linesPerFrame", integer(0, 16383)), opt(rate, integer(0, 15)),
		opt("luminanceSampleRate", uint32T))
}

// Audio capabilities.
const (
	g711AndG722     = "g711Alaw64k g711Alaw56k g711Ulaw64k g711Ulaw56k g722-64k g722-56k g722-48k"
	mpegAudioLayers = "audioLayer1 audioLayer2 audioLayer3"
	mpeg1Sampling   = "audioSampling32k audioSampling44k1 audioSampling48k"
	mpeg2Sampling   = "audioSampling16k audioSampling22k05 audioSampling24k " + mpeg1Sampling
	mpeg2Surround   = `threeChannels2-1 threeChannels3-0 fourChannels2-0-2-0 fourChannels2-2 fourChannels3-1
		fiveChannels3-0-2-0 fiveChannels3-2`
)

var (
	audioFramesT = integer(1, 256)
	gsmCodecs    = has("gsmFullRate gsmHalfRate gsmEnhancedFullRate",
		seq(has("audioUnitSize", audioFramesT), flags("comfortNoise scrambled"), more))
	audioCapabilityT = choice(
		nonStandard, has(g711AndG722, audioFramesT),
		has("g7231", seq(has("maxAl-sduAudioFrames", audioFramesT), flags("silenceSuppression"))),
		has("g728 g729 g729AnnexA", audioFramesT),
		has("is11172AudioCapability", seq(flags(mpegAudioLayers), flags(mpeg1Sampling), flags("singleChannel twoChannels"),
			has("bitRate", integer(1, 448)), more)),
		has("is13818AudioCapability", seq(flags(mpegAudioLayers), flags(mpeg2Sampling), flags("singleChannel twoChannels"),
			flags(mpeg2Surround), flags("lowFrequencyEnhancement multilingual"), has("bitRate", integer(1, 1130)), more)),
		more,
		has("g729wAnnexB g729AnnexAwAnnexB", audioFramesT), opaque("g7231AnnexCCapability"), gsmCodecs,
		has("genericAudioCapability", genericCapabilityT),
		opaque("g729Extensions vbd audioTelephonyEvent audioTone"))
)

// Data capabilities.
var (
	dataProtocolT = choice(
		nonStandard, nulls("v14buffered v42lapm hdlcFrameTunnelling h310SeparateVCStack h310SingleVCStack transparent"),
		more,
		nulls("segmentationAndReassembly hdlcFrameTunnelingwSAR v120 separateLANStack"), opaque("v76wCompression"),
		nulls("tcp udp"))
	t84ProfileT = choice(nulls("t84Unrestricted"), has("t84Restricted", seq(flags(`qcif cif ccir601Seq ccir601Prog
		hdtvSeq hdtvProg g3FacsMH200x100 g3FacsMH200x200 g4FacsMMR200x100 g4FacsMMR200x200 jbig200x200Seq
		jbig200x200Prog jbig300x300Seq jbig300x300Prog digPhotoLow digPhotoMedSeq digPhotoMedProg digPhotoHighSeq
		digPhotoHighProg`), more)))
	dataCapabilityT = seq(
		dataApplication(seq(has("t84Protocol", dataProtocolT), has("t84Profile", t84ProfileT)), "genericDataCapability"),
		has("maxBitRate", uint32T), more)
)

// dataApplication is shared by data capabilities and data modes.
func dataApplication(t84 *per.Type, generic string) []per.Member {
	return has("application", choice(
		nonStandard, has("t120 dsm-cc userData", dataProtocolT), has("t84", t84), has("t434 h224", dataProtocolT),
		has("nlpid", seq(has("nlpidProtocol", dataProtocolT), has("nlpidData", octets))),
		nulls("dsvdControl"), has("h222DataPartitioning", dataProtocolT),
		more,
		has("t30fax t140", dataProtocolT), opaque("t38fax"), has(generic, genericCapabilityT)))
}
