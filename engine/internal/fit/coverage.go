package fit

import (
	"fmt"
	"math"
	"strings"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/hull"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/trig"
)

// planView shows one side of a fit as on a map, with east to the right and
// north up, in that side's unit of length. It is linear, and so quick; for
// angles it is true to scale at the centre of the control only.
type planView struct {
	Origin model.Vector    `json:"origin"`
	Axes   [2]model.Vector `json:"axes"`
	// FullTurn is 360° in the unit of longitudes, and 0 where x is a length.
	FullTurn float64 `json:"full_turn"`
	// Tangent is true for geocentric coordinates, which are seen from above the origin.
	Tangent bool `json:"tangent"`
}

func newPlanView(c *crs.CRS, control model.Cloud, inSpace bool) planView {
	east, north := axisSigns(c)
	v := planView{Origin: control.Centre(), Axes: [2]model.Vector{{east}, {0, north}}}
	switch degrees := c.DegreesPerUnit; {
	case c.Kind == geodesy.Geographic || c.Kind == geodesy.Spherical:
		var sin, cos float64
		for i, w := range control.Weights {
			s, c := math.Sincos(control.Points[i][0] * degrees * trig.Degree)
			sin, cos = sin+w*s, cos+w*c
		}
		v.Origin[0], v.FullTurn = math.Atan2(sin, cos)/trig.Degree/degrees, 360/degrees
		e := c.Datum.Ellipsoid
		sinφ, cosφ := math.Sincos(v.Origin[1] * degrees * trig.Degree)
		w2 := 1 - e.E2()*sinφ*sinφ
		ν := e.AM / math.Sqrt(w2) * degrees * trig.Degree / c.Unit.Metres
		v.Axes = [2]model.Vector{{ν * cosφ}, {0, ν * (1 - e.E2()) / w2}}
	case c.Kind == geodesy.Geocentric || c.Kind == geodesy.Local && inSpace && looksGeocentric(control.Points):
		o := v.Origin
		horizon := model.Horizon(math.Atan2(o[1], o[0])/trig.Degree, math.Atan2(o[2], math.Hypot(o[0], o[1]))/trig.Degree)
		v.Axes, v.Tangent = [2]model.Vector{horizon[0], horizon[1]}, true
	}
	if !v.Tangent || math.IsNaN(v.Origin[2]) {
		v.Origin[2] = 0
	}
	return v
}

// looksGeocentric reports whether most of some local points lie within 10 km
// of the ellipsoid, and have a z that is no height.
func looksGeocentric(points []model.Vector) bool {
	const nearM, highestM = 1e4, 1e4
	e, near, high := geodesy.WGS84, 0, false
	for _, p := range points {
		if math.Abs(model.Length(model.Vector{p[0], p[1], p[2] / (1 - e.F)})-e.AM) < nearM {
			near++
		}
		high = high || math.Abs(p[2]) > highestM
	}
	return high && 2*near > len(points)
}

// apply may write over its input. z may be empty.
func (v *planView) apply(x, y, z, east, north []float64) {
	if !v.Tangent {
		x0, y0, kx, ky, turn := v.Origin[0], v.Origin[1], v.Axes[0][0], v.Axes[1][1], v.FullTurn
		y, east, north = y[:len(x)], east[:len(x)], north[:len(x)]
		for i := range x {
			east[i], north[i] = kx*(x[i]-x0), ky*(y[i]-y0)
		}
		for i := 0; turn > 0 && i < len(east); i++ {
			if math.Abs(east[i]) > kx*turn/2 {
				east[i] = math.Remainder(east[i], kx*turn)
			}
		}
		return
	}
	for i := range x {
		d := model.Vector{x[i] - v.Origin[0], y[i] - v.Origin[1]}
		e, n := v.Axes[0][0]*d[0], v.Axes[1][1]*d[1]
		if len(z) > 0 {
			d[2] = z[i] - v.Origin[2]
			e, n = e+v.Axes[0][1]*d[1], n+v.Axes[1][0]*d[0]+v.Axes[1][2]*d[2]
			// The far side of the Earth must not show through.
			if o := v.Origin; x[i]*o[0]+y[i]*o[1]+z[i]*o[2] < 0 {
				sin, cos := math.Sincos(math.Atan2(n, e))
				e, n = model.Length(d)*cos, model.Length(d)*sin
			}
		}
		east[i], north[i] = e, n
	}
}

