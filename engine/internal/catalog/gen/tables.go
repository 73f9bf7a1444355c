package main

import (
	"fmt"
	"strings"
)

// views are the joins that several tables share. An object with more than one
// area of use gets the largest.
const views = `
CREATE TEMP TABLE esri AS SELECT table_name tab, code, alt_name name, min(rowid)
	FROM alias_name WHERE auth_name = 'EPSG' AND source = 'ESRI' GROUP BY 1, 2;
INSERT INTO esri SELECT 'geodetic_crs', code, name, 0 FROM geodetic_crs WHERE auth_name = 'EPSG' AND type = 'geographic 2D'
	AND code NOT IN (SELECT code FROM esri WHERE tab = 'geodetic_crs') AND name IN (SELECT name FROM geodetic_crs WHERE auth_name = 'ESRI');
CREATE TEMP TABLE used AS SELECT object_table_name tab, object_code code, e.code area,
	max((north_lat - south_lat) * (east_lon - west_lon + 360 * (east_lon < west_lon)))
	FROM usage JOIN extent e ON e.auth_name = extent_auth_name AND e.code = extent_code
	WHERE object_auth_name = 'EPSG' AND e.auth_name = 'EPSG' AND south_lat IS NOT NULL GROUP BY 1, 2;
CREATE TEMP VIEW geodetic AS SELECT * FROM geodetic_crs WHERE auth_name = 'EPSG';
CREATE TEMP VIEW datum AS SELECT * FROM geodetic_datum WHERE auth_name = 'EPSG';
CREATE TEMP VIEW axes AS SELECT coordinate_system_code cs, min(uom_code) FILTER (WHERE coordinate_system_order = 1) uom,
	max(orientation = 'west') west, max(orientation = 'south') south, max(orientation = 'down') down
	FROM axis WHERE auth_name = 'EPSG' GROUP BY 1;
CREATE TEMP TABLE runnable AS
	SELECT code FROM helmert_transformation_table WHERE auth_name = 'EPSG'
		AND method_code IN (1031, 1032, 1033, 1061, 1063, 9603, 9606, 9607, 9636)
	UNION SELECT code FROM other_transformation WHERE auth_name = 'EPSG' AND method_code = 9601;
INSERT INTO runnable SELECT operation_code FROM concatenated_operation_step WHERE operation_auth_name = 'EPSG'
	GROUP BY 1 HAVING min(step_code IN runnable);
`

