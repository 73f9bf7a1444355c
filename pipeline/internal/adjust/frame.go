package adjust

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/engine/network"
	"geowatchd/internal/ecef"
	"geowatchd/pipeline/internal/control"
)

// frame joins the control's system to the vectors' frame, which is taken for
// WGS 84. The stations go back the same way, so an error in the way's translation
// cancels: only its rotation and scale bear on them.
type frame struct {
	into *engine.Transformer
	// roughlyBack leaves out a registered shift, and the geoid of a height system. zScale
	// then gives its z the unit and the sign of that system.
	roughlyBack *engine.Transformer
	zScale      float64
	// sameAxes is true where the control's datum needs no shift, and assumed where that is for want of one.
	sameAxes, assumed bool
	// err is the first failure to read a grid.
	err error
}

// OnWGS84 reports whether a system needs no datum shift to reach the vectors' frame.
func OnWGS84(crs *engine.CRS) bool {
	geocentric, err := engine.LookupCRS("wgs84-geocentric")
	if err == nil {
		_, err = engine.New(crs.WithHeightsOf(nil), geocentric, engine.Options{})
	}
	return err == nil
}

// isSatelliteDatum goes by the ellipsoid: one that has GRS 80 or WGS 84 was set up
// by satellites, like each ITRF, and so has their axes unless a shift says otherwise.
func isSatelliteDatum(crs *engine.CRS) bool {
	semiMajorM, flattening := crs.Ellipsoid()
	return semiMajorM == 6378137 && math.Abs(1/flattening-298.2572) < 0.001
}

// CheckRoute refuses a route that cannot take a list of control into the vectors' frame.
func CheckRoute(source *engine.CRS, route engine.Options, stations *control.Stations) error {
	// A register may cover more than any one shift does, so one station stands for all.
	var at [3][]float64
	for _, s := range stations.Stations[:min(len(stations.Stations), 1)] {
		at = [3][]float64{{s.At[0]}, {s.At[1]}, {s.At[2]}}
	}
	_, err := joinFrame(source, route, at)
	return err
}

func joinFrame(source *engine.CRS, route engine.Options, at [3][]float64) (*frame, error) {
	geocentric, err := engine.LookupCRS("wgs84-geocentric")
	if err != nil {
		return nil, err
	}
	if len(at[0]) > 0 {
		route.Extent = new(engine.Extent)
		route.Extent.Add(source, at[0], at[1], at[2])
	}
	f, plain := &frame{zScale: 1}, source.WithHeightsOf(nil)
	if heights, compound := source.HeightSystem(); compound && route.Geoid.File == nil {
		route.Heights = engine.HeightsTransform
		if f.zScale = source.Unit().Metres / heights.Unit.Metres; heights.Depth {
			f.zScale = -f.zScale
		}
	}
	back := engine.Options{Datum: []string{"none"}, Grids: route.Grids}
	switch {
	case route.Model != nil:
		back.Datum, back.Model = nil, route.Model.Inverse()
	case len(route.Datum) > 0 || route.DatumGrid.File != nil:
	case OnWGS84(plain):
		f.sameAxes = true
	case isSatelliteDatum(source) && f.needsNoShift(plain, geocentric, route, at):
		route.Datum, f.sameAxes = back.Datum, true
	default:
		route.Datum = []string{"auto"}
	}
	if f.into, err = engine.New(source, geocentric, route); err == nil {
		f.roughlyBack, err = engine.New(geocentric, plain, back)
	}
	if err != nil {
		return nil, fmt.Errorf("the control, in %s, cannot be taken into the vectors' frame: %w\nFor the control, the way to WGS 84 is set by adjust.datum", source, err)
	}
	return f, nil
}

// needsNoShift reports whether the registered shift of a satellite datum is null, or
// lacking. Left to auto, such control might be bent by the grids of older realisations.
func (f *frame) needsNoShift(source, geocentric *engine.CRS, route engine.Options, at [3][]float64) bool {
	var ends [2][3][]float64
	for i, datum := range []string{"auto", "none"} {
		t, err := engine.New(source, geocentric, engine.Options{Datum: []string{datum}, Extent: route.Extent, EpochYear: route.EpochYear})
		if f.assumed = err != nil; f.assumed {
			return true
		}
		ends[i] = f.moved(t, at)
	}
	return slices.EqualFunc(slices.Concat(ends[0][:]...), slices.Concat(ends[1][:]...), func(a, b float64) bool { return math.Abs(a-b) < 0.001 })
}

func (f *frame) moved(t *engine.Transformer, p [3][]float64) [3][]float64 {
	p = [3][]float64{slices.Clone(p[0]), slices.Clone(p[1]), slices.Clone(p[2])}
	f.err = cmp.Or(f.err, t.Transform(p[0], p[1], p[2]).Err)
	return p
}

// toSource inverts into by iteration, so that control comes back as it was given
// whatever kind of operation that is. It names the stations that it cannot place.
func (f *frame) toSource(stations []network.Station) (points [3][]float64, lost []string) {
	// A round leaves 1e-4 of the error, which starts as the size of the datum shift.
	const rounds, toleranceM = 5, 1e-5
	var aim, reached [3][]float64
	for axis := range aim {
		for _, s := range stations {
			aim[axis] = append(aim[axis], s.XYZ[axis])
		}
	}
	for range rounds {
		points = f.moved(f.roughlyBack, aim)
		for i := range points[2] {
			points[2][i] *= f.zScale
		}
		reached = f.moved(f.into, points)
		for axis := range aim {
			for i, s := range stations {
				aim[axis][i] += s.XYZ[axis] - reached[axis][i]
			}
		}
	}
	for i, s := range stations {
		if !(ecef.Vec{reached[0][i], reached[1][i], reached[2][i]}.Sub(s.XYZ).Length() < toleranceM) {
			lost = append(lost, fmt.Sprintf("%.60q", s.Name))
		}
	}
	return points, lost
}
