package adjust

import (
	"fmt"
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/engine/network"
	"geowatchd/internal/ecef"
)

// frame joins the control's system to the vectors' frame, which is taken for
// WGS 84. The stations go back the same way, so an error in the way's translation
// cancels: only its rotation and scale bear on them.
type frame struct {
	into *engine.Transformer
	// roughlyBack may leave out the datum shift.
	roughlyBack *engine.Transformer
	// assumed is true where no way was given or found, and the axes were taken to be the same.
	assumed bool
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

// CheckWay refuses a way that cannot lead from the system to the vectors' frame, wherever the control lies.
func CheckWay(source *engine.CRS, way engine.Options) error {
	_, err := joinFrame(source, way, [3][]float64{})
	return err
}

func joinFrame(source *engine.CRS, way engine.Options, control [3][]float64) (*frame, error) {
	geocentric, err := engine.LookupCRS("wgs84-geocentric")
	if err != nil {
		return nil, err
	}
	if len(control[0]) > 0 {
		way.Extent = new(engine.Extent)
		way.Extent.Add(source, control[0], control[1], control[2])
	}
	f, back := new(frame), way
	if back.Datum, back.Extent = []string{"none"}, nil; way.Model != nil {
		back.Datum, back.Model = nil, way.Model.Inverse()
	}
	unstated := way.Model == nil && len(way.Datum) == 0
	if unstated {
		way.Datum = []string{"auto"}
	}
	f.into, err = engine.New(source, geocentric, way)
	if err != nil && unstated && isSatelliteDatum(source) {
		way.Datum, f.assumed = back.Datum, true
		f.into, err = engine.New(source, geocentric, way)
	}
	if err == nil {
		f.roughlyBack, err = engine.New(geocentric, source, back)
	}
	if err != nil {
		return nil, fmt.Errorf("the control, in %s, cannot be taken into the vectors' frame: %w\nFor the control, the way to WGS 84 is set by adjust.datum", source, err)
	}
	return f, nil
}

// toSource inverts into by iteration, so that control comes back as it was given
// whatever kind of operation that is. It names the stations that it cannot place.
func (f *frame) toSource(stations []network.Station) (points [3][]float64, lost []string) {
	// A round leaves 1e-4 of the error, which starts as the size of the datum shift.
	const rounds, toleranceM = 4, 1e-5
	var aim, reached [3][]float64
	for axis := range aim {
		for _, s := range stations {
			aim[axis] = append(aim[axis], s.XYZ[axis])
		}
	}
	moved := func(t *engine.Transformer, p [3][]float64) [3][]float64 {
		p = [3][]float64{slices.Clone(p[0]), slices.Clone(p[1]), slices.Clone(p[2])}
		t.Transform(p[0], p[1], p[2])
		return p
	}
	for range rounds {
		points = moved(f.roughlyBack, aim)
		reached = moved(f.into, points)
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
