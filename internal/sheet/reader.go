// Package sheet reads and writes subscribers as CSV, a row at a time and in the
// forms that spreadsheets save, and writes call records.
package sheet

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/subscriber"
)

// MaxFaults is how many faults of one file are reported.
const MaxFaults = 100

const (
	maxTitleLines = 100
	maxIgnored    = 50
	delimiters    = ",;\t|"
)

// Fault is something wrong in a file.
type Fault struct {
	Line   int    `json:"line"` // from 1; of a row that spans lines, the first
	Column string `json:"column,omitempty"`
	Cause  string `json:"cause"`
}

func (f *Fault) Error() string {
	if f.Column == "" {
		return fmt.Sprintf("line %d: %s", f.Line, f.Cause)
	}
	return fmt.Sprintf("line %d: %s: %s", f.Line, f.Column, f.Cause)
}

// Row is one subscriber of a file. It is normalised, but only the Reader's
// Fields count: see subscriber.Merge.
type Row struct {
	Line       int
	Subscriber subscriber.Subscriber
}

// Reader reads subscribers. It keeps nothing of past rows, and so leaves it to
// the store to find a number or an IMSI that is listed twice.
type Reader struct {
	scanner   *scanner
	region    string
	delimiter byte
	headings  []string
	columns   []*column // in step with headings; nil where ignored
	fields    subscriber.Fields
	ignored   []bool
}

// NewReader reads up to the header: the first line with a cell "msisdn".
// National numbers are those of region. The error is a *Fault, unless it is in's.
func NewReader(in io.Reader, region string) (*Reader, error) {
	s, err := newScanner(in)
	if err != nil {
		return nil, err
	}
	r := &Reader{scanner: s, region: region}
	var titles []string
	open := "" // the lines since a quotation mark opened, as a heading may hold line breaks
	for len(titles) <= maxTitleLines {
		line, err := s.nextLine()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		row := line
		if open != "" {
			row = open + "\n" + line
		}
		if open = ""; strings.Count(row, `"`)%2 == 1 && len(row) <= maxRow {
			open = row
		}
		if open == "" && row != line && r.findHeader(row) || r.findHeader(line) {
			if err := r.checkHeader(titles); err != nil {
				return nil, err
			}
			return r, nil
		}
		titles = append(titles, strings.Clone(line[:min(len(line), 4096)]))
	}
	if newCell(strings.Join(titles, "")).text == "" && len(titles) <= maxTitleLines {
		return nil, &Fault{Line: 1, Cause: "the file is empty; it needs a header with the column msisdn"}
	}
	return nil, &Fault{Line: 1, Cause: "no header with the column msisdn; put a line such as msisdn,imsi,domain,tone above the rows"}
}

func noMoreLines() (string, error) { return "", io.EOF }

// findHeader takes line as the header if some delimiter makes it one. The
// delimiter that gives the most known columns, and then the most cells, wins.
func (r *Reader) findHeader(line string) bool {
	best := 0
	for _, delimiter := range []byte(delimiters) {
		cells, _ := r.scanner.split(line, delimiter, noMoreLines)
		headings, found := make([]string, len(cells)), make([]*column, len(cells))
		score := len(cells)
		for i, raw := range cells {
			headings[i] = newCell(raw).text
			if found[i] = findColumn(headings[i]); found[i] != nil {
				score += maxColumns
			}
		}
		if slices.Contains(found, &columns[0]) && score > best {
			best, r.delimiter, r.headings, r.columns = score, delimiter, headings, found
		}
	}
	return best > 0
}

func (r *Reader) checkHeader(titles []string) error {
	r.ignored = make([]bool, len(r.columns))
	for i, c := range r.columns {
		switch {
		case c == nil:
			r.ignored[i] = r.headings[i] != ""
		case slices.Index(r.columns, c) < i:
			return &Fault{Line: r.scanner.line, Column: c.name, Cause: "the header has this column twice"}
		default:
			r.fields |= c.field
		}
	}
	// Sorting a sheet can move its header below rows, which must not pass for a title.
	at := slices.Index(r.columns, &columns[0])
	for i, title := range titles {
		if cells, _ := r.scanner.split(title, r.delimiter, noMoreLines); at < len(cells) {
			// Ten digits are more than a date has.
			if e164, err := number.Parse(newCell(cells[at]).text, r.region); err == nil && len(e164) > 10 {
				return &Fault{Line: i + 1, Column: numberColumn, Cause: fmt.Sprintf("%s stands above the header, which is on line %d", e164, r.scanner.line)}
			}
		}
	}
	return nil
}