// The columns of each table are described where the catalogue reads it.
var tables = []table{
	{"version", `SELECT (SELECT value FROM metadata WHERE key = 'EPSG.VERSION'), (SELECT value FROM metadata WHERE key = 'EPSG.DATE')`},

	{"units", `SELECT u.code, ` + measure("base", "1", "u.code") + `, u.name, esri.name FROM unit_of_measure u
		LEFT JOIN esri ON tab = 'unit_of_measure' AND esri.code = u.code
		WHERE auth_name = 'EPSG' AND type = 'length' AND esri.name IS NOT NULL ORDER BY 1`},

	{"meridians", `SELECT code, ` + measure("base", "longitude", "uom_code") + `, name
		FROM prime_meridian WHERE auth_name = 'EPSG' ORDER BY 1`},

	{"ellipsoids", `SELECT e.code, ` + measure("base", "semi_major_axis", "uom_code") + `, inv_flattening, ` +
		measure("base", "semi_minor_axis", "uom_code") + `, e.name, esri.name, nullif(deprecated, 0) FROM ellipsoid e
		LEFT JOIN esri ON tab = 'ellipsoid' AND esri.code = e.code WHERE auth_name = 'EPSG' ORDER BY 1`},

	{"areas", `SELECT code, west_lon, south_lat, east_lon, north_lat, name FROM extent WHERE auth_name = 'EPSG'
		AND code IN (SELECT area FROM used WHERE tab NOT LIKE 'vertical%' AND tab NOT LIKE '%datum' AND tab != 'conversion') ORDER BY 1`},

	// A datum's twin is the one that a longitude rotation by exactly its prime meridian leads to,
	// or else the one whose name it has with the meridian's added.
	{"datums", `SELECT d.code, ellipsoid_code, prime_meridian_code,
		coalesce((SELECT min(t.datum_code) FROM other_transformation o
			JOIN geodetic s ON s.code = o.source_crs_code JOIN geodetic t ON t.code = o.target_crs_code
			JOIN prime_meridian m ON m.auth_name = 'EPSG' AND m.code = d.prime_meridian_code
			WHERE o.auth_name = 'EPSG' AND method_code = 9601 AND s.datum_code = d.code AND param1_value = m.longitude),
			(SELECT min(t.code) FROM datum t JOIN prime_meridian m ON m.auth_name = 'EPSG' AND m.code = d.prime_meridian_code
			WHERE d.name = t.name || ' (' || m.name || ')' AND t.ellipsoid_code = d.ellipsoid_code)),
		(SELECT code FROM geodetic WHERE datum_code = d.code ORDER BY type != 'geographic 2D', deprecated, code),
		nullif(d.deprecated, 0), d.name, esri.name,
		(SELECT group_concat(name, '|') FROM (
			SELECT alt_name name FROM alias_name WHERE table_name = 'geodetic_datum' AND auth_name = 'EPSG' AND code = d.code
			UNION SELECT name FROM geodetic WHERE datum_code = d.code EXCEPT SELECT d.name EXCEPT SELECT esri.name ORDER BY 1))
		FROM datum d LEFT JOIN esri ON tab = 'geodetic_datum' AND esri.code = d.code ORDER BY 1`},

	{"vertical_datums", `SELECT code, name FROM vertical_datum WHERE auth_name = 'EPSG' ORDER BY 1`},

	{"methods", `SELECT code, name FROM conversion_method WHERE auth_name = 'EPSG' ORDER BY 1`},

	{"conversions", `SELECT code, method_code, ` + strings.Join([]string{
		parameter("8801, 8811, 8821"), parameter("8802, 8812, 8822, 8833"), parameter("8805, 8815, 1038"),
		parameter("8806, 8816, 8826"), parameter("8807, 8817, 8827"),
		parameter("8823, 8832"), parameter("8824"), parameter("8813"), parameter("8814"),
	}, ", ") + ` FROM conversion_table c WHERE auth_name = 'EPSG'
		AND code IN (SELECT conversion_code FROM projected_crs WHERE auth_name = 'EPSG') ORDER BY 1`},

	{"systems", `SELECT s.code, datum, kind, uom, part, flips, area,
		CASE WHEN deprecated THEN coalesce((SELECT min(replacement_code) FROM deprecation
			WHERE table_name = s.tab AND deprecated_auth_name = 'EPSG' AND deprecated_code = s.code), 0) END,
		s.name, esri.name FROM (
		SELECT 'geodetic_crs' tab, code, datum_code datum, iif(type = 'geocentric', 'X', substr(type, 12, 1)) kind,
			uom, NULL part, NULL flips, deprecated, name FROM geodetic JOIN axes ON cs = coordinate_system_code
		UNION ALL SELECT 'projected_crs', p.code, datum_code, 'P', uom, conversion_code,
			iif(west, 'W', '') || iif(south, 'S', ''), p.deprecated, p.name FROM projected_crs p
			JOIN geodetic g ON g.code = geodetic_crs_code JOIN axes ON cs = p.coordinate_system_code WHERE p.auth_name = 'EPSG'
		UNION ALL SELECT 'compound_crs', code, NULL, 'C', NULL, horiz_crs_code || ' ' || vertical_crs_code, NULL, deprecated, name
			FROM compound_crs WHERE auth_name = 'EPSG'
		UNION ALL SELECT 'vertical_crs', code, NULL, 'V', uom, datum_code, iif(down, 'D', NULL), deprecated, name
			FROM vertical_crs JOIN axes ON cs = coordinate_system_code WHERE auth_name = 'EPSG') s
		LEFT JOIN used ON used.tab = s.tab AND used.code = s.code AND kind != 'V'
		LEFT JOIN esri ON esri.tab = s.tab AND esri.code = s.code AND kind != 'C' ORDER BY 1`},

	{"aliases", `SELECT code, group_concat(alt_name, '|') FROM (SELECT DISTINCT code, alt_name FROM alias_name
		WHERE auth_name = 'EPSG' AND source = 'EPSG' AND table_name IN ('geodetic_crs', 'projected_crs')
		AND alt_name NOT LIKE '%alias remarks%' ORDER BY 1, 2) GROUP BY 1 ORDER BY 1`},

	// An operation counts as superseded only by one that can run in its place.
	// The members of an ensemble join it by a null shift, at the ensemble's accuracy.
	{"operations", `SELECT 0, member_code, ensemble_code, 'cf', NULL, e.ensemble_accuracy, area,
			m.name || ' as a member of ' || e.name, ` + nulls(10) + `
			FROM geodetic_datum_ensemble_member JOIN datum e ON e.code = ensemble_code JOIN datum m ON m.code = member_code
			JOIN used ON tab = 'geodetic_datum' AND used.code = e.code
		UNION ALL SELECT o.code, s.datum_code, t.datum_code, kind,
			CASE WHEN o.deprecated THEN 0 ELSE (SELECT min(replacement_code) FROM supersession WHERE superseded_auth_name = 'EPSG'
				AND superseded_table_name = o.tab AND superseded_code = o.code AND same_source_target_crs
				AND (replacement_code IN runnable OR o.code NOT IN runnable)) END,
			nullif(accuracy, 999), area, o.name, tx, ty, tz, rx, ry, rz, ppm, px, py, pz FROM (
			SELECT 'helmert_transformation' tab, ` + operation + `,
				CASE WHEN code NOT IN runnable THEN 'epoch' WHEN method_code IN (1033, 1061, 1063, 9606) THEN 'pv' ELSE 'cf' END kind, ` +
		triple("base", "t", "translation") + triple("arcsec", "r", "rotation") +
		measure("ppm", "scale_difference", "scale_difference_uom_code") + ` ppm, ` + triple("base", "p", "pivot") + `auth_name
				FROM helmert_transformation_table
			UNION ALL SELECT 'other_transformation', ` + operation + `, iif(code IN runnable, 'lon', 'offset'),
				iif(code IN runnable, ` + measure("base", "param1_value", "param1_uom_code") + `, NULL), ` + nulls(9) + `, auth_name
				FROM other_transformation
			UNION ALL SELECT 'grid_transformation', ` + operation + `, 'grid', ` + nulls(10) + `, auth_name FROM grid_transformation
			UNION ALL SELECT 'concatenated_operation', ` + operation + `,
				CASE WHEN code IN runnable THEN 'steps' ELSE (SELECT min(CASE
					WHEN step_code IN (SELECT code FROM grid_transformation WHERE auth_name = 'EPSG') THEN 'grid'
					WHEN step_code IN (SELECT code FROM other_transformation WHERE auth_name = 'EPSG') THEN 'offset' ELSE 'epoch' END)
					FROM concatenated_operation_step WHERE operation_code = c.code AND step_code NOT IN runnable) END,
				(SELECT group_concat(step_code, ' ') FROM (SELECT step_code FROM concatenated_operation_step
					WHERE operation_auth_name = 'EPSG' AND operation_code = c.code ORDER BY step_number)), ` + nulls(9) + `, auth_name
				FROM concatenated_operation c) o
			JOIN geodetic s ON s.code = source_crs_code JOIN geodetic t ON t.code = target_crs_code
			LEFT JOIN used ON used.tab = o.tab AND used.code = o.code WHERE o.auth_name = 'EPSG' ORDER BY 1, 2`},
}

