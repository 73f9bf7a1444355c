package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/digest"
	"geowatchd/pipeline/internal/move"
	"geowatchd/pipeline/internal/system"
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
	defer conveyor.RecoverTo(&err)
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
	hashes := digest.Start(ctx, task.Input)
	defer hashes.Stop()
	if err := r.convert(); err != nil {
		return nil, err
	}
	if err := r.mover.CheckPositions(); err != nil {
		return nil, err
	}
	inputs, err := hashes.Wait()
	if err != nil {
		return nil, err
	}
	return r.report(filesOf(inputs)), nil
}

// run is the state of one Run.
type run struct {
	job            *Job
	task           Task
	env            formats.Env
	notes          formats.Notes
	reader, writer formats.Format
	skipBadRows    bool

	route *route
	mover move.Mover
}

func (j *Job) newRun(ctx context.Context, task Task) *run {
	r := &run{job: j, task: task, skipBadRows: j.Read.SkipBadRows}
	r.env = formats.Env{Context: ctx, ScratchDir: task.ScratchDir, Notes: &r.notes}
	return r
}

// reopen reads the delivery once more. What the reader has to tell is told by the main pass.
func (r *run) reopen() (formats.Reader, error) {
	env := r.env
	env.Notes = nil
	return r.reader.Open(r.task.Input, r.job.readOptions(env))
}

func (r *run) rescan(visit conveyor.Visit) error {
	return conveyor.Scan(r.env.Context, r.reopen, visit)
}

func (r *run) convert() (err error) {
	o := r.job.readOptions(r.env)
	o.NativeFor = r.writer.Name
	in, err := r.reader.Open(withProgress(r.task.Input, r.task.Progress), o)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, in.Close()) }()
	if err := r.prepare(in.Schema()); err != nil {
		return err
	}
	out, err := r.createWriter()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, out.Close()) }()
	if err := r.stream(in, out); err != nil {
		return err
	}
	return out.Finish()
}

// prepare settles the source system and the route.
func (r *run) prepare(schema formats.Schema) (err error) {
	j, m := r.job, &r.mover
	*m = move.Mover{Name: r.task.Input[0].Name, Schema: schema, Rescan: r.rescan, IgnoreSwap: j.Read.IgnoreSwap, Notes: &r.notes}
	if m.Source, err = j.systemOf(j.Source, schema.Declared, m.Name); err != nil {
		return err
	}
	if system.NeedsZ(m.Source) && m.Source.Kind() != engine.Topocentric && !schema.HasZ {
		return fmt.Errorf("%s has no third coordinate, which %s needs; add it, or name its column with read.columns", m.Name, m.Source)
	}
	if r.route, err = r.makeRoute(); err != nil {
		return err
	}
	m.Route = r.route.Route
	var own *engine.CRS
	if !j.Read.IgnoreDeclared && schema.Declared.WKT != "" {
		if own, err = j.systems.Declared(schema.Declared); err != nil {
			return err
		}
	}
	return m.CheckHeights(own)
}

func (r *run) createWriter() (formats.Writer, error) {
	m := &r.mover
	if r.job.Write.Sigma && m.Schema.Geometry == formats.Point {
		// A height that is only copied owes nothing to the fit.
		if m.Sigmas = 2; m.Transformer.Heights() == engine.HeightsEllipsoidal {
			m.Sigmas = m.Fit.Dimensions()
		}
	} else if r.job.Write.Sigma {
		r.notes.Warnf("write.sigma adds standard deviations to points only, and %s holds other shapes", m.Name)
	}
	o := r.job.Write.Options
	o.Env, o.Name = r.env, r.task.Input[0].Stem()
	o.From, o.Axes = system.Axes(m.Source), system.Axes(m.Transformer.Result())
	o.WKT, o.SameZ, o.Sigmas = r.route.wkt, m.Transformer.SameZ(), m.Sigmas
	if !m.Schema.HasZ {
		o.WKT = r.route.flatWKT
	}
	schema := m.Schema
	schema.HasZ = schema.HasZ || system.NeedsZ(r.job.Target)
	return r.writer.Create(r.task.Output, schema, o)
}

func (r *run) report(inputs []File) *Report {
	report, m := r.job.newReport(), &r.mover
	written, skipped := m.Features()
	source, target := m.Extents()
	report.Inputs, report.Source = inputs, m.Source.String()
	report.ReadFormat, report.WriteFormat = r.reader.Name, r.writer.Name
	report.Features = Features{Read: written + skipped, Written: written, Skipped: skipped}
	report.Ignored, report.Unconverted = r.notes.Ignored, r.notes.Unconverted
	report.SourceExtent, report.TargetExtent = boxOf(source), boxOf(target)
	report.Columns, report.Notices = columnsOf(m), r.notes.Notices
	report.warn(m.PositionWarnings()...)
	report.describe(r.route)
	report.warn(slices.Concat(m.HeightWarnings(), r.notes.Warnings, m.RowWarnings())...)
	return report
}

// columnsOf says where the reader found each thing.
func columnsOf(m *move.Mover) *Columns {
	shape := func(present bool) string {
		if i := m.Schema.FieldWith(formats.RoleShape); i >= 0 && present {
			return m.Schema.Fields[i].Name
		} else if present {
			return "(shape)"
		}
		return ""
	}
	header := func(role formats.Role, otherwise string) string {
		if i := m.Schema.FieldWith(role); i >= 0 {
			return m.Schema.Fields[i].Name
		}
		return otherwise
	}
	return &Columns{
		X: header(formats.RoleX, shape(true)), Y: header(formats.RoleY, shape(true)), Z: header(formats.RoleZ, shape(m.Schema.HasZ)),
		Name: header(formats.RoleName, ""), Height: m.HeightKind(),
	}
}