// Fields returns the columns that the file has.
func (r *Reader) Fields() subscriber.Fields { return r.fields }

// Ignored names the columns that mean nothing here, for a warning. One without a
// heading is listed by position, once Rows has met a value in it.
func (r *Reader) Ignored() []string {
	var names []string
	for i, ignored := range r.ignored {
		switch {
		case !ignored:
		case len(names) == maxIgnored:
			return append(names, "and more")
		case r.headings[i] == "":
			names = append(names, "column "+strconv.Itoa(i+1))
		default:
			quoted := fmt.Sprintf("%.60q", r.headings[i]) // keeps control characters off a terminal
			names = append(names, quoted[1:len(quoted)-1])
		}
	}
	return names
}

// Rows yields each good row, and a *Fault for each fault. It goes on after a
// fault in a cell; after MaxFaults it yields one more, which says that it stops.
// Any other error is the input's, and is the last.
func (r *Reader) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for reported := 0; ; {
			line, cells, err := r.nextRow()
			if err != nil {
				if !errors.Is(err, io.EOF) {
					yield(Row{Line: line}, err)
				}
				return
			}
			row := Row{Line: line}
			faults := r.parse(&row, cells)
			if faults == nil && !yield(row, nil) {
				return
			}
			for _, fault := range faults {
				if reported++; reported > MaxFaults {
					yield(Row{Line: line}, &Fault{Line: line, Cause: fmt.Sprintf("more than %d faults; the rest of the file is not checked", MaxFaults)})
					return
				}
				if !yield(Row{Line: line}, fault) {
					return
				}
			}
		}
	}
}

// nextRow skips empty rows, and the header where files were joined.
func (r *Reader) nextRow() (line int, cells []string, err error) {
	for {
		text, err := r.scanner.nextLine()
		if err != nil {
			return r.scanner.line, nil, err
		}
		line = r.scanner.line
		if cells, err = r.scanner.split(text, r.delimiter, r.scanner.nextLine); err != nil {
			return line, nil, err
		}
		empty := !slices.ContainsFunc(cells, func(raw string) bool { return newCell(raw).text != "" })
		header := slices.EqualFunc(cells, r.headings, func(raw, heading string) bool { return strings.EqualFold(newCell(raw).text, heading) })
		if !empty && !header {
			return line, cells, nil
		}
	}
}

// parse takes the cells that a short row lacks as empty, as spreadsheets mean them.
func (r *Reader) parse(row *Row, cells []string) (faults []*Fault) {
	if len(r.columns) == 1 && len(cells) == 2 {
		// One column shows no delimiter, so the comma of 1,2E+10 has no quotation marks.
		if err := number.CheckNotRounded(strings.Join(cells, ",")); err != nil {
			return []*Fault{{row.Line, numberColumn, err.Error()}}
		}
	}
	for i, raw := range cells {
		switch c := newCell(raw); {
		case c.text == "":
		case i >= len(r.columns):
			return []*Fault{{Line: row.Line, Cause: fmt.Sprintf(
				"%.40q is in cell %d, but the header has only %d; put a value that holds %q in quotation marks", c.text, i+1, len(r.columns), r.delimiter)}}
		case r.columns[i] == nil:
			r.ignored[i] = true
		default:
			if err := r.columns[i].read(&row.Subscriber, c); err != nil {
				faults = append(faults, &Fault{row.Line, r.columns[i].name, err.Error()})
			}
		}
	}
	unread := faults
	for _, e := range row.Subscriber.NormaliseFields(r.region, r.fields) {
		if fault := FieldFault(row.Line, e); !slices.ContainsFunc(unread, func(f *Fault) bool { return f.Column == fault.Column }) {
			faults = append(faults, fault)
		}
	}
	return faults
}

// FieldFault places a record's fault in its line and column. It counts rules
// from 1, as people do.
func FieldFault(line int, e *subscriber.FieldError) *Fault {
	name, rest, _ := strings.Cut(e.Field, ".")
	fault := &Fault{line, name, e.Err.Error()}
	position, key, _ := strings.Cut(rest, ".")
	if i, err := strconv.Atoi(position); err == nil && name != "groups" {
		key, _, _ = strings.Cut(key, ".")
		noun := "rule"
		switch name {
		case "filter_criteria":
			noun = "criterion"
		case "waiting_keys":
			noun = "key"
		}
		fault.Cause = fmt.Sprintf("%s %d: %s: %s", noun, i+1, key, fault.Cause)
	}
	return fault
}
