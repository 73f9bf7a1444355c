package raster

import (
	"fmt"
	"math"
	"slices"
)

const (
	// MaxRasters is the most subgrids in a file. Canada's has 114.
	MaxRasters = 4096
	// maxBlocks bounds the tables of slots, to 8 MB. It allows some 4 GB of values.
	maxBlocks = 1 << 20
)

// Set is the rasters of one file that hold the same quantity.
type Set struct {
	all, top []*raster
	// sorts is true where the order of the points decides the cost.
	sorts bool
}

// NewSet nests one or more rasters, given in the order of their file.
func NewSet(layouts []Layout) (*Set, error) {
	s := new(Set)
	blocks, compressedBytes := 0, int64(0)
	for _, l := range layouts {
		if err := l.Validate(); err != nil {
			return nil, err
		}
		if blocks+l.blockCount() > maxBlocks {
			return nil, fmt.Errorf("it has more than %d blocks of nodes; cut out your region with gdal_translate -projwin", maxBlocks)
		}
		s.all = append(s.all, newRaster(l, blocks))
		blocks += l.blockCount()
		if l.Compressed {
			compressedBytes += l.bytes()
		}
	}
	s.sorts = compressedBytes > CacheBytes/2
	for i, r := range s.all {
		if parent := s.parent(i); parent != nil {
			parent.children = append(parent.children, r)
		} else {
			s.top = append(s.top, r)
		}
	}
	return s, nil
}

// parent finds the raster that the i-th refines. Names can repeat, so the place decides
// among them. A parent is larger than its child, or as large and earlier: there are no cycles.
func (s *Set) parent(i int) *raster {
	child := s.all[i]
	if child.TopLevel {
		return nil
	}
	e := child.Extent
	var named, enclosing *raster
	for j, r := range s.all {
		if r.area() < child.area() || r.area() == child.area() && j >= i {
			continue
		}
		if child.Parent != "" && r.Name == child.Parent && r.holds((e.West+e.East)/2, (e.South+e.North)/2) {
			named = smaller(named, r)
		}
		if j < i && r.holds(e.West, e.South) && r.holds(e.East, e.North) {
			enclosing = smaller(enclosing, r)
		}
	}
	if named != nil {
		return named
	}
	return enclosing
}

func (r *raster) area() float64 {
	return (r.Extent.East - r.Extent.West) * (r.Extent.North - r.Extent.South)
}

func smaller(a, b *raster) *raster {
	if a != nil && a.area() < b.area() {
		return a
	}
	return b
}

// find returns the deepest raster that holds a point. Where siblings overlap, the first wins.
func (s *Set) find(x, y float64) (found *raster) {
	for level, i := s.top, 0; i < len(level); {
		if level[i].holds(x, y) {
			found = level[i]
			level, i = found.children, 0
		} else {
			i++
		}
	}
	return found
}

// nearest returns the point of the set that is nearest to x, y.
func (s *Set) nearest(x, y float64) (nearX, nearY float64) {
	least := math.Inf(1)
	for _, r := range s.top {
		rx, ry := r.clamp(x, y)
		dx := rx - x
		if !r.Projected {
			dx = math.Remainder(dx, 360)
		}
		if d := math.Hypot(dx, ry-y); d <= least {
			least, nearX, nearY = d, rx, ry
		}
	}
	return nearX, nearY
}

// Extents returns the boxes of the top-level rasters.
func (s *Set) Extents() []Extent {
	extents := make([]Extent, len(s.top))
	for i, r := range s.top {
		extents[i] = r.Extent
	}
	return extents
}

// Method returns the interpolation of the first raster.
func (s *Set) Method() Method { return s.all[0].Method }

// Bands returns the number of values at a node of the first raster.
func (s *Set) Bands() int { return len(s.all[0].Bands) }

// Verify reads every block, past the cache.
func (s *Set) Verify() error {
	for _, r := range s.all {
		if err := r.verify(); err != nil {
			return err
		}
	}
	return nil
}

func (r *raster) verify() error {
	r.reading.Lock()
	defer r.reading.Unlock()
	var nodes []float32
	for i := range r.slots {
		b := r.block(i)
		n := b.Cols * b.Rows * len(r.Bands)
		nodes = slices.Grow(nodes[:0], n)[:n]
		if err := r.Read(b, nodes); err != nil {
			return err
		}
	}
	return nil
}

// Order is a sequence in which to visit points. The zero value is their own.
type Order []uint64

// Index returns the index of the k-th point to visit.
func (o Order) Index(k int) int {
	if o == nil {
		return k
	}
	return int(uint32(o[k]))
}

// Order returns the best sequence for the points. In a compressed file that outgrows
// the cache, that is the file's own, so that a call unpacks each block about once.
func (s *Set) Order(x, y []float64) Order {
	if !s.sorts {
		return nil
	}
	order := make(Order, len(x))
	for i := range x {
		order[i] = uint64(i)
		if r := s.find(x[i], y[i]); r != nil {
			col, row, _, _ := r.window(x[i], y[i])
			order[i] |= uint64(r.firstBlock+row/r.BlockRows*r.across+max(col, 0)/r.BlockCols) << 32
		}
	}
	slices.Sort(order)
	return order
}
