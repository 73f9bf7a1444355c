package route

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
)

// footprint is where data lies, in degrees from Greenwich. It has a box for each
// side of Greenwich, so that data across the 180th meridian does not span the globe.
type footprint struct {
	boxes [2]geodesy.Area
	used  [2]bool
	// undefined is set by a point that has no place on the Earth.
	undefined bool
	// sample holds every 2^thinned-th of the count points, in its first kept places.
	sample               [sampleSize]place
	count, kept, thinned int
}

// located is a footprint with the countries of its sample, as far as they have been asked for.
type located struct {
	footprint
	countries map[string][sampleSize]bool
}

// sampleSize gives shares of the data to a percent or two.
const sampleSize = 128

// place is a position in degrees from Greenwich.
type place struct{ lonDeg, latDeg float64 }

func centreOf(a geodesy.Area) place {
	return place{math.Remainder(a.WestDeg+a.WidthDeg()/2, 360), (a.SouthDeg + a.NorthDeg) / 2}
}

func (f *footprint) keep(p place) {
	if f.count++; (f.count-1)&(1<<f.thinned-1) != 0 {
		return
	}
	if f.kept == sampleSize {
		for i := range sampleSize / 2 {
			f.sample[i] = f.sample[2*i]
		}
		f.kept, f.thinned = sampleSize/2, f.thinned+1
	}
	f.sample[f.kept] = p
	f.kept++
}

// share estimates the share of the points that an area holds.
func (f *footprint) share(a geodesy.Area) float64 {
	held := 0
	for _, p := range f.sample[:f.kept] {
		if a.Contains(p.lonDeg, p.latDeg) {
			held++
		}
	}
	return float64(held) / float64(f.kept)
}

// typical returns the point of median latitude.
func (f *footprint) typical() place {
	return slices.SortedFunc(slices.Values(f.sample[:f.kept]), func(a, b place) int { return cmp.Compare(a.latDeg, b.latDeg) })[f.kept/2]
}

func (f *footprint) add(lonDeg, latDeg float64) {
	if math.IsNaN(lonDeg + latDeg) {
		f.undefined = true
		return
	}
	if math.Abs(lonDeg) > 180 {
		lonDeg = math.Remainder(lonDeg, 360)
	}
	f.keep(place{lonDeg, latDeg})
	side := 0
	if lonDeg >= 0 {
		side = 1
	}
	b := &f.boxes[side]
	if !f.used[side] {
		*b, f.used[side] = geodesy.Area{WestDeg: lonDeg, EastDeg: lonDeg, SouthDeg: latDeg, NorthDeg: latDeg}, true
	}
	b.WestDeg, b.EastDeg = min(b.WestDeg, lonDeg), max(b.EastDeg, lonDeg)
	b.SouthDeg, b.NorthDeg = min(b.SouthDeg, latDeg), max(b.NorthDeg, latDeg)
}

func (f footprint) String() string {
	var parts []string
	for side, b := range f.boxes {
		if f.used[side] {
			parts = append(parts, fmt.Sprintf("longitude %.2f to %.2f, latitude %.2f to %.2f", b.WestDeg, b.EastDeg, b.SouthDeg, b.NorthDeg))
		}
	}
	return strings.Join(parts, " and at ")
}

// within keeps the paths whose area holds the footprint.
func (f footprint) within(ways []path) []path {
	// Areas are rounded to 0.01 degrees, and given on WGS 84 where the data is not.
	const marginDeg = 0.005
	return slices.DeleteFunc(slices.Clone(ways), func(p path) bool {
		a, _ := p.area()
		for side, b := range f.boxes {
			reachDeg := math.Mod(b.WestDeg-a.WestDeg+marginDeg+360, 360) + b.WidthDeg()
			if f.used[side] && (a.WidthDeg() < 360 && reachDeg > a.WidthDeg()+2*marginDeg ||
				b.SouthDeg < a.SouthDeg-marginDeg || b.NorthDeg > a.NorthDeg+marginDeg) {
				return true
			}
		}
		return f.undefined
	})
}

// Extent is a box of coordinates, with where the points in it lie if Add has seen them.
type Extent struct {
	Min, Max [3]float64
	seen     footprint
}

// Add widens an Extent to hold those points of a system that have a place on the Earth.
func (e *Extent) Add(c *crs.CRS, x, y, z []float64) {
	lon, lat := slices.Clone(x), slices.Clone(y)
	c.ToGeographic(lon, lat, slices.Clone(z))
	for i := range x {
		if math.IsNaN(lon[i] + lat[i]) {
			continue
		}
		point := [3]float64{x[i], y[i]}
		if len(z) > 0 && !math.IsNaN(z[i]) {
			point[2] = z[i]
		}
		if e.seen.empty() {
			e.Min, e.Max = point, point
		}
		for axis, v := range point {
			e.Min[axis], e.Max[axis] = min(e.Min[axis], v), max(e.Max[axis], v)
		}
		e.seen.add(lon[i], lat[i])
	}
}

func (f *footprint) empty() bool { return !f.used[0] && !f.used[1] }

// footprint returns what Add saw. Of a bare box it takes the corners, and in a grid
// the middles of the edges, where a parallel may bulge.
func (e Extent) footprint(c *crs.CRS) (f footprint) {
	if !e.seen.empty() {
		return e.seen
	}
	shares := []float64{0, 1}
	if c.Kind == geodesy.Projected {
		shares = []float64{0, 0.5, 1}
	}
	at := func(axis int, share float64) float64 { return e.Min[axis] + share*(e.Max[axis]-e.Min[axis]) }
	var x, y, z []float64
	for _, u := range shares {
		for _, v := range shares {
			x, y, z = append(x, at(0, u), at(0, u)), append(y, at(1, v), at(1, v)), append(z, e.Min[2], e.Max[2])
		}
	}
	if c.Kind == geodesy.Projected || c.Kind == geodesy.Geographic {
		z = nil
	}
	c.ToGeographic(x, y, z)
	for i := range x {
		f.add(x[i], y[i])
	}
	return f
}
