package pipeline

import (
	"context"
	"errors"
	"slices"
	"strings"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/control"
	"geowatchd/pipeline/internal/memo"
	"geowatchd/pipeline/internal/move"
)

// route is a move.Route with what the report and the writers need of it.
type route struct {
	move.Route
	files    []File
	warnings []string
	// wkt is the text of the output's .prj, and flatWKT that of an output without z.
	wkt, flatWKT string
}

type routeKey struct {
	source *engine.CRS
	fit    *control.Fit
}

func (j *Job) isAuto() bool { return len(j.Datum) == 1 && strings.EqualFold(j.Datum[0], "auto") }

// choosesByPlace reports whether the job's operations depend on where a delivery's points lie.
func (j *Job) choosesByPlace() bool { return j.settings().NeedsExtent() }

// fixedFit returns the fit that holds for all deliveries, or nil for a job without control.
func (j *Job) fixedFit(env formats.Env) (*control.Fit, error) {
	if j.start().Control == nil {
		return nil, nil
	}
	return j.start().control(env).Fit()
}

// fixedRoute returns the route that does not depend on a delivery's points.
func (j *Job) fixedRoute(source *engine.CRS, f *control.Fit) (*route, error) {
	return j.remembered(&j.routes, source, f, func(*engine.Options) {})
}

// roughRoute returns one that only tells which points have a place in both systems, and so a
// say in the choice of the real one. A point that is off one grid may be on another.
func (j *Job) roughRoute(source *engine.CRS, f *control.Fit) (*route, error) {
	return j.remembered(&j.roughRoutes, source, f, func(o *engine.Options) {
		if o.Heights, o.AccuracyM, o.Geoid = engine.HeightsKeep, 0, (engine.OwnGrid{}); len(o.Datum) > 0 && (f == nil || j.Before != nil) && o.Model == nil {
			o.Datum = []string{"none"}
		}
	})
}

// remembered makes a route once, unless the job's grids may have changed since.
func (j *Job) remembered(last *memo.Last[routeKey, *route], source *engine.CRS, f *control.Fit, adapt func(*engine.Options)) (*route, error) {
	if j.readsGrids() || j.start().readsGrids() {
		return j.newRoute(source, f, adapt)
	}
	return last.Get(routeKey{source, f}, func() (*route, error) { return j.newRoute(source, f, adapt) })
}

func (j *Job) newRoute(source *engine.CRS, f *control.Fit, adapt func(*engine.Options)) (*route, error) {
	if j.Before == nil {
		return j.ownRoute(source, f, adapt)
	}
	p, err := j.Before.ownRoute(source, f, func(*engine.Options) {})
	if err != nil {
		return nil, err
	}
	next, err := j.ownRoute(p.Transformer.Result(), nil, adapt)
	if err != nil {
		return nil, err
	}
	p.Before, p.Transformer, p.Target = p.Transformer, p.Transformer.Then(next.Transformer), j.Target
	p.wkt, p.flatWKT, p.warnings = next.wkt, next.flatWKT, append(p.warnings, next.warnings...)
	return p, nil
}

// ownRoute leaves the job's Before aside.
func (j *Job) ownRoute(source *engine.CRS, f *control.Fit, adapt func(*engine.Options)) (*route, error) {
	p := &route{Route: move.Route{Source: source, Target: j.Target, Fit: j.Saved, Heights: j.Heights}, files: j.ModelFiles, warnings: slices.Clone(j.ModelWarnings)}
	if f != nil {
		p.Fit, p.files, p.warnings = f.Adjustment, filesOf(f.Files), slices.Clone(f.Warnings)
	}
	o, err := j.options()
	if err != nil {
		return nil, err
	}
	adapt(&o)
	p.FromGeoid = o.Geoid.Inverse
	if p.Fit != nil {
		o.Model = p.Fit.Fitted()
		p.warnings = append(p.warnings, p.Fit.Warnings...)
	}
	if p.Transformer, err = engine.New(source, j.Target, o); err != nil {
		return nil, err
	}
	result := p.Transformer.Result()
	p.wkt, p.flatWKT = result.WKT(), result.WithHeightsOf(nil).WKT()
	p.warnings = append(p.warnings, p.Transformer.Warnings()...)
	if p.Fit != nil {
		if warning := p.Fit.HeightsWarning(p.Transformer.Heights()); warning != "" {
			p.warnings = append(p.warnings, warning)
		}
	}
	return p, nil
}

// tableRoute is the route for a layer without shapes.
func (j *Job) tableRoute() (*route, error) {
	t, err := engine.New(j.Target, j.Target, engine.Options{})
	return &route{Route: move.Route{Source: j.Target, Target: j.Target, Transformer: t}}, err
}

// Check fits the job's model and returns its chain of steps, as a report without
// a delivery. Where the chain depends on each delivery, the steps say so. The
// report's Outputs are those of Also.
func (j *Job) Check(ctx context.Context) (*Report, error) {
	if err := j.Validate(); err != nil {
		return nil, err
	}
	report, err := j.check(ctx)
	if err == nil && j.Adjust != nil {
		err = j.checkAdjust(formats.Env{Context: ctx}, report)
	}
	for _, job := range j.Also {
		if err != nil {
			break
		}
		var other *Report
		if other, err = job.check(ctx); err == nil {
			report.Outputs = append(report.Outputs, Output{Name: job.pattern(), Format: job.Write.Format, Target: other.Target, Route: report.otherRoute(other)})
			report.warn(other.Warnings...)
		}
	}
	if err != nil {
		return nil, err
	}
	return report, nil
}

func (j *Job) check(ctx context.Context) (*Report, error) {
	env := formats.Env{Context: ctx}
	report := j.newReport()
	switch c := j.start().Control; {
	case c != nil && c.perDelivery():
		register, err := j.start().control(env).Register()
		if err != nil {
			return nil, err
		}
		report.Control = filesOf(register.Files)
		report.Steps = []string{register.Describe(c.Fit.Model)}
		report.warn(register.Warnings...)
	case j.Source == nil:
		if fault, ok := errors.AsType[*engine.KeyError](engine.CheckDatum(j.Target, j.Datum)); ok {
			return nil, keyError(fault.Key, fault.Err.Error()+"\nWrite auto, none, or the EPSG:n of a shift to the target")
		}
		report.Steps = []string{"The steps follow from the system that each delivery declares."}
	default:
		f, err := j.fixedFit(env)
		if err != nil {
			return nil, err
		}
		p, err := j.fixedRoute(j.Source, f)
		if err != nil {
			return nil, err
		}
		report.describe(p)
		report.warn(p.warnings...)
		if j.isAuto() {
			report.Steps = append(report.Steps, "With datum: auto, the shift is chosen anew for the points of each delivery.")
		} else if j.choosesByPlace() {
			report.Steps = append(report.Steps, "The operations that datum does not name are chosen anew for the points of each delivery.")
		}
	}
	return report, nil
}
