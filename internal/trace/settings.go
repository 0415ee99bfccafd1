package trace

import (
	"cmp"
	"fmt"

	"example.org/ringback/internal/number"
)

// Settings say which calls are traced, and within which bounds. A limit of zero
// is its default.
type Settings struct {
	Enabled     bool     `json:"enabled" yaml:"enabled"`
	Numbers     []string `json:"numbers" yaml:"numbers" required:"false" doc:"trace only calls from or to these; all calls if empty"`
	MaxCalls    int      `json:"max_calls" yaml:"max_calls" required:"false" doc:"calls kept; 200 by default"`
	MaxMessages int      `json:"max_messages" yaml:"max_messages" required:"false" doc:"messages kept of each call; 2000 by default"`
	MaxMB       int      `json:"max_mb" yaml:"max_mb" required:"false" doc:"memory for all of them, in MiB; 32 by default"`
	MaxRate     int      `json:"max_rate" yaml:"max_rate" required:"false" doc:"tracing pauses when more calls than this begin in a second; 20 by default"`
}

const maxNumbers = 1000

// Complete returns the settings with their defaults, and the numbers in E.164.
// If they cannot work, it names the key at fault.
func (s Settings) Complete(region string) (whole Settings, key string, err error) {
	for _, limit := range []struct {
		key          string
		value        *int
		preset, most int
	}{
		{"max_calls", &s.MaxCalls, 200, 100_000},
		{"max_messages", &s.MaxMessages, 2000, 100_000},
		{"max_mb", &s.MaxMB, 32, 1024},
		{"max_rate", &s.MaxRate, 20, 100_000},
	} {
		if *limit.value = cmp.Or(*limit.value, limit.preset); *limit.value < 1 || *limit.value > limit.most {
			return s, limit.key, fmt.Errorf("must be from 1 to %d", limit.most)
		}
	}
	if len(s.Numbers) > maxNumbers {
		return s, "numbers", fmt.Errorf("must be at most %d", maxNumbers)
	}
	numbers := make([]string, len(s.Numbers))
	for i, text := range s.Numbers {
		if numbers[i], err = number.Parse(text, region); err != nil {
			return s, "numbers", err
		}
	}
	s.Numbers = numbers
	return s, "", nil
}
