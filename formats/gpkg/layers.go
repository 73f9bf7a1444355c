package gpkg

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/sqlite"
	"geowatchd/formats/internal/layered"
)

// stylesTable is where QGIS keeps styles. It is listed as a table of attributes.
const stylesTable = "layer_styles"

// layers is a GeoPackage that is read into another format.
type layers struct {
	*file
	names []string
}

func openLayers(d formats.Delivery, o formats.ReadOptions) (formats.Layers, error) {
	f, err := openFile(d, o.Env)
	if err != nil {
		return nil, err
	}
	all := &layers{file: f}
	if err := f.db.Do(func() error { return all.choose(o) }); err != nil {
		return nil, errors.Join(err, all.Close())
	}
	return all, nil
}

func (all *layers) choose(o formats.ReadOptions) (err error) {
	var names []string
	for _, l := range all.layers {
		if fold(l.name) != stylesTable || l.shapeColumn != "" || len(all.layers) == 1 {
			names = append(names, l.name)
		}
	}
	picked, err := layered.Pick(all.name, names, o.Sheet)
	if err != nil {
		return err
	}
	o.Notes.Ignore("other layers", int64(len(names)-len(picked)))
	for _, name := range picked {
		err := all.compile(all.find(name))
		if sqlite.Unsupported(err) && len(picked) > 1 && all.find(name).source.kind != storedTable {
			o.Notes.Warnf("layer %q is left out: it is computed by SQL that is not run (%s); save it as a table", name, sqlite.Reason(err))
			o.Notes.Lose("computed layers", 1)
			continue
		} else if err != nil {
			return err
		}
		all.names = append(all.names, name)
	}
	if len(all.names) == 0 {
		return fmt.Errorf("%s has only computed layers, whose SQL is not run; save them as tables", all.name)
	}
	if len(picked) < len(names) {
		return nil
	}
	return all.countLosses(o.Notes)
}

// compile finds out whether a layer can be read, without reading it.
func (all *layers) compile(l *layer) error {
	if err := all.describe(l); err != nil {
		return err
	}
	s, err := all.db.Prepare(l.selectSQL(l.columns, ""))
	if err != nil {
		return err
	}
	return s.Close()
}

// countLosses counts what only a GeoPackage that is rewritten keeps.
func (all *layers) countLosses(notes *formats.Notes) error {
	if notes.Lose("layers of tiles or elevations", int64(len(all.rasters))); len(all.rasters) > 0 {
		notes.Warnf("tiles and elevation grids are left out: %s", layered.List(all.rasters))
	}
	counted := names{}
	for _, t := range []struct{ table, what, count string }{
		{stylesTable, "layer styles", "*"},
		{"qgis_projects", "QGIS projects", "*"},
		{"gpkgext_relations", "relationships", "*"},
		{"gpkg_metadata", "metadata records", "*"},
		{"gpkg_data_column_constraints", "domains", "DISTINCT constraint_name"},
	} {
		if counted.add(t.table); all.hasTable(t.table) && !slices.Contains(all.names, t.table) {
			n, err := all.db.Int("SELECT count(" + t.count + ") FROM " + t.table)
			if err != nil {
				return err
			}
			notes.Lose(t.what, n)
		}
	}
	for _, l := range all.layers {
		counted.add(l.source.name)
	}
	for _, name := range all.rasters {
		counted.add(name)
	}
	var unlisted []string
	for name, o := range all.objects {
		if o.kind == storedTable && !counted[name] && !isReserved(name) && !strings.HasPrefix(name, "nga_") {
			unlisted = append(unlisted, o.name)
		}
	}
	if notes.Lose("tables that are not listed as layers", int64(len(unlisted))); len(unlisted) > 0 {
		slices.Sort(unlisted)
		notes.Warnf("tables that gpkg_contents does not list are left out: %s", layered.List(unlisted))
	}
	return nil
}

func (all *layers) find(name string) *layer {
	if i := slices.IndexFunc(all.layers, func(l *layer) bool { return l.name == name }); i >= 0 {
		return all.layers[i]
	}
	return nil
}

func (all *layers) Names() []string { return all.names }

func (all *layers) Open(name string, o formats.ReadOptions) (r formats.Reader, err error) {
	if !slices.Contains(all.names, name) {
		return nil, fmt.Errorf("%s has no layer %q", all.name, name)
	}
	err = all.db.Do(func() error {
		r, err = all.newReader(all.find(name), o)
		return err
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

func (all *layers) Close() error { return all.db.Close() }
