package rewrite

import (
	"bytes"

	"geowatchd/formats/dxf/internal/outline"
	"geowatchd/formats/dxf/internal/tags"
)

// role is what a record has to do with the model.
type role uint8

const (
	copied role = iota
	inModel
	// inPicture is an entity of a block that draws a dimension of the model.
	inPicture

	// The rest look at the model, or describe it.
	header
	// openingView is what the drawing shows when it is opened.
	openingView
	savedViewport
	namedView
	namedUCS
	sheetViewport
	modelLayout
)

// where follows the sections and blocks of a file.
type where struct {
	section string
	// inBlock is the role of the current block's entities.
	inBlock role
	// viewports counts those of the current sheet.
	viewports int
}

func (w *where) roleOf(d *outline.Drawing, r tags.Record) role {
	switch string(r.Type()) {
	case "SECTION":
		if *w = (where{section: string(r.Name(2))}); w.section == "HEADER" {
			return header
		}
		return copied
	case "ENDSEC":
		*w = where{}
	case "BLOCK":
		if w.section == "BLOCKS" {
			w.inBlock, w.viewports = copied, 0
			if b := d.Block(r.Name(2)); b != nil && b.Range == d.ModelBlock {
				w.inBlock = inModel
			} else if b != nil && b.Picture && !b.Shared {
				w.inBlock = inPicture
			}
			return copied
		}
	case "ENDBLK":
		w.inBlock = copied
	case "VIEWPORT":
		// The sheet's own viewport has the number 1, or comes first where none is numbered.
		w.viewports++
		if id := r.Int(69); id == 1 || id <= 0 && w.viewports == 1 {
			return copied
		}
		return sheetViewport
	}
	switch w.section {
	case "ENTITIES":
		if !d.OnPaper(r) {
			return inModel
		}
	case "BLOCKS":
		return w.inBlock
	case "TABLES", "OBJECTS":
		return roleOfSetting(r)
	}
	return copied
}

func roleOfSetting(r tags.Record) role {
	const ofPaperSpace = 1
	switch {
	case r.Is("VPORT") && bytes.EqualFold(r.Name(2), []byte("*ACTIVE")):
		return openingView
	case r.Is("VPORT"):
		return savedViewport
	case r.Is("VIEW") && r.Int(70)&ofPaperSpace == 0:
		return namedView
	case r.Is("UCS"):
		return namedUCS
	case r.Is("LAYOUT"):
		if layout := r.From(100, "AcDbLayout"); bytes.EqualFold(layout.Name(1), []byte("Model")) {
			return modelLayout
		}
	}
	return copied
}
