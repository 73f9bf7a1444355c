package gpkg

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/geometry"
	"geowatchd/formats/gpkg/internal/sqlite"
	"geowatchd/formats/internal/layered"
)

const maxLayers = 2000

// file is an open GeoPackage. Its methods are called within db.Do, unless they say otherwise.
type file struct {
	name string
	db   *sqlite.DB
	// objects holds the tables and views by their folded names.
	objects map[string]object
	layers  []*layer
	// rasters names the tables of tiles and elevation grids.
	rasters []string
}

type object struct {
	name string
	kind objectKind
	// virtualSQL is the definition of a virtual table.
	virtualSQL string
}

type objectKind uint8

const (
	storedTable objectKind = iota + 1
	view
	virtualTable
)

// layer is a table or view of features, or of attributes alone.
type layer struct {
	name   string
	source object
	// shapeColumn is empty in a table of attributes.
	shapeColumn string
	// shapeType, hasZ and hasM are as declared, which shapes do not always heed.
	shapeType  geometry.Type
	hasZ, hasM bool
	systemID   int64

	// key is the integer column that identifies a row, if there is one.
	key string
	// columns are all but the shape's.
	columns []column
	census  *census
}

// fold lowers A to Z, as SQLite does when it compares names.
func fold(name string) string {
	folded := []byte(name)
	for i, c := range folded {
		if 'A' <= c && c <= 'Z' {
			folded[i] += 'a' - 'A'
		}
	}
	return string(folded)
}

func openFile(d formats.Delivery, env formats.Env) (*file, error) {
	db, err := sqlite.Open(d, env)
	if errors.Is(err, sqlite.ErrNoDatabase) {
		return nil, refuseFile(d[0])
	} else if err != nil {
		return nil, err
	}
	f := &file{name: d[0].Name, db: db, objects: map[string]object{}}
	if err := db.Do(func() error { return f.readCatalog(env.Notes) }); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return f, nil
}

// hasTable is false for a view that bears the name of one of the standard's tables.
func (f *file) hasTable(name string) bool { return f.objects[fold(name)].kind == storedTable }

func (f *file) readCatalog(notes *formats.Notes) error {
	err := f.db.Query("SELECT name, type = 'view', rootpage, sql FROM sqlite_schema WHERE type IN ('table', 'view')", func(row *sqlite.Stmt) error {
		o := object{name: row.ColumnText(0), kind: storedTable}
		if row.ColumnBool(1) {
			o.kind = view
		} else if row.ColumnInt64(2) == 0 {
			o.kind, o.virtualSQL = virtualTable, row.ColumnText(3)
		}
		f.objects[fold(o.name)] = o
		return nil
	})
	if err != nil {
		return err
	}
	if !f.hasTable("gpkg_contents") || !f.hasTable("gpkg_spatial_ref_sys") {
		return f.refuseDatabase()
	}
	listed, err := f.listLayers()
	if err != nil {
		return err
	}
	// A column that is listed twice must not be moved twice.
	seen, taken := map[[2]string]bool{}, names{}
	for _, l := range listed {
		id := [2]string{fold(l.name), fold(l.shapeColumn)}
		switch l.source = f.objects[id[0]]; {
		case seen[id]:
		case l.source.kind == 0:
			notes.Noticef("%s lists a layer %q, whose table is gone", f.name, l.name)
		default:
			l.name = taken.add(l.name)
			seen[id], f.layers = true, append(f.layers, l)
		}
	}
	switch {
	case len(f.layers) > 0:
		return nil
	case len(f.rasters) > 0:
		return fmt.Errorf("%s holds only tiles or elevation grids (%s), which would need resampling; use gdalwarp or a GIS for those", f.name, layered.List(f.rasters))
	}
	return fmt.Errorf("%s has no layers; export them again", f.name)
}

