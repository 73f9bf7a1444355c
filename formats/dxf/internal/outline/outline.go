// Package outline finds out, in one quick pass, what must be known of a drawing
// before its entities are read: its sections, blocks and place on Earth.
package outline

import (
	"bytes"
	"context"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/tags"
)

// MaxBlocks bounds the index of blocks. Every dimension has a block.
const MaxBlocks = 250_000

// Drawing is the outline of one file.
type Drawing struct {
	File    formats.File
	Context context.Context
	// Content is all records, and Entities those of the section ENTITIES.
	Content, Entities tags.Range
	// Version is $ACADVER, such as AC1009 for R12, and CodePage is $DWGCODEPAGE.
	Version, CodePage string
	// Units is $INSUNITS.
	Units int
	// Geo is nil without a GEODATA object.
	Geo *GeoData
	// ScaleContexts counts the objects that place annotative entities at each scale.
	ScaleContexts int64

	// ModelBlock is the block that stands for model space. It is empty in most files.
	ModelBlock tags.Range
	// blocks goes by a hash of the name in capitals, which takes less memory than names.
	blocks map[uint64]*Block
	seed   maphash.Seed
	// paperOwner is the handle of the block record of the current sheet.
	paperOwner string
}

// Block is one block definition.
type Block struct {
	// Range goes from the BLOCK record up to ENDBLK. It is empty for a block that
	// is named but not defined.
	tags.Range
	// Picture is true if it draws a dimension in model space, in world coordinates.
	Picture bool
	// Shared is true if an insert in a block, or a dimension elsewhere, draws it.
	Shared bool
}

// Read goes through a file.
func Read(ctx context.Context, f formats.File) (*Drawing, error) {
	content, err := Content(f)
	if err != nil {
		return nil, err
	}
	d := &Drawing{File: f, Context: ctx, Content: content, blocks: map[uint64]*Block{}, seed: maphash.MakeSeed()}
	p := pass{Drawing: d, scanner: tags.NewScanner(ctx, f, content)}
	for p.scanner.Next() {
		// The bulk of a large drawing need not be parsed.
		chunk := p.scanner.Chunk()
		if p.section == "ENTITIES" && d.Entities.Start > 0 && !bytes.Contains(chunk, []byte("DIMENSION")) && !bytes.Contains(chunk, []byte("SEC")) {
			continue
		}
		for _, r := range p.scanner.Records() {
			if err := p.visit(r); err != nil {
				return nil, fmt.Errorf("%s, line %d: %w", f.Name, r.Line, err)
			}
			if len(d.blocks) > MaxBlocks {
				return nil, fmt.Errorf("%s has more than %d blocks and dimensions, which is the limit; purge or split the drawing", f.Name, MaxBlocks)
			}
		}
	}
	if p.scanner.Err() == nil && d.Entities.End == 0 {
		return nil, fmt.Errorf("%s has no whole section of ENTITIES; save it again from CAD", f.Name)
	}
	return d, p.scanner.Err()
}

// Block finds a block by its name, in any letter case, or gives nil.
func (d *Drawing) Block(name []byte) *Block { return d.blocks[d.key(name)] }

func (d *Drawing) key(name []byte) uint64 {
	var short [64]byte
	return maphash.Bytes(d.seed, capitals(append(short[:0], name...)))
}

// capitals changes a name in place. It leaves all but ASCII alone, as a name may
// be in any code page.
func capitals(name []byte) []byte {
	for i, c := range name {
		if c-'a' <= 'z'-'a' {
			name[i] -= 'a' - 'A'
		}
	}
	return name
}

// OnPaper reports whether a record of ENTITIES lies on a sheet, not in the model.
func (d *Drawing) OnPaper(r tags.Record) bool {
	for i, t := range r.Tags {
		switch {
		case t.Code == 67 && r.IntAt(i) == 1, t.Code == 330 && d.paperOwner != "" && string(r.Word(i)) == d.paperOwner:
			return true
		case t.Code == 10:
			// What all entities have in common comes before their geometry, but not in R12.
			if d.paperOwner != "" {
				return false
			}
		case t.Code == 0 && i > 0:
			return false
		}
	}
	return false
}

