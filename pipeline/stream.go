package pipeline

import (
	"errors"
	"fmt"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/move"
	"geowatchd/pipeline/internal/rejects"
	"geowatchd/pipeline/internal/reshape"
)

// readOptions are the input's, with what suits this output's writer.
func (o *output) readOptions(notes *formats.Notes) formats.ReadOptions {
	options, source := o.in.options(notes), o.in.job.Source
	options.Height = o.job.wantedHeight(source)
	options.Arcs = o.format.Holds.Arcs && (source == nil || o.keepsCircles(source))
	return options
}

// keepsCircles is false between a grid and degrees: a circle in one is none in the other.
func (o *output) keepsCircles(source *engine.CRS) bool {
	return (source.Kind() == engine.Geographic) == (o.job.Target.Kind() == engine.Geographic)
}

// openLayer starts a layer's main pass. Under source: file, only the open layer tells whether its arcs can stay.
func (o *output) openLayer(l *layer) (formats.Reader, error) {
	options := o.readOptions(&l.notes)
	if o.settings.Columns == nil {
		options.NativeFor = o.format.Name
	}
	in, err := o.in.open(l.name, options)
	if err != nil || !in.Schema().HasArcs {
		return in, err
	}
	// A system that cannot be used is reported when the layer is added.
	if source, _ := o.in.systemOf(l.name, in.Schema()); source == nil || o.keepsCircles(source) {
		return in, nil
	}
	if err := in.Close(); err != nil {
		return nil, err
	}
	l.notes, options.Arcs = formats.Notes{}, false
	return o.in.open(l.name, options)
}

// streamLayers reads each layer into features, moves them, and writes them.
func (o *output) streamLayers() (err error) {
	var shared *sharedFile
	if o.format.CreateLayers != nil && len(o.in.names) > 1 {
		shared = &sharedFile{file: o.addFile("")}
		options := o.writeOptions()
		options.WKT = o.job.Target.WKT()
		if shared.LayerWriter, err = o.format.CreateLayers(shared.file, options); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, shared.Close()) }()
	}
	for _, name := range o.in.names {
		l := &layer{name: name}
		if err := o.streamLayer(l, shared); err != nil {
			return err
		}
		if err := l.CheckPositions(); err != nil {
			return err
		}
	}
	if err := o.checkAny(); err != nil {
		return err
	}
	switch {
	case shared != nil:
		return shared.Finish()
	case len(o.written) == 0:
		return fmt.Errorf("write.columns: %s is for points, and %s holds none; give a list of headers, or remove it", o.settings.Columns.Letters, o.in.fileName())
	}
	return nil
}

func (o *output) streamLayer(l *layer, shared *sharedFile) (err error) {
	in, err := o.openLayer(l)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, in.Close()) }()
	schema := in.Schema()
	kinds, err := o.kindsOf(l, &schema)
	if err != nil {
		return err
	}
	if err := o.addLayer(l, schema); err != nil {
		return err
	}
	out, err := o.createWriter(l, kinds, shared)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, out.Close()) }()

	texts := &rejects.Finder{Context: o.in.env.Context, Open: func() (formats.Reader, error) { return o.in.open(l.name, o.readOptions(nil)) }}
	defer texts.Close()
	err = conveyor.Run(o.in.env.Context, in, func() conveyor.Worker { return streamWorker{l.NewWorker(), o, l, out, texts} })
	if err := l.CheckAxes(err); err != nil {
		return err
	}
	return out.Finish()
}

// kindsOf returns the kinds of shape that a layer has. Where its reader leaves
// that open it looks, and narrows the schema if all are of one kind.
func (o *output) kindsOf(l *layer, schema *formats.Schema) ([]formats.Geometry, error) {
	if schema.Geometry != formats.Mixed {
		return []formats.Geometry{schema.Geometry}, nil
	}
	var kinds reshape.Kinds
	err := o.in.scan(l.name, o.readOptions(nil), func(_ formats.Schema, b *formats.Batch) error {
		if kinds.Add(b); kinds.Only() == formats.Mixed && o.takesMixed() {
			return conveyor.ErrEnough
		}
		return nil
	})
	schema.Geometry = kinds.Only()
	return kinds.List(), err
}

type streamWorker struct {
	*move.Worker
	output *output
	layer  *layer
	out    formats.Writer
	texts  *rejects.Finder
}

func (w streamWorker) Process(b *formats.Batch) error {
	w.Transform(b)
	return reshape.Encode(w.out, b)
}

func (w streamWorker) Commit(b *formats.Batch) error {
	w.Count(b)
	if w.layer.Schema.Native != nil {
		w.texts.Fill(b.Rejects)
	}
	if err := w.output.takeRejects(w.layer, b); err != nil {
		return err
	}
	return w.out.Write(b)
}
