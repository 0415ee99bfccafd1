package ranap

import (
	"encoding/binary"
	"errors"
	"fmt"

	"example.org/ringback/internal/bcd"
	"example.org/ringback/internal/per"
	"example.org/ringback/sigtran/dtap"
)

// element ties an information element to its place in a Message.
type element struct {
	id      uint16
	name    string
	present func(*Message) bool
	read    func(*per.Reader, *Message)
	write   func(*per.Writer, *Message)
}

var (
	domainIE = &element{3, "CN-DomainIndicator", always,
		func(r *per.Reader, m *Message) { m.Domain = Domain(r.Int(0, 1)) },
		func(w *per.Writer, m *Message) { w.Int(int64(m.Domain), 0, 1) }}
	connectionIE = &element{79, "IuSigConId", always,
		func(r *per.Reader, m *Message) { m.ConnectionID = uint32(r.Bits(24)) },
		func(w *per.Writer, m *Message) { writeConnectionID(w, m.ConnectionID) }}
	nasIE = &element{16, "NAS-PDU",
		func(m *Message) bool { return len(m.NAS) > 0 },
		func(r *per.Reader, m *Message) { m.NAS = r.OctetString(0, per.Unbounded) },
		func(w *per.Writer, m *Message) { w.OctetString(m.NAS, 0, per.Unbounded) }}
	tmsiIE = &element{64, "TemporaryUE-ID",
		func(m *Message) bool { return m.TMSI != nil },
		func(r *per.Reader, m *Message) { m.TMSI = readTMSI(r) },
		func(w *per.Writer, m *Message) { writeTMSI(w, *m.TMSI) }}

	causeIE      = valueIE(4, "Cause", func(m *Message) *Cause { return &m.Cause }, readCause, writeCause)
	laiIE        = valueIE(15, "LAI", func(m *Message) *dtap.LAI { return &m.LAI }, readLAI, writeLAI)
	pagingAreaIE = valueIE(21, "PagingAreaID", func(m *Message) *dtap.LAI { return &m.LAI }, readPagingArea, writePagingArea)
	imsiIE       = valueIE(23, "PermanentNAS-UE-ID", func(m *Message) *string { return &m.IMSI }, readIMSI, writeIMSI)
	saiIE        = valueIE(58, "SAI", func(m *Message) *SAI { return &m.SAI }, readSAI, writeSAI)
	sapiIE       = valueIE(59, "SAPI", func(m *Message) *SAPI { return &m.SAPI }, readSAPI, writeSAPI)
	rncIE        = valueIE(86, "GlobalRNC-ID", func(m *Message) *GlobalRNCID { return &m.RNC }, readRNC, writeRNC)

	setupListIE = listIE(54, "RAB-SetupOrModifyList", itemList{itemID: 53, criticality: Reject, second: []byte{0}},
		func(m *Message) *[]RAB { return &m.RABs }, readRABRequest, writeRABRequest)
	setupDoneListIE = listIE(52, "RAB-SetupOrModifiedList", itemList{itemID: 51, criticality: Ignore},
		func(m *Message) *[]RAB { return &m.RABs }, readRABResult, writeRABResult)
	releaseListIE = listIE(41, "RAB-ReleaseList", itemList{itemID: 40, criticality: Ignore},
		func(m *Message) *[]RABCause { return &m.Release }, readRABCause, writeRABCause)
	failedListIE = listIE(35, "RAB-FailedList", itemList{itemID: 34, criticality: Ignore},
		func(m *Message) *[]RABCause { return &m.Failed }, readRABCause, writeRABCause)
	releasedListIE = listIE(43, "RAB-ReleasedList", itemList{itemID: 42, criticality: Ignore},
		func(m *Message) *[]uint8 { return &m.Released }, readRABReleased, writeRABReleased)
	notReleasedListIE = listIE(39, "RAB-ReleaseFailedList", itemList{itemID: 34, criticality: Ignore},
		func(m *Message) *[]RABCause { return &m.NotReleased }, readRABCause, writeRABCause)

	diagnosticsIE = rawIE(9, "CriticalityDiagnostics")
	queuedListIE  = rawIE(38, "RAB-QueuedList")
	racIE         = rawIE(55, "RAC")
)

func always(*Message) bool { return true }

// rawIE only holds a place in the order: its value stays in Message.Other.
func rawIE(id uint16, name string) *element {
	return &element{id: id, name: name, present: func(*Message) bool { return false }, read: func(*per.Reader, *Message) {}}
}

func valueIE[T comparable](id uint16, name string, at func(*Message) *T, read func(*per.Reader) T, write func(*per.Writer, T)) *element {
	var zero T
	return &element{id, name,
		func(m *Message) bool { return *at(m) != zero },
		func(r *per.Reader, m *Message) { *at(m) = read(r) },
		func(w *per.Writer, m *Message) { write(w, *at(m)) }}
}

