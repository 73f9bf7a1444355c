// Package move takes the batches of one layer to the target system. It counts
// what needs attention on the way, and words it for the report.
package move

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/rejects"
	"geowatchd/pipeline/internal/sketch"
)

// Route is a job's transformation for one source system.
type Route struct {
	Source, Target *engine.CRS
	Transformer    *engine.Transformer
	// Before is the transformer's first part, where its datum shift starts from another system than Source.
	Before *engine.Transformer
	// Fit is the adjustment behind the transformer, or nil.
	Fit *engine.Adjustment
	// Heights is what the job asks for; the transformer has what is in force.
	Heights engine.Heights
	// FromGeoid is true where the job's own geoid takes levelled heights to the ellipsoid.
	FromGeoid bool
}

// Mover moves one layer.
type Mover struct {
	Route
	// Name is what messages call the layer.
	Name   string
	Schema formats.Schema
	// Rescan reads the layer once more.
	Rescan func(conveyor.Visit) error
	// Sigmas is how many of Batch.Sigmas to fill.
	Sigmas     int
	IgnoreSwap bool
	Notes      *formats.Notes
	// Sketch, if set, is shown the moved shapes.
	Sketch *sketch.Sketch

	total tally
}

// Worker moves one batch after another.
type Worker struct {
	mover *Mover
	// These are the coordinates as they were read.
	givenX, givenY, givenZ []float64
	tally                  tally
	arcs                   arcProbes
	// point spares At an allocation.
	point [3]float64
	// fault is the first failure of At to read a grid.
	fault error
}

// NewWorker returns a worker for one goroutine.
func (m *Mover) NewWorker() *Worker { return &Worker{mover: m} }

// Count adds the worker's latest batch to the mover's totals. Workers take turns at it.
func (w *Worker) Count(b *formats.Batch) {
	w.tally.areas.Err = cmp.Or(w.tally.areas.Err, w.fault)
	m, box := w.mover, w.tally.target
	if m.total.add(w.tally); m.Sketch != nil && box.Filled {
		m.Sketch.Add(&m.Schema, b, [4]float64{box.MinX, box.MinY, box.MaxX, box.MaxY})
	}
}

// GridFault returns the first failure to read a grid, among the batches that have been counted.
// The points that it left undefined are no bad rows.
func (m *Mover) GridFault() error { return delivery.BlameMachine(m.total.areas.Err) }

// Include adds the totals of another layer with the same route, to word them together.
func (m *Mover) Include(other *Mover) {
	m.total.add(other.total)
	m.Schema.HasZ = m.Schema.HasZ || other.Schema.HasZ
}

// At implements that method of formats.Mover.
func (w *Worker) At(x, y, z float64) (n formats.Neighbourhood, ok bool) {
	t := w.mover.Transformer
	d, ok := t.Jacobian(x, y, z)
	w.point = [3]float64{x, y, z}
	w.fault = cmp.Or(w.fault, t.Transform(w.point[0:1], w.point[1:2], w.point[2:3]).Err)
	n.X, n.Y, n.Z = w.point[0], w.point[1], w.point[2]
	n.Jacobian, n.ScaleZ = [2][2]float64{{d[0][0], d[0][1]}, {d[1][0], d[1][1]}}, d[2][2]
	return n, ok
}

// Features returns how many features were moved, and how many skipped.
func (m *Mover) Features() (written, skipped int64) { return m.total.written, m.total.skipped }

// Extents returns the boxes of the coordinates before and after the move.
func (m *Mover) Extents() (source, target Bounds) { return m.total.source, m.total.target }

// Transform moves one batch to the target system, and turns the features that
// cannot be moved into rejects. It may run beside other workers.
func (w *Worker) Transform(b *formats.Batch) {
	m, t := w.mover, tally{}
	if kind := m.Source.Kind(); !m.Transformer.SameZ() && (kind == engine.Geographic || kind == engine.Projected) {
		t.standIns = clearStandIns(b.Z)
	}
	if m.Transformer.Heights().CarriesZ() {
		m.settleHeights(b, &t)
	}
	t.vertices = int64(len(b.X))
	t.source, _ = boundsOf(b.X, b.Y)
	if fit := m.Fit; fit != nil {
		outside, farthest := fit.Coverage(b.X, b.Y, b.Z)
		t.beyondHull, t.farthest = int64(outside), farthest
		if m.Sigmas > 0 {
			for i := range m.Sigmas {
				b.Sigmas[i] = slices.Grow(b.Sigmas[i][:0], len(b.X))[:len(b.X)]
			}
			fit.Sigmas(b.X, b.Y, b.Z, b.Sigmas)
		}
	}
	w.givenX, w.givenY = append(w.givenX[:0], b.X...), append(w.givenY[:0], b.Y...)
	w.givenZ = append(w.givenZ[:0], b.Z...)
	w.arcs.place(b)
	t.areas = m.Transformer.Transform(b.X, b.Y, b.Z)
	t.arcMiss = w.arcs.miss(b, m.Transformer)
	var finite bool
	if t.target, finite = boundsOf(b.X, b.Y); !finite {
		m.reject(b, func(i int32) string {
			if isFinite(b.X[i]) && isFinite(b.Y[i]) {
				return ""
			}
			z := math.NaN()
			if len(w.givenZ) > 0 {
				z = w.givenZ[i]
			}
			if where := m.Transformer.OffGrid(w.givenX[i], w.givenY[i], z); where != "" {
				return fmt.Sprintf("the point (%.12g, %.12g) lies %s; check its coordinates, and that the grid is made for that place", w.givenX[i], w.givenY[i], where)
			}
			return fmt.Sprintf("the point (%.12g, %.12g) lies where the conversion from %s to %s is undefined; check its coordinates and the job's source",
				w.givenX[i], w.givenY[i], m.Source, m.Target)
		})
		t.target, _ = boundsOf(b.X, b.Y)
	}
	t.torn = w.countTorn(b, t.target)
	if m.Schema.Geometry == formats.Point && m.Schema.FieldWith(formats.RoleX) >= 0 {
		for i := range b.Features {
			if b.Features[i].Vertices.Len() == 0 {
				t.blank++
			}
		}
	}
	t.written, t.skipped = int64(len(b.Features)), int64(len(b.Rejects))
	w.tally = t
}

// reject moves each feature to the batch's rejects if a vertex of it has a fault.
func (m *Mover) reject(b *formats.Batch, fault func(vertex int32) string) {
	b.Features = slices.DeleteFunc(b.Features, func(f formats.Feature) bool {
		for i := f.Vertices.Start; i < f.Vertices.End; i++ {
			if reason := fault(i); reason != "" {
				b.Rejects = append(b.Rejects, formats.RowError{Place: f.Place, Reason: reason, Row: rejects.RowText(m.Schema, b, &f)})
				// Its sound vertices must not count towards the extent.
				for v := f.Vertices.Start; v < f.Vertices.End; v++ {
					b.X[v], b.Y[v] = math.NaN(), math.NaN()
				}
				return true
			}
		}
		return false
	})
	slices.SortStableFunc(b.Rejects, func(p, q formats.RowError) int { return cmp.Compare(p.Place, q.Place) })
}
