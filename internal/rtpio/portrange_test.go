package rtpio

import "testing"

func TestPortRangeText(t *testing.T) {
	for text, pairs := range map[string]int{"auto": 0, "10000-10999": 500, "10001-10004": 1, "65534-65535": 1} {
		var r PortRange
		if err := r.UnmarshalText([]byte(text)); err != nil || r.Pairs() != pairs || r.String() != text {
			t.Errorf("%s: %s with %d pairs, %v", text, r, r.Pairs(), err)
		}
	}
	for _, text := range []string{"10000", "20-10", "11-12", "0-100", "1-70000", "a-b", "65535-65535"} {
		if err := new(PortRange).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}
