// Package dxf reads, writes and rewrites CAD drawings in AutoCAD's text format,
// R12 to 2018. It exports nothing: importing it registers the format "dxf".
//
// The work is done by the packages under internal. From the bottom:
//
//	tags     the file as pairs of lines, and patches to them
//	text     code pages and the spellings of text
//	space    vectors, planes and curves
//	mark     the extended data by which written features are read back
//	outline  a first pass: sections, blocks and the declared system
//	entity   what each kind of entity has that must move
//	read     a drawing as features
//	write    features as a drawing
//	rewrite  a drawing into a drawing
package dxf

import (
	"errors"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/outline"
	"geowatchd/formats/dxf/internal/read"
	"geowatchd/formats/dxf/internal/rewrite"
	"geowatchd/formats/dxf/internal/write"
	"geowatchd/formats/internal/layered"
)

func init() {
	formats.Register(formats.Format{
		Name:        "dxf",
		Description: "CAD drawing, R12 to 2018; into DXF, all but its coordinates stays",
		// A DWG is taken so that whoever dropped it is told what to export.
		Extensions:   []string{".dxf", ".dwg"},
		Sniff:        outline.Sniff,
		Output:       "dxf",
		Complete:     complete,
		CheckOptions: func(_ formats.ReadOptions, w formats.WriteOptions) error { return write.CheckAxes(w.Axes) },
		Open:         read.Open,
		Create:       create,
		CreateLayers: write.CreateLayers,
		Holds:        formats.Holds{Mixed: true, Arcs: true},
		Rewrite:      rewrite.Drawing,
	})
}

// complete leaves it to the reader to say what else is wrong with a file.
func complete(d formats.Delivery, _ formats.ReadOptions) error {
	if _, err := outline.Content(d[0]); errors.Is(err, formats.ErrIncomplete) {
		return err
	}
	return nil
}

func create(sink formats.Sink, s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
	return layered.Create(write.CreateLayers, sink, s, o)
}
