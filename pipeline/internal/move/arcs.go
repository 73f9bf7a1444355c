package move

import (
	"fmt"
	"math"
	"math/cmplx"

	"geowatchd/engine"
	"geowatchd/formats"
)

// warnArcErrorM is the most that an arc may be off without a warning.
const warnArcErrorM = 0.01

// arcProbes are two further points on each arc of a batch, half way to its middle.
// Only three points of an arc are moved, and the image of a circle is no circle, least
// of all in degrees or on an equal-area grid. Where the probes land tells the error.
type arcProbes struct{ x, y, z []float64 }

// arcAt returns an arc's points and its centre, which is NaN if it is as good as straight.
func arcAt(b *formats.Batch, middle int32) (p [3]complex128, centre complex128) {
	for k := range int32(3) {
		p[k] = complex(b.X[middle-1+k], b.Y[middle-1+k])
	}
	u, v := p[1]-p[0], p[2]-p[0]
	if v == 0 {
		return p, p[0] + u/2
	}
	cross := cmplx.Conj(u)*v - u*cmplx.Conj(v)
	if !(cmplx.Abs(cross) > 1e-7*cmplx.Abs(u*v)) {
		return p, cmplx.NaN()
	}
	return p, p[0] + u*v*cmplx.Conj(u-v)/cross
}

// place sets the probes, before the batch is moved.
func (a *arcProbes) place(b *formats.Batch) {
	a.x, a.y, a.z = a.x[:0], a.y[:0], a.z[:0]
	for _, middle := range b.ArcMiddles {
		p, centre := arcAt(b, middle)
		// An arc bulges to the right of its chords if it turns left.
		outwards := complex(0, -math.Copysign(1, imag(cmplx.Conj(p[1]-p[0])*(p[2]-p[1]))))
		for _, chord := range [...]complex128{p[1] - p[0], p[2] - p[1]} {
			probe := centre + outwards*chord*complex(cmplx.Abs(p[1]-centre)/cmplx.Abs(chord), 0)
			if a.x, a.y = append(a.x, real(probe)), append(a.y, imag(probe)); len(b.Z) > 0 {
				a.z = append(a.z, b.Z[middle])
			}
		}
	}
}

// miss returns how far the moved probes lie from the moved batch's arcs at most, in the target's unit.
func (a *arcProbes) miss(b *formats.Batch, t *engine.Transformer) (worst float64) {
	if len(a.x) > 0 {
		t.Transform(a.x, a.y, a.z)
	}
	for i := range a.x {
		p, centre := arcAt(b, b.ArcMiddles[i/2])
		if d := math.Abs(cmplx.Abs(complex(a.x[i], a.y[i])-centre) - cmplx.Abs(p[1]-centre)); d > worst && isFinite(d) {
			worst = d
		}
	}
	return worst
}

func (m *Mover) arcWarnings() []string {
	const metresPerDegree = 111_320
	errorM := m.total.arcMiss * m.Target.Unit().Metres
	if degrees := m.Target.DegreesPerUnit(); degrees != 0 {
		errorM = m.total.arcMiss * degrees * metresPerDegree
	}
	if errorM <= warnArcErrorM {
		return nil
	}
	return []string{fmt.Sprintf("arcs stay arcs, and so lie up to %.3f m from their true course between their points; a format without arcs, such as shp, gets lines that follow it", errorM)}
}
