package iuup

import (
	"bytes"
	"encoding/hex"
	"errors"
	"os/exec"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
)

func pair(tb testing.TB, modes ...media.AMRType) (rnc, core *Link, pdus [][]byte) {
	rnc, core = &Link{}, &Link{}
	offer := rnc.Initialise(modes...)
	_, reply, err := core.Receive(offer)
	if _, _, answered := rnc.Receive(reply); err != nil || answered != nil || !rnc.Ready() || !core.Ready() {
		tb.Fatalf("initialisation: %v, %v", err, answered)
	}
	return rnc, core, [][]byte{offer, reply}
}

func procedure(second byte, payload ...byte) []byte {
	return pdu{first: typeProcedure << 4, second: second, payload: payload}.append(nil)
}

func TestTsharkReadsEveryFrame(t *testing.T) {
	rnc, core, pdus := pair(t)
	for mode := range media.AMRSID + 1 {
		frame := append([]byte{mode.Header(true), 0xA5}, make([]byte, mode.Size()-2)...)
		b, err := rnc.Append(nil, frame, time.Duration(mode)*media.AudioFrame)
		if got, _, _ := core.Receive(b); err != nil || !bytes.Equal(got, frame) {
			t.Errorf("mode %d: %x, %v", mode, got, err)
		}
		pdus = append(pdus, b)
	}
	rows := testkit.Dissect(t, "iuup", pdus, "iuup.pdu_type", "iuup.ack", "iuup.framenum", "iuup.rfci.0.flow.1.len", "iuup.hdr.crc.bad", "iuup.payload.crc.bad")
	if rows[0]["iuup.rfci.0.flow.1.len"] != "103" || rows[1]["iuup.ack"] != "1" || rows[5]["iuup.framenum"] != "3" {
		t.Errorf("tshark read %v", rows)
	}
	for i, row := range rows {
		if row["iuup.hdr.crc.bad"]+row["iuup.payload.crc.bad"] != "" {
			t.Errorf("frame %d has a bad CRC", i)
		}
	}
}

// Each real frame is read, and is then written again to the same octets.
func TestRealCalls(t *testing.T) {
	for _, name := range []string{"iu-cs-originating.pcap", "iu-cs-terminating.pcap"} {
		var core Link
		var acknowledgement []byte
		frames := 0
		for _, line := range realPayloads(t, name) {
			packet, _ := hex.DecodeString(line)
			if len(packet) < 16 || packet[1]&0x7F != PayloadType {
				continue
			}
			b := packet[12:]
			frame, reply, err := core.Receive(b)
			switch {
			case err != nil:
				t.Fatalf("%s: %x: %v", name, b, err)
			case reply != nil:
				acknowledgement = reply
			case frame == nil && !bytes.Equal(b, acknowledgement):
				t.Errorf("acknowledged with %x, not %x", acknowledgement, b)
			case frame != nil && media.AMRGood(frame[0]):
				frames++
				if again, _ := core.Append(nil, frame, time.Duration(b[0])*media.AudioFrame); !bytes.Equal(again, b) {
					t.Errorf("wrote %x, not %x", again, b)
				}
			}
		}
		if frames < 100 {
			t.Errorf("%s: %d frames", name, frames)
		}
	}
}

func realPayloads(t *testing.T, name string) []string {
	path := testkit.CorpusPath(t, "captures/"+name)
	out, err := exec.CommandContext(t.Context(), testkit.Peer(t, "tshark", "tshark"), "-r", path, "-Tfields", "-eudp.payload").Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.Fields(string(out))
}

func TestDamage(t *testing.T) {
	rnc, core, _ := pair(t)
	b, _ := rnc.Append(nil, media.Silence(media.AMR), 0)
	b[9] ^= 1
	if frame, _, err := core.Receive(b); err != nil || media.AMRGood(frame[0]) {
		t.Errorf("a damaged payload gave %x, %v", frame, err)
	}
	b[1] ^= 1
	if _, _, err := core.Receive(b); !errors.Is(err, ErrCRC) {
		t.Errorf("a damaged header gave %v", err)
	}
}

func TestRateControlBarsAMode(t *testing.T) {
	_, core, _ := pair(t, 7, 2)
	_, reply, err := core.Receive(procedure(1<<4|rateControl, 4, 0x80))
	if p, _ := parse(reply); err != nil || p.role() != ack || core.Allows(7) || !core.Allows(2) || core.Allows(3) {
		t.Errorf("reply %x, %v", reply, err)
	}
	if _, err := core.Append(nil, media.Silence(media.AMR), 0); !errors.Is(err, ErrMode) {
		t.Errorf("a barred mode gave %v", err)
	}
}

func TestRefusals(t *testing.T) {
	for cause, b := range map[byte][]byte{
		causeTooShort:         procedure(initialisation, 6, 0, 81),
		causeVersion:          procedure(initialisation, 6, 0x80, 81, 103, 60, 0, 4, 0),
		causeUnexpectedValue:  procedure(initialisation, 6, 0x80, 1, 1, 1, 0, 1, 0),
		causeRateControl:      procedure(rateControl, 1, 0),
		causeNoTimeAlignment:  procedure(timeAlignment, 1, 0),
		causeUnknownProcedure: procedure(9),
		causePayloadCRC:       append(procedure(initialisation), 1),
	} {
		var core Link
		_, reply, _ := core.Receive(b)
		if p, err := parse(reply); err != nil || p.role() != nack || p.payload[0]>>2 != cause || core.Ready() {
			t.Errorf("cause %d: reply %x", cause, reply)
		}
	}
}

func TestChainedInitialisationWithLongSizes(t *testing.T) {
	var core Link
	_, _, _ = core.Receive(procedure(initialisation, 1<<1|1, 0xC5, 0, 244, 0, 1, 0))
	early := core.Ready()
	_, _, err := core.Receive(pdu{first: typeProcedure<<4 | 1, payload: []byte{1 << 1, 0x86, 39, 0, 1, typeBareData << 4}}.append(nil))
	b, _ := core.Append(nil, media.Silence(media.AMR), 0)
	if err != nil || early || !core.Allows(media.AMRSID) || len(b) != 3+31 || b[1] != 5 {
		t.Errorf("%v, %x", err, b)
	}
}

// receiveAny gives the frame good CRCs, so that its content is reached.
func receiveAny(l *Link, b []byte) (frame []byte) {
	_, _, _ = l.Receive(b)
	if len(b) >= 2 {
		frame, _, _ = l.Receive(pdu{first: b[0], second: b[1], payload: b[2:]}.append(nil))
	}
	return frame
}

func TestAnyInputGivesAWholeFrameOrNone(t *testing.T) {
	_, core, _ := pair(t)
	rapid.Check(t, func(t *rapid.T) {
		head := []byte{rapid.SampledFrom([]byte{0, 0x10, 0xE0, 0xE4, 0xE8}).Draw(t, "type"), rapid.ByteRange(0, 10).Draw(t, "second")}
		if frame := receiveAny(core, append(head, rapid.SliceOfN(rapid.Byte(), 0, 60).Draw(t, "payload")...)); frame != nil {
			if _, rest, err := media.CutAMR(frame); err != nil || len(rest) > 0 {
				t.Fatalf("frame %x", frame)
			}
		}
	})
}

func FuzzReceive(f *testing.F) {
	_, core, pdus := pair(f)
	f.Add(append(pdus[0][:2:2], pdus[0][4:]...))
	f.Fuzz(func(_ *testing.T, b []byte) { receiveAny(core, b) })
}
