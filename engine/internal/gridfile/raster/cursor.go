package raster

import (
	"math"
	"math/rand/v2"
)

// Reason says why a point has no value.
type Reason uint8

// The reasons.
const (
	// Covered is no reason: the point has a value.
	Covered Reason = iota
	// OffGrid is outside every subgrid or triangle.
	OffGrid
	// NoData is beside a node that is marked as having no value.
	NoData
	// ZeroFill is beside a node whose zeros stand for no value.
	ZeroFill
	// NoInverse is a point to which the grid moves no other, as happens along a seam
	// between subgrids that disagree.
	NoInverse
)

// String completes "the point lies ...".
func (r Reason) String() string {
	return [...]string{
		"on the grid",
		"outside the grid",
		"where the grid has no data",
		"where the grid holds zeros in place of data",
		"where the grid cannot be inverted",
	}[r]
}

// Value is an interpolated node, in degrees or metres.
type Value [MaxBands]float64

// Cursor reads sets for one goroutine. The zero value is ready. After a failed
// read it finds no data anywhere, so its user need only ask for Err at the end.
type Cursor struct {
	err      error
	gathered [maxWidth * MaxBands]float32
}

// Err returns the first error of reading.
func (c *Cursor) Err() error { return c.err }

// At interpolates a set at a point. Every node that has a share in the value must hold
// data, unless the field is level: the others are not reweighted, and no coarser raster stands in.
func (c *Cursor) At(set *Set, x, y float64, v *Value) Reason {
	r := set.find(x, y)
	if r == nil {
		return OffGrid
	}
	col, row, s, t := r.window(x, y)
	if r.Method == Bilinear && c.bilinear(r, col, row, s, t, v) {
		return Covered
	}
	reason := c.weigh(r, col, row, s, t, v)
	if reason == NoData && r.Method == Bilinear && len(r.Bands) == 1 && c.level(r, col, row, s, t, v) {
		return Covered
	}
	return reason
}

// level answers for a cell of heights that lacks some corners, where no value that they could
// fairly have would change the answer: the data around the cell, four nodes at least, is level.
// PROJ reweights the other corners on any slope, which errs by as much as the geoid rises in a cell.
func (c *Cursor) level(r *raster, col, row int, s, t float64, v *Value) bool {
	const leastNodes, levelM = 4, 1e-4
	low, high, count, inCell := math.Inf(1), math.Inf(-1), 0, false
	for j := max(row-1, 0); j <= min(row+2, r.Rows-1); j++ {
		for i := max(col-1, 0); i <= min(col+2, r.Cols-1); i++ {
			if node := c.nodes(r, i, j, 1)[:1]; c.judge(r, node, i, j) == Covered {
				m := float64(node[0]) * r.Bands[0].Unit
				low, high, count = min(low, m), max(high, m), count+1
				inCell = inCell || math.Abs(float64(i-col)-s) < 1-edgeCells && math.Abs(float64(j-row)-t) < 1-edgeCells
			}
		}
	}
	v[0] = (low + high) / 2
	return inCell && count >= leastNodes && high-low <= levelM
}

// bilinear is the fast path of weigh. It gives up beside a NaN or a zero.
func (c *Cursor) bilinear(r *raster, col, row int, s, t float64, v *Value) bool {
	n := len(r.Bands)
	if col+2 > r.Cols || col < 0 {
		return false
	}
	lower, upper := c.run(r, col, row), c.run(r, col, row+1)
	if len(lower) < 2*n || len(upper) < 2*n || lower[0] == 0 || lower[n] == 0 || upper[0] == 0 || upper[n] == 0 {
		return false
	}
	w00, w10, w01, w11 := (1-s)*(1-t), s*(1-t), (1-s)*t, s*t
	for k, band := range r.Bands {
		v[k] = (w00*float64(lower[k]) + w10*float64(lower[n+k]) + w01*float64(upper[k]) + w11*float64(upper[n+k])) * band.Unit
		if math.IsNaN(v[k]) {
			return false
		}
	}
	return true
}

// weigh sums the nodes of a window. A point on the edge of the data needs none beyond it.
func (c *Cursor) weigh(r *raster, col, row int, s, t float64, v *Value) Reason {
	width, n := r.Method.width(), len(r.Bands)
	var ws, wt [maxWidth]float64
	r.Method.weights(&ws, s)
	r.Method.weights(&wt, t)
	var sum Value
	total := 1.0
	for j := range width {
		nodes := c.nodes(r, col, row+j, width)
		for i := range width {
			w, node := ws[i]*wt[j], nodes[i*n:(i+1)*n]
			why := Covered
			if !ordinary(node) {
				why = c.judge(r, node, col+i, row+j)
			}
			if why != Covered {
				if math.Abs(ws[i]) > edgeCells && math.Abs(wt[j]) > edgeCells {
					return why
				}
				total -= w
				continue
			}
			for k, value := range node {
				sum[k] += w * float64(value)
			}
		}
	}
	for k, band := range r.Bands {
		v[k] = sum[k] / total * band.Unit
	}
	return Covered
}

