// Package route chooses the operations between two systems: the registered ones that
// a job names (datum.go) or that auto finds (auto.go), or those of a model. It then
// settles what becomes of z (heights.go).
package route

import (
	"errors"
	"fmt"
	"slices"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/op"
)

// Request is what a job says of the way. engine.Options documents its fields.
type Request struct {
	Datum   []string
	Model   *model.Model
	Heights op.Heights
	Extent  *Extent
}

// Route is a chosen transformation, ready to run.
type Route struct {
	op.Transformation
	Chain *chain.Chain
	// Result is the target, with the vertical part that z has by then.
	Result *crs.CRS
	// HeightWarnings matter only to data with heights.
	Warnings, HeightWarnings []string
}

// Choose returns the route that a request stands for.
func Choose(source, target *crs.CRS, request Request) (*Route, error) {
	t, ofChoice, err := operations(source, target, request)
	if err != nil {
		return nil, err
	}
	r := new(Route)
	if t.Heights, r.HeightWarnings, err = settleHeights(t, request.Heights); err != nil {
		return nil, err
	}
	if r.Chain, err = t.Chain(); err != nil {
		return nil, err
	}
	r.Transformation, r.Result = t, target.WithVertical(resultVertical(t, r.Chain.SameZ()))
	r.Warnings = slices.Concat(slices.Compact(slices.Concat(source.Notes(), target.Notes())), ofChoice, t.Ops.Warnings())
	r.HeightWarnings = append(r.HeightWarnings, heightSystemWarnings(source, target, t.Heights)...)
	return r, nil
}

// operations returns the way between the datums, with the warnings about its choice.
func operations(source, target *crs.CRS, request Request) (t op.Transformation, warnings []string, err error) {
	if source == nil || target == nil {
		return t, nil, errors.New("both a source and a target system are needed")
	}
	t.Source, t.Target = crs.WithReach(source.System), crs.WithReach(target.System)
	local := source.Kind == geodesy.Local
	switch {
	case request.Model != nil && len(request.Datum) > 0:
		err = errors.New("datum names both a model and registered operations; give one or the other")
	case request.Model != nil:
		t, err = request.Model.Between(source, target)
	case local != (target.Kind == geodesy.Local):
		err = fmt.Errorf("only a model can join %s to %s, as local numbers have no place on the Earth; "+
			"set datum to a model with control points or parameters", source, target)
	case local && slices.ContainsFunc(request.Datum, func(name string) bool { return name != "none" && name != "auto" }):
		err = errors.New("a registered datum shift cannot join two local systems; set datum to none or to a model")
	case !local:
		var c choice
		c, err = resolveDatum(source, target, request.Datum, request.Extent)
		if t.Ops, warnings = c.way.ops(), c.warnings; c.unshifted {
			t.Ops = op.List{op.NoShift{From: source.Datum, To: target.Datum}}
		}
	}
	return t, warnings, err
}
