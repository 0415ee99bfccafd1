package gsmmap

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"example.org/ringback/internal/ber"
	_ "example.org/ringback/internal/testkit/seeded"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const testIMSI = "001010000000102"

var (
	callee = E164("12025550102")
	msc    = E164("12025550181")
	vlr    = E164("12025550182")
	hlr    = E164("12025550180")
	msrn   = E164("12025550190")
)

// allSamples adds those of short messages.
func allSamples(imsi string, n Number) []parameter {
	return append(samples(imsi, n),
		&SendRoutingInfoForSMArg{MSISDN: n, Priority: true, ServiceCentre: msc},
		&SendRoutingInfoForSMRes{IMSI: imsi, MSC: n, LMSI: []byte{1, 2, 3, 4}},
		&MTForwardSMArg{IMSI: imsi, ServiceCentre: n, TPDU: []byte{9, 8}})
}

// samples returns each argument and result of calls and location, with its fields set.
func samples(imsi string, n Number) []parameter {
	bearer := ISDNBearer([]byte{0x88, 0x90, 0xa6})
	video := &BasicService{Bearer: true, Code: uint8(GeneralDataCDS)}
	lmsi, reference := []byte{1, 2, 3, 4}, []byte{9, 8}
	return []parameter{
		&SendRoutingInfoArg{MSISDN: n, GMSC: msc, CallReference: reference, BasicService: video, NetworkSignalInfo: bearer},
		&SendRoutingInfoRes{IMSI: imsi, RoamingNumber: n, SSList: []SSCode{0x41, 0xfe}, BasicService: &BasicService{Code: 0x11}, VMSC: msc},
		&ProvideRoamingNumberArg{
			IMSI: imsi, MSC: msc, MSISDN: n, LMSI: lmsi, NetworkSignalInfo: bearer, GMSC: vlr, CallReference: reference,
			GSMBearer: &SignalInfo{ProtocolGSM, []byte{0x04, 0x01, 0xa0}},
		},
		&ProvideRoamingNumberRes{RoamingNumber: n},
		&UpdateLocationArg{IMSI: imsi, MSC: msc, VLR: n, LMSI: lmsi},
		&UpdateLocationRes{HLR: n},
		&CancelLocationArg{IMSI: imsi, Type: SubscriptionWithdraw},
		&acknowledgement{},
		&InsertSubscriberDataArg{
			IMSI: imsi, MSISDN: n, Category: []byte{CategoryOrdinary}, Status: new(ServiceGranted),
			BearerServices: []BearerService{GeneralDataCDS}, Teleservices: []Teleservice{Telephony, 0x21},
		},
	}
}

func encode(tb rapid.TB, p parameter) []byte {
	tb.Helper()
	b, err := marshal(p)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func blank(like parameter) parameter {
	return reflect.New(reflect.TypeOf(like).Elem()).Interface().(parameter)
}

func TestParametersSurviveTheWire(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := Number{
			Digits: rapid.StringMatching(`(0|[0-9*#a-c]){0,16}`).Draw(t, "digits"),
			Nature: Nature(rapid.ByteMax(7).Draw(t, "nature")), Plan: rapid.ByteRange(1, 15).Draw(t, "plan"),
		}
		for _, want := range allSamples(rapid.StringMatching(`[0-9]{5,15}`).Draw(t, "imsi"), n) {
			b, got := encode(t, want), blank(want)
			if err := unmarshal(b, got); err != nil || !cmp.Equal(want, got) {
				t.Fatal(err, cmp.Diff(want, got))
			}
			b[rapid.IntRange(0, len(b)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
			checkUnmarshal(t, b)
		}
	})
}

// checkUnmarshal reads b as every type. What is read and can be written must
// be written the same after a second reading.
func checkUnmarshal(tb rapid.TB, b []byte) {
	for _, like := range allSamples(testIMSI, callee) {
		first, second := blank(like), blank(like)
		if unmarshal(b, first) != nil {
			continue
		}
		written, err := marshal(first)
		if err != nil {
			continue
		}
		if err := unmarshal(written, second); err != nil || !bytes.Equal(written, encode(tb, second)) {
			tb.Fatalf("%T from %x: %v", like, b, err)
		}
	}
}

func FuzzParameters(f *testing.F) {
	for _, p := range allSamples(testIMSI, callee) {
		f.Add(encode(f, p))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		checkUnmarshal(t, b)
		if bearer := (&SignalInfo{ProtocolISDN, b}).ISDNBearer(); !bytes.Contains(b, bearer) {
			t.Fatalf("found %x in %x", bearer, b)
		}
	})
}

func TestUnknownMembersAreKeptRaw(t *testing.T) {
	extension := ber.Constructed(ber.Context+53, ber.Primitive(ber.Null))
	withLMSI := ber.Constructed(ber.Sequence, ber.Primitive(ber.OctetString, 0x00, 0x01, 0xf1), ber.Primitive(ber.OctetString, 1, 2, 3, 4))
	container := ber.Constructed(ber.Sequence)
	var got CancelLocationArg
	err := unmarshal(ber.Constructed(ber.Context+3, withLMSI, container, extension), &got)
	if diff := cmp.Diff(CancelLocationArg{IMSI: "00101", Other: [][]byte{container, extension}}, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestMistypedParametersAreRefused(t *testing.T) {
	number := func(b ...byte) []byte { return ber.Constructed(ber.Sequence, ber.Primitive(ber.OctetString, b...)) }
	for name, b := range map[string][]byte{
		"absent":             nil,
		"wrong tag":          ber.Constructed(ber.Context+3, ber.Primitive(ber.OctetString, 0x91)),
		"missing member":     ber.Constructed(ber.Sequence),
		"empty number":       number(),
		"long number":        number(make([]byte, 10)...),
		"digit after filler": number(0x91, 0xf1, 0x21),
	} {
		if err := unmarshal(b, new(UpdateLocationRes)); err == nil {
			t.Errorf("%s was read", name)
		}
	}
	for name, p := range map[string]parameter{
		"missing member": &SendRoutingInfoArg{MSISDN: callee},
		"a plus":         &UpdateLocationRes{HLR: E164("+12025550180")},
		"short IMSI":     &CancelLocationArg{IMSI: "001"},
		"too many codes": &SendRoutingInfoRes{SSList: make([]SSCode, maxSSCodes+1)},
	} {
		if b, err := marshal(p); err == nil {
			t.Errorf("%s: wrote %x", name, b)
		}
	}
}

func TestISDNBearerAmongOtherElements(t *testing.T) {
	s := &SignalInfo{ProtocolISDN, []byte{0xd2, 0x7d, 2, 0x91, 0x81, 0x04, 2, 0x88, 0x90}}
	if got := s.ISDNBearer(); !bytes.Equal(got, []byte{0x88, 0x90}) {
		t.Errorf("got %x", got)
	}
	for _, s := range []*SignalInfo{nil, {ProtocolGSM, []byte{0x04, 1, 0xa0}}, {ProtocolISDN, []byte{0x04, 3, 0x88}}} {
		if got := s.ISDNBearer(); got != nil {
			t.Errorf("found %x in %v", got, s)
		}
	}
}
