package board_test

import (
	"errors"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/board"
)

func TestImpossibleDecisions(t *testing.T) {
	for _, d := range []board.Decision{
		{}, {Action: "hold"}, {Action: board.Text}, {Action: board.Announce},
		{Action: board.Reject, Announcement: "1"}, {Action: board.Reject, Key: "1"},
		{Action: board.Wait}, {Action: board.Wait, Key: "1", Message: "meeting"}, {Action: board.Wait, Key: "1", Bar: true},
		{Action: board.Answer, Text: "1"}, {Action: board.Wait, Message: "a\r\nVia: b"}, {Action: board.Reject, Nonce: strings.Repeat("n", 101)},
	} {
		if _, err := d.Normal(); !errors.Is(err, board.ErrInvalid) {
			t.Errorf("%#v: %v", d, err)
		}
	}
}

func TestNormalFormIsStableAndKeepsTheParts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := board.Decision{
			Action: rapid.SampledFrom([]board.Action{board.Reject, board.Voicemail, board.Dictate, board.Block, board.Blacklist, board.Text, board.Announce}).Draw(t, "action"),
			Bar:    rapid.Bool().Draw(t, "bar"), Text: rapid.StringMatching(`[0-9]{1,9}`).Draw(t, "text"),
		}
		if d.Action == board.Announce {
			d.Announcement = "7"
		}
		normal, err := d.Normal()
		again, _ := normal.Normal()
		if err != nil || again != normal || normal.Action == board.Blacklist || normal.Action == board.Text ||
			normal.Text != d.Text || normal.Bar != (d.Bar || d.Action == board.Blacklist) {
			t.Fatalf("%#v gives %#v, %v", d, normal, err)
		}
	})
}