func (v *planView) of(p []float64) (plan [2]float64) {
	v.apply(p[:1], p[1:2], p[2:], plan[:1], plan[1:])
	return plan
}

// coordinatesAt undoes of, for a view that is not Tangent.
func (v *planView) coordinatesAt(plan [2]float64) model.Vector {
	return model.Vector{v.Origin[0] + plan[0]/v.Axes[0][0], v.Origin[1] + plan[1]/v.Axes[1][1]}
}

// hullMargin, as a share of the control's size, is how far outside the hull a
// point may lie and still be on it: a centimetre for each kilometre.
const hullMargin = 1e-5

// hull returns that of the used points on one side.
func (a *Adjustment) hull(side int) *hull.Hull {
	st := a.state
	st.hulls[side].once.Do(func() {
		var corners []hull.Point
		var size [2]float64
		for _, p := range a.Points {
			if p.Status != PointUsed {
				continue
			}
			plan := [2][2]float64{st.Views[0].of(p.Source), st.Views[1].of(p.Target)}
			corners = append(corners, plan[side])
			for i := range size {
				size[i] = max(size[i], 2*math.Hypot(plan[i][0], plan[i][1]))
			}
		}
		rounding := st.Rounding
		if size[1] > 0 {
			rounding *= size[side] / size[1]
		}
		st.hulls[side].Hull = hull.New(corners, max(hullMargin*size[side], rounding))
	})
	return st.hulls[side].Hull
}

// Coverage counts the points that lie outside the convex hull of the used
// control, and returns the greatest distance from it. It takes coordinates as
// they are before the transformation; z may be empty.
func (a *Adjustment) Coverage(x, y, z []float64) (outside int, farthest float64) {
	side := a.jobSource()
	h, view := a.hull(side), &a.state.Views[side]
	var east, north [512]float64
	for from := 0; from < len(x); from += len(east) {
		to := min(from+len(east), len(x))
		view.apply(x[from:to], y[from:to], z[min(from, len(z)):], east[:], north[:])
		var n int
		n, farthest = h.Outside(east[:to-from], north[:], farthest)
		outside += n
	}
	return outside, farthest
}

// CoverageWarning puts the totals of Coverage into words.
func (a *Adjustment) CoverageWarning(outside int64, farthest float64) string {
	if outside == 0 {
		return ""
	}
	side := a.jobSource()
	points, where := fmt.Sprintf("%d points lie", outside), "outside the hull of the control"
	if outside == 1 {
		points = "1 point lies"
	}
	if corners := len(a.hull(side).Corners); corners < 3 {
		where += ", which is only a " + [3]string{1: "point", 2: "line"}[corners]
	}
	distance := lengthText(farthest, unitSymbol(a.state.systems[side]))
	if view := a.state.Views[side]; view.Tangent || view.FullTurn > 0 {
		distance = strings.TrimSpace(fmt.Sprintf("about %.*f %s", max(0, 2-int(math.Log10(farthest))), farthest, unitSymbol(a.state.systems[side])))
	}
	return fmt.Sprintf("%s %s, by up to %s. There the fit is extrapolated, and its residuals do not vouch for it.", points, where, distance)
}

// Plan returns the place of a point of the fit's target on a map of the
// control: east and north of its centre, in the unit of the residuals. It is
// false where the point lacks a coordinate that this takes.
func (a *Adjustment) Plan(target []float64) (plan [2]float64, ok bool) {
	view := &a.state.Views[1]
	if len(target) < 2 || view.Tangent && len(target) < 3 {
		return plan, false
	}
	return view.of(target), true
}

// Hull returns the corners of the used control on the map of Plan, anticlockwise.
func (a *Adjustment) Hull() [][2]float64 { return append([][2]float64{}, a.hull(1).Corners...) }
