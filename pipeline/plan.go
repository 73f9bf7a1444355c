package pipeline

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"geowatchd/engine"
	"geowatchd/formats"
)

// plan is a job's chain of steps for one source system and one fit.
type plan struct {
	transformer *engine.Transformer
	fit         *engine.Adjustment
	files       []File
	warnings    []string
	// wkt is the text of the output's .prj, and flatWKT that of an output without z.
	wkt, flatWKT string
}

type planKey struct {
	source *engine.CRS
	fitted *fitted
}

func (j *Job) isAuto() bool { return len(j.Datum) == 1 && strings.EqualFold(j.Datum[0], "auto") }

func (r *run) makePlan() (*plan, error) {
	j := r.job
	switch {
	case j.isAuto():
		return r.planForExtent()
	case j.Control != nil && j.Control.perDelivery():
		f, err := r.fitDelivery()
		if err != nil {
			return nil, err
		}
		return j.newPlan(r.source, f, nil)
	}
	return j.fixedPlan(r.env, r.source)
}

// fixedPlan returns the plan that does not depend on a delivery's points.
func (j *Job) fixedPlan(env formats.Env, source *engine.CRS) (*plan, error) {
	var f *fitted
	if j.Control != nil {
		var err error
		if f, err = j.fitControl(env); err != nil {
			return nil, err
		}
	}
	return j.memo.plan.get(planKey{source, f}, func() (*plan, error) { return j.newPlan(source, f, nil) })
}

func (j *Job) newPlan(source *engine.CRS, f *fitted, extent *engine.Extent) (*plan, error) {
	p := &plan{fit: j.Saved, files: j.ModelFiles, warnings: slices.Clone(j.ModelWarnings)}
	if f != nil {
		p.fit, p.files, p.warnings = f.adjustment, f.files, slices.Clone(f.warnings)
	}
	o := engine.Options{Datum: j.Datum, Model: j.Model, Heights: j.Heights, Extent: extent}
	if p.fit != nil {
		o.Model = p.fit.Fitted()
		p.warnings = append(p.warnings, p.fit.Warnings...)
	}
	var err error
	if p.transformer, err = engine.New(source, j.Target, o); err != nil {
		return nil, err
	}
	result := p.transformer.Result()
	p.wkt, p.flatWKT = result.WKT(), result.WithHeightsOf(nil).WKT()
	p.warnings = append(p.warnings, p.transformer.Warnings()...)
	if p.fit != nil {
		if warning := p.fit.HeightsWarning(p.transformer.Heights()); warning != "" {
			p.warnings = append(p.warnings, warning)
		}
	}
	return p, nil
}

// planForExtent looks at all the points first, as datum: auto goes by where they are.
func (r *run) planForExtent() (*plan, error) {
	anywhere, err := r.job.fixedPlan(r.env, r.source)
	if err != nil {
		return nil, err
	}
	extent, err := r.measure(anywhere.transformer)
	if err != nil || extent == nil {
		return anywhere, err
	}
	p, err := r.job.newPlan(r.source, nil, extent)
	if err != nil {
		return nil, r.unlessSwapped(err, anywhere.transformer)
	}
	return p, nil
}

// measure returns the extent of the points that can be converted at all, or nil
// if there is none. The others become bad rows, and get no say.
func (r *run) measure(t *engine.Transformer) (*engine.Extent, error) {
	var (
		e     engine.Extent
		moved [3][]float64
	)
	err := r.rescan(func(_ formats.Schema, b *formats.Batch) error {
		for axis, given := range [3][]float64{b.X, b.Y, b.Z} {
			moved[axis] = append(moved[axis][:0], given...)
		}
		t.Transform(moved[0], moved[1], moved[2])
		for i, x := range moved[0] {
			if math.IsNaN(x) {
				b.X[i] = x
			}
		}
		e.Add(r.source, b.X, b.Y, b.Z)
		return nil
	})
	if err != nil || e == (engine.Extent{}) {
		return nil, err
	}
	return &e, nil
}

// Check fits the job's model and returns its chain of steps, as a report without
// a delivery. Where the chain depends on each delivery, the steps say so.
func (j *Job) Check(ctx context.Context) (*Report, error) {
	if err := j.Validate(); err != nil {
		return nil, err
	}
	env := formats.Env{Context: ctx}
	report := j.newReport()
	switch {
	case j.Control != nil && j.Control.perDelivery():
		register, err := j.register(env)
		if err != nil {
			return nil, err
		}
		report.Control = register.files
		report.Steps = []string{register.describeAsRegister(j.Control.Fit.Model)}
		report.warn(register.warnings...)
	case j.Source == nil:
		if fault, ok := errors.AsType[*engine.KeyError](engine.CheckDatum(j.Target, j.Datum)); ok {
			return nil, keyError(fault.Key, fault.Err.Error()+"\nWrite auto, none, or the EPSG:n of a shift to the target")
		}
		report.Steps = []string{"The steps follow from the system that each delivery declares."}
	default:
		p, err := j.fixedPlan(env, j.Source)
		if err != nil {
			return nil, err
		}
		report.describe(p)
		if j.isAuto() {
			report.Steps = append(report.Steps, "With datum: auto, the shift is chosen anew for the points of each delivery.")
		}
	}
	return report, nil
}
