package read

import (
	"cmp"
	"errors"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/entity"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

const externalReferences = "external references"

// insert gives a point with the block's name and attributes: in a survey drawing
// a block is a symbol, and where it is inserted is what was measured. But a block
// with coordinates of its own has no such point, and is read as its entities.
func (w *walk) insert(r tags.Record) {
	head, attributes := r.Cut(0)
	name := w.decoder.Value(head.Name(2))
	content := w.blocks.Content(head.Name(2))
	placing := entity.Placing(head, content.Base, 0, 0)
	hasAttributes := len(attributes.Tags) > 0 && attributes.Is("ATTRIB")
	isMap := content.Remote(&placing) || placing.To.OnAxis() && content.Box.Filled && !hasAttributes
	switch {
	case content.External:
		w.lose(externalReferences)
		return
	case isMap:
		w.exploded++
	case content.Box.Filled || content.Partial:
		w.lose("drawings of blocks, which became points")
	}
	columns, rows := max(head.Int(70), 1), max(head.Int(71), 1)
	for cell := 0; cell/columns < rows && w.budget >= 0 && w.err == nil; cell++ {
		placing = entity.Placing(head, content.Base, cell%columns, cell/columns)
		if isMap {
			w.explode(head, name, placing)
			continue
		}
		w.budget -= int64(len(r.Tags))
		w.feature(r, func() formats.Geometry {
			w.usePlane(head)
			w.point(head, 10)
			w.to(placing.To)
			w.label = label{block: name, direction: w.vector(space.Polar(1, w.optional(head, 50)*space.RadPerDeg)), attributes: attributes}
			return formats.Point
		})
	}
	for attribute := range attributes.Split(0) {
		if isMap && attribute.Is("ATTRIB") {
			w.entity(attribute)
		}
	}
}

var errSpent = errors.New("the budget is spent")

func (w *walk) explode(insert tags.Record, name string, placing space.Affine) {
	if w.inside.depth == entity.MaxNesting {
		w.feature(insert, func() formats.Geometry {
			w.fail("its blocks are nested more than %d deep, or hold themselves", entity.MaxNesting)
			return formats.NoGeometry
		})
		return
	}
	outer, outerToWorld := w.inside, w.toWorld
	w.usePlane(insert)
	plane := space.Affine{Axes: w.plane}
	w.toWorld = w.toWorld.After(plane.After(placing))
	w.inside = insertion{name, w.layerOf(insert), outer.depth + 1}
	const costOfOpening = 100
	w.budget -= costOfOpening
	d := w.drawing
	err := tags.Each(d.Context, d.File, d.Block(insert.Name(2)).Range, func(r tags.Record) error {
		// An ATTDEF is only the pattern for an attribute.
		if w.budget -= int64(len(r.Tags)); !r.Is("BLOCK") && !r.Is("ATTDEF") {
			w.entity(r)
		}
		if w.budget < 0 {
			return errSpent
		}
		return w.err
	})
	w.inside, w.toWorld, w.err = outer, outerToWorld, cmp.Or(w.err, err)
}
