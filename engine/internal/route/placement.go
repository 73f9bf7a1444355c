package route

import (
	"slices"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
)

// stage is an operation on heights, with where it must be done.
type stage struct {
	// A stage is a registered leg, or a geoid of the user's.
	leg *leg
	own op.Op
	// on is the datum in whose latitudes and longitudes it works, or nil for any.
	on *geodesy.Datum
	// These are true where z is the height above that datum's ellipsoid, before and after.
	fromEllipsoid, toEllipsoid bool
}

func (s stage) inverse() stage {
	return stage{own: s.own.Inverse(), on: s.on, fromEllipsoid: s.toEllipsoid, toEllipsoid: s.fromEllipsoid}
}

func stagesOf(p path) (stages []stage) {
	for _, l := range p {
		s := stage{leg: l, fromEllipsoid: l.FromVertical == 0, toEllipsoid: l.ToVertical == 0}
		index, _ := catalog.Find(l.Interpolation())
		code := index.Datum()
		if s.fromEllipsoid {
			code = l.From
		} else if s.toEllipsoid {
			code = l.To
		}
		if d, ok := catalog.Datum(code); ok {
			s.on = &d
		}
		stages = append(stages, s)
	}
	return stages
}

// track is the operations that move x and y, among which those on heights are placed.
type track struct {
	junction
	ops op.List
	// datums are those before, between and after the operations; nil for local coordinates.
	datums []*geodesy.Datum
	// detours are the ways to other datums that have been looked for.
	detours map[detourKey]path
}

type detourKey struct {
	node, datum int
	carrying    bool
}

func (j junction) newTrack(t op.Transformation, way path) *track {
	k := &track{junction: j, ops: t.Ops, datums: make([]*geodesy.Datum, len(t.Ops)+1), detours: map[detourKey]path{}}
	for i, l := range way {
		k.datums[i+1] = new(l.end())
	}
	if t.Source.Kind != geodesy.Local {
		k.datums[0] = &t.Source.Datum
	}
	if t.Target.Kind != geodesy.Local {
		k.datums[len(t.Ops)] = &t.Target.Datum
	}
	return k
}

// carries reports whether the operations between two nodes take an ellipsoidal height along.
func (k *track) carries(from, to int) bool {
	return !k.ops[from:to].Has(func(f op.Facts) bool { return f.Level || f.Flat })
}

// stop is some stages that are done at one node of the track, perhaps at the end of a detour.
type stop struct {
	stages []stage
	node   int
	detour path
}

// plan finds a stop for each stage. A geoid must meet a height on its own ellipsoid, and so stands
// where the track passes its datum, if the height gets there or from there. Otherwise it takes a detour.
func (k *track) plan(stages []stage) (stops []stop, ok bool) {
	node, end := 0, len(k.ops)
	for len(stages) > 0 {
		on, n := stages[0].on, 1
		for n < len(stages) && (stages[n].on == nil || on != nil && crs.SameDatum(*on, *stages[n].on)) {
			n++
		}
		s := stop{stages: stages[:n], node: -1}
		from, to := stages[0].fromEllipsoid, stages[n-1].toEllipsoid
		stages = stages[n:]
		last := to && len(stages) == 0
		for i := end; i >= node; i-- {
			if d := k.datums[i]; d != nil && (on == nil || crs.SameDatum(*d, *on)) && (!from || k.carries(node, i)) && (!last || k.carries(i, end)) {
				s.node = i
			}
		}
		if s.node < 0 {
			if s.node = node; last && !from || k.datums[node] == nil {
				s.node = end
			}
			if on == nil || k.datums[s.node] == nil || from && !k.carries(node, s.node) {
				return nil, false
			}
			if !crs.SameDatum(*k.datums[s.node], *on) {
				if s.detour = k.detour(s.node, *on, from || to); s.detour == nil {
					return nil, false
				}
			}
		}
		stops, node = append(stops, s), s.node
	}
	return stops, true
}

// detour returns the best way from a node to another datum, or nil.
func (k *track) detour(node int, to geodesy.Datum, carrying bool) path {
	key := detourKey{node, to.Code, carrying}
	way, known := k.detours[key]
	if !known {
		j := k.junction
		j.limitM = 0
		ways := j.fitting(keep(k.pathsBetween(*k.datums[node], to), func(p path) bool { return !carrying || !p.has(isLevel) }))
		if ways = prefer(ways, func(p path) bool { return !p.offshore() }); len(ways) > 0 {
			way = ways[0]
		}
		k.detours[key] = way
	}
	return way
}

// carried returns the legs of the detours along which a height goes, and whose accuracy so counts.
func carried(stops []stop) (legs path) {
	for _, s := range stops {
		if s.stages[0].fromEllipsoid || s.stages[len(s.stages)-1].toEllipsoid {
			legs = append(legs, s.detour...)
		}
	}
	return legs
}

// build returns the track's operations with those of the stops. ellipsoidal says what z is at the start.
func (k *track) build(stops []stop, ellipsoidal bool) (all op.List, err error) {
	node := 0
	var restore op.Op
	advance := func(to int) {
		run := k.ops[node:to]
		if len(run) > 0 && !ellipsoidal && !run.Has(func(f op.Facts) bool { return f.Flat }) {
			run = op.List{op.Held{Ops: run, Restore: restore}}
		}
		all, node, restore = append(all, run...), to, nil
	}
	for _, s := range stops {
		advance(s.node)
		var there op.List
		for _, stage := range s.stages {
			o := stage.own
			if o == nil {
				if o, err = op.RegisteredHeights(stage.leg.Operation, k.means); err != nil {
					return nil, err
				}
			}
			there = append(there, o)
		}
		from, to := s.stages[0].fromEllipsoid, s.stages[len(s.stages)-1].toEllipsoid
		if s.detour != nil {
			way, err := s.detour.ops(k.means)
			if err != nil {
				return nil, err
			}
			there = op.List{op.Detour{Way: way, There: there, FromEllipsoid: from, ToEllipsoid: to}}
		} else if from && len(there) == 1 {
			restore = there[0].Inverse()
		}
		all, ellipsoidal = append(all, there...), to
	}
	advance(len(k.ops))
	return slices.Clip(all), nil
}
