package dtap

import "testing"

func TestPLMNText(t *testing.T) {
	for text, valid := range map[string]bool{
		"001-01": true, "310-260": true, "00101": false, "001-1": false, "01-001": false, "0a1-01": false, "": false,
	} {
		var p PLMN
		if err := p.UnmarshalText([]byte(text)); (err == nil) != valid || valid && p.String() != text {
			t.Errorf("%q: got %v, %v", text, p, err)
		}
	}
}
