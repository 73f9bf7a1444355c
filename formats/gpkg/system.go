package gpkg

import (
	"cmp"
	"fmt"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/sqlite"
)

// The standard's ids and word for no system.
const (
	undefinedPlane      = -1
	undefinedGeographic = 0
	undefined           = "undefined"
)

// The columns that the extension for WKT 2 adds to gpkg_spatial_ref_sys.
const wkt2Column, epochColumn = "definition_12_063", "epoch"

// systemColumn returns the name of an optional column of gpkg_spatial_ref_sys, or NULL.
func systemColumn(db *sqlite.DB, name string) (string, error) {
	n, err := db.Int("SELECT count(*) FROM pragma_table_info('gpkg_spatial_ref_sys') WHERE lower(name) = ?", name)
	if n == 0 {
		return "NULL", err
	}
	return name, err
}

// declared returns what the file says of a layer's system. An id is only a key
// within the file, however much it looks like an EPSG code.
func (f *file) declared(l *layer, notes *formats.Notes) (d formats.Declared, err error) {
	if l.shapeColumn == "" || l.systemID == undefinedPlane || l.systemID == undefinedGeographic {
		return d, nil
	}
	wkt2, err := systemColumn(f.db, wkt2Column)
	if err != nil {
		return d, err
	}
	epoch, err := systemColumn(f.db, epochColumn)
	if err != nil {
		return d, err
	}
	d.Unusable = fmt.Sprintf("layer %q refers to the system %d, which gpkg_spatial_ref_sys does not have", l.name, l.systemID)
	err = f.db.Query("SELECT upper(organization), organization_coordsys_id, definition, "+wkt2+", "+epoch+" FROM gpkg_spatial_ref_sys WHERE srs_id = ?", func(row *sqlite.Stmt) error {
		d = formats.Declared{WKT: cmp.Or(definition(row.ColumnText(2)), definition(row.ColumnText(3)))}
		switch organization, code := row.ColumnText(0), row.ColumnInt64(1); {
		case organization == "EPSG" && code > 0:
			d.Code = fmt.Sprint("EPSG:", code)
		case organization != "NONE" && organization != "GDAL" && code > 0 && d.WKT == "":
			d.Unusable = fmt.Sprintf("layer %q names its system %q, number %d, and does not define it", l.name, organization, code)
		}
		if row.ColumnType(4) != sqlite.Null {
			notes.Warnf("layer %q dates its coordinates to %g; only the job's epoch counts, and the output bears no date", l.name, row.ColumnFloat(4))
		}
		return nil
	}, l.systemID)
	return d, err
}

// definition returns nothing for the standard's word for none, and for GDAL's stand-ins.
func definition(wkt string) string {
	_, name, _ := strings.Cut(fold(wkt), `["`)
	if wkt = strings.TrimSpace(wkt); fold(wkt) == undefined {
		return ""
	}
	for _, standIn := range []string{`undefined srs"`, `undefined cartesian srs"`, `undefined geographic srs"`} {
		if strings.HasPrefix(name, standIn) {
			return ""
		}
	}
	return wkt
}

// addSystem returns the id of the target's row in gpkg_spatial_ref_sys, which it adds if need be.
func addSystem(db *sqlite.DB, o formats.WriteOptions) (int32, error) {
	// Programs go by the code where there is one, and would drop a system of heights that it leaves out.
	code := int64(o.EPSG)
	if strings.Contains(o.WKT, "VERTCS[") {
		code = 0
	}
	if code == 0 && o.WKT == "" {
		if o.Axes.Kind == formats.Geographic {
			return undefinedGeographic, nil
		}
		return undefinedPlane, nil
	}
	epoch, err := systemColumn(db, epochColumn)
	if err != nil {
		return 0, err
	}
	same, organization := "upper(organization) = 'EPSG' AND organization_coordsys_id = ?1 AND ?2 NOTNULL", "EPSG"
	if code == 0 {
		same, organization = "upper(organization) = 'NONE' AND definition = ?2", "NONE"
	}
	id, err := db.Int("SELECT srs_id FROM gpkg_spatial_ref_sys WHERE srs_id BETWEEN 1 AND 0x7fffffff AND "+epoch+" ISNULL AND "+same+" ORDER BY srs_id = ?1", code, o.WKT)
	if id > 0 || err != nil {
		return int32(id), err
	}
	if id, err = freeSystemID(db, code); err != nil {
		return 0, err
	}
	columns, values := "srs_id, srs_name, organization, organization_coordsys_id, definition", "?, ?, ?, ?, ?"
	if wkt2, err := systemColumn(db, wkt2Column); err != nil {
		return 0, err
	} else if wkt2 == wkt2Column {
		columns, values = columns+", "+wkt2Column, values+", '"+undefined+"'"
	}
	return int32(id), db.Exec("INSERT OR ABORT INTO gpkg_spatial_ref_sys ("+columns+") VALUES ("+values+")",
		id, cmp.Or(o.System, "unnamed"), organization, cmp.Or(code, id), cmp.Or(o.WKT, undefined))
}

// freeSystemID returns the code if no other row has it for an id.
func freeSystemID(db *sqlite.DB, code int64) (int64, error) {
	const firstOwnID = 100_000
	for id := cmp.Or(code, firstOwnID); ; id = max(id+1, firstOwnID) {
		if n, err := db.Int("SELECT count(*) FROM gpkg_spatial_ref_sys WHERE srs_id = ?", id); n == 0 || err != nil {
			return id, err
		}
	}
}
