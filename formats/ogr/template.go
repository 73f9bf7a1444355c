package ogr

import (
	"bytes"
	"fmt"
	"math"

	"geowatchd/formats"
	"geowatchd/internal/decimal"
)

// Between two of these tables a shape keeps its text, and only the numbers in it
// are replaced. So curves, collections and shapes of several kinds pass unchanged
// in form, though a batch has no place for them.

// vertex is one run of numbers in well-known text.
type vertex struct {
	// start and end bound x, y and any z; a measure follows them.
	start, end int
	xyz        [3]float64
	hasZ       bool
}

func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }

// walk visits the vertices of a shape in the order of the text.
func walk(wkt []byte, visit func(vertex)) error {
	measured := false
	for at := 0; at < len(wkt); {
		length := bytes.IndexAny(wkt[at:], "(),")
		if length < 0 {
			length = len(wkt) - at
		}
		switch run := bytes.TrimSpace(wkt[at : at+length]); {
		case len(run) == 0:
		case isLetter(run[0]) && bytes.HasPrefix(wkt[at+length:], []byte("(")):
			measured = bytes.HasSuffix(run, []byte(" M"))
		case !bytes.HasSuffix(run, []byte("EMPTY")):
			v, ok := parseVertex(run, measured)
			if !ok {
				return fmt.Errorf("the shape has %.40q where a vertex belongs", run)
			}
			v.start = at + bytes.Index(wkt[at:], run[:1])
			v.end += v.start
			visit(v)
		}
		at += length + 1
	}
	return nil
}

func parseVertex(run []byte, measured bool) (v vertex, ok bool) {
	v.xyz[2] = math.NaN()
	count := 0
	for rest := run; len(rest) > 0 && count < 3 && (count < 2 || !measured); count++ {
		word, after, _ := bytes.Cut(rest, []byte(" "))
		if v.xyz[count], ok = decimal.Parse(word); !ok {
			if count < 2 || !bytes.EqualFold(word, []byte("nan")) {
				return v, false
			}
			v.xyz[count] = math.NaN()
		}
		v.end, rest = len(run)-len(rest)+len(word), bytes.TrimLeft(after, " ")
	}
	v.hasZ = count == 3
	return v, count >= 2
}

// addVertices appends a shape's vertices to the batch, for the feature.
func addVertices(b *formats.Batch, f *formats.Feature, wkt []byte, hasZ bool) error {
	n, nz := len(b.X), len(b.Z)
	err := walk(wkt, func(v vertex) {
		b.X, b.Y = append(b.X, v.xyz[0]), append(b.Y, v.xyz[1])
		if hasZ {
			b.Z = append(b.Z, v.xyz[2])
		}
	})
	if err != nil {
		b.X, b.Y, b.Z = b.X[:n], b.Y[:n], b.Z[:nz]
	}
	f.Vertices = formats.Span{Start: int32(n), End: int32(len(b.X))}
	return err
}

// appendMoved appends a feature's own text with the batch's coordinates in it.
func appendMoved(dst []byte, b *formats.Batch, f *formats.Feature, decimals int) ([]byte, error) {
	wkt, copied, i := b.Raw[f.Record.Start:f.Record.End], 0, f.Vertices.Start
	err := walk(wkt, func(v vertex) {
		dst = append(dst, wkt[copied:v.start]...)
		dst = decimal.Append(append(decimal.Append(dst, b.X[i], decimals), ' '), b.Y[i], decimals)
		if v.hasZ {
			dst = decimal.Append(append(dst, ' '), b.Z[i], -1)
		}
		copied, i = v.end, i+1
	})
	return append(dst, wkt[copied:]...), err
}
