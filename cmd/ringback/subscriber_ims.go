package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.org/ringback/internal/subscriber"
)

// parseEach reads the values of a repeated flag, and skips empty ones.
func parseEach[T any](noun string, texts []string, parse func(string) (T, error)) (items []T, err error) {
	for i, text := range texts {
		if strings.TrimSpace(text) == "" {
			continue
		}
		item, err := parse(text)
		if err != nil {
			return nil, fmt.Errorf("%s %d: %w", noun, i+1, err)
		}
		items = append(items, item)
	}
	return items, nil
}

// readPassword takes a file, as other users can see a command line.
func (j *job) readPassword(ctx context.Context, path string) (password *string, err error) {
	var in io.ReadCloser
	switch path {
	case "":
		return new(""), nil
	case "-":
		in = untilInterrupted(ctx, j.command.InOrStdin())
	default:
		if in, err = openInput(path); err != nil {
			return nil, err
		}
	}
	defer in.Close()
	lines := bufio.NewScanner(in)
	if !lines.Scan() && lines.Err() != nil {
		return nil, fmt.Errorf("--sip-password-file: %w", lines.Err())
	}
	if lines.Text() == "" {
		return nil, usageError{errors.New(`--sip-password-file: the first line is empty; to remove the password, give "" as the file`)}
	}
	return new(lines.Text()), nil
}

func imsRows(s *subscriber.Subscriber) (rows [][]string) {
	if s.Clip != "" {
		rows = append(rows, []string{"clip", s.Clip})
	}
	if s.ClipForm != "" {
		rows = append(rows, []string{"clip form", string(s.ClipForm)})
	}
	for i, criterion := range s.FilterCriteria {
		rows = append(rows, []string{fmt.Sprint("criterion ", i+1), criterion.String()})
	}
	return rows
}

func serviceRows(s *subscriber.Subscriber) (rows [][]string) {
	if s.Screening {
		rows = append(rows, []string{"screening", "on"}, []string{"barred callers get", string(cmp.Or(s.BarredGet, subscriber.TreatReject))})
	}
	if s.HasWaiting() || s.WaitingKeys != nil {
		rows = append(rows, []string{"waiting", string(cmp.Or(s.Waiting, subscriber.WaitingOff))})
		for _, key := range s.Keys() {
			rows = append(rows, []string{"waiting key", key.String()})
		}
	}
	return rows
}
