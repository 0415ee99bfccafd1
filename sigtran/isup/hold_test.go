package isup

import "testing"

func TestHoldSurvivesTheWire(t *testing.T) {
	for _, want := range []bool{true, false} {
		if held, ok := overWire(t, NewHold(1, want)).Hold(); held != want || !ok {
			t.Errorf("held %v: got %v, %v", want, held, ok)
		}
	}
	waiting := NewCPG(1, EventAlerting, false)
	waiting.Params = append(waiting.Params, Param{ParamNotification, []byte{0xe0}})
	if _, ok := waiting.Hold(); ok {
		t.Error("a waiting call was read as hold")
	}
}
