package scenario

import (
	"context"
	"slices"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/store"
)

// Record is what the call's record must say. An empty text means none.
type Record struct {
	Tone  *string `yaml:"tone"`
	Rule  *string `yaml:"rule"`
	Cause *uint8  `yaml:"cause"`
}

func (want *Record) check(ctx context.Context, in *lab.Lab, call *dialer.Result) []string {
	if want == nil {
		return nil
	}
	got, found := awaitRecord(ctx, in, call)
	if !found {
		return []string{"the call left no record"}
	}
	return slices.Concat(
		differs("the record's tone", want.Tone, got.Tone),
		differs("the record's rule", want.Rule, got.Rule),
		differs("the record's cause", want.Cause, got.Cause),
	)
}

// awaitRecord polls, as a record is written after its call.
func awaitRecord(ctx context.Context, in *lab.Lab, call *dialer.Result) (record store.CallRecord, found bool) {
	ctx, cancel := context.WithTimeout(ctx, settleLimit)
	defer cancel()
	filter := store.CallFilter{Number: call.Caller.Number, Since: call.Dialled}
	for ; in.Store != nil && ctx.Err() == nil; time.Sleep(pollInterval) {
		page, _, _ := in.Store.CallRecords(ctx, filter, "", 0) // after an error, the next round asks again
		for _, record := range slices.Backward(page) {
			if record.Caller == call.Caller.Number { // others may have called it meanwhile
				return record, true
			}
		}
	}
	return record, false
}
