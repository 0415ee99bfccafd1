package store

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
)

// runBytes is how much a spool sorts in memory.
const runBytes = 4 << 20

// spool sorts entries by key and then by line, however many there are: sorted
// runs go to a temporary file and are merged from there. A B-tree that is
// filled in order costs the same for each row at any size.
type spool struct {
	dir     string
	entries []entry
	data    []byte // of the entries
	file    *os.File
	ends    []int64 // of the runs in the file
}

type entry struct {
	key  int64
	line int
	data []byte
}

const entryHeader = 8 + 8 + 4

func compareEntries(a, b entry) int {
	if a.key != b.key {
		return cmp.Compare(a.key, b.key)
	}
	return cmp.Compare(a.line, b.line)
}

// add copies data.
func (s *spool) add(key int64, line int, data []byte) error {
	start := len(s.data)
	s.data = append(s.data, data...)
	s.entries = append(s.entries, entry{key, line, s.data[start:]})
	if len(s.data)+entryHeader*len(s.entries) < runBytes {
		return nil
	}
	return s.spill()
}

func (s *spool) spill() error {
	if s.file == nil {
		file, err := os.CreateTemp(s.dir, ".import-")
		if err != nil {
			return err
		}
		s.file, s.ends = file, []int64{0}
		_ = os.Remove(file.Name()) // now, so that a crash leaves nothing; close tries again
	}
	slices.SortFunc(s.entries, compareEntries)
	w := bufio.NewWriterSize(s.file, 64<<10)
	end := s.ends[len(s.ends)-1]
	for _, e := range s.entries {
		b := binary.LittleEndian.AppendUint64(w.AvailableBuffer(), uint64(e.key))
		b = binary.LittleEndian.AppendUint64(b, uint64(e.line))
		b = binary.LittleEndian.AppendUint32(b, uint32(len(e.data)))
		n, err := w.Write(append(b, e.data...))
		if err != nil {
			return err
		}
		end += int64(n)
	}
	s.ends, s.entries, s.data = append(s.ends, end), s.entries[:0], s.data[:0]
	return w.Flush()
}

// drain visits the entries in order, once. Their data lasts for the visit only.
func (s *spool) drain(visit func(entry) error) error {
	if s.file == nil {
		slices.SortFunc(s.entries, compareEntries)
		for _, e := range s.entries {
			if err := visit(e); err != nil {
				return err
			}
		}
		return nil
	}
	if err := s.spill(); err != nil {
		return err
	}
	var open runs
	for i, end := range s.ends[1:] {
		r := &run{from: bufio.NewReaderSize(io.NewSectionReader(s.file, s.ends[i], end-s.ends[i]), 32<<10)}
		if err := r.next(); err == nil {
			heap.Push(&open, r)
		} else if !errors.Is(err, io.EOF) {
			return err
		}
	}
	for len(open) > 0 {
		if err := visit(open[0].entry); err != nil {
			return err
		}
		switch err := open[0].next(); {
		case err == nil:
			heap.Fix(&open, 0)
		case errors.Is(err, io.EOF):
			heap.Pop(&open)
		default:
			return err
		}
	}
	return nil
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close() // nothing in it is wanted any more
		_ = os.Remove(s.file.Name())
	}
}

// run reads one sorted stretch of the file.
type run struct {
	entry
	from   *bufio.Reader
	header [entryHeader]byte
}

func (r *run) next() error {
	if _, err := io.ReadFull(r.from, r.header[:]); err != nil {
		return err
	}
	r.key, r.line = int64(binary.LittleEndian.Uint64(r.header[:])), int(binary.LittleEndian.Uint64(r.header[8:]))
	size := int(binary.LittleEndian.Uint32(r.header[16:]))
	r.data = slices.Grow(r.data[:0], size)[:size]
	_, err := io.ReadFull(r.from, r.data)
	return err
}

// runs is a heap.
type runs []*run

func (r runs) Len() int           { return len(r) }
func (r runs) Less(i, j int) bool { return compareEntries(r[i].entry, r[j].entry) < 0 }
func (r runs) Swap(i, j int)      { r[i], r[j] = r[j], r[i] }
func (r *runs) Push(x any)        { *r = append(*r, x.(*run)) }

func (r *runs) Pop() any {
	last := (*r)[len(*r)-1]
	*r = (*r)[:len(*r)-1]
	return last
}
