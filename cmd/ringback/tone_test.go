package main

import (
	"testing"
	"time"
)

func TestLengthsOfTimeAsPlayersShowThem(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"12.5": 12500 * time.Millisecond, "1m10s": 70 * time.Second, "1:10": 70 * time.Second, "01:00:02": time.Hour + 2*time.Second,
		"": 0, ":10": 0, "1:": 0, "1:2:3:4": 0, "NaN": 0,
	} {
		var got seconds
		if err := got.Set(text); time.Duration(got) != want || (err != nil) != (want == 0) {
			t.Errorf("%q: %v, %v; want %v", text, time.Duration(got), err, want)
		}
	}
}
