// Package pipeline takes one delivery through one job: it reads, transforms and
// writes the features, and gives the report. It knows no format by name, and no
// folder.
package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/control"
	"geowatchd/pipeline/internal/memo"
	"geowatchd/pipeline/internal/reshape"
	"geowatchd/pipeline/internal/system"
)

// Job says how deliveries are converted. Once it is in use it must not be
// changed or copied, and is safe for concurrent use.
type Job struct {
	Name string
	// Formats is formats.Default() when nil.
	Formats *formats.Registry
	// Source is nil where each delivery declares its own system.
	Source, Target *engine.CRS

	// At most one of Datum, Model, Saved, Control and DatumGrid is set. Datum is
	// as in engine.Options.
	Datum     []string
	Model     *engine.Model
	Saved     *engine.Adjustment
	Control   *Control
	DatumGrid *GridFile
	// Before, if set, takes the points from Source to its own Target, by its model and its
	// Heights. This job goes on from there, by its Datum or DatumGrid.
	Before *Job
	// ModelFiles are the files that Model or Saved came from, for the report.
	ModelFiles []File
	// ModelWarnings are what those files leave in doubt, for every report.
	ModelWarnings []string
	// ModelPairs are those that a calibration's file lists, for every report.
	ModelPairs []formats.CalibrationPair
	// Adjust is nil unless the deliveries are networks of GNSS vectors.
	Adjust *Adjust

	// Grids, unless it is nil, lists the grids at hand. It is called for every delivery.
	Grids func() (engine.Grids, error)
	// AccuracyM, EpochYear, Heights and Geoid are as in engine.Options.
	AccuracyM, EpochYear float64
	Geoid                *GridFile

	Heights engine.Heights
	Read    Read
	Write   Write
	// Also are further outputs of each delivery. They are read as this job reads, so
	// each has this job's Source, and its Formats, Read and Also do not count.
	Also []*Job
	// Picture asks for Report.Picture.
	Picture bool

	degrees        memo.Last[*engine.CRS, *engine.Transformer]
	systems        system.Resolver
	fits, stations control.Cache
	routes         memo.Last[routeKey, *route]
	roughRoutes    memo.Last[routeKey, *route]
}

// Read is how a job reads.
type Read struct {
	// Format names the reader; empty means by extension and content.
	Format string
	// Options are passed to the reader, with Env and Axes filled in.
	Options formats.ReadOptions
	// SkipBadRows sends bad rows to NAME.rejected.csv instead of failing.
	SkipBadRows bool
	// IgnoreDeclared disregards the system that a delivery declares.
	IgnoreDeclared bool
	// IgnoreSwap accepts points that would all fit the area of use with x and y swapped.
	IgnoreSwap bool
}

// Write is how a job writes.
type Write struct {
	// Format names the writer; empty means the one that the reader suggests.
	Format string
	// Options are passed to the writer, with all that depends on the delivery filled in.
	Options formats.WriteOptions
	// Sigma adds each point's standard deviations, propagated from the fit.
	Sigma bool
	// Suffix stands between the delivery's name and the extension, as "-cad" does.
	Suffix string
	// Zip packs the files into one archive.
	Zip bool
	// Columns is nil for all.
	Columns *Selection
}

// Selection chooses the columns of an output, in their order, in one of two ways.
type Selection struct {
	// Letters are as in PNEZD: point, northing, easting, height, description.
	// They are for points, and other shapes are left out.
	Letters string
	// Headers are the input's, and the names of the target's axes.
	Headers []string
}

// pattern names an output before there is a delivery, as in NAME-cad.csv.
func (j *Job) pattern() string {
	ext := ".*"
	if f, ok := j.registry().Lookup(j.Write.Format); j.Write.Zip {
		ext = ".zip"
	} else if ok {
		ext = f.Extensions[0]
	}
	return "NAME" + j.Write.Suffix + ext
}

// withOthers returns the jobs of all outputs, this one first.
func (j *Job) withOthers() []*Job { return append([]*Job{j}, j.Also...) }

func (j *Job) registry() *formats.Registry {
	if j.Formats == nil {
		return formats.Default()
	}
	return j.Formats
}

