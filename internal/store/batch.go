package store

import "strings"

// A batch is sent when it has batchRows rows or batchBytes of values.
const (
	batchRows  = 256
	batchBytes = 1 << 20
)

// batch gathers rows for a statement that takes many at once.
type batch struct {
	tx         *tx
	head, tail string // the statement before and after its rows
	row        string // one row's question marks
	fixed      int    // how many of args are the head's
	args       []any
	rows, size int
}

// insert returns a batch that adds rows to a table. Columns are separated by commas.
func (t *tx) insert(table, columns, onConflict string) *batch {
	return &batch{
		tx:   t,
		head: "INSERT INTO " + table + " (" + columns + ") VALUES ",
		row:  "(" + repeat("?", strings.Count(columns, ",")+1) + ")",
		tail: " " + onConflict,
	}
}

// remove returns a batch that deletes the rows in which column has one of its values.
func (t *tx) remove(table, column string) *batch {
	return &batch{tx: t, head: "DELETE FROM " + table + " WHERE " + column + " IN (", row: "?", tail: ")"}
}

// where narrows a batch from remove to the rows that have a value in another column.
func (b *batch) where(column string, value any) *batch {
	b.head = strings.Replace(b.head, " WHERE ", " WHERE "+column+" = ? AND ", 1)
	b.args, b.fixed = []any{value}, 1
	return b
}

func repeat(item string, n int) string { return strings.Repeat(item+",", n-1) + item }

func (b *batch) add(values ...any) error {
	b.args = append(b.args, values...)
	b.rows++
	for _, value := range values {
		switch value := value.(type) {
		case string:
			b.size += len(value)
		case []byte:
			b.size += len(value)
		}
	}
	if b.rows < batchRows && b.size < batchBytes {
		return nil
	}
	return b.flush()
}

func (b *batch) flush() error {
	if b.rows == 0 {
		return nil
	}
	_, err := b.tx.exec(b.head+repeat(b.row, b.rows)+b.tail, b.args...)
	b.args, b.rows, b.size = b.args[:b.fixed], 0, 0
	return err
}
