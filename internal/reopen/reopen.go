// Package reopen lets a delivery have more files than a process may keep open.
package reopen

import (
	"errors"
	"os"
)

// KeepOpen is how many files of one delivery, or of its output, stay open. Any
// further one is a File.
const KeepOpen = 32

// File is open only during each read and write.
type File struct {
	Open func() (*os.File, error)
	// sizeBytes counts what Write has appended.
	sizeBytes int64
}

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	file, err := f.Open()
	if err != nil {
		return 0, err
	}
	defer file.Close() //nolint:errcheck // It is only read.
	return file.ReadAt(p, offset)
}

// WriteAt implements io.WriterAt.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	file, err := f.Open()
	if err != nil {
		return 0, err
	}
	n, err := file.WriteAt(p, offset)
	return n, errors.Join(err, file.Close())
}

// Write appends.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.WriteAt(p, f.sizeBytes)
	f.sizeBytes += int64(n)
	return n, err
}
