package kml

import (
	"errors"
	"fmt"
	"io"

	"geowatchd/formats"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/shape"
	"geowatchd/formats/internal/table"
)

type reader struct {
	cursor
	name   string
	schema formats.Schema
}

// open reads the file once through, as any placemark may have an attribute or a
// kind of shape that those before it lack.
func open(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
	if o.Prefix != "" {
		return nil, attribute.ErrOneSide
	}
	all, err := documents(d[0])
	if err != nil {
		return nil, err
	}
	r := &reader{
		cursor: cursor{documents: all, options: o, fields: newFields()}, name: d[0].Name,
		schema: formats.Schema{Place: "placemark", Declared: formats.Declared{Code: "EPSG:4326"}},
	}
	survey := r.cursor
	var b formats.Batch
	for err == nil {
		shape.Survey(&r.schema, &b)
		b.Reset()
		err = survey.next(&b)
	}
	switch n := survey.counts; {
	case !errors.Is(err, io.EOF):
		return nil, err
	case survey.count == 0 && n.links > 0:
		return nil, fmt.Errorf("%s only links to other files, and links are never followed; export the places themselves (in Google My Maps, without \"Keep data up to date\")", r.name)
	case survey.count == 0 && n.images+n.strayShapes > 0:
		return nil, fmt.Errorf("%s has images or shapes, but no placemarks; export its features as vectors", r.name)
	}
	if r.schema.HasZ {
		r.schema.Height = formats.Orthometric
	}
	r.fields.surveying, r.schema.Fields = false, r.fields.Fields
	names := make([]*string, len(r.schema.Fields))
	for i := range names {
		names[i] = &r.schema.Fields[i].Name
	}
	attribute.Distinguish(names, o.Notes)
	o.Notes.Copied(table.Unconverted(r.schema.Fields))
	if err := attribute.AssignRoles(r.schema.Fields, o, r.name); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *reader) Schema() formats.Schema { return r.schema }

func (r *reader) Read(b *formats.Batch) error {
	if err := r.next(b); err != nil {
		return err
	}
	if err := shape.Conform(r.schema, b); err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	return nil
}

func (r *reader) Close() error {
	notes, n := r.options.Notes, r.counts
	notes.Ignore("styles", n.styles)
	notes.Ignore("tours", n.tours)
	notes.Ignore("camera views", n.views)
	notes.Ignore("screen overlays", n.screenOverlays)
	notes.Lose("3D models, of which the place is kept", n.models)
	attribute.Lose(notes, map[string]int64{
		"network links":                                n.links,
		"image overlays":                               n.images,
		"shapes outside placemarks":                    n.strayShapes,
		"altitudes whose altitudeMode is not absolute": n.altitudes,
		"times of the points of tracks":                n.trackTimes,
		"extended data other than names with values":   n.unreadData,
		"attributes that a placemark has twice":        n.repeatedData,
	})
	if n.tables > 0 {
		notes.Noticef("the attributes of %d placemarks were read from ArcGIS's tables in their descriptions", n.tables)
	}
	return nil
}