// Validate reports settings that contradict each other. It reads no file.
func (j *Job) Validate() error {
	for _, job := range j.withOthers() {
		if job == nil || job != j && (job.Source == nil) != (j.Source == nil) {
			return errors.New("each job of Also needs the Source of the job that it belongs to")
		}
		if err := cmp.Or(job.validateWay(), job.validateBefore()); err != nil {
			return err
		}
		if err := job.validateWrite(); err != nil {
			return err
		}
	}
	return j.validateAdjust()
}

func (j *Job) validateBefore() error {
	switch b := j.Before; {
	case b == nil:
		return nil
	case j.Source == nil || b.Source != j.Source || b.Before != nil || j.Model != nil || j.Saved != nil || j.Control != nil:
		return errors.New("a job with Before needs the same Source as that one, and neither a model nor a further Before")
	case b.choosesByPlace():
		return keyError("heights", "an output that goes on from the job's target needs the job's own steps named; list them under datum, or give a geoid file")
	}
	return j.Before.validateWay()
}

// start returns the job that takes the points from Source, and so has any control.
func (j *Job) start() *Job { return cmp.Or(j.Before, j) }

func (j *Job) validateWrite() error {
	w := j.Write
	if strings.ContainsFunc(w.Suffix, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !strings.ContainsRune("-_ ", r)
	}) || strings.HasSuffix(w.Suffix, " ") {
		return keyError("write.suffix", fmt.Sprintf("%q cannot be part of a file's name; write letters, digits, - and _, as in -cad", w.Suffix))
	}
	if w.Columns != nil && (w.Columns.Letters != "" || len(w.Columns.Headers) == 0) {
		if _, err := reshape.Letters(w.Columns.Letters); err != nil {
			return keyError("write.columns", err.Error())
		}
	}
	if f, ok := j.registry().Lookup(w.Format); ok && f.CheckOptions != nil {
		if err := f.CheckOptions(formats.ReadOptions{}, j.targetOptions()); err != nil {
			return keyError("write.format", err.Error())
		}
	}
	return nil
}

// targetOptions are the job's write settings with what they say of the target.
func (j *Job) targetOptions() formats.WriteOptions {
	options := j.Write.Options
	options.Axes, options.System, options.EPSG = system.Axes(j.Target), j.Target.String(), j.Target.EPSG()
	return options
}

func (j *Job) validateWay() error {
	ways := 0
	for _, set := range []bool{len(j.Datum) > 0, j.Model != nil, j.Saved != nil, j.Control != nil, j.DatumGrid != nil} {
		if set {
			ways++
		}
	}
	if err := cmp.Or(j.Heights.Validate(), j.settings().Validate()); err != nil {
		return err
	}
	if j.Saved != nil {
		if err := j.Saved.Validate(); err != nil {
			return err
		}
	}
	c := j.Control
	switch {
	case j.Target == nil:
		return errors.New("the job has no target system")
	case ways > 1:
		return errors.New("the job has more than one of Datum, Model, Saved, Control and DatumGrid")
	case j.DatumGrid != nil && j.DatumGrid.Open == nil, j.Geoid != nil && j.Geoid.Open == nil:
		return errors.New("a GridFile of the job has no Open")
	case c != nil && (c.Table == nil) == (c.Target == nil), c != nil && c.Table != nil && c.Source != nil:
		return errors.New("control is a table, a source and a target file, or a target file alone")
	case c != nil && c.perDelivery() && c.Inverse:
		return keyError("datum.inverse", "a fit for each delivery always starts from the delivery; remove inverse")
	case c != nil && !c.perDelivery() && j.Source == nil:
		return keyError("source", "control points are in one system, and source: file allows any; name the source system")
	case j.Source == nil && j.Read.IgnoreDeclared:
		return keyError("read.prj", "source: file needs the declared system that read.prj: ignore disregards; remove one of them")
	case j.Write.Sigma && c == nil && j.Saved == nil:
		return keyError("write.sigma", "this propagates the precision of a fit, and the job has none; give datum.control or a saved fit, or remove write.sigma")
	// The engine refuses these as well, but only once there is a fit.
	case c != nil && c.Fit.Vertical != "" && slices.Contains([]engine.Heights{engine.HeightsKeep, engine.HeightsScale, engine.HeightsTransform}, j.Heights):
		return keyError("heights", "z goes through the vertical fit; remove this key, or datum.vertical")
	case c != nil && j.Heights == engine.HeightsEllipsoidal && engine.IsPlaneModel(c.Fit.Model) && c.Fit.Vertical == "":
		return keyError("heights", "a plane model moves x and y only; set heights: keep, or use a space model such as helmert")
	case c != nil && j.Heights == engine.HeightsScale && engine.IsPlaneModel(c.Fit.Model) && j.Source != nil && (j.Source.Kind() == engine.Local) != (j.Target.Kind() == engine.Local):
		return keyError("heights", "a local system has no unit to convert; set heights: keep")
	}
	return nil
}

