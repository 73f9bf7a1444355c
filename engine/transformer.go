package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

// Transformer moves coordinates from one system to another. It is immutable, and
// safe for use by several goroutines.
type Transformer struct {
	chain                    *chain.Chain
	result                   *CRS
	heights                  Heights
	steps                    []string
	accuracyM                float64
	warnings, heightWarnings []string
}

// Tally counts the points of one call that need attention.
type Tally struct {
	// Undefined points could not be transformed.
	Undefined int
	// These count the points outside the areas of use of the two systems and of
	// any datum shift. A point is tested for as long as it is defined.
	OutsideSource, OutsideTarget, OutsideOperation int
}

// New returns the Transformer from source to target. It refuses two datums, or a
// Local system and another kind, that the options do not join.
func New(source, target *CRS, o Options) (*Transformer, error) {
	p, err := newPlan(source, target, o)
	if err != nil {
		return nil, err
	}
	t := &Transformer{accuracyM: p.accuracyM()}
	if t.heights, t.heightWarnings, err = p.heights(o.Heights); err != nil {
		return nil, err
	}
	if t.chain, err = p.build(t.heights); err != nil {
		return nil, err
	}
	general, ofHeights := systemWarnings(source, target, t.heights)
	t.warnings, t.heightWarnings = slices.Concat(general, p.route.warnings, p.stage.warnings), append(t.heightWarnings, ofHeights...)
	t.result = target.withVertical(p.resultVertical(t.heights, t.SameZ()))
	t.steps = p.describe(t.heights)
	return t, nil
}

// Transform moves the points in place, and allocates nothing. The slices have one
// length, but z may be empty.
//
// A missing or NaN z counts as height 0. It stays NaN unless the target is
// Geocentric, Topocentric or Spherical. A point that cannot be transformed, such
// as one beyond a pole or a Geocentric one without z, gets NaN in x and y.
func (t *Transformer) Transform(x, y, z []float64) Tally { return Tally(t.chain.Run(x, y, z)) }

// Steps describes each step, with its parameters and accuracy.
func (t *Transformer) Steps() []string { return slices.Clone(t.steps) }

// AccuracyM returns the accuracy of the datum shifts together, or that of the
// model, and whether it is known. It is 0 within one datum.
func (t *Transformer) AccuracyM() (float64, bool) { return max(t.accuracyM, 0), t.accuracyM >= 0 }

// PROJ returns the same steps as a pipeline for PROJ's cct, which takes and gives
// x, y and z in the units of the two systems. It is "" where PROJ has no such steps.
func (t *Transformer) PROJ() string { return t.chain.PROJ() }

// Warnings returns what a user should know about the way between the datums.
func (t *Transformer) Warnings() []string { return slices.Clone(t.warnings) }

// HeightWarnings returns the warnings that matter only to data with heights.
func (t *Transformer) HeightWarnings() []string { return slices.Clone(t.heightWarnings) }

// Heights returns the treatment of z that is in force, whether asked for or implied.
func (t *Transformer) Heights() Heights { return t.heights }

// SameZ reports whether Transform leaves z untouched.
func (t *Transformer) SameZ() bool { return t.chain.SameZ() }

// plan is the way between two systems, before heights are settled.
type plan struct {
	source, target geodesy.System
	route          route
	// stage is the zero value where there is no model.
	stage stage
	// identical is true where the numbers need no change.
	identical bool
}

func newPlan(source, target *CRS, o Options) (*plan, error) {
	if source == nil || target == nil {
		return nil, errors.New("both a source and a target system are needed")
	}
	p := &plan{source: withReach(source.system), target: withReach(target.system)}
	var err error
	switch {
	case o.Model != nil && len(o.Datum) > 0:
		err = errors.New("datum names both a model and registered operations; give one or the other")
	case o.Model != nil:
		if p.stage, err = o.Model.stage(source, target); err == nil {
			err = p.placeStage()
		}
	case (source.Kind() == Local) != (target.Kind() == Local):
		err = fmt.Errorf("only a model can join %s to %s, as local numbers have no place on the Earth; "+
			"set datum to a model with control points or parameters", source, target)
	case source.Kind() == Local && slices.ContainsFunc(o.Datum, func(name string) bool { return name != "none" && name != "auto" }):
		err = errors.New("a registered datum shift cannot join two local systems; set datum to none or to a model")
	case source.Kind() == Local:
		p.identical = true
	default:
		p.route, err = resolveDatum(source, target, o.Datum, o.Extent)
		p.identical = len(p.route.operations) == 0 && sameNumbers(p.source, p.target)
	}
	return p, err
}

