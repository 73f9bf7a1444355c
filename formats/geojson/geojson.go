// Package geojson reads, writes and rewrites GeoJSON (RFC 7946), with the member
// "crs" of the specification of 2008. It exports nothing: importing it registers
// the format "geojson".
package geojson

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"geowatchd/formats"
	"geowatchd/formats/internal/charset"
)

const (
	// maxFeatureBytes holds a shape of some millions of vertices.
	maxFeatureBytes = 256 << 20
	// maxMembersBytes bounds what stands before a collection's features, and what after.
	maxMembersBytes = 16 << 20
	maxDepth        = 64
)

func init() {
	formats.Register(formats.Format{
		Name:        "geojson",
		Description: "GeoJSON; into GeoJSON only the coordinates change",
		Extensions:  []string{".geojson", ".json"},
		Output:      "geojson",
		Text:        true,
		Holds:       formats.Holds{Mixed: true},
		Complete:    complete,
		Open:        open,
		Create:      create,
		Rewrite:     rewrite,
	})
}

const (
	orderMark = "\uFEFF"
	blanks    = " \t\r\n"
)

// complete looks at both ends only. A copy that pauses after a brace is found out
// by the reader.
func complete(d formats.Delivery, _ formats.ReadOptions) error {
	if err := checkEnds(d[0]); errors.Is(err, formats.ErrIncomplete) {
		return err
	}
	return nil
}

func checkEnds(f formats.File) error {
	const endBytes = 512
	head, err := readAt(nil, f, 0, endBytes)
	if err != nil {
		return err
	}
	tail, err := readAt(nil, f, max(0, f.SizeBytes-endBytes), endBytes)
	if err != nil {
		return err
	}
	if _, wide := charset.UTF16Order(head); wide {
		return nil
	}
	// What does not start as an object is refused at once, whatever its end.
	if head = bytes.TrimLeft(head, blanks+"\x00"+orderMark); len(head) > 0 && head[0] != '{' {
		return nil
	}
	if tail = bytes.TrimRight(tail, blanks); len(tail) > 0 && tail[len(tail)-1] != '}' || len(tail) == 0 && len(head) == 0 {
		return incomplete(f)
	}
	return nil
}

func incomplete(f formats.File) error {
	return fmt.Errorf("%s is %w: its JSON breaks off; if it is not being copied now, export it again", f.Name, formats.ErrIncomplete)
}

// readAt reads up to count bytes, into the memory of dst.
func readAt(dst []byte, f formats.File, offset, count int64) ([]byte, error) {
	if count = min(count, f.SizeBytes-offset); int64(cap(dst)) < count {
		dst = make([]byte, count, count+count/8)
	}
	switch n, err := f.Data.ReadAt(dst[:count], offset); {
	case int64(n) == count:
		return dst[:count], nil
	case errors.Is(err, io.EOF):
		return nil, incomplete(f)
	default:
		return nil, fmt.Errorf("reading %s: %w", f.Name, err)
	}
}
