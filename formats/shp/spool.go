package shp

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

// spoolMemoryBytes is how much a spool holds before it takes a file.
const spoolMemoryBytes = 1 << 20

// spool keeps bytes to be read back: a few in memory, more in a scratch file.
type spool struct {
	dir       string
	memory    []byte
	file      *os.File
	linked    bool
	sizeBytes int64
}

func (s *spool) Write(data []byte) (int, error) {
	s.sizeBytes += int64(len(data))
	if s.file == nil && s.sizeBytes <= spoolMemoryBytes {
		s.memory = append(s.memory, data...)
		return len(data), nil
	}
	if err := s.spill(data); err != nil {
		return 0, fmt.Errorf("writing a scratch file: %w", err)
	}
	return len(data), nil
}

func (s *spool) spill(data []byte) (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.dir, ".geowatchd-shp-*"); err != nil {
			return err
		}
		// Where an open file may lose its name, not even a crash leaves it behind.
		s.linked = os.Remove(s.file.Name()) != nil
		if _, err := s.file.Write(s.memory); err != nil {
			return err
		}
		s.memory = nil
	}
	_, err = s.file.Write(data)
	return err
}

func (s *spool) data() io.ReaderAt {
	if s.file != nil {
		return s.file
	}
	return bytes.NewReader(s.memory)
}

// writeBlock adds a piece that eachBlock gives back whole.
func (s *spool) writeBlock(block []byte) error {
	if _, err := s.Write(le.AppendUint32(nil, uint32(len(block)))); err != nil {
		return err
	}
	_, err := s.Write(block)
	return err
}

func (s *spool) eachBlock(visit func(block []byte) error) error {
	r := io.NewSectionReader(s.data(), 0, s.sizeBytes)
	var size [4]byte
	var block []byte
	for {
		_, err := io.ReadFull(r, size[:])
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			block, _ = extend(block[:0], int(le.Uint32(size[:])))
			_, err = io.ReadFull(r, block)
		}
		if err != nil {
			return fmt.Errorf("reading a scratch file: %w", err)
		}
		if err := visit(block); err != nil {
			return err
		}
	}
}

func (s *spool) close() error {
	if s == nil || s.file == nil {
		return nil
	}
	err := s.file.Close()
	if s.linked {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	s.file = nil
	return err
}

func closeSpools(spools []*spool) (err error) {
	for _, s := range spools {
		err = errors.Join(err, s.close())
	}
	return err
}
