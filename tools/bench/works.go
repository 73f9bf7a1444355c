//go:build unix

package main

import (
	"fmt"
	"path/filepath"
	"slices"
)

// work is one conversion, as geowatchd and ogr2ogr are told it.
type work struct {
	// title has a %d for the count of features, which is points / share.
	title string
	share int
	in    string
	// outExt is empty for that of the input.
	outExt string
	way    way
}

// way is two systems, with the flags that make each program take the same operation.
type way struct {
	from, to string
	flags    []string
	// x and y head the input's columns. With z, ogr2ogr converts heights too.
	x, y, z string
}

// ogr2ogr takes each of these operations by itself: it is the only or the best one at hand.
var (
	helmert = way{from: "EPSG:28191", to: "EPSG:2039", flags: []string{"--datum", "EPSG:1071"}, x: "easting", y: "northing"}
	ntv2    = way{from: "EPSG:31467", to: "EPSG:25832", flags: []string{"--datum", "EPSG:15948", "--grids", projData}, x: "easting", y: "northing"}
	geoid   = way{from: "EPSG:4979", to: "EPSG:32632+5773", flags: []string{"--heights", "transform", "--grids", projData}, x: "longitude", y: "latitude", z: "height"}
)

// projData has BETA2007.gsb and egm96_15.gtx, from Debian's proj-data.
const projData = "/usr/share/proj"

var polygonsTitle = fmt.Sprintf(", %%d polygons of %d vertices", polygonVertices)

var works = []work{
	{"CSV, %d points", 1, "points.csv", "", helmert},
	{"Shapefile, %d points", 1, "points.shp", "", helmert},
	{"Shapefile" + polygonsTitle, 10, "polygons.shp", "", helmert},
	{"Workbook to CSV, %d points", 10, "points.xlsx", ".csv", helmert},
	{"CSV through an NTv2 grid, %d points", 1, "german.csv", "", ntv2},
	{"CSV with a geoid, %d points", 1, "gnss.csv", "", geoid},
	{"GeoJSON" + polygonsTitle, 10, "polygons.geojson", "", helmert},
	{"DXF" + polygonsTitle, 10, "polygons.dxf", "", helmert},
	{"GeoPackage with its R-tree" + polygonsTitle, 10, "polygons.gpkg", "", helmert},
}

func (w work) ext() string {
	if w.outExt != "" {
		return w.outExt
	}
	return filepath.Ext(w.in)
}

// convert is the work that is measured, with reports, hashing and syncing.
func (b *bench) convert(w work, out string) command {
	return command{args: slices.Concat([]string{b.binary, "convert", w.in, out, "--from", w.way.from, "--to", w.way.to}, w.way.flags)}
}

func ogr2ogr(w work, out string) command {
	args := []string{"ogr2ogr", "-s_srs", w.way.from, "-t_srs", w.way.to, out, w.in}
	switch filepath.Ext(w.in) {
	case ".csv":
		args = append(args, "-oo", "X_POSSIBLE_NAMES="+w.way.x, "-oo", "Y_POSSIBLE_NAMES="+w.way.y, "-oo", "KEEP_GEOM_COLUMNS=NO")
		if w.way.z != "" {
			return command{args: append(args, "-oo", "Z_POSSIBLE_NAMES="+w.way.z, "-lco", "GEOMETRY=AS_XYZ")}
		}
		args = append(args, "-lco", "GEOMETRY=AS_XY")
	case ".xlsx":
		// Its workbook driver knows no coordinates, so a virtual layer names them.
		args[len(args)-1] = `<OGRVRTDataSource><OGRVRTLayer name="points"><SrcDataSource>` + w.in + `</SrcDataSource><GeometryType>wkbPoint</GeometryType>` +
			`<GeometryField encoding="PointFromColumns" x="easting" y="northing" reportSrcColumn="false"/></OGRVRTLayer></OGRVRTDataSource>`
		args = append(args, "-lco", "GEOMETRY=AS_XY")
	}
	return command{args: args}
}
