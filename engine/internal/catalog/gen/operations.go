package main

import (
	"fmt"
	"strings"
)

// operationViews put the operations of all of PROJ's tables in one shape. Beside EPSG's,
// they take PROJ's own grids and triangulations, which bring national geoids that EPSG lacks.
const operationViews = `
CREATE TEMP TABLE ends (code INTEGER PRIMARY KEY, datum, vertical);
INSERT INTO ends SELECT code, datum_code, NULL FROM geodetic;
INSERT INTO ends SELECT code, datum, NULL FROM projected;
INSERT INTO ends SELECT code, NULL, datum_code FROM vertical_crs WHERE auth_name = 'EPSG';
INSERT INTO ends SELECT c.code, h.datum, v.vertical FROM compound_crs c
	JOIN ends h ON h.code = horiz_crs_code JOIN ends v ON v.code = vertical_crs_code WHERE auth_name = 'EPSG';
CREATE TEMP VIEW gridded AS SELECT * FROM grid_transformation WHERE auth_name = 'EPSG'
	OR auth_name = 'PROJ' AND method_code IN (1060, 9665) AND code NOT LIKE '%RESTRICTED%';
CREATE TEMP VIEW triangulated AS SELECT o.*, original_grid_name file, method_name LIKE '%.json +inv%' inverse
	FROM other_transformation o JOIN grid_alternatives ON proj_method = 'tinshift' AND instr(method_name, original_grid_name)
	WHERE auth_name = 'PROJ';
CREATE TEMP TABLE files AS SELECT row_number() OVER (ORDER BY file) number, file, max(epsg) epsg, max(inverse) inverse FROM (
	SELECT grid_name file, auth_name = 'EPSG' epsg, 0 inverse FROM gridded UNION ALL SELECT file, 0, inverse FROM triangulated) GROUP BY file;
`

// grids has PROJ's name for each file. One of PROJ's own operations may name its file by the older name.
const grids = `SELECT number, iif(epsg, file, NULL), proj_grid_name, nullif(old_proj_grid_name, proj_grid_name),
	nullif(inverse OR inverse_direction, 0), nullif(url = 'https://cdn.proj.org/' || proj_grid_name, 0)
	FROM files LEFT JOIN grid_alternatives ON original_grid_name = file
		OR NOT epsg AND old_proj_grid_name = file AND file NOT IN (SELECT original_grid_name FROM grid_alternatives)
	GROUP BY 1 ORDER BY 1`

// valueCount is the most values that an operation has: those of a Helmert with rates.
const valueCount = 18

// gridKind goes by the method's name, as EPSG registers a method for every file format.
const gridKind = `CASE WHEN method_code IN (9613, 9614, 9615) THEN 'hgrid' WHEN method_code IN (1074, 1075) THEN 'nadcon5'
	WHEN method_code = 1087 THEN 'xyzgrid' WHEN method_code IN (1112, 1126) THEN 'geoiddiff' WHEN method_code = 1079 THEN 'deformation'
	WHEN method_name LIKE '%NTv2_Vel%' THEN 'velocity' WHEN method_name LIKE 'Vertical Offset by Grid%' THEN 'vgrid'
	WHEN method_name LIKE 'Geog%3D to %' THEN 'geoid' ELSE '@unknown-method' END`

const otherKind = `CASE WHEN method_code = 9601 THEN 'lon' WHEN method_code IN (9618, 9619) THEN 'offset'
	WHEN method_code IN (1046, 1068, 1069, 9616) THEN 'voffset' WHEN method_code IN (9621, 9624, 9656) THEN 'plane' ELSE '@unknown-method' END`

const helmertKind = `CASE WHEN method_code IN (1053, 1056) THEN 'rates' WHEN method_code IN (1065, 1066) THEN 'epoch'
	WHEN method_code IN (1031, 1032, 1033, 1061, 1063, 9603, 9606, 9607, 9636) THEN 'helmert' ELSE '@unknown-method' END`

// operationsOf selects one source of operations, with its values padded to valueCount.
func operationsOf(tab, from, kind, method, interpolation string, values ...string) string {
	columns := ""
	for i := range valueCount {
		value := "NULL"
		if i < len(values) {
			value = values[i]
		}
		columns += fmt.Sprintf(", %s v%d", value, i)
	}
	return fmt.Sprintf(`SELECT '%s' tab, auth_name, code, name, source_crs_code, target_crs_code, accuracy, deprecated,
		%s kind, %s method, %s interpolation%s FROM %s`, tab, kind, method, interpolation, columns, from)
}

