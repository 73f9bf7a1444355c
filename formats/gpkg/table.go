package gpkg

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/geometry"
	"geowatchd/formats/gpkg/internal/rtree"
	"geowatchd/formats/gpkg/internal/sqlite"
)

// outputTable turns what a writer has gathered into a table, with its index.
type outputTable struct {
	*writer
	key, shapeColumn string
	shapeType        geometry.Type
	// columnNames and definitions cover the key, the shape if there is one, and the other columns.
	columnNames, definitions []string

	tree   *rtree.Packer
	extent geometry.Box
	count  int64
	buffer []byte
}

func newTable(w *writer) *outputTable {
	t := &outputTable{writer: w, extent: geometry.NoBox(), columnNames: []string{""}, definitions: []string{""}}
	// The data's own names are served first.
	taken := names{}
	for k := range w.columns {
		c := &w.columns[k]
		name := taken.add(cmp.Or(c.Name, fmt.Sprint("field_", k+1)))
		if name != c.Name {
			w.options.Notes.Noticef("column %q is named %q in the GeoPackage, whose names must differ in more than case", c.Name, name)
		}
		if c.Name, c.Key = name, !c.isSigma && c.from == w.keyField; c.Key {
			t.key = name
		}
	}
	if t.key == "" {
		t.key = taken.add("fid")
	}
	t.columnNames[0], t.definitions[0] = t.key, sqlite.Quote(t.key)+" INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
	if w.schema.Geometry != formats.NoGeometry {
		t.shapeColumn, t.shapeType = taken.add("geom"), w.columnType()
		t.define(t.shapeColumn, t.shapeType.String())
	}
	for k := range w.columns {
		c := &w.columns[k]
		if declared := c.Type; w.seen.cells[k].misfit && declared != formats.Untyped {
			w.options.Notes.Noticef("column %q holds values of another type than it declares, so it is written as text", c.Name)
		}
		if !c.Key {
			t.define(c.Name, c.settle(w.seen.cells[k]))
		}
	}
	return t
}

func (t *outputTable) define(name, sqlType string) {
	t.columnNames, t.definitions = append(t.columnNames, name), append(t.definitions, sqlite.Quote(name)+" "+sqlType)
}

func (w *writer) columnType() geometry.Type {
	if w.seen.shapes > 0 {
		return w.seen.outermost.ColumnType()
	}
	return map[formats.Geometry]geometry.Type{
		formats.Point: geometry.Point, formats.MultiPoint: geometry.MultiPoint, formats.Line: geometry.MultiLineString,
		formats.Polygon: geometry.MultiPolygon, formats.MultiPatch: geometry.MultiPolygon,
	}[w.schema.Geometry]
}

func (t *outputTable) create() error {
	db := t.db
	if err := db.Exec("CREATE TABLE " + sqlite.Quote(t.table) + " (" + strings.Join(t.definitions, ", ") + ")"); err != nil {
		return err
	}
	if err := t.register(); err != nil {
		return err
	}
	rows, err := db.NewInserter(t.table, t.columnNames...)
	if err != nil {
		return err
	}
	err = t.rows.EachBlock(func(block []byte) error {
		count, n := binary.Uvarint(block)
		block = block[n:]
		return rows.Insert(int(count), func(s *sqlite.Stmt, first, _ int) (err error) {
			block, err = t.bindRow(s, first, block)
			return err
		})
	})
	if err = errors.Join(err, rows.Close()); err != nil || t.tree == nil {
		return err
	}
	return errors.Join(t.tree.Finish(), setExtent(db, t.table, t.extent), rtree.AddTriggers(db, t.table, t.key, t.shapeColumn))
}

// register lists the table as a layer, and starts its index.
func (t *outputTable) register() (err error) {
	db := t.db
	if t.shapeColumn == "" {
		err = db.Exec("INSERT INTO gpkg_contents (table_name, identifier, data_type) VALUES (?1, ?1, 'attributes')", t.table)
	} else {
		err = t.registerShapes()
	}
	for _, c := range t.columns {
		if c.Type == formats.JSON && err == nil {
			err = declareJSON(db, t.table, c.Name)
		}
	}
	return err
}

func (t *outputTable) registerShapes() error {
	db, seen := t.db, t.seen
	// use says whether heights or measures are absent (0), in every shape (1) or in some (2).
	use := func(inSchema bool, shapes int64) int {
		switch {
		case inSchema && shapes == seen.shapes:
			return 1
		case shapes > 0:
			return 2
		}
		return 0
	}
	err := errors.Join(
		db.Exec("INSERT INTO gpkg_contents (table_name, identifier, data_type, srs_id) VALUES (?1, ?1, 'features', ?2)", t.table, int(t.systemID)),
		db.Exec("INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, ?, ?)",
			t.table, t.shapeColumn, t.shapeType.String(), int(t.systemID), use(t.schema.HasZ, seen.withZ), use(t.schema.HasM, seen.withM)),
		declareExtension(db, t.table, t.shapeColumn, "gpkg_rtree_index", "extension_rtree", "write-only"))
	for curved := geometry.CircularString; curved <= geometry.MultiSurface && err == nil; curved++ {
		if seen.used.With(t.shapeType).Has(curved) {
			err = declareExtension(db, t.table, t.shapeColumn, "gpkg_geom_"+curved.String(), "extension_geometry_types", "read-write")
		}
	}
	if err == nil {
		t.tree, err = rtree.Create(db, rtree.Name(t.table, t.shapeColumn))
	}
	return err
}

// bindRow binds the first row of a block, and returns the others.
func (t *outputTable) bindRow(s *sqlite.Stmt, first int, block []byte) (rest []byte, err error) {
	t.count++
	id, parameter := t.count, first+1
	blob, block := cutValue(block)
	if t.shapeColumn != "" {
		parameter++
	}
	for k := 0; k < len(t.columns) && err == nil; k++ {
		var cell []byte
		if cell, block = cutValue(block); t.columns[k].Key {
			id, _ = parseInteger(cell)
		} else {
			err = t.columns[k].bind(s, parameter, cell)
			parameter++
		}
	}
	if err = errors.Join(err, s.BindInt64(first, id)); err != nil || t.shapeColumn == "" {
		return block, err
	}
	if blob == nil {
		return block, s.BindNull(first + 1)
	}
	h, _ := geometry.ReadHead(blob) // It is the encoder's own.
	box := geometry.StoredBox(blob, h)
	t.extent = t.extent.Union(box)
	return block, errors.Join(s.BindBlob(first+1, geometry.Fit(&t.buffer, blob, h, t.shapeType)), t.tree.Add(id, box))
}
