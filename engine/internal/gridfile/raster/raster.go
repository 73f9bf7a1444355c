// Package raster interpolates in regular lattices of nodes, whatever file they come
// from. Nodes are read in blocks, on demand, into one bounded cache.
//
// A Set is immutable and safe for concurrent use. Each goroutine reads it through a
// Cursor of its own.
package raster

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
)

const (
	// MaxBands is the most values that a node has.
	MaxBands = 3
	// edgeCells is how far outside its edge a point still belongs to a raster. Headers
	// hold rounded steps, so a point meant to lie on the edge may miss it. PROJ allows as much.
	edgeCells = 1e-5
	// maxSide is the most nodes along one axis: a global grid at 1.3".
	maxSide = 1 << 20
)

// Layout is a raster as its file describes it.
type Layout struct {
	// Name and Parent say how subgrids nest. One whose Parent names no other lies
	// in the smallest earlier raster that holds it, unless it is TopLevel.
	Name, Parent string
	TopLevel     bool

	// West and South place the south-west node, in degrees or, if Projected, in metres.
	West, South  float64
	StepX, StepY float64
	Cols, Rows   int
	Projected    bool
	// FromNorth and FromEast give the corner at which the file begins.
	FromNorth, FromEast bool
	Method              Method

	Bands []Band
	// BlockCols and BlockRows are the size of the pieces that Read is asked for.
	BlockCols, BlockRows int
	// Compressed is true where a block costs much more than a read of the disk.
	Compressed bool
	// Read fills dst with the nodes of a block, row by row in the file's order, with
	// the bands of a node together and NaN for no data. Unless Compressed, it may be
	// asked for a part of one row of a block, and by several goroutines at once.
	Read func(b Block, dst []float32) error
}

// Band says what one of a node's values measures.
type Band struct {
	// Unit turns the stored value into degrees or metres.
	Unit    float64
	Angular bool
}

// Block is a rectangle of nodes, counted from the corner at which the file begins.
type Block struct{ Col, Row, Cols, Rows int }

// Extent is a box. Longitudes are as the file counts them, with West below East.
type Extent struct{ West, South, East, North float64 }

func (l *Layout) extent() Extent {
	return Extent{l.West, l.South, l.West + float64(l.Cols-1)*l.StepX, l.South + float64(l.Rows-1)*l.StepY}
}

// Validate refuses a lattice that cannot be meant. It looks only at size and place.
func (l *Layout) Validate() error {
	e := l.extent()
	switch {
	case l.Cols < 2 || l.Rows < 2 || l.Cols > maxSide || l.Rows > maxSide:
		return fmt.Errorf("it has %d by %d nodes, and each side must have from 2 to %d", l.Cols, l.Rows, maxSide)
	case !(l.StepX > 1e-9 && l.StepY > 1e-9):
		return fmt.Errorf("its nodes are %g by %g apart", l.StepX, l.StepY)
	case l.Projected:
		if !(max(-e.West, -e.South, e.East, e.North) < 1e9) {
			return errors.New("its corners are not on the Earth")
		}
	case !(e.West >= -720 && e.East <= 720 && e.South >= -90-l.StepY && e.North <= 90+l.StepY && max(l.StepX, l.StepY) <= 360):
		return fmt.Errorf("it spans %g to %g by %g to %g, which are not degrees of longitude and latitude", e.West, e.East, e.South, e.North)
	}
	return nil
}

func (l *Layout) bytes() int64 { return 4 * int64(l.Cols) * int64(l.Rows) * int64(len(l.Bands)) }

func (l *Layout) blocksAcross() int { return (l.Cols + l.BlockCols - 1) / l.BlockCols }

func (l *Layout) blockCount() int {
	return l.blocksAcross() * ((l.Rows + l.BlockRows - 1) / l.BlockRows)
}

type raster struct {
	Layout
	Extent   Extent
	children []*raster
	// reach is the extent with the tolerance of its edges.
	reach              Extent
	colsPerX, rowsPerY float64
	// colsPerTurn is the number of columns in 360°, or 0 unless the raster goes round the globe.
	colsPerTurn int

	across int
	slots  []slot
	// firstBlock numbers the blocks through the whole set.
	firstBlock int
	reading    sync.Mutex

	zeros   atomic.Uint32
	judging sync.Mutex
}

func newRaster(l Layout, firstBlock int) *raster {
	if min(l.Cols, l.Rows) < l.Method.width() {
		l.Method = Bilinear
	}
	e, dx, dy := l.extent(), edgeCells*l.StepX, edgeCells*l.StepY
	r := &raster{
		Layout: l, Extent: e, reach: Extent{e.West - dx, e.South - dy, e.East + dx, e.North + dy},
		colsPerX: 1 / l.StepX, rowsPerY: 1 / l.StepY,
		across: l.blocksAcross(), slots: make([]slot, l.blockCount()), firstBlock: firstBlock,
	}
	// A step that was rounded to single precision misses a whole turn by a small part of a cell.
	if turn := 360 / l.StepX; !l.Projected && math.Abs(turn-math.Round(turn)) < 0.01 && float64(l.Cols) >= math.Round(turn) {
		r.colsPerTurn = int(math.Round(turn))
		r.Extent.East = max(e.East, e.West+360)
		r.reach.East = r.Extent.East + dx
	}
	return r
}

// reduce brings a longitude into the turn that begins at the raster's west edge.
func (r *raster) reduce(x float64) float64 {
	if d := x - r.reach.West; (d < 0 || d >= 360) && !r.Projected {
		return x - 360*math.Floor(d/360)
	}
	return x
}

func (r *raster) holds(x, y float64) bool {
	return y >= r.reach.South && y <= r.reach.North && r.spans(r.reduce(x))
}

func (r *raster) spans(x float64) bool { return x >= r.reach.West && x <= r.reach.East }

// clamp returns the point of the raster that is nearest to x, y.
func (r *raster) clamp(x, y float64) (nearX, nearY float64) {
	e := r.Extent
	if !r.Projected {
		x -= 360 * math.Round((x-(e.West+e.East)/2)/360)
	}
	return min(max(x, e.West), e.East), min(max(y, e.South), e.North)
}

func (r *raster) block(index int) Block {
	col, row := index%r.across*r.BlockCols, index/r.across*r.BlockRows
	return Block{col, row, min(r.BlockCols, r.Cols-col), min(r.BlockRows, r.Rows-row)}
}

// load returns a block's nodes, reading them unless another goroutine just has.
func (r *raster) load(index int) (*[]float32, error) {
	r.reading.Lock()
	defer r.reading.Unlock()
	if nodes := r.slots[index].Load(); nodes != nil {
		return nodes, nil
	}
	b := r.block(index)
	nodes := make([]float32, b.Cols*b.Rows*len(r.Bands))
	if err := r.Read(b, nodes); err != nil {
		return nil, err
	}
	shared.add(&r.slots[index], &nodes)
	return &nodes, nil
}
