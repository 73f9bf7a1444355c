package pipeline

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/reshape"
	"geowatchd/pipeline/internal/system"
)

// sharedFile is one file that takes all the layers of a delivery.
type sharedFile struct {
	formats.LayerWriter
	file *writtenFile
}

// pointsOnly reports whether the output's columns have no place for other shapes.
func (o *output) pointsOnly() bool {
	return o.settings.Columns != nil && o.settings.Columns.Letters != ""
}

func (o *output) takesMixed() bool {
	return (o.format.Holds.Mixed || o.format.CreateLayers != nil) && !o.pointsOnly()
}

// createWriter starts the file of a layer, or a file for each of its kinds.
func (o *output) createWriter(l *layer, kinds []formats.Geometry, shared *sharedFile) (formats.Writer, error) {
	o.setSigmas(l)
	schema, label := l.Schema, ""
	schema.HasZ = schema.HasZ || system.NeedsZ(o.job.Target) && !l.isTable
	if len(o.in.names) > 1 {
		label = l.name
	}
	switch {
	case o.pointsOnly() && schema.Geometry == formats.NoGeometry && len(o.in.names) == 1:
		schema.Geometry = formats.Point
	case o.pointsOnly() && schema.Geometry != formats.Point:
		return o.split(l, schema, slices.DeleteFunc(kinds, func(k formats.Geometry) bool { return k != formats.Point }), label, shared)
	case schema.Geometry == formats.Mixed && !o.takesMixed():
		return o.split(l, schema, kinds, label, shared)
	}
	out, _, err := o.createFile(l, schema, label, shared)
	return out, err
}

func (o *output) setSigmas(l *layer) {
	switch {
	case !o.settings.Sigma || l.isTable:
	case l.Schema.Geometry != formats.Point:
		l.notes.Warnf("write.sigma adds standard deviations to points only, and %s holds other shapes", o.in.fileName())
	case l.Transformer.Heights() == engine.HeightsEllipsoidal, l.Transformer.Heights() == engine.HeightsFitted && l.Schema.HasZ:
		l.Sigmas = l.Fit.Dimensions()
	default:
		// A height that is only copied owes nothing to the fit.
		l.Sigmas = 2
	}
}

// split writes each of the kinds by itself, and leaves out the others.
func (o *output) split(l *layer, schema formats.Schema, kinds []formats.Geometry, label string, shared *sharedFile) (formats.Writer, error) {
	splitter := &reshape.Splitter{Schema: schema, Notes: &l.notes}
	for _, kind := range kinds {
		kindLabel := label
		if len(kinds) > 1 {
			kindLabel = strings.TrimPrefix(label+"-"+reshape.Plural(kind), "-")
		}
		out, file, err := o.createFile(l, reshape.OfKind(schema, kind), kindLabel, shared)
		if err != nil {
			return nil, errors.Join(err, splitter.Close())
		}
		if part := splitter.Add(kind, out); shared == nil {
			file.features = &part.Features
		}
	}
	return splitter, nil
}

func (o *output) createFile(l *layer, schema formats.Schema, label string, shared *sharedFile) (out formats.Writer, file *writtenFile, err error) {
	options := o.layerOptions(l)
	var selection *reshape.Selection
	if c := o.settings.Columns; c != nil {
		if selection, err = reshape.Select(schema, c.Letters, c.Headers, options); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", l.Name, err)
		}
		schema = selection.Schema
	}
	if shared != nil {
		file = shared.file
		out, err = shared.Add(schema, options)
	} else {
		file = o.addFile(label)
		out, err = o.format.Create(file, schema, options)
	}
	if file.layers = append(file.layers, l); err == nil && selection != nil {
		out = selection.Around(out)
	}
	return out, file, err
}
