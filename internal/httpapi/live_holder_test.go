package httpapi

import (
	"net/http"
	"testing"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/subscriber"
)

func TestNumberGivenOutAgainShowsNoEarlierCall(t *testing.T) {
	const from, to, reject = "+12025550101", "+12025550102", `{"action":"reject"}`
	l := startLiveLab(t)
	ring := func() *board.Entry {
		return l.Board.Post(board.Call{From: from, To: to, Screening: true}, func(r *board.Request) { r.Accept() })
	}
	ended, ringing := ring(), ring()
	ended.End(board.CallerGone)
	succeed(t, l.Store.DeleteSubscriber(t.Context(), to))
	_, err := l.Store.PutSubscriber(t.Context(), &subscriber.Subscriber{Number: to})
	succeed(t, err)

	next := l.signIn(t, to)
	next.want(http.StatusOK, http.MethodGet, "/calls", "", `{"calls":[],`)
	for _, id := range []string{from, ended.ID(), ringing.ID()} {
		next.post(http.StatusNotFound, "/calls/"+id+"/decision", reject)
	}
	own := ring()
	next.until("its own call alone", func(now Live) bool { return len(now.Calls) == 1 && now.Calls[0].ID == own.ID() })
	next.post(http.StatusOK, "/calls/"+from+"/decision", reject, own.ID())
}