// sameNumbers reports whether two systems give each latitude, longitude and
// height the same coordinates.
func sameNumbers(a, b geodesy.System) bool {
	return a.Kind == b.Kind && a.Conversion == b.Conversion && a.West == b.West && a.South == b.South &&
		a.Unit.Metres == b.Unit.Metres && a.DegreesPerUnit == b.DegreesPerUnit && a.Datum.MeridianDeg == b.Datum.MeridianDeg &&
		(a.Kind == geodesy.Geographic || a.Datum.Ellipsoid.AM == b.Datum.Ellipsoid.AM && a.Datum.Ellipsoid.F == b.Datum.Ellipsoid.F) &&
		(a.Site == b.Site || a.Site != nil && b.Site != nil && *a.Site == *b.Site)
}

// placeStage checks that the model's stage fits between the systems. A calibration
// takes the place of the system on its side.
func (p *plan) placeStage() error {
	if site := p.stage.site; site != nil {
		shift := *site.Datum.ToWGS84
		if p.stage.fromSite {
			p.source = withReach(*site)
		} else {
			p.target, shift.Reversed = withReach(*site), !shift.Reversed
		}
		p.stage.shift = &shift
	}
	if s := p.stage.shift; s != nil && onEllipsoid(*s) && (p.source.Kind == geodesy.Local || p.target.Kind == geodesy.Local) {
		return errors.New("the Molodensky formulas need an ellipsoid on each side, and a local system has none; use model: translation")
	}
	return nil
}

// onEllipsoid reports whether a shift works on latitude and longitude.
func onEllipsoid(s geodesy.Shift) bool {
	return s.Method == geodesy.MolodenskyStandard || s.Method == geodesy.MolodenskyAbridged
}

// accuracyM is negative where it is unknown. A plan has a route or a stage, never both.
func (p *plan) accuracyM() float64 {
	if p.route.unshifted {
		return -1
	}
	return cmp.Or(p.route.accuracyM, p.stage.accuracyM)
}

func (p *plan) build(heights Heights) (*chain.Chain, error) {
	b := chain.ScalingZ(1)
	switch {
	case heights == HeightsEllipsoidal && p.identical:
		b = chain.ReadingZ()
	case heights == HeightsEllipsoidal:
		b = chain.CarryingZ()
	case heights == HeightsScale && p.source.Unit != p.target.Unit:
		b = chain.ScalingZ(p.source.Unit.Metres / p.target.Unit.Metres)
	}
	switch {
	case p.identical:
		b.Pass(p.source, p.target.Area)
	case p.stage.grid != nil:
		p.buildGrid(b)
	default:
		b.Read(p.source)
		b.Check(p.source.Area, chain.SourceArea)
		for _, op := range p.route.operations {
			b.Shift(op.Shift, op.From.Ellipsoid, op.To.Ellipsoid, op.Area)
		}
		if p.stage.shift != nil {
			b.Shift(*p.stage.shift, p.source.Datum.Ellipsoid, p.target.Datum.Ellipsoid, nil)
		}
		b.Write(p.target)
	}
	return b.Chain()
}

func (p *plan) buildGrid(b *chain.Builder) {
	if c := p.stage.before; c != nil {
		b.Read(p.source)
		b.Check(p.source.Area, chain.SourceArea)
		b.Write(planeOf(p.source, *c))
	} else {
		b.CheckPlain(p.source, chain.SourceArea)
	}
	b.Map(p.stage.grid.Apply, p.stage.grid.PROJ())
	if c := p.stage.after; c != nil {
		b.Read(planeOf(p.target, *c))
		b.Write(p.target)
	} else {
		b.CheckPlain(p.target, chain.TargetArea)
	}
}

// planeOf returns the grid in which a model works on a geographic system.
func planeOf(s geodesy.System, c geodesy.Conversion) geodesy.System {
	return geodesy.System{Name: "the model's working grid", Kind: geodesy.Projected, Datum: s.Datum, Conversion: c, Unit: unit.Metre}
}
