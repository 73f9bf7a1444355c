package pipeline

import (
	"errors"
	"fmt"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/move"
	"geowatchd/pipeline/internal/rejects"
	"geowatchd/pipeline/internal/sink"
	"geowatchd/pipeline/internal/sketch"
	"geowatchd/pipeline/internal/system"
)

// output is one pass over a delivery, for one entry of write.
type output struct {
	run *run
	in  *input
	job *Job
	// settings are the job's.
	settings Write
	format   formats.Format
	// files is the run's sink, or an archive.
	files  formats.Sink
	labels sink.Labels
	router router
	// notes are what is told of the output as a whole.
	notes formats.Notes

	layers   []*layer
	written  []*writtenFile
	firstBad string
	// sketch is nil but in the first output of a job that wants a picture.
	sketch *sketch.Sketch
}

// layer is one layer on its way into one output.
type layer struct {
	move.Mover
	name  string
	route *route
	grids []File
	// isTable is true for attributes without shapes, which are only copied.
	isTable bool
	notes   formats.Notes
	// logsRejects is false where an earlier output has listed the same rows.
	logsRejects bool
}

// writtenFile is a main file of an output, with its side files.
type writtenFile struct {
	sink.Prefixed
	layers []*layer
	// features is set where the file has only a part of its layer.
	features *int64
}

func (r *run) addOutput(job *Job, format formats.Format) {
	o := &output{run: r, in: &r.in, job: job, settings: job.Write, format: format, files: r.files}
	o.router = router{job: job, in: o.in, scan: o.scan}
	if job.Picture && len(r.outputs) == 0 {
		o.sketch = new(sketch.Sketch)
	}
	r.outputs = append(r.outputs, o)
}

// rewrites reports whether the input is copied with new coordinates, and not read into features.
func (o *output) rewrites() bool {
	return o.isCopy() && o.settings.Columns == nil && !o.settings.Sigma
}

// isCopy reports whether the whole delivery goes into its own format, which can rewrite it.
func (o *output) isCopy() bool {
	picksLayer := o.in.format.OpenLayers != nil && o.in.job.Read.Options.Sheet != ""
	return o.format.Rewrite != nil && o.format.Name == o.in.format.Name && !picksLayer
}

// scan shows the features of some layers as the main pass will see them.
func (o *output) scan(wanted func(layer string) bool, visit func(layer string, s formats.Schema, b *formats.Batch) error) error {
	if o.rewrites() {
		return o.dryRun(wanted, visit)
	}
	for _, name := range o.in.names {
		if !wanted(name) {
			continue
		}
		if err := o.in.scan(name, o.readOptions(nil), func(s formats.Schema, b *formats.Batch) error { return visit(name, s, b) }); err != nil {
			return err
		}
	}
	return nil
}

func (o *output) write() (err error) {
	var archive *sink.Zip
	if o.settings.Zip {
		archive = &sink.Zip{ScratchDir: o.in.env.ScratchDir}
		defer func() { err = errors.Join(err, archive.Close()) }()
		o.files = &sink.Unique{Sink: archive}
	}
	pass := o.rewrite
	if !o.rewrites() {
		if err := o.in.openLayers(); err != nil {
			return err
		}
		pass = o.streamLayers
	}
	if err := o.router.measure(); err != nil {
		return err
	}
	if err := pass(); err != nil || archive == nil {
		return err
	}
	file, err := o.run.files.Create(o.settings.Suffix + ".zip")
	if err != nil {
		return err
	}
	return archive.Pack(o.in.env.Context, file, o.run.name)
}

// addLayer settles a layer's source system and its route.
func (o *output) addLayer(l *layer, schema formats.Schema) (err error) {
	j := o.in.job
	schema.Declared.ByDefault = schema.Declared.ByDefault && !j.Read.IgnoreDeclared
	l.Mover = move.Mover{Name: o.in.title(l.name), Schema: schema, IgnoreSwap: j.Read.IgnoreSwap, Notes: &l.notes, Sketch: o.sketch}
	l.Rescan = func(visit conveyor.Visit) error {
		return o.scan(func(name string) bool { return name == l.name }, func(_ string, s formats.Schema, b *formats.Batch) error { return visit(s, b) })
	}
	o.layers = append(o.layers, l)
	if l.isTable = o.in.isTable(schema); l.isTable {
		l.route, err = o.job.tableRoute()
	} else {
		l.route, err = o.routeFor(l)
	}
	if err != nil {
		return err
	}
	l.Route = l.route.Route
	if l.grids, err = identifyGrids(l.Transformer); err != nil {
		return err
	}
	l.logsRejects = !o.repeatsRejects(l)
	var own *engine.CRS
	if !j.Read.IgnoreDeclared && schema.Declared.WKT != "" {
		if own, err = j.systems.Declared(schema.Declared); err != nil {
			return err
		}
	}
	return l.CheckHeights(own)
}

