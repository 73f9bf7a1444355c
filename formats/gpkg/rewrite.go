package gpkg

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/geometry"
	"geowatchd/formats/gpkg/internal/sqlite"
	"geowatchd/formats/internal/layered"
	"geowatchd/formats/internal/records"
	"geowatchd/formats/internal/table"
)

// rewriter moves the shapes of a GeoPackage where they stand. It runs none of the
// file's views or triggers, so it does the work of the standard's own triggers itself.
type rewriter struct {
	*file
	formats.Rewriting
	// moved lists the columns of shapes that are stored in tables.
	moved []*layer
	// views lists, for each of those, the layers that show it.
	views map[*layer][]*layer
}

func rewrite(job formats.Rewriting) (err error) {
	f, err := openFile(job.Input, job.Read.Env)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.db.Close()) }()
	r := &rewriter{file: f, Rewriting: job, views: map[*layer][]*layer{}}
	if err := f.db.Do(r.plan); err != nil {
		return err
	}
	for _, l := range r.moved {
		if err := r.moveLayer(l); err != nil {
			return err
		}
	}
	if job.Output == nil {
		return nil
	}
	return deliver(f.db, job.Output)
}

// deliver ends the transaction in which all changes are made, and writes the file.
func deliver(db *sqlite.DB, sink formats.Sink) error {
	out, err := sink.Create(extension)
	if err != nil {
		return fmt.Errorf("creating the GeoPackage: %w", err)
	}
	return db.Do(func() error {
		if err := db.Exec("COMMIT"); err != nil {
			return err
		}
		return db.CopyTo(out)
	})
}

// plan finds the columns to move, and tells of what stays in the source system.
func (r *rewriter) plan() error {
	for _, l := range r.layers {
		if l.shapeColumn != "" && l.source.kind == storedTable {
			r.moved = append(r.moved, l)
		}
	}
	for _, l := range r.layers {
		if l.shapeColumn != "" && l.source.kind != storedTable {
			if err := r.traceView(l); err != nil {
				return err
			}
		}
	}
	var unconverted []string
	for _, l := range r.moved {
		if err := r.describe(l); err != nil {
			return err
		}
		var fields []formats.Field
		for _, c := range l.columns {
			fields = append(fields, c.field)
		}
		records.NoteMeasures(r.Read.Notes, fields)
		unconverted = append(unconverted, table.Unconverted(fields)...)
	}
	r.Read.Notes.Copied(slices.Compact(slices.Sorted(slices.Values(unconverted))))
	if err := r.noteLeftovers(); err != nil {
		return err
	}
	return r.db.Exec("BEGIN")
}

// traceView finds the table whose shapes a view shows, which is moved once for all its views.
func (r *rewriter) traceView(v *layer) error {
	tableName, column, err := r.db.Origin(v.source.name, v.shapeColumn)
	if err != nil && !sqlite.Unsupported(err) {
		return err
	}
	if !r.hasTable(tableName) {
		return fmt.Errorf("layer %q of %s is computed by SQL, so it cannot be told what system its shapes would be in; save it as a table, or remove it", v.name, r.name)
	}
	stored := r.movedLayer(tableName, column)
	if stored == nil {
		unlisted := *v
		unlisted.source, unlisted.shapeColumn = r.objects[fold(tableName)], column
		stored, r.moved = &unlisted, append(r.moved, &unlisted)
	}
	r.views[stored] = append(r.views[stored], v)
	return nil
}

func (r *rewriter) movedLayer(table, column string) *layer {
	for _, l := range r.moved {
		if fold(l.source.name) == fold(table) && fold(l.shapeColumn) == fold(column) {
			return l
		}
	}
	return nil
}

func (r *rewriter) noteLeftovers() error {
	notes := r.Read.Notes
	if len(r.rasters) > 0 {
		notes.Warnf("tiles and elevation grids would need resampling, so these keep their own coordinate system: %s", layered.List(r.rasters))
	}
	for _, name := range []string{"qgis_projects", "gpkg_metadata"} {
		if !r.hasTable(name) {
			continue
		}
		if n, err := r.db.Int("SELECT count(*) FROM " + name); err != nil {
			return err
		} else if n > 0 {
			notes.Noticef("table %s is unchanged, so any system or extent that it mentions is the source's", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.objects)) {
		if !r.hasTable(name) {
			continue
		}
		err := r.db.Query("SELECT name, type FROM pragma_table_info(?)", func(row *sqlite.Stmt) error {
			if _, holdsShapes := geometry.Named(row.ColumnText(1)); holdsShapes && r.movedLayer(name, row.ColumnText(0)) == nil {
				notes.Warnf("column %q of table %q holds shapes, but is no layer and has no system, so it is not moved", row.ColumnText(0), r.objects[name].name)
			}
			return nil
		}, name)
		if err != nil {
			return err
		}
	}
	return nil
}

// register records a moved layer's system and extent, for it and for its views.
func (r *rewriter) register(l *layer, systemID int32, extent geometry.Box) error {
	for _, shown := range append([]*layer{l}, r.views[l]...) {
		name := shown.source.name
		err := r.db.Exec("UPDATE OR ABORT gpkg_geometry_columns SET srs_id = ? WHERE table_name = ? COLLATE NOCASE AND column_name = ? COLLATE NOCASE", int(systemID), name, shown.shapeColumn)
		if err == nil {
			err = r.db.Exec("UPDATE OR ABORT gpkg_contents SET srs_id = ? WHERE table_name = ? COLLATE NOCASE", int(systemID), name)
		}
		if err == nil {
			err = setExtent(r.db, name, extent)
		}
		if err != nil {
			return err
		}
		// A view may show any part of its table. Without an extent, programs compute one.
		extent = geometry.NoBox()
	}
	return nil
}

func setExtent(db *sqlite.DB, table string, b geometry.Box) error {
	const sql = "UPDATE OR ABORT gpkg_contents SET last_change = ?2, min_x = ?3, min_y = ?4, max_x = ?5, max_y = ?6 WHERE table_name = ?1 COLLATE NOCASE"
	now := time.Now().UTC().Format("2006-01-02T15:04:05.000Z")
	if b.IsEmpty() {
		return db.Exec(sql, table, now)
	}
	return db.Exec(sql, table, now, b.MinX, b.MinY, b.MaxX, b.MaxY)
}

// noteRemoved mends GDAL's count of a table's rows, and warns of rows that may point at those removed.
func (r *rewriter) noteRemoved(l *layer, removed int64) error {
	if r.hasTable("gpkg_ogr_contents") {
		if err := r.db.Exec("UPDATE OR ABORT gpkg_ogr_contents SET feature_count = ? WHERE table_name = ? COLLATE NOCASE", l.census.rows-removed, l.source.name); err != nil {
			return err
		}
	}
	referrers, err := r.db.Int(`SELECT count(*) FROM sqlite_schema AS s, pragma_foreign_key_list(s.name) AS k WHERE s.type = 'table' AND k."table" = ? COLLATE NOCASE`, l.source.name)
	if referrers > 0 || r.hasTable("gpkgext_relations") {
		r.Read.Notes.Warnf("rows of other tables that refer to the features left out of layer %q are kept, and point at nothing", l.name)
	}
	return err
}
