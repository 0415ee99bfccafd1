package main

import (
	"context"
	"encoding/json"
	"io"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
)

// listing prints a list a page at a time, as a table or as one JSON array.
type listing[T any] struct {
	fetch    func(ctx context.Context, after string, limit int) (provision.Page[T], error)
	most     int // 0 for all
	headings []string
	row      func(T) []string
}

func (l listing[T]) print(ctx context.Context, j *job) error {
	printed := 0
	for after := ""; ; {
		limit := store.MaxPage
		if l.most > 0 {
			limit = min(limit, l.most-printed)
		}
		page, err := l.fetch(ctx, after, limit)
		if err != nil {
			return err
		}
		last := page.Next == "" || (l.most > 0 && printed+len(page.Items) >= l.most)
		if j.wantsJSON() {
			err = printArrayPart(j.out, page.Items, after == "", last)
		} else {
			err = l.printRows(j.out, page.Items, after == "")
		}
		if err != nil || last {
			return err
		}
		after, printed = page.Next, printed+len(page.Items)
	}
}

func (l listing[T]) printRows(w io.Writer, items []T, first bool) error {
	var rows [][]string
	if first {
		rows = append(rows, l.headings)
	}
	for _, item := range items {
		rows = append(rows, l.row(item))
	}
	_, err := io.WriteString(w, table(rows))
	return err
}

func printArrayPart[T any](w io.Writer, items []T, first, last bool) error {
	var text []byte
	if first {
		text = append(text, '[')
	}
	for i, item := range items {
		if i > 0 || !first {
			text = append(text, ",\n"...)
		}
		encoded, err := json.Marshal(item)
		if err != nil {
			return err
		}
		text = append(text, encoded...)
	}
	if last {
		text = append(text, "]\n"...)
	}
	_, err := w.Write(text)
	return err
}
