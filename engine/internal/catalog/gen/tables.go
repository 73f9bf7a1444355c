package main

import (
	"fmt"
	"strings"
)

// views are the joins that several tables share.
//
// An object with more than one area of use gets the largest. What the first release knew,
// from EPSG v10.076, stays: the names in former_names.tsv, of which ESRI's are still the
// ones written, and the datums of the projected systems in pinned, which EPSG has since moved.
const views = `
CREATE TEMP TABLE pinned (code INTEGER PRIMARY KEY, base);
INSERT INTO pinned VALUES (6622, 4617), (6624, 4617), (9377, 4686);
CREATE TEMP TABLE names AS SELECT table_name tab, code, source, alt_name name, rowid place FROM alias_name WHERE auth_name = 'EPSG';
INSERT INTO names SELECT *, -1 FROM former;
CREATE INDEX temp.names_by_code ON names (code);
CREATE TEMP TABLE esri AS SELECT tab, code, name, min(place) FROM names WHERE source = 'ESRI' GROUP BY 1, 2;
INSERT INTO esri SELECT 'geodetic_crs', code, name, 0 FROM geodetic_crs WHERE auth_name = 'EPSG' AND type = 'geographic 2D'
	AND code NOT IN (SELECT code FROM esri WHERE tab = 'geodetic_crs') AND name IN (SELECT name FROM geodetic_crs WHERE auth_name = 'ESRI');
CREATE TEMP TABLE used AS SELECT object_table_name tab, object_code code, e.code area,
	max((north_lat - south_lat) * (east_lon - west_lon + 360 * (east_lon < west_lon)))
	FROM usage JOIN extent e ON e.auth_name = extent_auth_name AND e.code = extent_code
	WHERE object_auth_name IN ('EPSG', 'PROJ') AND e.auth_name = 'EPSG' AND south_lat IS NOT NULL GROUP BY 1, 2;
CREATE TEMP VIEW geodetic AS SELECT * FROM geodetic_crs WHERE auth_name = 'EPSG';
CREATE TEMP VIEW datum AS SELECT * FROM geodetic_datum WHERE auth_name = 'EPSG';
CREATE TEMP VIEW projected AS SELECT p.code, g.datum_code datum, nullif(moved.datum_code, g.datum_code) moved, conversion_code,
	p.coordinate_system_code, p.deprecated, p.name registered,
	coalesce((SELECT name FROM former WHERE former.code = pinned.code AND source = 'name'), p.name) name
	FROM projected_crs p LEFT JOIN pinned ON pinned.code = p.code JOIN geodetic moved ON moved.code = geodetic_crs_code
	JOIN geodetic g ON g.code = coalesce(base, geodetic_crs_code) WHERE p.auth_name = 'EPSG';
CREATE TEMP VIEW axes AS SELECT coordinate_system_code cs, min(uom_code) FILTER (WHERE coordinate_system_order = 1) uom,
	max(orientation = 'west') west, max(orientation = 'south') south, max(orientation = 'down') down
	FROM axis WHERE auth_name = 'EPSG' GROUP BY 1;
CREATE TEMP TABLE any_datum AS
	SELECT 'geodetic_datum' tab, code, name, frame_reference_epoch, anchor_epoch, ensemble_accuracy,
		(SELECT code FROM geodetic WHERE datum_code = d.code ORDER BY type != 'geographic 2D', deprecated, code) usual FROM datum d
	UNION ALL SELECT 'vertical_datum', code, name, frame_reference_epoch, anchor_epoch, ensemble_accuracy,
		(SELECT code FROM vertical_crs WHERE auth_name = 'EPSG' AND datum_code = d.code ORDER BY deprecated, code)
		FROM vertical_datum d WHERE auth_name = 'EPSG';
CREATE TEMP VIEW members AS SELECT * FROM geodetic_datum_ensemble_member WHERE ensemble_auth_name = 'EPSG'
	UNION ALL SELECT * FROM vertical_datum_ensemble_member WHERE ensemble_auth_name = 'EPSG';
` + operationViews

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
		AND code IN (SELECT area FROM used WHERE tab != 'conversion' AND (tab NOT LIKE '%datum' OR code IN (SELECT ensemble_code FROM members))) ORDER BY 1`},

	// A datum's twin is the one that a longitude rotation by exactly its prime meridian leads to,
	// or else the one whose name it has with the meridian's added. EPSG has given the sea-ice
	// grids the datum 1359 in place of 6054; both are only Hughes's ellipsoid, under one name of ESRI's.
	{"datums", `SELECT d.code, ellipsoid_code, prime_meridian_code,
		coalesce(iif(d.code = 6054, 1359, NULL), (SELECT min(t.datum_code) FROM other_transformation o
			JOIN geodetic s ON s.code = o.source_crs_code JOIN geodetic t ON t.code = o.target_crs_code
			JOIN prime_meridian m ON m.auth_name = 'EPSG' AND m.code = d.prime_meridian_code
			WHERE o.auth_name = 'EPSG' AND method_code = 9601 AND s.datum_code = d.code AND param1_value = m.longitude),
			(SELECT min(t.code) FROM datum t JOIN prime_meridian m ON m.auth_name = 'EPSG' AND m.code = d.prime_meridian_code
			WHERE d.name = t.name || ' (' || m.name || ')' AND t.ellipsoid_code = d.ellipsoid_code)),
		(SELECT usual FROM any_datum WHERE any_datum.code = d.code),
		nullif(d.deprecated, 0), d.name, esri.name,
		(SELECT group_concat(name, '|') FROM (
			SELECT name FROM names WHERE tab = 'geodetic_datum' AND code = d.code
			UNION SELECT n.name FROM former n JOIN geodetic g USING (code) WHERE source = 'name' AND datum_code = d.code
			UNION SELECT name FROM geodetic WHERE datum_code = d.code EXCEPT SELECT d.name EXCEPT SELECT esri.name ORDER BY 1))
		FROM datum d LEFT JOIN esri ON tab = 'geodetic_datum' AND esri.code = d.code ORDER BY 1`},

	{"vertical_datums", `SELECT d.code, nullif(deprecated, 0), d.name, esri.name,
		(SELECT group_concat(name, '|') FROM (SELECT name FROM names WHERE tab = 'vertical_datum' AND code = d.code
			EXCEPT SELECT d.name EXCEPT SELECT esri.name ORDER BY 1))
		FROM vertical_datum d LEFT JOIN esri ON tab = 'vertical_datum' AND esri.code = d.code WHERE auth_name = 'EPSG' ORDER BY 1`},

	{"frames", `SELECT code, frame_reference_epoch, anchor_epoch, (SELECT ensemble_code FROM members WHERE member_code = code) ensemble,
		ensemble_accuracy, (SELECT group_concat(member_code, ' ') FROM (SELECT member_code FROM members WHERE ensemble_code = code ORDER BY sequence))
		FROM any_datum WHERE coalesce(frame_reference_epoch, anchor_epoch, ensemble, ensemble_accuracy) ORDER BY 1`},

	{"methods", `SELECT code, name FROM conversion_method WHERE auth_name = 'EPSG'
		UNION SELECT method_code, min(method_name) FROM coordinate_operation_view WHERE auth_name = 'EPSG' AND method_code
			AND method_code NOT IN (SELECT code FROM conversion_method) GROUP BY 1 ORDER BY 1`},

	// Method 1102 has two latitudes of origin. The natural one is its standard parallel.
	{"conversions", `SELECT code, method_code, ` + strings.Join([]string{
		parameter("iif(method_code = 1102, 0, 8801), 8811, 8821"), parameter("8802, 8812, 8822, 8833"), parameter("8805, 8815, 8819, 1038"),
		parameter("8806, 8816, 8826"), parameter("8807, 8817, 8827"),
		parameter("8818, 8823, 8832, iif(method_code = 1102, 8801, 0)"), parameter("8824"),
		parameter("8813, 1036"), parameter("8814"), parameter("1039"),
	}, ", ") + ` FROM conversion_table c WHERE auth_name = 'EPSG'
		AND code IN (SELECT conversion_code FROM projected_crs WHERE auth_name = 'EPSG') ORDER BY 1`},

	{"systems", `SELECT s.code, datum, kind, uom, part, flips, area,
		CASE WHEN deprecated THEN coalesce((SELECT min(replacement_code) FROM deprecation
			WHERE table_name = s.tab AND deprecated_auth_name = 'EPSG' AND deprecated_code = s.code), 0) END,
		s.name, esri.name, moved FROM (
		SELECT 'geodetic_crs' tab, code, datum_code datum, iif(type = 'geocentric', 'X', substr(type, 12, 1)) kind,
			uom, NULL part, NULL flips, deprecated, name, NULL moved FROM geodetic JOIN axes ON cs = coordinate_system_code
		UNION ALL SELECT 'projected_crs', code, datum, 'P', uom, conversion_code,
			iif(west, 'W', '') || iif(south, 'S', ''), deprecated, name, moved FROM projected JOIN axes ON cs = coordinate_system_code
		UNION ALL SELECT 'compound_crs', code, NULL, 'C', NULL, horiz_crs_code || ' ' || vertical_crs_code, NULL, deprecated, name, NULL
			FROM compound_crs WHERE auth_name = 'EPSG'
		UNION ALL SELECT 'vertical_crs', code, NULL, 'V', uom, datum_code, iif(down, 'D', NULL), deprecated, name, NULL
			FROM vertical_crs JOIN axes ON cs = coordinate_system_code WHERE auth_name = 'EPSG') s
		LEFT JOIN used ON used.tab = s.tab AND used.code = s.code
		LEFT JOIN esri ON esri.tab = s.tab AND esri.code = s.code AND kind != 'C' ORDER BY 1`},

	{"aliases", `SELECT code, group_concat(name, '|') FROM (
		SELECT code, name FROM names WHERE tab IN ('geodetic_crs', 'projected_crs', 'vertical_crs') AND source != 'PROJ'
			AND name NOT LIKE '%alias remarks%'
		UNION SELECT code, name FROM former WHERE tab = 'compound_crs'
		UNION SELECT code, registered FROM projected EXCEPT SELECT code, name FROM projected
		EXCEPT SELECT code, name FROM esri WHERE tab LIKE '%crs' ORDER BY 1, 2) GROUP BY 1 ORDER BY 1`},

	{"grids", grids},

	{"operations", operations()},
}

// measure gives a value with its unit in the form that convert reads, or NULL.
func measure(kind, value, unitCode string) string {
	return fmt.Sprintf(`('@%s ' || %s || ' ' || %s || ' ' || (SELECT coalesce(conv_factor, 0)
		FROM unit_of_measure z WHERE z.auth_name = 'EPSG' AND z.code = %[3]s))`, kind, value, unitCode)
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
