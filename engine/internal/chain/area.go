package chain

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// Check names the area of use that a point is tested against.
type Check uint8

// The areas.
const (
	SourceArea Check = 1 << iota
	TargetArea
	OperationArea
)

// areaSlack, in sines and cosines, keeps a point on the border inside despite rounding.
const areaSlack = 1e-14

// bounds reports whether there is anywhere outside the area.
func bounds(a *geodesy.Area) bool {
	return a != nil && (a.Ring != nil || a.SouthDeg > -90 || a.NorthDeg < 90 || a.EastDeg-a.WestDeg < 360)
}

// checkArea marks the points outside a box. It compares the sine of the latitude,
// and the cosine of the longitude from the box's middle. An undefined point is not marked.
func checkArea(a geodesy.Area, check Check) step {
	widthDeg := a.EastDeg - a.WestDeg
	if widthDeg < 0 {
		widthDeg += 360
	}
	middle, minCos := trig.Degrees(a.WestDeg+widthDeg/2), trig.Degrees(widthDeg/2).Cos-areaSlack
	minSin, maxSin := trig.Degrees(a.SouthDeg).Sin-areaSlack, trig.Degrees(a.NorthDeg).Sin+areaSlack
	box := func(b *block) {
		lon, lat := b.angles()
		for i, λ := range lon {
			if sin := lat[i].Sin; sin < minSin || sin > maxSin || λ.Sub(middle).Cos < minCos {
				b.outside[i] |= check
			}
		}
	}
	if a.Ring == nil {
		return box
	}
	λ0, φ0 := trig.Degrees(a.Ring.LonDeg), trig.Degrees(a.Ring.LatDeg)
	cosOuter, cosInner := trig.Degrees(a.Ring.OuterDeg).Cos-areaSlack, trig.Degrees(a.Ring.InnerDeg).Cos+areaSlack
	return func(b *block) {
		box(b)
		lon, lat := b.angles()
		for i, φ := range lat {
			// The spherical law of cosines.
			if cos := φ.Sin*φ0.Sin + φ.Cos*φ0.Cos*lon[i].Sub(λ0).Cos; cos < cosOuter || cos > cosInner {
				b.outside[i] |= check
			}
		}
	}
}

// aside runs steps that end in latitude and longitude on a copy of the points,
// for the sake of their area checks. A point that they leave undefined gets the
// mark lost or, where lost is 0, becomes undefined itself.
func aside(steps []step, lost Check) step {
	return func(b *block) {
		c := blocks.Get().(*block)
		x, y, z := b.xyz()
		c.n = copy(c.x[:], x)
		copy(c.y[:], y)
		copy(c.z[:], z)
		clear(c.outside[:c.n])
		for _, s := range steps {
			s(c)
		}
		for i := range x {
			b.outside[i] |= c.outside[i]
			if math.IsNaN(c.lon[i].Sin + c.lat[i].Sin) {
				b.outside[i] |= lost
				if lost == 0 {
					x[i] = math.NaN()
				}
			}
		}
		blocks.Put(c)
	}
}
