// Package scratch keeps bytes that are to be read back: a few in memory, more in
// a temporary file.
package scratch

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// memoryBytes is how much a File holds before it takes a file on disk.
const memoryBytes = 1 << 20

// File is ready for use once Dir is set. Once written, it may be read concurrently.
type File struct {
	// Dir is formats.Env.ScratchDir.
	Dir       string
	memory    []byte
	disk      *os.File
	linked    bool
	sizeBytes int64
}

// SizeBytes returns where the last byte written ends.
func (f *File) SizeBytes() int64 { return f.sizeBytes }

// Write appends.
func (f *File) Write(data []byte) (int, error) { return f.WriteAt(data, f.sizeBytes) }

// WriteAt leaves zeros in any gap before offset.
func (f *File) WriteAt(data []byte, offset int64) (int, error) {
	f.sizeBytes = max(f.sizeBytes, offset+int64(len(data)))
	if f.disk == nil && f.sizeBytes <= memoryBytes {
		f.memory = append(f.memory, make([]byte, int(f.sizeBytes)-len(f.memory))...)
		return copy(f.memory[offset:], data), nil
	}
	if err := f.spill(data, offset); err != nil {
		return 0, fmt.Errorf("writing a scratch file: %w", err)
	}
	return len(data), nil
}

func (f *File) spill(data []byte, offset int64) (err error) {
	if f.disk == nil {
		if f.disk, err = os.CreateTemp(f.Dir, ".geowatchd-scratch-*"); err != nil {
			return err
		}
		// Where an open file may lose its name, not even a crash leaves it behind.
		f.linked = os.Remove(f.disk.Name()) != nil
		if _, err := f.disk.Write(f.memory); err != nil {
			return err
		}
		f.memory = nil
	}
	_, err = f.disk.WriteAt(data, offset)
	return err
}

// ReadAt reads what was written.
func (f *File) ReadAt(data []byte, offset int64) (int, error) {
	if f.disk != nil {
		return f.disk.ReadAt(data, offset)
	}
	return bytes.NewReader(f.memory).ReadAt(data, offset)
}

// WriteBlock appends a piece that EachBlock gives back whole.
func (f *File) WriteBlock(block []byte) error {
	if _, err := f.Write(binary.LittleEndian.AppendUint32(nil, uint32(len(block)))); err != nil {
		return err
	}
	_, err := f.Write(block)
	return err
}

// EachBlock visits the blocks in order. A block is valid until visit returns.
func (f *File) EachBlock(visit func(block []byte) error) error {
	r := io.NewSectionReader(f, 0, f.sizeBytes)
	var size [4]byte
	var block []byte
	for {
		_, err := io.ReadFull(r, size[:])
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			n := int(binary.LittleEndian.Uint32(size[:]))
			block = slices.Grow(block[:0], n)[:n]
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

// Close removes the file. It may be called twice, and on nil.
func (f *File) Close() error {
	if f == nil || f.disk == nil {
		return nil
	}
	err := f.disk.Close()
	if f.linked {
		err = errors.Join(err, os.Remove(f.disk.Name()))
	}
	f.disk = nil
	return err
}
