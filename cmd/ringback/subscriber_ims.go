package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.org/ringback/internal/subscriber"
)

func parseCriteria(texts []string) (criteria []subscriber.Criterion, err error) {
	for i, text := range texts {
		if strings.TrimSpace(text) == "" {
			continue
		}
		criterion, err := subscriber.ParseCriterion(text)
		if err != nil {
			return nil, fmt.Errorf("criterion %d: %w", i+1, err)
		}
		criteria = append(criteria, criterion)
	}
	return criteria, nil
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