// ordinary reports whether a node is free of zeros and NaNs, as nearly all are.
func ordinary(node []float32) bool {
	for _, value := range node {
		if !(value*value > 0) {
			return false
		}
	}
	return true
}

// judge says whether a node holds data.
func (c *Cursor) judge(r *raster, node []float32, col, row int) Reason {
	switch {
	case missing(node):
		return NoData
	case zero(node) && c.filler(r, col, row):
		return ZeroFill
	}
	return Covered
}

func missing(node []float32) bool {
	for _, value := range node {
		if math.IsNaN(float64(value)) {
			return true
		}
	}
	return len(node) == 0
}

func zero(node []float32) bool {
	for _, value := range node {
		if value != 0 {
			return false
		}
	}
	return len(node) > 0
}

// Near finds a value close to a point that has none, for an iteration to start from.
// It is never an answer. It reports false if there is none within 16 cells of the
// set's nearest point.
func (c *Cursor) Near(set *Set, x, y float64, v *Value) bool {
	x, y = set.nearest(x, y)
	r := set.find(x, y)
	if r == nil {
		return false
	}
	if c.At(set, x, y, v) == Covered {
		return true
	}
	// The nearest line of nodes comes first: there the value is that of the data's edge.
	x = r.reduce(x)
	nodeX, nodeY := r.West+math.Round((x-r.West)*r.colsPerX)*r.StepX, r.South+math.Round((y-r.South)*r.rowsPerY)*r.StepY
	if c.At(set, nodeX, y, v) == Covered || c.At(set, x, nodeY, v) == Covered || c.At(set, nodeX, nodeY, v) == Covered {
		return true
	}
	for cells := 1.0; cells <= 16; cells *= 2 {
		for _, d := range [...][2]float64{{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
			if c.At(set, nodeX+d[0]*cells*r.StepX, nodeY+d[1]*cells*r.StepY, v) == Covered {
				return true
			}
		}
	}
	return false
}

// run returns nodes of a row from col on: a window's width or more, unless their
// block ends first. It returns none after an error.
func (c *Cursor) run(r *raster, col, row int) []float32 {
	if c.err != nil {
		return nil
	}
	// Division is faster in 32 bits.
	across, down := int(uint32(col)/uint32(r.BlockCols)), int(uint32(row)/uint32(r.BlockRows))
	index, firstCol, n := down*r.across+across, across*r.BlockCols, len(r.Bands)
	cols := min(r.BlockCols, r.Cols-firstCol)
	nodes := r.slots[index].Load()
	if nodes == nil {
		if !r.Compressed && r.bytes() > CacheBytes && rand.IntN(admitOneIn) != 0 {
			return c.uncached(r, Block{col, row, min(maxWidth, firstCol+cols-col), 1})
		}
		if nodes, c.err = r.load(index); c.err != nil {
			return nil
		}
	}
	start := (row - down*r.BlockRows) * cols
	return (*nodes)[(start+col-firstCol)*n : (start+cols)*n]
}

func (c *Cursor) uncached(r *raster, b Block) []float32 {
	nodes := make([]float32, b.Cols*len(r.Bands))
	if c.err = r.Read(b, nodes); c.err != nil {
		return nil
	}
	return nodes
}

// node returns one node, or nothing beyond the raster's edge.
func (c *Cursor) node(r *raster, col, row int) []float32 {
	if col < 0 {
		col += r.colsPerTurn
	} else if col >= r.Cols {
		col -= r.colsPerTurn
	}
	if col < 0 || col >= r.Cols || row < 0 || row >= r.Rows {
		return nil
	}
	nodes := c.run(r, col, row)
	return nodes[:min(len(nodes), len(r.Bands))]
}

// nodes returns count nodes of a row, which may cross a block's edge or the globe's seam.
func (c *Cursor) nodes(r *raster, col, row, count int) []float32 {
	n := len(r.Bands)
	if col >= 0 && col < r.Cols {
		if nodes := c.run(r, col, row); len(nodes) >= count*n {
			return nodes
		}
	}
	for i := range count {
		if copy(c.gathered[i*n:], c.node(r, col+i, row)) == 0 {
			c.gathered[i*n] = float32(math.NaN())
		}
	}
	return c.gathered[:]
}
