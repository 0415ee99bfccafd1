package board

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"maps"
	"time"
)

// maxRelayed bounds the decisions on their way to, and from, other processes.
const maxRelayed = 10_000

// storedRequest is a decision on its way to another process.
type storedRequest struct {
	Subscriber string   `json:"subscriber"`
	Call       string   `json:"call"`
	Decision   Decision `json:"decision"`
}

// storedVerdict is the way back. With nothing but the call, it is an acceptance.
type storedVerdict struct {
	Call    Call    `json:"call"`
	Late    bool    `json:"late,omitempty"`
	Refusal *string `json:"refusal,omitempty"`
	Failed  bool    `json:"failed,omitempty"`
}

func verdictOf(call Call, err error) storedVerdict {
	v := storedVerdict{Call: call}
	if _, v.Late = errors.AsType[*LateError](err); errors.Is(err, ErrInvalid) {
		v.Refusal = new(err.Error())
	}
	v.Failed = err != nil && !v.Late && v.Refusal == nil
	return v
}

func (v storedVerdict) err() error {
	switch {
	case v.Late:
		return &LateError{v.Call}
	case v.Refusal != nil:
		return invalidError(*v.Refusal)
	case v.Failed:
		return ErrNoVerdict
	}
	return nil
}

// ask carries a decision to the process that holds the call.
func (s *shared) ask(ctx context.Context, holder string, call Call, d Decision) (Call, error) {
	// The store's copy may lag behind the holder, but an outcome is final.
	if call.State != Ringing {
		_, verdict := foregone(call, d)
		return call, verdict
	}
	news := make(chan struct{}, 1)
	if !s.addAsker(news) {
		return Call{}, ErrFull
	}
	defer s.removeAsker(news)
	id := rand.Text()
	if s.tables.Ask(ctx, id, holder, encode(storedRequest{call.To, call.ID, d}), s.board.cfg.Verdict) != nil {
		return Call{}, ErrNoVerdict
	}
	s.attend()
	for {
		if err := await(ctx, s.board, news); err != nil {
			return Call{}, err
		}
		var v storedVerdict
		if text, err := s.tables.Verdict(ctx, id); err == nil && json.Unmarshal([]byte(text), &v) == nil {
			return v.Call, v.err()
		}
		// A holder reads no requests once its calls have stopped ringing.
		others, _ := s.read(ctx, call.To, storeLimit)
		if now, found := (Ref{ID: call.ID}).pick(others.calls, ""); found && now.State != Ringing {
			_, verdict := foregone(now, d)
			return now, verdict
		}
	}
}

func (s *shared) addAsker(news chan struct{}) bool {
	s.board.mu.Lock()
	defer s.board.mu.Unlock()
	if len(s.askers) == maxRelayed {
		return false
	}
	s.askers[news] = true
	return true
}

func (s *shared) removeAsker(news chan struct{}) {
	s.board.mu.Lock()
	defer s.board.mu.Unlock()
	delete(s.askers, news)
}

// serveRequests takes other processes' decisions to their judges. Served has
// those that were taken before, and when the store last listed each.
func (s *shared) serveRequests(ctx context.Context, served map[string]time.Time) error {
	requests, err := s.tables.Requests(ctx)
	if err != nil {
		return err
	}
	for id, text := range requests {
		var r storedRequest
		if _, known := served[id]; !known {
			if len(served) == maxRelayed || json.Unmarshal([]byte(text), &r) != nil {
				continue
			}
			s.workers.Go(func() { s.serve(id, r) })
		}
		served[id] = time.Now()
	}
	maps.DeleteFunc(served, func(_ string, listed time.Time) bool { return time.Since(listed) > s.board.cfg.Verdict })
	return nil
}

func (s *shared) serve(id string, r storedRequest) {
	judging, cancel := context.WithTimeout(s.ctx, s.board.cfg.Verdict)
	defer cancel()
	verdict := verdictOf(s.board.decideHere(judging, r.Subscriber, r.Call, r.Decision))
	replying, cancel := context.WithTimeout(s.ctx, storeLimit)
	defer cancel()
	s.note(s.tables.Reply(replying, id, encode(verdict)))
}
