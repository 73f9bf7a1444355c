package tgo

import (
	"math"

	"geowatchd/formats"
	"geowatchd/internal/ecef"
)

// vector is an RTK observation, in metres. It runs between the antennas' phase centres.
type vector struct {
	base  base
	delta ecef.Vec
	// antennaM is NaN where the file gives none.
	antennaM float64
	// covariance is geocentric, and local in east, north and up. Either may be zero.
	covariance, local ecef.Mat
}

// base is one setup of a base receiver.
type base struct {
	name     string
	antennaM float64
	setup    int
}

// setPrecision shares a horizontal precision equally between east and north.
func (v *vector) setPrecision(horizontalM, verticalM float64) {
	if horizontalM > 0 && verticalM > 0 {
		v.local = ecef.Diagonal(horizontalM*horizontalM/2, horizontalM*horizontalM/2, verticalM*verticalM)
	}
}

// rover returns the mark at the vector's end. Each antenna stands on its own ellipsoid normal.
func (v *vector) rover(base ecef.Vec) ecef.Vec {
	return base.Raised(orZero(v.base.antennaM)).Add(v.delta).Raised(-orZero(v.antennaM))
}

// reducer turns a file's records into its points, in one pass. It reduces
// vectors and total station shots, and drops the records that others outrank.
type reducer struct {
	*survey
	// kind is the position that is wanted.
	kind kind
	// known holds the anchors that the pass has come by.
	known map[string]*anchor
	// taken has the names for which a record of JobXML's field book was converted.
	taken map[uint64]struct{}
	findings
}

type anchor struct {
	// at is the position in force, and won is true if that is of a winning record.
	at  positions
	won bool
	// first has the first position of each kind, outranked or not.
	first positions
}

func (s *survey) newReducer(k kind) *reducer {
	return &reducer{survey: s, kind: k, known: map[string]*anchor{}, taken: map[uint64]struct{}{}}
}

// run visits each point to be converted.
func (r *reducer) run(visit func(*point) error) error {
	return r.layout.parse(r.source, new(job), func(p *point) error {
		if r.reduce(p) {
			return visit(p)
		}
		return nil
	})
}

// reduce gives a record its positions, and reports whether it is to be converted.
func (r *reducer) reduce(p *point) bool {
	wins, why := r.wins(p), reducible
	switch {
	case p.fault != "":
		return wins
	case p.vector != nil:
		why = r.reduceVector(p)
	case p.sight != nil:
		why = r.reduceSight(p)
	}
	if wins && r.kind == grid && !p.has(grid) && p.has(global) && (p.standing.isMeasured() || p.base || p.history) {
		r.project(p)
	}
	wins = wins && !r.repeatsBase(p)
	r.remember(p, wins)
	if wins && why != reducible && !p.has(r.kind) {
		r.unreduced[why].add(p.texts[nameText])
		return false
	}
	if wins {
		r.count(p)
	}
	return wins
}

func (r *reducer) wins(p *point) bool {
	name := p.texts[nameText]
	if p.sight != nil && p.sight.backsight == string(name) && r.placeOf(p.sight.backsight) != nil {
		return false
	}
	if len(r.index.claims) == 0 || len(name) == 0 {
		return !p.history
	}
	key := r.index.key(p)
	c, claimed := r.index.claims[key]
	winner := c.winner()
	switch _, taken := r.taken[key]; {
	case !claimed, winner == listed && !p.history:
		return true
	case p.standing == winner && taken:
		if !p.base {
			r.later.add(name)
		}
	case p.standing == winner:
		// The field book is a history, in which the first record of a name is the one that counts.
		if p.history {
			r.taken[key] = struct{}{}
		}
		return true
	// JobXML may have a design position twice, and then the listed one is counted.
	case winner.isMeasured() && p.standing == max(c.bestUnmeasured, keyedIn) && !p.base:
		r.designs.add(name)
	case p.standing.isMeasured() && winner == keyedIn:
		r.onControl.add(name)
	case p.standing == measured && winner == averaged:
		r.inAverages++
	}
	return false
}

