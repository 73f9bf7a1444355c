package geojson

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

const wgs84 = "EPSG:4326"

// parseCRS reads the value of a member "crs". Whatever it names, x is east.
func parseCRS(value []byte) formats.Declared {
	var crs *struct {
		Type       string
		Properties struct {
			Name, URN string
			Code      json.Number
		}
	}
	unusable := formats.Declared{Unusable: fmt.Sprintf("its crs, %.200s, names no EPSG code", strings.Join(strings.Fields(string(value)), " "))}
	if err := json.Unmarshal(value, &crs); err != nil {
		return unusable
	} else if crs == nil {
		return formats.Declared{} // Null says that no system may be assumed.
	}
	name := cmp.Or(crs.Properties.Name, crs.Properties.URN, crs.Type+":"+crs.Properties.Code.String())
	if strings.Contains(name, `["`) {
		return formats.Declared{WKT: name}
	}
	// GDAL spells a compound system urn:ogc:def:crs,crs:EPSG::27700,crs:EPSG::5701.
	var codes []string
	for part := range strings.SplitSeq(strings.TrimPrefix(strings.ToUpper(name), "URN:OGC:DEF:CRS,"), ",") {
		code := codeIn(part)
		if code == "" {
			return unusable
		}
		codes = append(codes, code)
	}
	return formats.Declared{Code: strings.ReplaceAll(strings.Join(codes, "+"), "+EPSG:", "+")}
}

// codeIn reads a name such as EPSG:2039, a URN or a URL, in capitals.
func codeIn(name string) string {
	last := name[strings.LastIndexAny(name, ":/#")+1:]
	switch last {
	case "CRS84":
		return wgs84
	case "CRS84H":
		return "EPSG:4979"
	case "CRS83":
		return "EPSG:4269"
	case "CRS27":
		return "EPSG:4267"
	case "102100", "900913":
		return "EPSG:3857"
	}
	// EPSG's codes have 15 bits. Esri's, above those, are often given as EPSG's.
	switch n, err := strconv.Atoi(last); {
	case err != nil || n <= 0 || !strings.Contains(name, "EPSG") && !strings.Contains(name, "ESRI"):
		return ""
	case n >= 1<<15:
		if code := epsgOfEsri(n); code != 0 {
			return "EPSG:" + strconv.Itoa(code)
		}
		return "ESRI:" + last
	}
	return "EPSG:" + last
}

// crsValue is the value of a member "crs" that names the target.
func crsValue(o formats.WriteOptions) string {
	const named = `{"type":"name","properties":{"name":"urn:ogc:def:crs:%s"}}`
	switch {
	case shape.IsWGS84(o):
		return fmt.Sprintf(named, "OGC:1.3:CRS84")
	case o.EPSG == 0:
		return "null"
	}
	return fmt.Sprintf(named, "EPSG::"+strconv.Itoa(o.EPSG))
}

// crsMember returns the member with its comma, or nothing where RFC 7946 implies it.
func crsMember(o formats.WriteOptions) string {
	if shape.IsWGS84(o) {
		return ""
	}
	if o.EPSG == 0 {
		o.Notes.Warnf("the target has no EPSG code, so the GeoJSON cannot name it, and most programs will take its coordinates for WGS 84; " +
			"assign the system when you open it, or write a shapefile")
	}
	return `"crs":` + crsValue(o) + ","
}
