package pipeline

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"geowatchd/formats"
)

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

// hashing identifies a delivery while it is converted.
type hashing struct {
	cancel context.CancelFunc
	done   sync.WaitGroup
	files  []File
	err    error
}

func startHashing(ctx context.Context, in formats.Delivery) *hashing {
	h := new(hashing)
	ctx, h.cancel = context.WithCancel(ctx)
	h.done.Go(func() {
		defer recoverTo(&h.err)
		h.files, h.err = Identify(ctx, in)
	})
	return h
}

func (h *hashing) wait() ([]File, error) {
	h.done.Wait()
	return h.files, h.err
}

// stop returns once the files are no longer in use.
func (h *hashing) stop() {
	h.cancel()
	h.done.Wait()
}

// withProgress returns the delivery with a main file that tells how far it is read.
func withProgress(in formats.Delivery, tell func(share float64)) formats.Delivery {
	if tell == nil || in[0].SizeBytes == 0 {
		return in
	}
	watched := slices.Clone(in)
	watched[0].Data = progressReader{in[0], tell}
	return watched
}

type progressReader struct {
	file formats.File
	tell func(share float64)
}

func (p progressReader) ReadAt(b []byte, offset int64) (int, error) {
	n, err := p.file.Data.ReadAt(b, offset)
	p.tell(float64(offset+int64(n)) / float64(p.file.SizeBytes))
	return n, err
}
