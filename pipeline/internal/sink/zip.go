package sink

import (
	"archive/zip"
	"compress/flate"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"geowatchd/formats"
	"geowatchd/internal/reopen"
)

// Zip is a formats.Sink that collects files for an archive. Writers patch their
// headers, so the files lie in the scratch folder until Pack.
type Zip struct {
	// ScratchDir is as in formats.Env.
	ScratchDir string
	members    []member
}

type member struct {
	suffix string
	// file is closed in all but the first reopen.KeepOpen.
	file *os.File
}

// Create implements formats.Sink.
func (z *Zip) Create(suffix string) (formats.Output, error) {
	file, err := os.CreateTemp(z.ScratchDir, "geowatchd-zip-")
	if err != nil {
		return nil, fmt.Errorf("making a temporary file for the archive: %w", err)
	}
	z.members = append(z.members, member{suffix, file})
	if len(z.members) > reopen.KeepOpen {
		return &reopen.File{Open: func() (*os.File, error) { return os.OpenFile(file.Name(), os.O_WRONLY, 0) }}, file.Close()
	}
	return file, nil
}

// Pack writes the archive. Each member's name is the stem and its suffix.
func (z *Zip) Pack(ctx context.Context, out io.Writer, stem string) error {
	archive := zip.NewWriter(out)
	// Coordinates pack little better at higher levels, which take several times as long.
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	for _, m := range z.members {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: stem + m.suffix, Method: zip.Deflate, Modified: time.Now()})
		if err == nil {
			err = m.copyTo(ctx, w)
		}
		if err != nil {
			return fmt.Errorf("writing the archive: %w", err)
		}
	}
	if err := archive.Close(); err != nil {
		return fmt.Errorf("writing the archive: %w", err)
	}
	return nil
}

func (m member) copyTo(ctx context.Context, w io.Writer) error {
	file, err := os.Open(m.file.Name())
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // It is only read.
	for err == nil {
		if err = ctx.Err(); err == nil {
			_, err = io.CopyN(w, file, 8*formats.BatchBytes)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// Close removes the scratch files.
func (z *Zip) Close() (err error) {
	for n, m := range z.members {
		if n < reopen.KeepOpen {
			err = errors.Join(err, m.file.Close())
		}
		err = errors.Join(err, os.Remove(m.file.Name()))
	}
	return err
}