func keyError(key, text string) error { return &engine.KeyError{Key: key, Err: errors.New(text)} }

// Complete returns an error wrapping formats.ErrIncomplete while a delivery
// visibly lacks a part. Any other fault is left for Run to find, but for an
// error in reading.
func (j *Job) Complete(in formats.Delivery) error {
	format, err := j.reader(in)
	if err != nil || format.Complete == nil {
		return nil //nolint:nilerr // Run reports a delivery that has no reader.
	}
	if err := format.Complete(in, j.readOptions(formats.Env{})); err != nil {
		return err
	}
	// An archive, under another extension, holds its side files itself.
	expectsPRJ := in[0].Ext() == format.Extensions[0] && slices.Contains(format.Sidecars, ".prj")
	if _, ok := in.Find(".prj"); !ok && j.Source == nil && expectsPRJ {
		return fmt.Errorf("%s is %w: it has no .prj, which source: file needs", in[0].Name, formats.ErrIncomplete)
	}
	return nil
}

func (j *Job) reader(in formats.Delivery) (formats.Format, error) {
	if len(in) == 0 {
		return formats.Format{}, errors.New("the delivery has no file")
	}
	if j.Read.Format == "" {
		return j.registry().Detect(in[0])
	}
	if f, ok := j.registry().Lookup(j.Read.Format); ok && f.Open != nil {
		return f, nil
	}
	return formats.Format{}, fmt.Errorf("no format %q can be read; 'geowatchd formats' lists those for read.format", j.Read.Format)
}

func (j *Job) writer(reader formats.Format) (formats.Format, error) {
	name := j.Write.Format
	if name == "" {
		name = reader.DefaultOutput()
	}
	if f, ok := j.registry().Lookup(name); ok && f.Create != nil {
		return f, nil
	}
	return formats.Format{}, fmt.Errorf("no format %q can be written; 'geowatchd formats' lists those for write.format", name)
}

func (j *Job) readOptions(env formats.Env) formats.ReadOptions {
	o := j.Read.Options
	o.Env, o.Axes, o.Height = env, j.sourceAxes(), j.wantedHeight(j.Source)
	o.Geodesy = j.geodesy()
	o.IgnoreDeclared = j.Read.IgnoreDeclared || j.Source != nil && j.Source.Kind() == engine.Local
	return o
}

// wantedHeight returns the kind of height to take from a table in this system
// that has several: the system's own, or the one that the job computes with.
func (j *Job) wantedHeight(crs *engine.CRS) formats.HeightKind {
	if kind := system.HeightKind(crs); kind != "" || crs == nil || crs.Kind() == engine.Local {
		return kind
	}
	if j.Geoid != nil && j.Geoid.Inverse {
		return formats.Orthometric
	}
	if j.Heights == engine.HeightsEllipsoidal || j.takesEllipsoidalZ() || system.NeedsZ(j.Target) || j.Control != nil && !engine.IsPlaneModel(j.Control.Fit.Model) {
		return formats.Ellipsoidal
	}
	return ""
}

// systemOf returns the system that a file is in: the stated one, or its own.
func (j *Job) systemOf(stated *engine.CRS, declared formats.Declared, fileName string) (*engine.CRS, error) {
	if j.Read.IgnoreDeclared {
		return stated, nil
	}
	return j.systems.Of(stated, declared, fileName)
}
