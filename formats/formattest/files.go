package formattest

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"
	"testing"

	"geowatchd/formats"
)

const sampleStem = "written"

// memorySink fails its call number failAt, counted from 1 over all its files.
type memorySink struct {
	files         map[string]*memoryFile
	calls, failAt int
}

func (s *memorySink) call() error {
	if s.calls++; s.calls == s.failAt {
		return errDevice
	}
	return nil
}

func (s *memorySink) Create(suffix string) (formats.Output, error) {
	if err := s.call(); err != nil {
		return nil, err
	}
	if s.files[suffix] != nil {
		return nil, fmt.Errorf("the file %s is created twice", suffix)
	}
	if s.files == nil {
		s.files = map[string]*memoryFile{}
	}
	s.files[suffix] = &memoryFile{sink: s}
	return s.files[suffix], nil
}

func (s *memorySink) delivery(f formats.Format) formats.Delivery {
	var d formats.Delivery
	for _, suffix := range slices.Sorted(maps.Keys(s.files)) {
		at := len(d)
		if suffix == f.Extensions[0] {
			at = 0
		}
		d = slices.Insert(d, at, fileOf(sampleStem+suffix, s.files[suffix].data))
	}
	return d
}

type memoryFile struct {
	sink *memorySink
	data []byte
	// end is where Write goes on, which WriteAt does not move.
	end int64
}

func (m *memoryFile) Write(p []byte) (int, error) {
	n, err := m.WriteAt(p, m.end)
	m.end += int64(n)
	return n, err
}

func (m *memoryFile) WriteAt(p []byte, offset int64) (int, error) {
	if err := m.sink.call(); err != nil {
		return 0, err
	}
	m.data = append(m.data, make([]byte, max(0, int(offset)+len(p)-len(m.data)))...)
	return copy(m.data[offset:], p), nil
}

func fileOf(name string, data []byte) formats.File {
	return formats.File{Name: name, SizeBytes: int64(len(data)), Data: bytes.NewReader(data)}
}

func withMain(d formats.Delivery, data []byte) formats.Delivery {
	return append(formats.Delivery{fileOf(d[0].Name, data)}, d[1:]...)
}

func contents(t *testing.T, f formats.File) []byte {
	data, err := io.ReadAll(f.Section())
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// failingReader cannot read the byte at one offset.
type failingReader struct {
	data io.ReaderAt
	bad  int64
}

func (r failingReader) ReadAt(p []byte, offset int64) (int, error) {
	if offset > r.bad || offset+int64(len(p)) <= r.bad {
		return r.data.ReadAt(p, offset)
	}
	n, _ := r.data.ReadAt(p[:r.bad-offset], offset) // The failure outranks its error.
	return n, errDevice
}
