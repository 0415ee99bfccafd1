package scenario

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
)

// checkVerdicts wants each verdict to start as expected. With no expectation, all must be 200.
func checkVerdicts(want, got []string) []string {
	if want == nil {
		want = slices.Repeat([]string{"200"}, len(got))
	}
	if slices.EqualFunc(got, want, strings.HasPrefix) {
		return nil
	}
	return []string{fmt.Sprintf("the decisions got %q, want %q", got, want)}
}

// checkTexts polls, as a text may arrive after the call's end.
func checkTexts(ctx context.Context, want []string, got func() []string) []string {
	if want == nil {
		return nil
	}
	for deadline := time.Now().Add(storeLimit); !slices.Equal(got(), want); time.Sleep(pollInterval) {
		if ctx.Err() != nil || time.Now().After(deadline) {
			return []string{fmt.Sprintf("the caller got the texts %q, want %q", got(), want)}
		}
	}
	return nil
}
