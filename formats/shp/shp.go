// Package shp reads and writes ESRI shapefiles, loose or (to read) zipped. It
// exports nothing: importing it registers the format "shp".
//
// The layout is that of the ESRI Shapefile Technical Description (July 1998),
// with a dBASE table for the attributes. The codec is our own: jonas-p/go-shp could
// not be obtained, drops write errors, and misreads Z files without M values.
package shp

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"geowatchd/formats"
)

const formatName = "shp"

// maxFileBytes is the largest .shp or .dbf that other programs open.
const maxFileBytes = 1<<31 - 1

var le, be = binary.LittleEndian, binary.BigEndian

func init() {
	formats.Register(formats.Format{
		Name:        formatName,
		Description: "ESRI shapefile: all shape types; reads zipped ones too",
		Extensions:  []string{".shp", ".zip"},
		// Those after .fpt are indexes and metadata. They would be stale after a
		// transformation, so they move with their set and are never copied.
		Sidecars: []string{
			".shx", ".dbf", ".prj", ".cpg", ".dbt", ".fpt",
			".sbn", ".sbx", ".fbn", ".fbx", ".qix", ".fix", ".ain", ".aih", ".ixs", ".mxs", ".qpj", ".qmd", ".shp.xml",
		},
		Sniff:      hasSignature,
		Output:     formatName,
		Complete:   complete,
		Open:       open,
		Create:     create,
		OpenLayers: openLayers,
	})
}

func incomplete(f formats.File, format string, args ...any) error {
	return fmt.Errorf("%s is %w: %s; if it is not being copied now, copy the whole set again", f.Name, formats.ErrIncomplete, fmt.Sprintf(format, args...))
}

func damaged(f formats.File, format string, args ...any) error {
	return fmt.Errorf("%s is damaged: %s; export the layer again", f.Name, fmt.Sprintf(format, args...))
}

// appendAt appends count bytes of a file. Callers bound count by a limit; it is
// checked here against the file's size.
func appendAt(dst []byte, f formats.File, offset, count int64) ([]byte, error) {
	if offset+count > f.SizeBytes {
		return dst, incomplete(f, "it has %d bytes, and needs %d", f.SizeBytes, offset+count)
	}
	dst, tail := extend(dst, int(count))
	n, err := f.Data.ReadAt(tail, offset)
	switch {
	case n == len(tail):
		return dst, nil
	case errors.Is(err, io.EOF):
		return dst, incomplete(f, "it shrank while it was read")
	}
	return dst, fmt.Errorf("reading %s: %w", f.Name, err)
}

func allZero(data []byte) bool { return len(bytes.TrimLeft(data, "\x00")) == 0 }