// IsDimension reports whether a record is a dimension of any kind.
func IsDimension(r tags.Record) bool {
	return r.Is("DIMENSION") || r.Is("ARC_DIMENSION") || r.Is("LARGE_RADIAL_DIMENSION")
}

// pass is the state of Read.
type pass struct {
	*Drawing
	scanner *tags.Scanner
	section string
	// block is the one being defined, and inModel says that it stands for model space.
	block      *Block
	inModel    bool
	modelOwner uint64
}

func (p *pass) visit(r tags.Record) error {
	switch {
	case r.Is("SECTION"):
		if p.section != "" {
			return fmt.Errorf("the section %.20q has no end; save the drawing again from CAD", p.section)
		}
		switch p.section = string(r.Name(2)); {
		case p.section == "HEADER":
			p.header(r)
		case p.section == "ENTITIES" && p.Entities.End > 0:
			return fmt.Errorf("a second section of %s begins, as if two drawings were joined; save each by itself from CAD", p.section)
		}
	case p.section == "ENTITIES":
		if p.Entities.Start == 0 {
			p.Entities.Start, p.Entities.Line = p.scanner.Offset(r), r.Line
		}
		if r.Is("ENDSEC") {
			p.Entities.End, p.section = p.scanner.Offset(r), ""
		} else if IsDimension(r) {
			p.draws(r, !p.OnPaper(r))
		}
	case r.Is("ENDSEC"):
		p.section = ""
	case p.section == "BLOCKS":
		p.inBlocks(r)
	case p.section == "" && r.Type() != nil && !r.Is("EOF"):
		return fmt.Errorf("%.20q stands outside any section; save the drawing again from CAD", r.Type())
	case r.Is("BLOCK_RECORD"):
		switch strings.ToUpper(string(r.Name(2))) {
		case "*PAPER_SPACE":
			p.paperOwner = string(r.Name(5))
		case "*MODEL_SPACE":
			p.modelOwner = r.Handle(r.Find(5))
		}
	case r.Is("GEODATA"):
		// A block may have one of its own, which stays true.
		if host := r.From(100, "AcDbGeoData"); p.modelOwner == 0 || slices.Contains([]uint64{0, p.modelOwner}, host.Handle(host.Find(330))) {
			p.Geo = readGeoData(r)
		}
	case bytes.Contains(r.Type(), []byte("OBJECTCONTEXTDATA")):
		p.ScaleContexts++
	}
	return nil
}

func (p *pass) header(r tags.Record) {
	for variable := range r.Split(9) {
		switch string(variable.Word(0)) {
		case "$ACADVER":
			p.Version = string(variable.Name(1))
		case "$DWGCODEPAGE":
			p.CodePage = string(variable.Name(3))
		case "$INSUNITS":
			p.Units = variable.Int(70)
		}
	}
}

func (p *pass) named(name []byte) *Block {
	key := p.key(name)
	if p.blocks[key] == nil {
		p.blocks[key] = new(Block)
	}
	return p.blocks[key]
}

func (p *pass) inBlocks(r tags.Record) {
	switch {
	case r.Is("BLOCK"):
		name := strings.ToUpper(string(r.Name(2)))
		p.block, p.inModel = p.named(r.Name(2)), name == "*MODEL_SPACE" || name == "$MODEL_SPACE"
		p.block.Range = tags.Range{Start: p.scanner.Offset(r), Line: r.Line}
	case r.Is("ENDBLK") && p.block != nil:
		if p.block.End = p.scanner.Offset(r); p.inModel {
			p.ModelBlock = p.block.Range
		}
		p.block, p.inModel = nil, false
	case IsDimension(r):
		p.draws(r, p.inModel)
	case r.Is("INSERT"):
		p.draws(r, false)
	}
}

func (p *pass) draws(r tags.Record, asPicture bool) {
	if name := r.Name(2); len(name) > 0 {
		b := p.named(name)
		b.Picture, b.Shared = b.Picture || asPicture, b.Shared || !asPicture
	}
}
