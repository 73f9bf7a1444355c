package route

import (
	"math"
	"slices"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
	"geowatchd/engine/unit"
)

// apartM returns how far apart on the ground two ways between the same datums put a place.
func apartM(means op.Means, a, b path, at place) float64 {
	p, q := a.move(means, at), b.move(means, at)
	eastDeg := math.Remainder(p.lonDeg-q.lonDeg, 360) * math.Cos(p.latDeg*math.Pi/180)
	return math.Hypot(eastDeg, p.latDeg-q.latDeg) * math.Pi / 180 * geodesy.WGS84.AM
}

// move gives NaN where the path cannot be run.
func (p path) move(means op.Means, at place) place {
	x, y := []float64{at.lonDeg}, []float64{at.latDeg}
	ops, err := p.ops(means)
	if err == nil {
		_, err = runInDegrees(ops, p[0].start(), p.end(), x, y, nil)
	}
	if err != nil {
		return place{math.NaN(), math.NaN()}
	}
	return place{x[0], y[0]}
}

func runInDegrees(ops op.List, from, to geodesy.Datum, lonDeg, latDeg, heightM []float64) (chain.Tally, error) {
	degreesOn := func(d geodesy.Datum) geodesy.System {
		return geodesy.System{Kind: geodesy.Geographic, Datum: geodesy.Datum{Ellipsoid: d.Ellipsoid}, Unit: unit.Metre, DegreesPerUnit: 1}
	}
	t := op.Transformation{Source: degreesOn(from), Target: degreesOn(to), Ops: ops}
	if len(heightM) > 0 {
		t.Heights = op.HeightsEllipsoidal
	}
	c, err := t.Chain()
	if err != nil {
		return chain.Tally{}, err
	}
	tally := c.Run(lonDeg, latDeg, heightM)
	return tally, tally.Err
}

// covered estimates the share of the points for which a path's grids have values. For a path
// of heights it disregards the datum, which moves a point by far less than a geoid's cell.
func (j junction) covered(p path) (share float64, err error) {
	var x, y, z []float64
	for _, at := range j.data.sample[:j.data.kept] {
		x, y = append(x, at.lonDeg), append(y, at.latDeg)
	}
	var ops op.List
	from, to := j.from(), j.to()
	if slices.ContainsFunc(p, (*leg).ofHeights) {
		z, to = make([]float64, len(x)), from
		for _, l := range keep(p, (*leg).ofHeights) {
			o, err := op.RegisteredHeights(l.Operation, j.means)
			if err != nil {
				return 0, err
			}
			ops = append(ops, o)
		}
	} else if ops, err = p.ops(j.means); err != nil {
		return 0, err
	}
	tally, err := runInDegrees(ops, from, to, x, y, z)
	return 1 - float64(tally.Undefined)/float64(len(x)), err
}
