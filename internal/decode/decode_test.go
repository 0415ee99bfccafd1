package decode

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
)

func release(t testing.TB) []byte {
	t.Helper()
	rel, _ := isup.NewREL(7, isup.Cause{Value: 17, Location: isup.LocationLocalNetwork}).Append(nil)
	data, err := m3ua.Message{Type: m3ua.DATA, ProtocolData: &m3ua.ProtocolData{OPC: 20, DPC: 30, SI: m3ua.ISUP, Data: rel}}.Append(nil)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestLayersNestAndReadPlainly(t *testing.T) {
	var out bytes.Buffer
	if bad, err := Lines(decodeM3UA, strings.NewReader(hex.EncodeToString(release(t))), &out); bad != 0 || err != nil {
		t.Fatal(bad, err)
	}
	want := `{"layer":"m3ua","summary":"DATA","message":{"type":"DATA","protocol_data":{"opc":20,"dpc":30,"si":"ISUP","data":"07000c0200028291"}},` +
		`"payload":{"layer":"isup","summary":"REL cause 17 (CIC 7)","message":{"cic":7,"type":"REL",` +
		`"params":[{"code":"cause indicators","value":"8291","meaning":{"value":17,"location":2}}]}}}` + "\n"
	if out.String() != want {
		t.Errorf("got  %swant %s", &out, want)
	}
}

func TestInnermostSummaries(t *testing.T) {
	for _, c := range []struct{ layer, pdu, want string }{
		{"bicc", "70110100" + "0c0200028291", "bicc: REL cause 17 (CIC 70000)"},
		{"isup", "0100" + "1701011d", "isup: GRS (CIC 1-30)"},
		{"bssmap", "22040101", "bssmap: Clear Request"},
		{"sccp", "060000010001" + "06" + "000422040101", "bssmap: Clear Request"},
		{"sccp", "060000010001" + "09" + "010006" + "83011e02e288", "dtap: ALERTING progress 8"},
		{"sccp", "0900030507" + "024201" + "024201" + "05" + "02fe140000", "scmg: SSP pc 20 ssn 254"},
		{"m3ua", "0100020100000010" + "0012000800000014", "m3ua: DUNA pc 20"},
	} {
		b, _ := hex.DecodeString(c.pdu)
		pdu, err := decoders[c.layer](b)
		if err != nil {
			t.Errorf("%s: %v", c.want, err)
		} else if got := pdu.Innermost(); got.Layer+": "+got.Summary != c.want {
			t.Errorf("got %s: %s, want %s", got.Layer, got.Summary, c.want)
		}
	}
}

func TestKeysAreSnakeCase(t *testing.T) {
	for name, want := range map[string]string{"RABs": "rabs", "ASPIdentifier": "asp_identifier", "RouteOnGT": "route_on_gt", "SSList": "ss_list", "IMSI": "imsi"} {
		if got := snakeCase(name); got != want {
			t.Errorf("%s becomes %s", name, got)
		}
	}
}

func givesOneLineOfJSON(t interface{ Fatalf(string, ...any) }, pdu []byte) {
	for layer, decoder := range decoders {
		var out bytes.Buffer
		_, err := Lines(decoder, strings.NewReader("0x"+hex.EncodeToString(pdu)), &out)
		if err != nil || !json.Valid(out.Bytes()) || bytes.Count(out.Bytes(), []byte("\n")) != 1 {
			t.Fatalf("%s: %v, %q", layer, err, &out)
		}
	}
}

func TestDamagedPDUsStillGiveJSON(t *testing.T) {
	whole := release(t)
	rapid.Check(t, func(t *rapid.T) {
		pdu := bytes.Clone(whole[rapid.SampledFrom([]int{0, 24}).Draw(t, "layer"):])
		pdu[rapid.IntRange(0, len(pdu)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
		givesOneLineOfJSON(t, pdu)
	})
}

func FuzzLines(f *testing.F) {
	f.Add(release(f))
	f.Add([]byte("MEGACO/2 [127.0.0.1] T=1{C=1{MF=mux/1{SG{cg/rt}}}}"))
	f.Fuzz(func(t *testing.T, pdu []byte) { givesOneLineOfJSON(t, pdu) })
}
