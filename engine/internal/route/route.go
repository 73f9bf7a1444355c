// Package route chooses the operations between two systems: the registered ones that
// a job names (datum.go) or that auto picks (auto.go, pick.go) among all the ways
// (ways.go), or those of a model or a grid of one's own. It then settles what becomes of z
// (heights.go), chooses the operations on it (vertical.go), and places them (placement.go).
package route

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/op"
	"geowatchd/engine/internal/setting"
)

// Request is what a job says of the way. engine.Options documents its fields.
type Request struct {
	Datum            []string
	Model            *model.Model
	DatumGrid, Geoid *OwnGrid
	Heights          op.Heights
	Means            op.Means
	AccuracyM        float64
	Extent           *Extent
}

// The years between which an epoch is believed.
const firstEpoch, lastEpoch = 1900, 2100

// Validate refuses numbers that can be no accuracy or no date. An error is a *setting.Error.
func (r Request) Validate() error {
	if !(r.AccuracyM >= 0 && r.AccuracyM < math.Inf(1)) {
		return setting.Errorf("accuracy", "%g is no accuracy; write metres, such as 0.1", r.AccuracyM)
	}
	if year := r.Means.EpochYear; year != 0 && !(year >= firstEpoch && year <= lastEpoch) {
		return setting.Errorf("epoch", "%g is not a year from %d to %d; write one such as 2026.5, or a date such as 2026-07-02", year, firstEpoch, lastEpoch)
	}
	return nil
}

// Route is a chosen transformation, ready to run.
type Route struct {
	op.Transformation
	Chain *chain.Chain
	// Result is the target, with the vertical part that z has by then.
	Result *crs.CRS
	// HeightWarnings matter only to data with heights. Notices put nothing in doubt.
	Warnings, HeightWarnings, Notices []string
	// joinedWords is set by Then.
	joinedWords []string
}

// Choose returns the route that a request stands for.
func Choose(source, target *crs.CRS, request Request) (*Route, error) {
	if source == nil || target == nil {
		return nil, errors.New("both a source and a target system are needed")
	}
	if err := request.Validate(); err != nil {
		return nil, err
	}
	j := newJunction(source, target, request)
	t, datums, err := j.operations(request)
	if err != nil {
		return nil, err
	}
	heights, err := j.settleHeights(&t, datums, request)
	if err != nil {
		return nil, err
	}
	if err := j.checkAccuracy(t.Ops, datums.better, heights.better); err != nil {
		return nil, err
	}
	r := &Route{Transformation: t}
	if r.Chain, err = t.Chain(); err != nil {
		return nil, err
	}
	ofMotion, notices := j.plateMotion(datums.way)
	if request.Means.EpochYear != 0 && !datums.way.dated() && !heights.way.dated() {
		notices = append(notices, "epoch is not used, as no step of the way depends on the date")
	}
	r.Result = target.WithVertical(resultVertical(t, r.Chain.SameZ()))
	r.Warnings = slices.Concat(slices.Compact(slices.Concat(source.Notes(), target.Notes())), datums.warnings, ofMotion, t.Ops.Warnings())
	r.HeightWarnings = slices.Concat(heights.warnings, heightSystemWarnings(source, target, t.Heights))
	r.Notices = slices.Concat(datums.notices, notices, heights.notices)
	return r, nil
}

// operations returns the way between the datums, with what there is to say of its choice.
func (j junction) operations(request Request) (t op.Transformation, c choice, err error) {
	source, target := j.source, j.target
	t.Source, t.Target = crs.WithReach(source.System), crs.WithReach(target.System)
	local := source.Kind == geodesy.Local
	names, _ := splitNames(request.Datum)
	switch {
	case request.Model != nil && len(names) > 0:
		err = errors.New("datum names both a model and registered operations; give one or the other")
	case request.DatumGrid != nil && (request.Model != nil || len(names) > 0):
		err = errors.New("datum names a grid of one's own, and another way too; give one or the other")
	case request.Model != nil:
		t, err = request.Model.Between(source, target)
	case request.DatumGrid != nil:
		t.Ops, c.warnings, err = ownShiftOf(*request.DatumGrid, t.Source, t.Target)
	case local != (target.Kind == geodesy.Local):
		err = fmt.Errorf("only a model can join %s to %s, as local numbers have no place on the Earth; "+
			"set datum to a model with control points or parameters", source, target)
	case local && slices.ContainsFunc(names, func(name string) bool { return name != "none" && name != "auto" }):
		err = errors.New("a registered datum shift cannot join two local systems; set datum to none or to a model")
	case !local:
		if c, err = j.resolveDatum(names); c.unshifted {
			t.Ops = op.List{op.NoShift{From: source.Datum, To: target.Datum}}
		} else if err == nil {
			t.Ops, err = c.way.ops(j.means)
		}
	}
	return t, c, err
}

// ownShiftOf returns the shift by a user's grid. It refuses a file that is known to run the
// other way, which would double the error that it is meant to take away.
func ownShiftOf(g OwnGrid, from, to geodesy.System) (ops op.List, warnings []string, err error) {
	turn := "set inverse: true"
	if g.Inverse {
		from, to, turn = to, from, "remove inverse"
	}
	o, err := op.OwnGrid(g.File, from, to)
	if err != nil {
		return nil, nil, &setting.Error{Key: "datum", Err: err}
	}
	first, second := op.Ends(g.File)
	if g.File.Info().Kind == gridfile.Geocentric && first != 0 && first == second {
		first = 0 // Its nodes are placed in the target's system.
	}
	is := func(code int, s geodesy.System) bool {
		return code != 0 && catalog.Frame(code) == catalog.Frame(s.Datum.Code)
	}
	name := func(code int) string { d, _ := catalog.Datum(code); return cmp.Or(d.Name, "another datum") }
	switch {
	case is(first, from) || first == 0 && !is(second, from):
	case is(first, to) || is(second, from) && !is(second, to):
		return nil, nil, setting.Errorf("datum", "%s runs from %s to %s, which is the other way; %s", g.File.Info().Name, name(first), name(second), turn)
	case first != 0 && from.Kind != geodesy.Local:
		warnings = []string{fmt.Sprintf("the grid is made for %s, but is applied to %s; check that it is the right one", name(first), from.Datum.Name)}
	}
	if g.Inverse {
		o = o.Inverse()
	}
	return op.List{o}, warnings, nil
}
