// Package archive reads the zip archives that deliveries come in. It tells a half
// copy from a whole one, bounds the list of entries, and never uses a name as a path.
package archive

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/flate"

	"geowatchd/formats"
)

const (
	// MaxEntries is the most entries that an archive may have.
	MaxEntries = 10_000
	// maxDirectoryBytes stops the reading of a list of far too many entries.
	maxDirectoryBytes = 8 << 20
)

var (
	le                = binary.LittleEndian
	errTooManyEntries = fmt.Errorf("it has more than %d entries; zip the data by itself", MaxEntries)
)

// source reads an archive up to a limit, and keeps the error of a failing device
// apart from what archive/zip makes of it.
type source struct {
	file      formats.File
	leftBytes int64
	fault     error
}

func (s *source) ReadAt(data []byte, offset int64) (int, error) {
	if s.leftBytes -= int64(len(data)); s.leftBytes < 0 {
		s.fault = errTooManyEntries
		return 0, s.fault
	}
	n, err := s.file.Section().ReadAt(data, offset)
	if err != nil && !errors.Is(err, io.EOF) {
		s.fault = err
	}
	return n, err
}

// bytesAt gives zeros for what cannot be read.
func (s *source) bytesAt(offset, count int64) []byte {
	data := make([]byte, count)
	_, _ = s.ReadAt(data, offset) // A fault is kept.
	return data
}

// Open lists an archive's entries, which are not for concurrent use. For a copy
// under way, its error wraps formats.ErrIncomplete.
func Open(f formats.File) ([]Entry, error) {
	s := &source{file: f, leftBytes: maxDirectoryBytes}
	z, err := zip.NewReader(s, f.SizeBytes)
	if errors.Is(err, zip.ErrInsecurePath) {
		err = nil
	}
	zeroed, head := s.endIsZeroed(), s.bytesAt(0, 2)
	switch {
	case s.fault != nil:
		return nil, fmt.Errorf("reading %s: %w", f.Name, s.fault)
	case zeroed || err != nil && bytes.HasPrefix([]byte("PK"), bytes.TrimRight(head, "\x00")):
		return nil, fmt.Errorf("%s is %w: the list of entries at its end is not there; if it is not being copied now, copy it again", f.Name, formats.ErrIncomplete)
	case err != nil:
		return nil, fmt.Errorf("%s is not a zip archive; unpack it, or zip its files again", f.Name)
	case len(z.File) > MaxEntries:
		return nil, fmt.Errorf("reading %s: %w", f.Name, errTooManyEntries)
	}
	s.leftBytes = math.MaxInt64
	// This inflates faster than the standard library.
	z.RegisterDecompressor(zip.Deflate, flate.NewReader)
	entries := make([]Entry, len(z.File))
	for i, e := range z.File {
		entries[i] = Entry{Path: printableName(e), Zip: e, source: s}
	}
	return entries, nil
}

// endIsZeroed finds zeros within an archive's end record, which archive/zip would
// take for a shorter list of entries (APPNOTE 4.3.16).
func (s *source) endIsZeroed() bool {
	const endBytes, zip64LocatorBytes = 22, 20
	start := s.file.SizeBytes - endBytes
	if start < zip64LocatorBytes {
		return false
	}
	tail := s.bytesAt(start-zip64LocatorBytes, zip64LocatorBytes+endBytes)
	end := tail[zip64LocatorBytes:]
	directory := start - int64(le.Uint32(end[12:]))
	leadBytes := directory - int64(le.Uint32(end[16:]))
	if string(end[:4]) != "PK\x05\x06" || string(tail[:4]) == "PK\x06\x07" || leadBytes <= 0 {
		return false
	}
	// The offsets fall short too where other bytes stand before the archive. Then
	// the first entry is found that much later.
	const entryBytes, headerOffsetAt = 46, 42
	entry := s.bytesAt(directory, entryBytes)
	header := s.bytesAt(leadBytes+int64(le.Uint32(entry[headerOffsetAt:])), 4)
	return string(entry[:4]) != "PK\x01\x02" || string(header) != "PK\x03\x04"
}

// Within words an error about something in an archive. It hides
// formats.ErrIncomplete: no wait completes what is inside a whole archive.
func Within(archive formats.File, err error) error {
	if errors.Is(err, formats.ErrIncomplete) {
		err = errors.New(err.Error())
	}
	return fmt.Errorf("in %s: %w", archive.Name, err)
}
