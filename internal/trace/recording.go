package trace

import (
	"bufio"
	"cmp"
	"io"
	"os"
	"time"

	"example.org/ringback/internal/pcap"
)

// maxRecorded bounds a recording, in octets of messages.
const maxRecorded = 16 << 20

// Recording keeps messages in memory.
type Recording struct {
	tracer   *Tracer
	messages []*Message
	size     int
	toFile   Sink // set by ContinueIn
	// Stop ends the recording. What it has stays.
	Stop func()
}

// Record starts a recording. One that is full takes no more.
func (t *Tracer) Record() *Recording {
	r := &Recording{tracer: t}
	r.Stop = t.Attach(func(m *Message) {
		if r.toFile != nil {
			r.toFile(m)
		} else if r.size += len(m.Data); r.size <= maxRecorded {
			r.messages = append(r.messages, m)
		}
	})
	return r
}

func (r *Recording) snapshot() []Message {
	r.tracer.mu.Lock()
	defer r.tracer.mu.Unlock()
	messages := make([]Message, len(r.messages))
	for i, m := range r.messages {
		messages[i] = *m
	}
	return messages
}

// WriteCapture writes what has been recorded as a pcap file.
func (r *Recording) WriteCapture(w io.Writer) error { return WriteCapture(w, r) }

// WriteCapture writes several recordings, one after another, as one pcap file.
func WriteCapture(w io.Writer, recordings ...*Recording) error {
	capture, err := pcap.NewWriter(w)
	for _, r := range recordings {
		for _, m := range r.snapshot() {
			if err == nil {
				err = m.write(capture)
			}
		}
	}
	return err
}

// Steps decodes what has been recorded since a time.
func (r *Recording) Steps(since time.Time) Ladder {
	var steps Ladder
	for _, m := range r.snapshot() {
		if !m.Time.Before(since) {
			steps = append(steps, r.tracer.names.step(&m, m.decode()))
		}
	}
	return steps
}

// ContinueIn moves the recording to a pcap file, which then gets every message
// as it comes and can be read meanwhile. After a failure it calls failed, and
// writes no more.
func (r *Recording) ContinueIn(path string, failed func(error)) (closeFile func() error, err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	buffer := bufio.NewWriter(file)
	capture, writeErr := pcap.NewWriter(buffer)
	writeErr = cmp.Or(writeErr, buffer.Flush())
	write := func(m *Message) {
		if writeErr != nil {
			return
		}
		if writeErr = cmp.Or(m.write(capture), buffer.Flush()); writeErr != nil {
			failed(writeErr)
		}
	}
	r.tracer.mu.Lock()
	defer r.tracer.mu.Unlock()
	for _, m := range r.messages {
		write(m)
	}
	r.messages, r.toFile = nil, write
	return func() error {
		r.Stop()
		return cmp.Or(writeErr, file.Close())
	}, nil
}
