package gdb

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/gdb/internal/esrishape"
	"geowatchd/formats/gdb/internal/gdbtable"
	"geowatchd/formats/internal/layered"
)

// layers is an open geodatabase.
type layers struct {
	*folder
	names  []string
	tables map[string]*gdbtable.Table
}

func openLayers(d formats.Delivery, o formats.ReadOptions) (formats.Layers, error) {
	f, err := openFolder(d, o.Env)
	if err != nil {
		return nil, err
	}
	l := &layers{folder: f, tables: map[string]*gdbtable.Table{}}
	if err := l.choose(o); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

func (l *layers) choose(o formats.ReadOptions) error {
	c, err := l.readCatalog()
	if err != nil {
		return err
	}
	defined, err := l.readItems(c.items, o.Notes)
	if err != nil {
		return err
	}
	var names []string
	entries := map[string]entry{}
	for _, e := range c.tables {
		if _, twice := entries[e.name]; twice {
			return fmt.Errorf("%s is damaged: it has two tables named %q; export its layers to a new geodatabase", l.main.Name, e.name)
		}
		if entries[e.name] = e; defined[strings.ToLower(e.name)] || !isPrivate(e.name) {
			names = append(names, e.name)
		}
	}
	if len(names) == 0 {
		return fmt.Errorf("%s has no feature classes or tables; export them again", l.main.Name)
	}
	if l.names, err = layered.Pick(l.main.Name, names, o.Sheet); err != nil {
		return err
	}
	o.Notes.Ignore("other layers", int64(len(names)-len(l.names)))
	for _, name := range l.names {
		if err := l.add(entries[name], o.Notes); err != nil {
			return err
		}
	}
	return nil
}

func (l *layers) add(e entry, notes *formats.Notes) error {
	const remedy = "take it out, or name another layer with read.sheet"
	t, err := l.openTable(e)
	switch {
	case err != nil:
		return err
	case t.HasRaster:
		return fmt.Errorf("layer %q of %s holds rasters, which would need resampling; %s", e.name, l.main.Name, remedy)
	case t.Shapes.Kind == esrishape.MultiPatch:
		return fmt.Errorf("layer %q of %s holds multipatches, which are not read from a geodatabase; export it as a shapefile and %s", e.name, l.main.Name, remedy)
	case t.Shapes.Kind > esrishape.Polygon:
		return fmt.Errorf("layer %q of %s holds shapes of an unknown kind; %s", e.name, l.main.Name, remedy)
	}
	for _, f := range t.Fields {
		if f.Alias != "" && f.Alias != f.Name {
			notes.Lose("field aliases", 1)
		}
		if f.HasDefault {
			notes.Lose("default values of fields", 1)
		}
	}
	l.tables[e.name] = t
	return nil
}

func (l *layers) Names() []string { return slices.Clone(l.names) }

func (l *layers) Open(name string, o formats.ReadOptions) (formats.Reader, error) {
	if l.tables[name] == nil {
		return nil, fmt.Errorf("%s has no layer %q", l.main.Name, name)
	}
	return newReader(l.folder, name, l.tables[name], o)
}

func (l *layers) Close() error { return l.unpacked.Close() }
