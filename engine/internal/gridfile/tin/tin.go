// Package tin reads PROJ's JSON triangulations, and interpolates linearly in their triangles.
package tin

import "math"

// edgeShare is how far outside a triangle, as a share of its height, a point still
// belongs to it: 0.1 mm in 100 km.
const edgeShare = 1e-9

// Network is an immutable triangulation. Coordinates are easting or longitude first.
type Network struct {
	Name string
	// SourceCRS and TargetCRS are as the file names them, or empty.
	SourceCRS, TargetCRS string
	// Horizontal and Vertical say what the network changes.
	Horizontal, Vertical bool

	source, target *mesh
	// riseM is, by vertex, the target's height less the source's.
	riseM []float64
}

// Bounds returns the box of the source vertices.
func (n *Network) Bounds() (west, south, east, north float64) {
	m := n.source
	return m.low.x, m.low.y, m.high.x, m.high.y
}

// Forward returns a point's place in the target system, and what to add to its height.
// Outside the triangles there is no answer, even if the file asks to extrapolate.
func (n *Network) Forward(x, y float64) (toX, toY, riseM float64, ok bool) {
	return n.move(n.source, n.target, x, y)
}

// Inverse undoes Forward exactly, by searching the target's triangles.
func (n *Network) Inverse(x, y float64) (toX, toY, riseM float64, ok bool) {
	toX, toY, riseM, ok = n.move(n.target, n.source, x, y)
	return toX, toY, -riseM, ok
}

func (n *Network) move(from, to *mesh, x, y float64) (toX, toY, riseM float64, ok bool) {
	corners, weights, ok := from.locate(point{x, y})
	if !ok {
		return 0, 0, 0, false
	}
	// Shifts are interpolated, not places, so that a vertical network moves nothing by rounding.
	var dx, dy float64
	for k, v := range corners {
		dx += weights[k] * (to.vertices[v].x - from.vertices[v].x)
		dy += weights[k] * (to.vertices[v].y - from.vertices[v].y)
		if n.Vertical {
			riseM += weights[k] * n.riseM[v]
		}
	}
	return x + dx, y + dy, riseM, true
}

type point struct{ x, y float64 }

type triangle [3]int32

// mesh is the triangles in one system, indexed by a square of buckets over their box.
type mesh struct {
	vertices  []point
	triangles []triangle
	low, high point
	side      int
	// Bucket i holds the triangles members[starts[i]:starts[i+1]].
	starts, members []int32
}

// maxBucketsPerTriangle bounds the index. Long, thin triangles get coarser buckets.
const maxBucketsPerTriangle = 16

func newMesh(vertices []point, triangles []triangle) *mesh {
	m := &mesh{vertices: vertices, triangles: triangles, low: vertices[0], high: vertices[0]}
	for _, v := range vertices {
		m.low, m.high = point{min(m.low.x, v.x), min(m.low.y, v.y)}, point{max(m.high.x, v.x), max(m.high.y, v.y)}
	}
	for m.side = int(math.Sqrt(float64(len(triangles)))) + 1; m.entries() > maxBucketsPerTriangle*int64(len(triangles)); {
		m.side /= 2
	}
	m.starts, m.members = make([]int32, m.side*m.side+1), make([]int32, m.entries())
	for _, t := range triangles {
		m.eachBucket(t, func(b int) { m.starts[b]++ })
	}
	for b := range m.side * m.side {
		m.starts[b+1] += m.starts[b]
	}
	// Each bucket fills from its end, which leaves it in the file's order.
	for i := len(triangles) - 1; i >= 0; i-- {
		m.eachBucket(triangles[i], func(b int) {
			m.starts[b]--
			m.members[m.starts[b]] = int32(i)
		})
	}
	return m
}

func (m *mesh) bucket(p point) (col, row int) {
	along := func(v, low, high float64) int {
		if share := (v - low) / (high - low); share > 0 {
			return min(int(min(share, 1)*float64(m.side)), m.side-1)
		}
		return 0
	}
	return along(p.x, m.low.x, m.high.x), along(p.y, m.low.y, m.high.y)
}

// span returns the first and last buckets that a triangle's box touches.
func (m *mesh) span(t triangle) (col0, row0, col1, row1 int) {
	a, b, c := m.vertices[t[0]], m.vertices[t[1]], m.vertices[t[2]]
	low, high := point{min(a.x, b.x, c.x), min(a.y, b.y, c.y)}, point{max(a.x, b.x, c.x), max(a.y, b.y, c.y)}
	margin := edgeShare * (high.x - low.x + high.y - low.y)
	col0, row0 = m.bucket(point{low.x - margin, low.y - margin})
	col1, row1 = m.bucket(point{high.x + margin, high.y + margin})
	return col0, row0, col1, row1
}

func (m *mesh) entries() (n int64) {
	for _, t := range m.triangles {
		col0, row0, col1, row1 := m.span(t)
		n += int64(col1-col0+1) * int64(row1-row0+1)
	}
	return n
}

func (m *mesh) eachBucket(t triangle, visit func(bucket int)) {
	col0, row0, col1, row1 := m.span(t)
	for row := row0; row <= row1; row++ {
		for col := col0; col <= col1; col++ {
			visit(row*m.side + col)
		}
	}
}

// locate returns the first triangle that holds p, and p's barycentric coordinates.
// A triangle without area gives NaN or infinities of both signs, and holds nothing.
func (m *mesh) locate(p point) (corners triangle, weights [3]float64, ok bool) {
	col, row := m.bucket(p)
	bucket := row*m.side + col
	for _, i := range m.members[m.starts[bucket]:m.starts[bucket+1]] {
		t := m.triangles[i]
		a, b, c := m.vertices[t[0]], m.vertices[t[1]], m.vertices[t[2]]
		perArea := 1 / ((b.x-a.x)*(c.y-a.y) - (c.x-a.x)*(b.y-a.y))
		wb := ((p.x-a.x)*(c.y-a.y) - (c.x-a.x)*(p.y-a.y)) * perArea
		wc := ((b.x-a.x)*(p.y-a.y) - (p.x-a.x)*(b.y-a.y)) * perArea
		if wa := 1 - wb - wc; wa >= -edgeShare && wb >= -edgeShare && wc >= -edgeShare {
			return t, [3]float64{wa, wb, wc}, true
		}
	}
	return triangle{}, weights, false
}
