package crs

import (
	"strings"
	"testing"
)

func TestABorrowedNameIsToldFromItsOwner(t *testing.T) {
	for _, c := range []struct{ code, old, new, want string }{
		{"27700", "400000.0", "400100.0", "false_easting 400100 metre, where EPSG:27700 has 400000 metre"},
		{"27700", "0.9996012717", "0.9996", "k0 0.9996, where EPSG:27700 has 0.9996012717"},
		{"27700", "6377563.396", "6378137", "an ellipsoid of 6378137.000 m"},
		{"27700", "D_OSGB_1936", "D_Mine", "the datum D_Mine"},
		{"2222", `"Foot",0.3048`, `"Foot_US",0.3048006096012192`, "the unit us-survey-foot, where EPSG:2222 has international-foot"},
		{"32632", `"Central_Meridian",9.0`, `"Central_Meridian",15.0`, "lon0 15°, where EPSG:32632 has 9°"},
		{"32632", "Zone_32N", "Zone_33N", "lon0 9°, where EPSG:32633 has 15°"},
		{"32632", "WGS_1984_UTM_Zone_32N", "wgs 84 - utm zone 33n", "lon0 9°, where EPSG:32633 has 15°"},
		{"32632", "WGS_1984_UTM_Zone_32N", "Ours (EPSG 32633)", "lon0 9°, where EPSG:32633 has 15°"},
		{"32632", "WGS_1984_UTM_Zone_32N", "Harbour UTM33", "lon0 9°, where UTM zone 33 has 15°"},
		{"32632", `Zone_32N",`, `Zone_33N",AUTHORITY["EPSG","32632"],`, "lon0 9°, where EPSG:32633 has 15°"},
		{"26915", `"GCS_North_American_1983",`, `"g",AUTHORITY["EPSG","4152"],`, "the datum North American Datum 1983, where EPSG:4152 stands for NAD83 (High"},
		{"4269", `GCS_North_American_1983",DATUM["D_North_American_1983`, `g",DATUM["NAD27`, "where NAD27 has 6378206.400 m"},
		{"26715", "NAD_1927_UTM_Zone_15N", "UTM27-15", ""},
		{"27700", "0.9996012717", "0.999601272", ""},
		{"27700", "British_National_Grid", "Ours", ""},
	} {
		source := crsParsed(t, edited(t, crsNamed(t, c.code).WKT(), c.old, c.new))
		general := source.Notes()
		if len(general) != min(len(c.want), 1) {
			t.Errorf("%s with %s warns %q", c.code, c.new, general)
		}
		wantParts(t, strings.Join(general, ""), c.want)
		if source.Code == 0 {
			wantParts(t, source.String(), c.want)
		}
	}
}
