package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	maxRow     = 1 << 20 // bytes; the largest record takes about a third
	maxColumns = 1 << 14 // as in a spreadsheet
)

// scanner cuts text into lines and cells. Unlike encoding/csv it bounds a row,
// takes a lone CR as a line end, and allows a quote inside an unquoted cell
// without letting an unclosed one swallow the rows after it.
type scanner struct {
	lines *bufio.Scanner
	line  int // the last one read
	cells []string
}

func newScanner(in io.Reader) (*scanner, error) {
	head := make([]byte, 8)
	n, err := 0, error(nil)
	for n < len(head) && err == nil { // io.ReadFull would hide a source's own ErrUnexpectedEOF
		var more int
		more, err = in.Read(head[n:])
		n += more
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	head = head[:n]
	for _, magic := range []string{"PK\x03\x04", "\xd0\xcf\x11\xe0"} {
		if bytes.HasPrefix(head, []byte(magic)) {
			return nil, &Fault{Line: 1, Cause: "this is a workbook or an archive, not CSV; save the sheet as CSV"}
		}
	}
	text := io.Reader(bytes.NewReader(head))
	if err == nil {
		text = io.MultiReader(text, in)
	}
	if wide := wideEncoding(head); wide != nil {
		text = wide.NewDecoder().Reader(text)
	}
	s := &scanner{lines: bufio.NewScanner(text)}
	s.lines.Buffer(make([]byte, 64<<10), maxRow)
	s.lines.Split(splitLines)
	return s, nil
}

// wideEncoding recognises UTF-16 and UTF-32, by their mark or their zero bytes.
// In every other encoding, delimiters and valid values are plain ASCII.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch text := string(head); {
	case strings.HasPrefix(text, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(text, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case strings.HasPrefix(text, "\xff\xfe"), strings.HasPrefix(text, "\xfe\xff"), zeros[1] > zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// splitLines ends a line at LF, CR or CRLF.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(data, "\r\n")
	switch {
	case end < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case end < 0, data[end] == '\r' && end+1 == len(data) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	}
	return end + 1, data[:end], nil
}

// nextLine returns io.EOF after the last line.
func (s *scanner) nextLine() (string, error) {
	more := s.lines.Scan()
	switch err := s.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", &Fault{Line: s.line + 1, Cause: fmt.Sprintf("the line is longer than %d MiB", maxRow>>20)}
	case err != nil: // the line may be cut short
		return "", err
	case !more:
		return "", io.EOF
	}
	s.line++
	return strings.TrimPrefix(s.lines.Text(), "\ufeff"), nil
}

// split returns the cells of the row that starts with text, valid until the next
// call. It calls more for each further line that a quoted cell runs into.
func (s *scanner) split(text string, delimiter byte, more func() (string, error)) ([]string, error) {
	start, size := s.line, len(text)
	bounded := func() (string, error) {
		line, err := more()
		if size += len(line) + 1; errors.Is(err, io.EOF) || size > maxRow {
			return "", &Fault{Line: start, Cause: "a quotation mark in this row is never closed"}
		}
		return line, err
	}
	s.cells = s.cells[:0]
	for found := true; found; {
		if len(s.cells) == maxColumns {
			return nil, &Fault{Line: start, Cause: fmt.Sprintf("the row has more than %d cells", maxColumns)}
		}
		var cell, tail string
		if inner, quoted := strings.CutPrefix(strings.TrimLeft(text, " "), `"`); quoted {
			opened := s.line
			var err error
			if cell, text, err = unquote(inner, bounded); err != nil {
				return nil, err
			}
			tail, text, found = strings.Cut(text, string(delimiter))
			if strings.TrimSpace(tail) != "" && s.line > opened {
				// The mark that seemed to close the cell opens one in a later row.
				return nil, &Fault{Line: start, Cause: "a quotation mark in this row is never closed"}
			}
			cell += tail
		} else {
			cell, text, found = strings.Cut(text, string(delimiter))
		}
		s.cells = append(s.cells, cell)
	}
	return s.cells, nil
}

// unquote reads up to the closing quotation mark, and returns what follows it.
func unquote(text string, more func() (string, error)) (cell, rest string, err error) {
	var b strings.Builder
	for {
		part, after, found := strings.Cut(text, `"`)
		b.WriteString(part)
		switch {
		case !found:
			b.WriteByte('\n')
			if text, err = more(); err != nil {
				return "", "", err
			}
		case strings.HasPrefix(after, `"`):
			b.WriteByte('"')
			text = after[1:]
		default:
			return b.String(), after, nil
		}
	}
}
