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
	file   *os.File
}

// Create implements formats.Sink.
func (z *Zip) Create(suffix string) (formats.Output, error) {
	file, err := os.CreateTemp(z.ScratchDir, "geowatchd-zip-")
	if err != nil {
		return nil, fmt.Errorf("making a temporary file for the archive: %w", err)
	}
	z.members = append(z.members, member{suffix, file})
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
			_, err = m.file.Seek(0, io.SeekStart)
		}
		for err == nil {
			if err = ctx.Err(); err == nil {
				_, err = io.CopyN(w, m.file, 8*formats.BatchBytes)
			}
		}
		if !errors.Is(err, io.EOF) {
			return fmt.Errorf("writing the archive: %w", err)
		}
	}
	if err := archive.Close(); err != nil {
		return fmt.Errorf("writing the archive: %w", err)
	}
	return nil
}

// Close removes the scratch files.
func (z *Zip) Close() (err error) {
	for _, m := range z.members {
		err = errors.Join(err, m.file.Close(), os.Remove(m.file.Name()))
	}
	return err
}
