package h248

import (
	"bytes"
	"testing"
)

func FuzzReadTPKT(f *testing.F) {
	for _, seed := range []string{"\x03\x00\x00\x05a", "\x03\x00\x00\x03", "\x03\x00\xff\xffa", "\x02\x00\x00\x04"} {
		f.Add([]byte(seed))
	}
	buf := make([]byte, 1<<16)
	f.Fuzz(func(t *testing.T, b []byte) {
		if n, err := readTPKT(bytes.NewReader(b), buf); err == nil && (b[0] != tpktVersion || !bytes.HasPrefix(b[tpktHeader:], buf[:n])) {
			t.Errorf("read %x", buf[:n])
		}
	})
}
