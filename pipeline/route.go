package pipeline

import (
	"context"
	"errors"
	"slices"
	"strings"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/control"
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

// fixedRoute returns the route that does not depend on a delivery's points.
func (j *Job) fixedRoute(env formats.Env, source *engine.CRS) (*route, error) {
	var f *control.Fit
	if j.Control != nil {
		var err error
		if f, err = j.control(env).Fit(); err != nil {
			return nil, err
		}
	}
	return j.routes.Get(routeKey{source, f}, func() (*route, error) { return j.newRoute(source, f, nil) })
}

func (j *Job) newRoute(source *engine.CRS, f *control.Fit, extent *engine.Extent) (*route, error) {
	p := &route{Route: move.Route{Source: source, Target: j.Target, Fit: j.Saved, Heights: j.Heights}, files: j.ModelFiles, warnings: slices.Clone(j.ModelWarnings)}
	if f != nil {
		p.Fit, p.files, p.warnings = f.Adjustment, filesOf(f.Files), slices.Clone(f.Warnings)
	}
	o := engine.Options{Datum: j.Datum, Model: j.Model, Heights: j.Heights, Extent: extent}
	if p.Fit != nil {
		o.Model = p.Fit.Fitted()
		p.warnings = append(p.warnings, p.Fit.Warnings...)
	}
	var err error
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
	switch {
	case j.Control != nil && j.Control.perDelivery():
		register, err := j.control(env).Register()
		if err != nil {
			return nil, err
		}
		report.Control = filesOf(register.Files)
		report.Steps = []string{register.Describe(j.Control.Fit.Model)}
		report.warn(register.Warnings...)
	case j.Source == nil:
		if fault, ok := errors.AsType[*engine.KeyError](engine.CheckDatum(j.Target, j.Datum)); ok {
			return nil, keyError(fault.Key, fault.Err.Error()+"\nWrite auto, none, or the EPSG:n of a shift to the target")
		}
		report.Steps = []string{"The steps follow from the system that each delivery declares."}
	default:
		p, err := j.fixedRoute(env, j.Source)
		if err != nil {
			return nil, err
		}
		report.describe(p)
		report.warn(p.warnings...)
		if j.isAuto() {
			report.Steps = append(report.Steps, "With datum: auto, the shift is chosen anew for the points of each delivery.")
		}
	}
	return report, nil
}