func (o *output) routeFor(l *layer) (p *route, err error) {
	if l.Source, err = o.in.systemOf(l.name, l.Schema); err != nil {
		return nil, err
	}
	if system.NeedsZ(l.Source) && l.Source.Kind() != engine.Topocentric && !l.Schema.HasZ {
		return nil, fmt.Errorf("%s has no third coordinate, which %s needs; add it, or name its column with read.columns", l.Name, l.Source)
	}
	return o.router.routeFor(&l.Mover)
}

// repeatsRejects reports whether an earlier output took this layer the same way.
func (o *output) repeatsRejects(l *layer) bool {
	for _, earlier := range o.run.outputs[:slices.Index(o.run.outputs, o)] {
		for _, e := range earlier.layers {
			if e.name == l.name && earlier.rewrites() == o.rewrites() && slices.Equal(e.Transformer.Steps(), l.Transformer.Steps()) {
				return true
			}
		}
	}
	return false
}

// addFile starts a main file, whose name gets the label if there is one.
func (o *output) addFile(label string) *writtenFile {
	f := &writtenFile{Prefixed: sink.Prefixed{Sink: o.files, Prefix: o.settings.Suffix}}
	if label != "" {
		f.Prefix += "-" + o.labels.For(label)
	}
	o.written = append(o.written, f)
	return f
}

// writeOptions describes the output as a whole.
func (o *output) writeOptions() formats.WriteOptions {
	options := o.job.targetOptions()
	options.Env, options.Name = o.in.env, o.in.task.Input[0].Stem()
	options.Notes = &o.notes
	return options
}

// layerOptions describes one layer's coordinates to the writer.
func (o *output) layerOptions(l *layer) formats.WriteOptions {
	options := o.writeOptions()
	options.Notes = &l.notes
	if l.name != "" && o.format.CreateLayers != nil || len(o.in.names) > 1 {
		options.Name = l.name
	}
	options.From, options.Axes = system.Axes(l.Source), system.Axes(l.Transformer.Result())
	if z, changed := l.Transformer.ResultHeights(); changed {
		options.Axes = system.WithHeights(options.Axes, z)
	}
	options.WKT, options.SameZ, options.Sigmas = l.route.wkt, l.Transformer.SameZ(), l.Sigmas
	if !l.Schema.HasZ {
		options.WKT = l.route.flatWKT
	}
	return options
}

// takeRejects fails for a batch's first bad row, or lists them all where they are skipped.
func (o *output) takeRejects(l *layer, b *formats.Batch) error {
	if err := l.GridFault(); err != nil || len(b.Rejects) == 0 {
		return err
	}
	if err := o.in.refuseBadRows(l.Name, l.Schema, b); err != nil {
		return err
	}
	if o.firstBad == "" {
		o.firstBad = b.Rejects[0].Describe(l.Schema.Place)
	}
	if !l.logsRejects {
		return nil
	}
	from := rejects.Origin{Place: l.Schema.Place, Output: o.origin()}
	if len(o.in.names) != 1 {
		from.Layer = l.name
	}
	return o.run.rejects.Add(from, b.Rejects)
}

// origin names the output, where there are several.
func (o *output) origin() string {
	if len(o.run.outputs) == 1 {
		return ""
	}
	return o.job.pattern()
}

// checkAny refuses an output of which every row was skipped.
func (o *output) checkAny() error {
	if count := countFeatures(o.layers); count.Skipped > 0 && count.Written == 0 {
		return fmt.Errorf("none of the %d rows of %s could be converted; the first fault is in %s", count.Skipped, o.in.fileName(), o.firstBad)
	}
	return nil
}