// repeatsBase reports a base's record that only restates an earlier position of its name.
func (r *reducer) repeatsBase(p *point) bool {
	a := r.known[string(p.texts[nameText])]
	if !p.base || a == nil || !a.won {
		return false
	}
	// A base that is set up on a calibration's grid point differs from it by the residual.
	const residualM = 0.05
	tolerance := [...]float64{grid: residualM / r.job.storedPlaneM, global: 1e-8}[r.kind]
	return math.Hypot(p.at[r.kind][0]-a.at[r.kind][0], p.at[r.kind][1]-a.at[r.kind][1]) <= tolerance
}

func (r *reducer) remember(p *point, wins bool) {
	if _, isAnchor := r.index.anchors[string(p.texts[nameText])]; !isAnchor || !p.has(grid) && !p.has(global) {
		return
	}
	a := r.known[string(p.texts[nameText])]
	if a == nil {
		a = &anchor{at: p.at, won: wins, first: p.at}
		r.known[string(p.texts[nameText])] = a
	}
	if wins && !a.won {
		a.at, a.won = p.at, true
	}
	for k := range a.at {
		if wins && !a.at.has(kind(k)) || p.base && p.has(kind(k)) && kind(k) == global {
			a.at[k] = p.at[k]
		}
		if !a.first.has(kind(k)) {
			a.first[k] = p.at[k]
		}
	}
}

// placeOf returns nil for an anchor that has no position in the file.
func (r *reducer) placeOf(name string) *positions {
	if a := r.known[name]; a != nil {
		return &a.at
	}
	return r.index.anchors[name]
}

// position returns an anchor's position of one kind, through the site's grid if need be.
func (r *reducer) position(name string, k kind) [3]float64 {
	at := r.placeOf(name)
	switch {
	case at != nil && at.has(k):
		return at[k]
	case at == nil || r.grid() == nil:
		return nowhere[k]
	case k == grid:
		return r.toGrid(at[global])
	}
	gnss := r.grid().ToGNSS(ecef.Vec(at[grid]).Scale(r.job.storedPlaneM))
	gnss[2] /= r.job.storedHeightM
	return gnss
}

// toGrid takes and gives the file's units.
func (r *reducer) toGrid(gnss [3]float64) [3]float64 {
	gnss[2] *= r.job.storedHeightM
	return ecef.Vec(r.grid().FromGNSS(gnss)).Scale(1 / r.job.storedPlaneM)
}

func (r *reducer) project(p *point) {
	if r.grid() == nil {
		return
	}
	if p.at[grid] = r.toGrid(p.at[global]); p.has(grid) {
		if r.projected++; math.IsNaN(p.at[grid][2]) && !math.IsNaN(p.at[global][2]) {
			r.withoutElevation++
		}
	}
}

func (r *reducer) reduceVector(p *point) obstacle {
	at := r.position(p.vector.base.name, global)
	if math.IsNaN(at[0] + at[1] + at[2]) {
		return noBase
	}
	lonDeg, latDeg, heightM := p.vector.rover(ecef.FromGeodetic(at[0], at[1], at[2]*r.job.storedHeightM)).Geodetic()
	p.at[global] = [3]float64{lonDeg, latDeg, heightM / r.job.storedHeightM}
	return reducible
}

// calibrationPairs compares the two positions of each pair, once the pass is over.
func (r *reducer) calibrationPairs() []formats.CalibrationPair {
	if len(r.job.pairs) == 0 || r.grid() == nil {
		return nil
	}
	pairs := make([]formats.CalibrationPair, len(r.job.pairs))
	for i, pair := range r.job.pairs {
		if gnss, given := r.known[pair.GNSSName], r.known[pair.GridName]; gnss != nil && given != nil && gnss.first.has(global) {
			for axis, v := range ecef.Vec(r.toGrid(gnss.first[global])).Sub(given.first[grid]).Scale(r.job.storedPlaneM) {
				if !math.IsNaN(v) {
					pair.ResidualM[axis] = &v
				}
			}
		}
		pair.GNSSName, pair.GridName = r.text([]byte(pair.GNSSName)), r.text([]byte(pair.GridName))
		pairs[i] = pair
	}
	return pairs
}