const operation = "code, name, source_crs_code, target_crs_code, accuracy, deprecated"

// measure gives a value with its unit in the form that convert reads, or NULL.
func measure(kind, value, unitCode string) string {
	return fmt.Sprintf(`('@%s ' || %s || ' ' || %s || ' ' || (SELECT coalesce(conv_factor, 0)
		FROM unit_of_measure z WHERE z.auth_name = 'EPSG' AND z.code = %[3]s))`, kind, value, unitCode)
}

// triple gives the x, y and z of a Helmert parameter.
func triple(kind, prefix, unitName string) string {
	var columns string
	for _, axis := range []string{"x", "y", "z"} {
		columns += measure(kind, prefix+axis, unitName+"_uom_code") + " " + prefix + axis + ", "
	}
	return columns
}

// parameter gives whichever parameter of a conversion has one of these EPSG codes.
func parameter(codes string) string {
	choice := "CASE"
	for i := 1; i <= 7; i++ {
		p := fmt.Sprintf("c.param%d_", i)
		choice += fmt.Sprintf(" WHEN %scode IN (%s) THEN %s", p, codes, measure("base", p+"value", p+"uom_code"))
	}
	return choice + " END"
}

func nulls(n int) string { return "NULL" + strings.Repeat(", NULL", n-1) }
