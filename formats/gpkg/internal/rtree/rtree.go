// Package rtree fills the spatial index of a GeoPackage in bulk. It packs nodes by
// Sort-Tile-Recursive (Leutenegger and others, 1997), and writes them straight into
// the three tables in which SQLite's R*Tree module keeps a tree.
package rtree

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"geowatchd/formats/gpkg/internal/geometry"
	"geowatchd/formats/gpkg/internal/sqlite"
)

// A node is its depth (in the root alone), its count and its cells, all big-endian.
const (
	cellBytes    = 8 + 4*4
	cellsPerNode = 51
	nodeBytes    = 4 + cellsPerNode*cellBytes
	rootNode     = 1
)

// runCells is how many boxes of features are sorted together, which bounds the memory
// at 8 MB; a third as many are at each level above. A larger layer in no spatial order has
// one overlapping set of leaves for each run. It is a variable for the sake of tests.
var runCells = 3600 * cellsPerNode

// cell is the box of a feature, or of a node.
type cell struct {
	id                     int64
	minX, maxX, minY, maxY float32
}

// Packer builds one tree. Its methods are called within DB.Do.
type Packer struct {
	nodes, leafOf, parentOf *sqlite.Inserter
	// waiting holds the cells that have no node yet, by their height above the features.
	waiting  [][]cell
	lastNode int64
	order    []uint64
	nodeOf   []int64
}

// NewPacker empties the tree of this name, to fill it anew.
func NewPacker(db *sqlite.DB, name string) (*Packer, error) {
	p := &Packer{waiting: make([][]cell, 1), lastNode: rootNode}
	for i, inserter := range [...]**sqlite.Inserter{&p.nodes, &p.leafOf, &p.parentOf} {
		t := storage[i]
		err := db.Exec("DELETE FROM " + sqlite.Quote(name+t.suffix))
		if err == nil {
			*inserter, err = db.NewInserter(name+t.suffix, t.key, t.value)
		}
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

// Add takes one feature's box. It is fastest if ids rise.
func (p *Packer) Add(id int64, b geometry.Box) error {
	return p.add(0, cell{id, down(b.MinX), -down(-b.MaxX), down(b.MinY), -down(-b.MaxY)})
}

// down rounds towards minus infinity.
func down(v float64) float32 {
	f := float32(v)
	if float64(f) > v {
		return math.Nextafter32(f, float32(math.Inf(-1)))
	}
	return f
}

func (p *Packer) add(height int, c cell) error {
	if height == len(p.waiting) {
		p.waiting = append(p.waiting, nil)
	}
	full := runCells
	if height > 0 {
		full /= 3
	}
	// Growing by steps would leave four times as much to the collector.
	if len(p.waiting[height]) == full/50 {
		p.waiting[height] = slices.Grow(p.waiting[height], full-full/50)
	}
	if p.waiting[height] = append(p.waiting[height], c); len(p.waiting[height]) == full {
		return p.pack(height, false)
	}
	return nil
}

// Finish writes what is waiting, and the root.
func (p *Packer) Finish() error {
	for height := 0; ; height++ {
		isRoot := height == len(p.waiting)-1 && len(p.waiting[height]) <= cellsPerNode
		if err := p.pack(height, isRoot); err != nil {
			return err
		}
		if isRoot {
			return errors.Join(p.nodes.Close(), p.leafOf.Close(), p.parentOf.Close())
		}
	}
}

// pack puts the waiting cells of one height into nodes.
func (p *Packer) pack(height int, isRoot bool) error {
	cells := p.waiting[height]
	p.waiting[height] = cells[:0]
	p.tile(cells)
	p.nodeOf = slices.Grow(p.nodeOf[:0], len(cells))[:len(cells)]
	made := make([]cell, (len(cells)+cellsPerNode-1)/cellsPerNode)
	if isRoot {
		made = []cell{{}}
	}
	data := make([]byte, nodeBytes)
	err := p.nodes.Insert(len(made), func(s *sqlite.Stmt, first, n int) error {
		id, depth := int64(rootNode), height
		if !isRoot {
			p.lastNode++
			id, depth = p.lastNode, 0
		}
		made[n] = p.fill(data, id, depth, cells, p.order[n*cellsPerNode:min((n+1)*cellsPerNode, len(cells))])
		return errors.Join(s.BindInt64(first, id), s.BindBlob(first+1, data))
	})
	if err != nil {
		return err
	}
	owners := p.parentOf
	if height == 0 {
		owners = p.leafOf
	}
	err = owners.Insert(len(cells), func(s *sqlite.Stmt, first, i int) error {
		return errors.Join(s.BindInt64(first, cells[i].id), s.BindInt64(first+1, p.nodeOf[i]))
	})
	for n := 0; n < len(made) && err == nil && !isRoot; n++ {
		err = p.add(height+1, made[n])
	}
	return err
}

// fill renders a node, and returns its own cell.
func (p *Packer) fill(data []byte, id int64, depth int, cells []cell, members []uint64) cell {
	be, far := binary.BigEndian, float32(math.Inf(1))
	node := cell{id, far, -far, far, -far}
	clear(data)
	data = be.AppendUint16(be.AppendUint16(data[:0], uint16(depth)), uint16(len(members)))
	for _, key := range members {
		c := cells[uint32(key)]
		p.nodeOf[uint32(key)] = id
		node = cell{id, min(node.minX, c.minX), max(node.maxX, c.maxX), min(node.minY, c.minY), max(node.maxY, c.maxY)}
		data = be.AppendUint64(data, uint64(c.id))
		for _, v := range [...]float32{c.minX, c.maxX, c.minY, c.maxY} {
			data = be.AppendUint32(data, math.Float32bits(v))
		}
	}
	return node
}

// tile sorts cells into strips from west to east, and each strip from south to
// north. It leaves their indices in the low halves of order.
func (p *Packer) tile(cells []cell) {
	p.order = slices.Grow(p.order[:0], len(cells))
	for i, c := range cells {
		p.order = append(p.order, sortKey(c.minX+c.maxX, uint32(i)))
	}
	slices.Sort(p.order)
	stripCells := cellsPerNode * (1 + int(math.Sqrt(float64(len(cells)/cellsPerNode))))
	for strip := range slices.Chunk(p.order, stripCells) {
		for k, key := range strip {
			c := &cells[uint32(key)]
			strip[k] = sortKey(c.minY+c.maxY, uint32(key))
		}
		slices.Sort(strip)
	}
}

// sortKey returns an integer that sorts as v does.
func sortKey(v float32, index uint32) uint64 {
	bits := math.Float32bits(v)
	return uint64(bits^(uint32(int32(bits)>>31)|1<<31))<<32 | uint64(index)
}
