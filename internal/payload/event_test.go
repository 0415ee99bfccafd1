package payload

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
)

func TestEachPressIsReadOnceDespiteLossAndRepeats(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.StringOf(rapid.RuneFrom([]rune(eventKeys))).Draw(t, "keys")
		var reader KeyReader
		var got []byte
		var late Packet
		p := Packet{Sequence: rapid.Uint16().Draw(t, "sequence"), Timestamp: rapid.Uint32().Draw(t, "timestamp")}
		for _, key := range []byte(want) {
			payloads := KeyPress(key, 8000)
			arriving := []Packet{}
			for _, p.Payload = range payloads[rapid.IntRange(0, len(payloads)-1).Draw(t, "lost"):] {
				p.Sequence++
				arriving = append(arriving, p, p, late)
			}
			for _, packet := range arriving {
				if key, pressed := reader.Read(packet); pressed {
					got = append(got, key)
				}
			}
			late = p
			p.Timestamp += 1600
		}
		if string(got) != want {
			t.Errorf("read %q", got)
		}
	})
}

func TestALongPressIsOne(t *testing.T) {
	var reader KeyReader
	reader.Read(Packet{Payload: []byte{5, 0, 0xFF, 0xFF}})
	if _, again := reader.Read(Packet{Sequence: 1, Timestamp: 0xFFFF, Payload: []byte{5, 0, 0, 160}}); again {
		t.Error("its second segment is another press")
	}
}

func TestTsharkReadsAKeyPress(t *testing.T) {
	t.Parallel()
	rows := testkit.Dissect(t, "rtpevent", KeyPress('#', 16000), "rtpevent.event_id", "rtpevent.end_of_event", "rtpevent.duration")
	first, last := rows[0], rows[len(rows)-1]
	if first["rtpevent.event_id"] != "11" || first["rtpevent.duration"] != "320" || last["rtpevent.duration"] != "1280" ||
		first["rtpevent.end_of_event"] == last["rtpevent.end_of_event"] {
		t.Error(rows)
	}
}

func FuzzKeyReader(f *testing.F) {
	f.Add(KeyPress('1', 8000)[0])
	f.Fuzz(func(t *testing.T, payload []byte) {
		if key, pressed := new(KeyReader).Read(Packet{Payload: payload}); pressed && !strings.Contains(eventKeys, string(key)) {
			t.Errorf("key %q", key)
		}
	})
}