func listIE[T any](id uint16, name string, l itemList, at func(*Message) *[]T, read func(*per.Reader) T, write func(*per.Writer, T)) *element {
	return &element{id, name,
		func(m *Message) bool { return len(*at(m)) > 0 },
		func(r *per.Reader, m *Message) { *at(m) = readList(r, l, read) },
		func(w *per.Writer, m *Message) { writeList(w, l, *at(m), write) }}
}

// causeGroups holds the bounds of each alternative of Cause. The last one is
// an extension.
var causeGroups = [...]struct{ lo, hi int64 }{{1, 64}, {65, 80}, {81, 96}, {97, 112}, {113, 128}, {129, 256}, {257, 512}}

const causeRoot = len(causeGroups) - 1

func readCause(r *per.Reader) Cause {
	i := readIndex(r, causeRoot)
	if i < causeRoot {
		return Cause(r.Int(causeGroups[i].lo, causeGroups[i].hi))
	}
	if value := r.Open(); i == causeRoot && len(value) == 1 {
		return Cause(causeGroups[i].lo) + Cause(value[0])
	}
	return CauseUnspecifiedFailure // a group from a later release
}

func writeCause(w *per.Writer, c Cause) {
	i := 0
	for i < causeRoot && int64(c) > causeGroups[i].hi {
		i++
	}
	writeIndex(w, i, causeRoot)
	value := func(w *per.Writer) { w.Int(int64(c), causeGroups[i].lo, causeGroups[i].hi) }
	if i < causeRoot {
		value(w)
	} else {
		w.Nested(value)
	}
}

func writeConnectionID(w *per.Writer, id uint32) {
	if id>>24 != 0 {
		w.Fail(per.ErrRange)
	}
	w.Bits(uint64(id), 24)
}

func readPLMN(r *per.Reader) (p dtap.PLMN) {
	if err := p.UnmarshalBinary(r.OctetString(3, 3)); err != nil {
		r.Fail(err)
	}
	return p
}

func writePLMN(w *per.Writer, p dtap.PLMN) {
	b, err := p.AppendBinary(nil)
	if err != nil {
		w.Fail(err)
	}
	w.OctetString(b, 3, 3)
}

func readLAI(r *per.Reader) dtap.LAI {
	defer readClosedSequence(r).end(r)
	return dtap.LAI{PLMN: readPLMN(r), LAC: uint16(r.Bits(16))}
}

func writeLAI(w *per.Writer, l dtap.LAI) {
	writeClosedSequence(w)
	writePLMN(w, l.PLMN)
	w.Bits(uint64(l.LAC), 16)
}

func readSAI(r *per.Reader) SAI {
	defer readClosedSequence(r).end(r)
	return SAI{LAI: dtap.LAI{PLMN: readPLMN(r), LAC: uint16(r.Bits(16))}, SAC: uint16(r.Bits(16))}
}

func writeSAI(w *per.Writer, s SAI) {
	writeLAI(w, s.LAI) // the two types begin alike
	w.Bits(uint64(s.SAC), 16)
}

func readPagingArea(r *per.Reader) dtap.LAI {
	if readIndex(r, 2) != 0 {
		return dtap.LAI{}
	}
	return readLAI(r)
}

func writePagingArea(w *per.Writer, l dtap.LAI) {
	writeIndex(w, 0, 2)
	writeLAI(w, l)
}

const maxRNCID = 4095

func readRNC(r *per.Reader) GlobalRNCID {
	return GlobalRNCID{PLMN: readPLMN(r), ID: uint16(r.Int(0, maxRNCID))}
}

func writeRNC(w *per.Writer, id GlobalRNCID) {
	writePLMN(w, id.PLMN)
	w.Int(int64(id.ID), 0, maxRNCID)
}

func readSAPI(r *per.Reader) SAPI {
	if i := readIndex(r, 2); i < 2 {
		return SAPI0 + SAPI(i)
	}
	return 0
}

func writeSAPI(w *per.Writer, s SAPI) {
	if s > SAPI3 {
		w.Fail(per.ErrRange)
	}
	writeIndex(w, int(s-SAPI0), 2)
}

func readTMSI(r *per.Reader) *uint32 {
	if readIndex(r, 2) != 0 {
		return nil
	}
	r.Align()
	return new(uint32(r.Bits(32)))
}

func writeTMSI(w *per.Writer, tmsi uint32) {
	writeIndex(w, 0, 2)
	w.OctetString(binary.BigEndian.AppendUint32(nil, tmsi), 4, 4)
}

func readIMSI(r *per.Reader) string {
	if readIndex(r, 1) != 0 {
		r.Fail(errors.New("not an IMSI"))
	}
	imsi, err := bcd.Decimal.Digits(bcd.Decimal.Text(r.OctetString(3, 8)))
	if err != nil {
		r.Fail(fmt.Errorf("IMSI is not decimal: %w", err))
	}
	return imsi
}

func writeIMSI(w *per.Writer, imsi string) {
	b, err := bcd.Decimal.Append(nil, imsi, bcd.Filler)
	if err != nil {
		w.Fail(fmt.Errorf("IMSI %q is not decimal", imsi))
	}
	writeIndex(w, 0, 1)
	w.OctetString(b, 3, 8)
}