// listLayers returns the layers in the order of gpkg_contents.
func (f *file) listLayers() (layers []*layer, err error) {
	add := func(l *layer) error {
		if layers = append(layers, l); len(layers) > maxLayers {
			return fmt.Errorf("%s has more than %d layers; split it", f.name, maxLayers)
		}
		return nil
	}
	hasShapes, position := map[string]bool{}, map[string]int{}
	if f.hasTable("gpkg_geometry_columns") {
		err = f.db.Query("SELECT table_name, column_name, geometry_type_name, srs_id, z, m FROM gpkg_geometry_columns WHERE column_name <> ''", func(row *sqlite.Stmt) error {
			l := &layer{name: row.ColumnText(0), shapeColumn: row.ColumnText(1), systemID: row.ColumnInt64(3), hasZ: row.ColumnInt(4) == 1, hasM: row.ColumnInt(5) == 1}
			l.shapeType, _ = geometry.Named(row.ColumnText(2))
			hasShapes[fold(l.name)] = true
			return add(l)
		})
	}
	if err != nil {
		return nil, err
	}
	err = f.db.Query("SELECT table_name, lower(data_type) FROM gpkg_contents", func(row *sqlite.Stmt) error {
		name := row.ColumnText(0)
		position[fold(name)] = len(position)
		switch kind := row.ColumnText(1); {
		case hasShapes[fold(name)]:
		case kind == "features" && f.objects[fold(name)].kind != 0:
			return f.db.Damaged(fmt.Sprintf("gpkg_geometry_columns does not say where the shapes of %q are", name))
		case strings.Contains(kind, "tiles") || strings.Contains(kind, "coverage"):
			f.rasters = append(f.rasters, name)
		default:
			return add(&layer{name: name})
		}
		return nil
	})
	slices.SortStableFunc(layers, func(a, b *layer) int { return cmp.Compare(position[fold(a.name)], position[fold(b.name)]) })
	return layers, err
}

// describe reads a layer's columns.
func (f *file) describe(l *layer) error {
	l.columns, l.key = nil, ""
	found, keys := l.shapeColumn == "", 0
	err := f.db.Query("SELECT name, type, pk FROM pragma_table_xinfo(?)", func(row *sqlite.Stmt) error {
		c := newColumn(row.ColumnText(0), row.ColumnText(1))
		if l.shapeColumn != "" && fold(c.name) == fold(l.shapeColumn) {
			found = true
			return nil
		}
		if row.ColumnInt(2) > 0 {
			if keys++; c.field.Type == formats.Integer {
				l.key = c.name
			}
		}
		l.columns = append(l.columns, c)
		return nil
	}, l.source.name)
	if keys > 1 {
		l.key = ""
	}
	if err == nil && !found {
		return f.db.Damaged(fmt.Sprintf("layer %q lacks its column of shapes, %q", l.name, l.shapeColumn))
	}
	return err
}

// keySQL is what a table's rows are told apart by.
func (l *layer) keySQL() string {
	if l.key == "" {
		return "_rowid_"
	}
	return sqlite.Quote(l.key)
}

// The first columns that selectSQL gives.
const (
	keyAt = iota
	shapeAt
	firstColumnAt
)

// selectSQL returns the query for a layer's keys and shapes, and some of its columns.
// A table's rows come in the order of their keys, and must pass the condition.
func (l *layer) selectSQL(columns []column, condition string) string {
	list := []string{"NULL", "NULL"}
	if l.shapeColumn != "" {
		list[shapeAt] = sqlite.Quote(l.shapeColumn)
	}
	for _, c := range columns {
		list = append(list, sqlite.Quote(c.name))
	}
	from := " FROM " + sqlite.Quote(l.source.name)
	if l.source.kind == storedTable && (l.key != "" || l.shapeColumn != "") {
		list[keyAt] = l.keySQL()
		from += " WHERE " + cmp.Or(condition, "1") + " ORDER BY 1"
	}
	return "SELECT " + strings.Join(list, ",") + from
}
