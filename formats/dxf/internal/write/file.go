// Package write makes a drawing of features from other formats.
//
// A drawing lists its layers and its extent before its entities, and the size of
// labels depends on all points, so entities and labels wait in scratch files.
package write

import (
	"bufio"
	"cmp"
	"errors"
	"io"

	"golang.org/x/text/transform"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/internal/scratch"
)

// CheckAxes refuses a target that no drawing can be in.
func CheckAxes(target formats.Axes) error {
	if target.Kind == formats.Geographic || target.Kind == formats.Cartesian {
		return errors.New("a DXF drawing needs a projected or local target: circles, texts and blocks have no shape in degrees or geocentric coordinates; choose a grid as the target, or write another format such as gpkg or kml")
	}
	return nil
}

// file is one drawing.
type file struct {
	sink    formats.Sink
	options formats.WriteOptions

	entities scratch.File
	labels   labels
	layers   layerTable
	pages    codePages
	extent   space.Box
	// pen holds the next handle, and features counts them over all layers.
	pen      pen
	features int
}

// CreateLayers serves as Format.CreateLayers.
func CreateLayers(sink formats.Sink, o formats.WriteOptions) (formats.LayerWriter, error) {
	if err := CheckAxes(o.Axes); err != nil {
		return nil, err
	}
	f := &file{sink: sink, options: o, pen: newPen(o), layers: layerTable{index: map[string]int{}}}
	f.entities.Dir, f.labels.waiting.Dir = o.ScratchDir, o.ScratchDir
	f.layers.forCode("0")
	return f, nil
}

func (f *file) Close() error { return errors.Join(f.entities.Close(), f.labels.waiting.Close()) }

func (f *file) Finish() error {
	out, err := f.sink.Create(".dxf")
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(out, formats.BatchBytes)
	return cmp.Or(f.writeTo(buffered), buffered.Flush())
}

func (f *file) writeTo(out io.Writer) error {
	for _, name := range f.layers.names {
		f.pages.admit([]byte(name))
	}
	textSize := f.labels.size(f.options.Axes)
	head := f.head(textSize)
	flush := func() error { return nil }
	if page := f.pages.chosen(); page != nil && f.pages.beyondASCII {
		encoded := transform.NewWriter(out, page.table.NewEncoder())
		out, flush = encoded, encoded.Close
	}
	if _, err := out.Write(head); err != nil {
		return err
	}
	if _, err := io.Copy(out, io.NewSectionReader(&f.entities, 0, f.entities.SizeBytes())); err != nil {
		return err
	}
	if err := f.labels.writeTo(out, &f.pen, f.layers.names, textSize); err != nil {
		return err
	}
	if _, err := out.Write(tail()); err != nil {
		return err
	}
	return flush()
}
