package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
)

// Task is one delivery with the place for its output.
type Task struct {
	Input formats.Delivery
	// Output receives the converted files and, for skipped rows, ".rejected.csv".
	// After an error it holds nothing of use.
	Output formats.Sink
	// ScratchDir takes temporary files; empty means the system's folder for them.
	ScratchDir string
	// Progress, if set, is told now and then what share of the main file has
	// been read, from 0 to 1. It may be called from any goroutine.
	Progress func(share float64)
}

// Run converts one delivery. A panic in a reader or a writer comes back as an error.
func (j *Job) Run(ctx context.Context, task Task) (report *Report, err error) {
	defer recoverTo(&err)
	if err := j.Validate(); err != nil {
		return nil, err
	}
	r := j.newRun(ctx, task)
	if r.reader, err = j.reader(task.Input); err != nil {
		return nil, err
	}
	if r.writer, err = j.writer(r.reader); err != nil {
		return nil, err
	}
	hashes := startHashing(ctx, task.Input)
	defer hashes.stop()
	if err := r.convert(); err != nil {
		return nil, err
	}
	if err := r.checkPositions(); err != nil {
		return nil, err
	}
	inputs, err := hashes.wait()
	if err != nil {
		return nil, err
	}
	return r.report(inputs), nil
}

// run is the state of one Run.
type run struct {
	job            *Job
	task           Task
	env            formats.Env
	notes          formats.Notes
	reader, writer formats.Format
	skipBadRows    bool

	schema formats.Schema
	source *engine.CRS
	plan   *plan
	sigmas int
	total  tally
}

func (j *Job) newRun(ctx context.Context, task Task) *run {
	r := &run{job: j, task: task, skipBadRows: j.Read.SkipBadRows}
	r.env = formats.Env{Context: ctx, ScratchDir: task.ScratchDir, Notes: &r.notes}
	return r
}

func (r *run) mainName() string { return r.task.Input[0].Name }

func (r *run) convert() (err error) {
	o := r.job.readOptions(r.env)
	o.NativeFor = r.writer.Name
	in, err := r.reader.Open(withProgress(r.task.Input, r.task.Progress), o)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, in.Close()) }()
	r.schema = in.Schema()
	if r.source, err = r.job.systemOf(r.job.Source, r.schema.Declared, r.mainName()); err != nil {
		return err
	}
	if needsZ(r.source) && r.source.Kind() != engine.Topocentric && !r.schema.HasZ {
		return fmt.Errorf("%s has no third coordinate, which %s needs; add it, or name its column with read.columns", r.mainName(), r.source)
	}
	if r.plan, err = r.makePlan(); err != nil {
		return err
	}
	if err := r.checkHeights(); err != nil {
		return err
	}
	out, err := r.createWriter()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, out.Close()) }()

	rejects := rejectLog{sink: r.task.Output, place: r.schema.Place}
	if err := r.checkAxes(r.stream(in, out, &rejects)); err != nil {
		return err
	}
	if r.total.skipped > 0 && r.total.written == 0 {
		return fmt.Errorf("none of the %d rows of %s could be converted; the first fault is in %s",
			r.total.skipped, r.mainName(), rejects.first.Describe(r.schema.Place))
	}
	if err := rejects.finish(); err != nil {
		return err
	}
	return out.Finish()
}

func (r *run) createWriter() (formats.Writer, error) {
	if r.job.Write.Sigma && r.schema.Geometry == formats.Point {
		// A height that is only copied owes nothing to the fit.
		if r.sigmas = 2; r.plan.transformer.Heights() == engine.HeightsEllipsoidal {
			r.sigmas = r.plan.fit.Dimensions()
		}
	} else if r.job.Write.Sigma {
		r.notes.Warnf("write.sigma adds standard deviations to points only, and %s holds other shapes", r.mainName())
	}
	o := r.job.Write.Options
	o.Env, o.Name = r.env, r.task.Input[0].Stem()
	o.From, o.Axes = axesOf(r.source), axesOf(r.plan.transformer.Result())
	o.WKT, o.SameZ, o.Sigmas = r.plan.wkt, r.plan.transformer.SameZ(), r.sigmas
	if !r.schema.HasZ {
		o.WKT = r.plan.flatWKT
	}
	schema := r.schema
	schema.HasZ = schema.HasZ || needsZ(r.job.Target)
	return r.writer.Create(r.task.Output, schema, o)
}

func (r *run) report(inputs []File) *Report {
	report := r.job.newReport()
	report.Inputs, report.Source = inputs, r.source.String()
	report.ReadFormat, report.WriteFormat = r.reader.Name, r.writer.Name
	report.Features = Features{Read: r.total.written + r.total.skipped, Written: r.total.written, Skipped: r.total.skipped}
	report.Ignored, report.Unconverted = r.notes.Ignored, r.notes.Unconverted
	report.SourceExtent, report.TargetExtent = r.total.source.orNil(), r.total.target.orNil()
	report.Columns, report.Notices = r.columns(), r.notes.Notices
	report.warn(r.positionWarnings()...)
	report.describe(r.plan)
	report.warn(slices.Concat(r.heightWarnings(), r.notes.Warnings, r.rowWarnings())...)
	return report
}

// columns says where the reader found each thing.
func (r *run) columns() *Columns {
	shape := func(present bool) string {
		if i := r.schema.FieldWith(formats.RoleShape); i >= 0 && present {
			return r.schema.Fields[i].Name
		} else if present {
			return "(shape)"
		}
		return ""
	}
	header := func(role formats.Role, otherwise string) string {
		if i := r.schema.FieldWith(role); i >= 0 {
			return r.schema.Fields[i].Name
		}
		return otherwise
	}
	return &Columns{
		X: header(formats.RoleX, shape(true)), Y: header(formats.RoleY, shape(true)), Z: header(formats.RoleZ, shape(r.schema.HasZ)),
		Name: header(formats.RoleName, ""), Height: r.heightKind(),
	}
}
