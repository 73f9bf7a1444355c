package gpkg

import (
	"cmp"
	_ "embed" // for the standard's tables
	"errors"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/sqlite"
)

//go:embed empty.sql
var emptySQL string

// newFile is a GeoPackage that is being made.
type newFile struct {
	db     *sqlite.DB
	sink   formats.Sink
	tables names
}

func createLayers(sink formats.Sink, o formats.WriteOptions) (formats.LayerWriter, error) {
	db, err := sqlite.Create(o.Env)
	if err != nil {
		return nil, err
	}
	if err := db.Do(func() error { return db.Script("BEGIN;" + emptySQL) }); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &newFile{db: db, sink: sink, tables: names{}}, nil
}

func (f *newFile) Add(s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
	name := cmp.Or(o.Name, "layer")
	if isReserved(name) {
		name = "layer_" + name
	}
	if name = f.tables.add(name); name != o.Name && o.Name != "" {
		o.Notes.Noticef("layer %q is named %q in the GeoPackage, where its own name is taken", o.Name, name)
	}
	return newWriter(f.db, name, s, o)
}

func (f *newFile) Finish() error { return deliver(f.db, f.sink) }

func (f *newFile) Close() error { return f.db.Close() }

// declareExtension registers an extension of the standard for a table, or one of its columns.
func declareExtension(db *sqlite.DB, table, column, name, anchor, scope string) error {
	return db.Exec("INSERT INTO gpkg_extensions VALUES (?, nullif(?, ''), ?, ?, ?)", table, column, name, "http://www.geopackage.org/spec120/#"+anchor, scope)
}

// declareJSON marks a text column as JSON, by the extension for schemas (annex F.9).
func declareJSON(db *sqlite.DB, table, column string) error {
	declared, err := db.Int("SELECT count(*) FROM gpkg_extensions WHERE extension_name = 'gpkg_schema'")
	if err == nil && declared == 0 {
		err = errors.Join(db.Script(`
			CREATE TABLE gpkg_data_columns (table_name TEXT NOT NULL, column_name TEXT NOT NULL, name TEXT, title TEXT, description TEXT, mime_type TEXT,
				constraint_name TEXT, CONSTRAINT pk_gdc PRIMARY KEY (table_name, column_name), CONSTRAINT gdc_tn UNIQUE (table_name, name));
			CREATE TABLE gpkg_data_column_constraints (constraint_name TEXT NOT NULL, constraint_type TEXT NOT NULL, value TEXT, min NUMERIC, min_is_inclusive BOOLEAN,
				max NUMERIC, max_is_inclusive BOOLEAN, description TEXT, CONSTRAINT gdcc_ntv UNIQUE (constraint_name, constraint_type, value))`),
			declareExtension(db, "gpkg_data_columns", "", "gpkg_schema", "extension_schema", "read-write"),
			declareExtension(db, "gpkg_data_column_constraints", "", "gpkg_schema", "extension_schema", "read-write"))
	}
	if err != nil {
		return err
	}
	return db.Exec("INSERT INTO gpkg_data_columns (table_name, column_name, mime_type) VALUES (?, ?, ?)", table, column, jsonType)
}
