package entity

import (
	"cmp"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/outline"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

// MaxNesting is how deep blocks within blocks are followed.
const MaxNesting = 32

// Blocks measures block definitions, each when it is first inserted.
type Blocks struct {
	drawing  *outline.Drawing
	measured map[*outline.Block]Content
	// levels holds the means to read a block, for each depth of nesting.
	levels []level
	depth  int
	err    error
}

type level struct {
	editor  *Editor
	scanner *tags.Scanner
}

// Content tells where a block's entities lie, in its own coordinates.
type Content struct {
	Base space.Vec
	Box  space.Box
	// External is true if they are in another file. Partial is true if Box leaves
	// some out, such as solids.
	External, Partial bool
}

// NewBlocks starts with nothing measured.
func NewBlocks(d *outline.Drawing) *Blocks {
	return &Blocks{drawing: d, measured: map[*outline.Block]Content{}}
}

// Err returns the first error in reading a block.
func (b *Blocks) Err() error { return b.err }

// Content measures the block of this name. One that is not defined is empty.
func (b *Blocks) Content(name []byte) Content {
	block := b.drawing.Block(name)
	c, known := b.measured[block]
	if known || block == nil {
		return c
	}
	// This also answers a block that holds itself.
	if b.measured[block] = (Content{Partial: true}); b.depth == MaxNesting {
		return b.measured[block]
	}
	if b.depth == len(b.levels) {
		b.levels = append(b.levels, level{NewEditor(unmoved{}, b, formats.WriteOptions{}), tags.NewScanner(b.drawing.Context, b.drawing.File, tags.Range{})})
	}
	e, scanner := b.levels[b.depth].editor, b.levels[b.depth].scanner
	b.depth++
	e.Tally = Tally{}
	nests := false
	for scanner.Reset(block.Range); scanner.Next(); {
		for _, r := range scanner.Records() {
			const externalReference = 4
			if r.Is("BLOCK") {
				c.Base = space.Vec{X: r.NumberOr(10, 0), Y: r.NumberOr(20, 0), Z: r.NumberOr(30, 0)}
				c.External = r.Int(70)&externalReference != 0
			} else if problem := e.MoveUncounted(r); problem != "" && !outline.IsDimension(r) {
				c.Partial = true
			}
			e.Patch.Reset()
			nests = nests || r.Is("INSERT")
		}
	}
	b.depth--
	c.Box, c.Partial = e.Tally.Extent, c.Partial || e.Tally.Unmeasured+e.Tally.Underlays+e.Tally.ExternalReferences > 0
	b.measured[block], b.err = c, cmp.Or(b.err, scanner.Err())
	// Where blocks are very many, a small one is sooner measured again than kept.
	const manyBlocks, smallBytes = 10_000, 4096
	if len(b.measured) > manyBlocks && !nests && block.End-block.Start < smallBytes {
		delete(b.measured, block)
	}
	return c
}

// Remote reports whether a block, so placed, lies far from its insertion point:
// more than its own size and 100 units. It is then a map with coordinates of its
// own, not a symbol.
func (c *Content) Remote(placing *space.Affine) bool {
	const least = 100
	if !c.Box.Filled {
		return false
	}
	gap := c.Box.Gap(c.Base)
	return gap > c.Box.Size().PlanLen() && gap*placing.X.Len() > least
}
