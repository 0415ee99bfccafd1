package h248

import (
	"maps"
	"slices"
	"strings"
)

// shortTokens maps each keyword of annex B from its long form to its short
// one. The model, the parser and the writer all know a keyword by its long form.
var shortTokens = map[string]string{
	"Add": "A", "Audit": "AT", "AuditCapability": "AC", "AuditValue": "AV", "Authentication": "AU",
	"Bothway": "BW", "Brief": "BR", "Buffer": "BF", "Context": "C", "ContextAudit": "CA",
	"Delay": "DL", "DigitMap": "DM", "Disconnected": "DC", "Duration": "DR", "Embed": "EM",
	"Emergency": "EG", "EmergencyOff": "EGO", "Error": "ER", "EventBuffer": "EB", "Events": "E",
	"Failover": "FL", "Forced": "FO", "Graceful": "GR", "H221": "H221", "H223": "H223",
	"H226": "H226", "HandOff": "HO", "ImmAckRequired": "IA", "Inactive": "IN", "InService": "IV",
	"IntByEvent": "IBE", "IntBySigDescr": "IBS", "Isolate": "IS", "KeepActive": "KA", "Local": "L",
	"LocalControl": "O", "LockStep": "SP", "Loopback": "LB", "Media": "M", "Method": "MT",
	"MgcIdToTry": "MG", "Mode": "MO", "Modem": "MD", "Modify": "MF", "Move": "MV", "Mux": "MX",
	"Notify": "N", "NotifyCompletion": "NC", "Nx64Kservice": "N64", "ObservedEvents": "OE",
	"OFF": "OFF", "ON": "ON", "Oneway": "OW", "OnOff": "OO", "OtherReason": "OR",
	"OutOfService": "OS", "Packages": "PG", "Pending": "PN", "Priority": "PR", "Profile": "PF",
	"Reason": "RE", "ReceiveOnly": "RC", "Remote": "R", "Reply": "P", "ReservedGroup": "RG",
	"ReservedValue": "RV", "Restart": "RS", "SendOnly": "SO", "SendReceive": "SR",
	"ServiceChange": "SC", "ServiceChangeAddress": "AD", "Services": "SV", "ServiceStates": "SI",
	"SignalList": "SL", "Signals": "SG", "SignalType": "SY", "Statistics": "SA", "Stream": "ST",
	"Subtract": "S", "SynchISDN": "SN", "TerminationState": "TS", "Test": "TE", "TimeOut": "TO",
	"Topology": "TP", "Transaction": "T", "TransactionResponseAck": "K", "V18": "V18", "V22": "V22",
	"V22b": "V22b", "V32": "V32", "V32b": "V32b", "V34": "V34", "V76": "V76", "V90": "V90",
	"V91": "V91", "Version": "V",
}

// The keywords that may stand in each place.
var (
	verbs         = []string{"Add", "Modify", "Subtract", "Notify", "Move", "AuditValue", "AuditCapability", "ServiceChange"}
	modes         = []string{"SendReceive", "SendOnly", "ReceiveOnly", "Inactive", "Loopback"}
	directions    = []string{"Bothway", "Oneway", "Isolate"}
	contextItems  = []string{"Topology", "Emergency", "Priority"}
	serviceStates = []string{"InService", "OutOfService", "Test"}
	bufferModes   = []string{"OFF", "LockStep"}
	onOff         = []string{"ON", "OFF"}
	muxTypes      = []string{"H221", "H223", "H226", "V76", "Nx64Kservice"}
	modemTypes    = []string{"V18", "V22", "V22b", "V32", "V32b", "V34", "V90", "V91", "SynchISDN"}
	signalTypes   = []string{"OnOff", "TimeOut", "Brief"}
	completions   = []string{"TimeOut", "IntByEvent", "IntBySigDescr", "OtherReason"}
	methods       = []string{"Restart", "Forced", "Graceful", "Failover", "Disconnected", "HandOff"}
	auditItems    = []string{
		"Media", "Modem", "Mux", "Events", "Signals", "DigitMap", "EventBuffer", "ObservedEvents", "Statistics", "Packages",
	}
	innerAuditItems = []string{
		"Stream", "LocalControl", "TerminationState", "Mode", "ReservedValue", "ReservedGroup",
		"ServiceStates", "Buffer", "SignalList",
	}
)

type spelling struct {
	text, long string
	letters    packed // zero unless that is all of text
}

// spellings has both forms of every keyword, after an empty one, and slots is an
// open-addressed index of it. Unlike a map it ignores letter case without
// copying the word.
var spellings, slots = func() (list [256]spelling, index [1024]uint8) {
	var last uint8
	for _, long := range slices.Sorted(maps.Keys(shortTokens)) {
		for _, text := range []string{long, shortTokens[long]} {
			i := slot(text)
			for index[i] != 0 {
				i = (i + 1) % uint(len(index))
			}
			last++
			list[last], index[i] = spelling{text: text, long: long}, last
			if letters, n := pack(text + strings.Repeat(" ", 16)); n == len(text) {
				list[last].letters = letters
			}
		}
	}
	return list, index
}()

// shortcuts finds most spellings by their packed letters, before the end of the
// word is known. One that loses its place to another is still found by slots.
var shortcuts = func() (index [1024]uint8) {
	for i, s := range spellings {
		index[s.letters.slot()] = uint8(i)
	}
	return index
}()

func slot(word string) uint {
	const lower = 0x20
	first, middle, last := uint(word[0]|lower), uint(word[len(word)/2]|lower), uint(word[len(word)-1]|lower)
	return (first*961 + middle*131 + last*7 + uint(len(word))*53) % 1024
}

// keyword returns the long form of a word, or "" if it is no keyword.
func keyword(word string) string {
	if word == "" {
		return ""
	}
	for i := slot(word); slots[i] != 0; i = (i + 1) % uint(len(slots)) {
		if s := &spellings[slots[i]]; len(s.text) == len(word) && (s.text == word || strings.EqualFold(s.text, word)) {
			return s.long
		}
	}
	return ""
}
