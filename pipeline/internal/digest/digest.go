// Package digest identifies the files of a delivery by their hashes.
package digest

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"sync"

	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
)

// File identifies one file.
type File struct {
	Name      string
	SizeBytes int64
	SHA256    string
}

var hashBuffers = sync.Pool{New: func() any { return new([formats.BatchBytes]byte) }}

// Identify returns the name, size and hash of each file.
func Identify(ctx context.Context, in formats.Delivery) ([]File, error) {
	buffer := hashBuffers.Get().(*[formats.BatchBytes]byte)
	defer hashBuffers.Put(buffer)
	files := make([]File, len(in))
	for i, f := range in {
		hash := sha256.New()
		for offset := int64(0); offset < f.SizeBytes; {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			chunk := buffer[:min(f.SizeBytes-offset, formats.BatchBytes)]
			if n, err := f.Data.ReadAt(chunk, offset); n < len(chunk) && errors.Is(err, io.EOF) {
				return nil, fmt.Errorf("%s is %w: it shrank while it was read", f.Name, formats.ErrIncomplete)
			} else if n < len(chunk) {
				return nil, fmt.Errorf("reading %s: %w", f.Name, err)
			}
			hash.Write(chunk)
			offset += int64(len(chunk))
		}
		files[i] = File{Name: f.Name, SizeBytes: f.SizeBytes, SHA256: hex.EncodeToString(hash.Sum(nil))}
	}
	return files, nil
}

// Hashing identifies a delivery while it is converted.
type Hashing struct {
	cancel context.CancelFunc
	done   sync.WaitGroup
	files  []File
	err    error
}

// Start begins to identify the files.
func Start(ctx context.Context, in formats.Delivery) *Hashing {
	h := new(Hashing)
	ctx, h.cancel = context.WithCancel(ctx)
	h.done.Go(func() {
		defer conveyor.RecoverTo(&h.err)
		h.files, h.err = Identify(ctx, in)
	})
	return h
}

// Wait returns the result.
func (h *Hashing) Wait() ([]File, error) {
	h.done.Wait()
	return h.files, h.err
}

// Stop returns once the files are no longer in use.
func (h *Hashing) Stop() {
	h.cancel()
	h.done.Wait()
}