func helmertValues() (values []string) {
	triple := func(kind, prefix, unitName string) {
		for _, axis := range []string{"x", "y", "z"} {
			values = append(values, measure(kind, prefix+axis, unitName+"_uom_code"))
		}
	}
	triple("base", "t", "translation")
	triple("arcsec", "r", "rotation")
	values = append(values, measure("ppm", "scale_difference", "scale_difference_uom_code"))
	triple("base", "p", "pivot")
	values = append(values, "epoch")
	triple("base", "rate_t", "rate_translation")
	triple("arcsec", "rate_r", "rate_rotation")
	return append(values, measure("ppm", "rate_scale_difference", "rate_scale_difference_uom_code"))
}

// otherValues are in degrees, but for offsets and slopes, which are in arc-seconds.
func otherValues() (values []string) {
	for i := 1; i <= 6; i++ {
		p := fmt.Sprintf("param%d_", i)
		values = append(values, fmt.Sprintf("iif(method_code != 9601 AND %scode IN (8601, 8602, 8730, 8731), %s, %s)",
			p, measure("arcsec", p+"value", p+"uom_code"), measure("base", p+"value", p+"uom_code")))
	}
	return values
}

// operations joins the members of an ensemble to it by a null shift, at the ensemble's accuracy.
func operations() string {
	const number = "(SELECT number FROM files WHERE files.file = %s)"
	var values string
	for i := range valueCount {
		values += fmt.Sprintf(", v%d", i)
	}
	return `SELECT 0 code, s.datum, t.datum, s.vertical, t.vertical, s.code, t.code, 'member', NULL, NULL, NULL, e.ensemble_accuracy, area,
		NULL, NULL id, m.name || ' as a member of ' || e.name` + strings.Repeat(", NULL", valueCount) + `
		FROM members JOIN any_datum e ON e.code = ensemble_code JOIN any_datum m ON m.code = member_code
		JOIN ends s ON s.code = m.usual JOIN ends t ON t.code = e.usual JOIN used ON used.tab = e.tab AND used.code = e.code
	UNION ALL SELECT iif(auth_name = 'EPSG', o.code, 0), s.datum, t.datum, s.vertical, t.vertical, s.code, t.code, kind, method, nullif(deprecated, 0),
		(SELECT group_concat(replacement_code, ' ') FROM (SELECT replacement_code FROM supersession WHERE superseded_auth_name = 'EPSG'
			AND replacement_auth_name = 'EPSG' AND superseded_table_name = o.tab AND superseded_code = o.code AND same_source_target_crs ORDER BY 1)),
		nullif(accuracy, 999), area, interpolation, iif(auth_name = 'EPSG', NULL, o.code), name` + values + ` FROM (` +
		strings.Join([]string{
			operationsOf("helmert_transformation", "helmert_transformation_table WHERE auth_name = 'EPSG'",
				helmertKind, "method_code", "NULL", helmertValues()...),
			operationsOf("other_transformation", "other_transformation WHERE auth_name = 'EPSG'",
				otherKind, "method_code", "interpolation_crs_code", otherValues()...),
			operationsOf("grid_transformation", "gridded", gridKind, "method_code", "interpolation_crs_code",
				fmt.Sprintf(number, "grid_name"), "grid2_name", "(SELECT min(name) FROM geoid_model WHERE operation_code = gridded.code)"),
			// Finland's heights are triangulated on its uniform grid, which PROJ spells out in the pipeline.
			operationsOf("other_transformation", "triangulated", "'tin'", "NULL",
				"iif(method_name LIKE '%+lon_0=27 +k=1 +x_0=3500000%', 2393, NULL)", fmt.Sprintf(number, "triangulated.file")),
			operationsOf("concatenated_operation", "concatenated_operation c WHERE auth_name = 'EPSG'", "'chain'", "NULL", "NULL",
				`(SELECT group_concat(step_code, ' ') FROM (SELECT step_code FROM concatenated_operation_step WHERE operation_auth_name = 'EPSG'
				AND operation_code = c.code AND step_code NOT IN (SELECT code FROM conversion_table WHERE auth_name = 'EPSG') ORDER BY step_number))`),
		}, " UNION ALL ") + `) o JOIN ends s ON s.code = source_crs_code JOIN ends t ON t.code = target_crs_code
		LEFT JOIN used ON used.tab = o.tab AND used.code = o.code ORDER BY 1, id, 2, 4`
}
