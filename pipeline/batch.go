package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
)

// tally is what was found in one batch, or in all so far.
type tally struct {
	written, skipped int64
	// blank counts the rows of a point list that have no coordinates, and
	// heightless the vertices that have no height.
	blank, heightless int64
	standIns          int64
	vertices          int64
	areas             engine.Tally
	// torn counts the shapes that the 180th meridian has torn.
	torn           int64
	beyondHull     int64
	farthest       float64
	source, target bounds
}

func (t *tally) add(o tally) {
	t.written += o.written
	t.skipped += o.skipped
	t.blank += o.blank
	t.heightless += o.heightless
	t.standIns += o.standIns
	t.vertices += o.vertices
	t.torn += o.torn
	addAreas(&t.areas, o.areas)
	t.beyondHull += o.beyondHull
	t.farthest = max(t.farthest, o.farthest)
	t.source.add(o.source)
	t.target.add(o.target)
}

// stream is the main pass.
func (r *run) stream(in formats.Reader, out formats.Writer, rejects *rejectLog) error {
	encoder, _ := out.(formats.Encoder)
	texts := rowFinder{run: r}
	defer texts.close()
	process := func(w *work) error {
		r.transform(w)
		if encoder == nil {
			return nil
		}
		return encoder.Encode(&w.Batch)
	}
	commit := func(w *work) error {
		r.total.add(w.tally)
		texts.fill(w.Rejects)
		if err := r.refuseBadRows(&w.Batch); err != nil {
			return err
		}
		if err := rejects.add(w.Rejects); err != nil {
			return err
		}
		return out.Write(&w.Batch)
	}
	return convey(r.env.Context, in, process, commit)
}

// transform moves one batch to the target system, and turns the features that
// cannot be moved into rejects.
func (r *run) transform(w *work) {
	b, t := &w.Batch, tally{}
	if kind := r.source.Kind(); !r.plan.transformer.SameZ() && (kind == engine.Geographic || kind == engine.Projected) {
		t.standIns = clearStandIns(b.Z)
	}
	if r.plan.transformer.Heights() == engine.HeightsEllipsoidal {
		r.settleHeights(b, &t)
	}
	t.vertices = int64(len(b.X))
	t.source, _ = boundsOf(b.X, b.Y)
	if fit := r.plan.fit; fit != nil {
		outside, farthest := fit.Coverage(b.X, b.Y, b.Z)
		t.beyondHull, t.farthest = int64(outside), farthest
		if r.sigmas > 0 {
			for i := range r.sigmas {
				b.Sigmas[i] = slices.Grow(b.Sigmas[i][:0], len(b.X))[:len(b.X)]
			}
			fit.Sigmas(b.X, b.Y, b.Z, b.Sigmas)
		}
	}
	w.givenX, w.givenY = append(w.givenX[:0], b.X...), append(w.givenY[:0], b.Y...)
	t.areas = r.plan.transformer.Transform(b.X, b.Y, b.Z)
	var finite bool
	if t.target, finite = boundsOf(b.X, b.Y); !finite {
		r.reject(b, func(i int32) string {
			if isFinite(b.X[i]) && isFinite(b.Y[i]) {
				return ""
			}
			return fmt.Sprintf("the point (%.12g, %.12g) lies where the conversion from %s to %s is undefined; check its coordinates and the job's source",
				w.givenX[i], w.givenY[i], r.source, r.job.Target)
		})
		t.target, _ = boundsOf(b.X, b.Y)
	}
	t.torn = r.countTorn(w, t.target)
	if r.schema.Geometry == formats.Point && r.schema.FieldWith(formats.RoleX) >= 0 {
		for i := range b.Features {
			if b.Features[i].Vertices.Len() == 0 {
				t.blank++
			}
		}
	}
	t.written, t.skipped = int64(len(b.Features)), int64(len(b.Rejects))
	w.tally = t
}

// standIns are what instruments and programs store for a missing height.
var standIns = []float64{-9999, -9999.9, -9999.99, -9999.999, -9999.9999, -32767, -32768, -99999, -99999.9, -99999.99, -99999.999, -99999.9999, -999999, -9999999, -99999999}

// clearStandIns makes those heights missing, and counts them. Converted, they
// would no longer be known for what they are, and would move x and y.
func clearStandIns(heights []float64) (count int64) {
	const beyondAnyHeight = -1e9
	for i, z := range heights {
		if z <= standIns[0] && (z <= beyondAnyHeight || slices.Contains(standIns, z)) {
			heights[i] = math.NaN()
			count++
		}
	}
	return count
}

// settleHeights deals with missing heights where the result depends on them.
func (r *run) settleHeights(b *formats.Batch, t *tally) {
	if kind := r.source.Kind(); kind == engine.Geocentric || kind == engine.Spherical {
		r.reject(b, func(i int32) string {
			if !math.IsNaN(b.Z[i]) {
				return ""
			}
			return fmt.Sprintf("the third coordinate is missing, which %s needs", r.source)
		})
		return
	}
	if !r.schema.HasZ {
		t.heightless = int64(len(b.X))
		if needsZ(r.job.Target) {
			b.Z = append(b.Z[:0], make([]float64, len(b.X))...)
		}
		return
	}
	for _, z := range b.Z {
		if math.IsNaN(z) {
			t.heightless++
		}
	}
}

// reject moves each feature to the batch's rejects if a vertex of it has a fault.
func (r *run) reject(b *formats.Batch, fault func(vertex int32) string) {
	b.Features = slices.DeleteFunc(b.Features, func(f formats.Feature) bool {
		for i := f.Vertices.Start; i < f.Vertices.End; i++ {
			if reason := fault(i); reason != "" {
				b.Rejects = append(b.Rejects, formats.RowError{Place: f.Place, Reason: reason, Row: rowText(r.schema, b, &f)})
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
