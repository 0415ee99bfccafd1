package httpapi

import (
	"net/http"
	"testing"

	"example.org/ringback/internal/board"
)

func TestCalleeFetchesANoticeOnlyWhileItsNumberRings(t *testing.T) {
	const from, to = "+12025550101", "+12025550102"
	l := startLiveLab(t)
	caller, callee := l.signIn(t, from), l.signIn(t, to)
	caller.want(http.StatusOK, http.MethodPut, "/outgoing-notices/"+to, `{"text":"the keys"}`)
	ring := func(withheld bool) *board.Entry {
		return l.Board.Post(board.Call{From: from, To: to, Withheld: withheld, Screening: true}, func(*board.Request) {})
	}
	const path = "/incoming-notices/" + from

	call := ring(true)
	callee.want(http.StatusNotFound, http.MethodGet, path, "")
	call.End(board.CallerGone)

	call = ring(false)
	callee.want(http.StatusOK, http.MethodGet, path, "", "the keys")
	call.End(board.CallerGone)
	callee.want(http.StatusNotFound, http.MethodGet, path, "")
}
