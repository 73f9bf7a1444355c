package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"geowatchd/formats"
	"geowatchd/internal/config"
)

// standardStream stands for standard input or output.
const standardStream = "-"

func openInput(cmd *cobra.Command, path string, registry *formats.Registry) (formats.Delivery, io.Closer, error) {
	switch info, err := os.Stat(path); {
	case path == standardStream || path == "/dev/stdin":
		return spoolInput(cmd.Context(), func() (io.ReadCloser, error) { return io.NopCloser(cmd.InOrStdin()), nil })
	case err != nil:
		return nil, nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	case info.Mode()&fs.ModeNamedPipe != 0:
		return spoolInput(cmd.Context(), func() (io.ReadCloser, error) { return os.Open(path) })
	case info.IsDir() && !registry.ClaimsFolder(filepath.Clean(path)):
		return nil, nil, usagef("%s is a folder; convert takes one file, and 'geowatchd run --once' a whole inbox", path)
	case registry.IsSidecar(path) && !registry.Claims(path):
		return nil, nil, usagef("%s is a side file; name the main file of its set, such as the .shp", path)
	}
	return config.OpenDelivery(path, registry)
}

// spoolInput copies a stream to a file, as readers look at a delivery more than once.
func spoolInput(ctx context.Context, open func() (io.ReadCloser, error)) (formats.Delivery, io.Closer, error) {
	file, err := newSpool()
	if err != nil {
		return nil, nil, err
	}
	var sizeBytes int64
	err = interruptibly(ctx, func() error {
		stream, err := open()
		if err != nil {
			return err
		}
		sizeBytes, err = io.Copy(file, stream)
		return errors.Join(err, stream.Close())
	})
	if err != nil {
		return nil, nil, errors.Join(fmt.Errorf("copying the input to the temporary folder ($TMPDIR): %w", err), file.Close())
	}
	return formats.Delivery{{Name: "stdin.csv", SizeBytes: sizeBytes, Data: file}}, file, nil
}

// interruptibly abandons a call that waits on a terminal or a pipe, for a process that is about to end.
func interruptibly(ctx context.Context, call func() error) error {
	done := make(chan error, 1)
	go func() { done <- call() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// spool is a temporary file. Where the system allows it has no name, so that
// not even the SIGPIPE of "| head" leaves it behind.
type spool struct {
	*os.File
	named bool
}

func newSpool() (spool, error) {
	file, err := os.CreateTemp("", "geowatchd-")
	if err != nil {
		return spool{}, fmt.Errorf("%w; set TMPDIR to a folder that can be written", err)
	}
	return spool{file, os.Remove(file.Name()) != nil}, nil
}

func (s spool) Close() error {
	err := s.File.Close()
	if s.named {
		err = errors.Join(err, os.Remove(s.Name()))
	}
	return err
}

// spools is a formats.Sink of temporary files, by suffix.
type spools map[string]spool

func (s spools) Create(suffix string) (formats.Output, error) {
	file, err := newSpool()
	if err != nil {
		return nil, err
	}
	s[suffix] = file
	return file, nil
}

func (s spools) print(ctx context.Context, w io.Writer, suffix string) error {
	file, ok := s[suffix]
	if !ok {
		return nil
	}
	return interruptibly(ctx, func() error {
		_, err := io.Copy(w, io.NewSectionReader(file, 0, math.MaxInt64))
		return err
	})
}

func (s spools) close() (err error) {
	for _, file := range s {
		err = errors.Join(err, file.Close())
	}
	return err
}
