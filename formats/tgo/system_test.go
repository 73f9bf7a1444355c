package tgo

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"geowatchd/formats"
)

// calibrated has a different number in every field.
var calibrated = formats.Site{
	Name: "UTM, 36 North (job Old town)", MetresPerUnit: usSurveyFootM, SemiMajorM: 6378300.789, InverseFlattening: 293.466315539,
	ShiftM: [3]float64{275.7, -94.6, -340.8}, RotationArcsec: [3]float64{-8.001, -4.42, -11.821}, ScalePPM: -1.5,
	Projection: "lambert-2sp", Lat0Deg: 31, Lon0Deg: 35, Lat1Deg: 30, Lat2Deg: 33, K0: 1, FalseEastingM: 170000, FalseNorthingM: 126000,
	PlaneOriginEastM: 171000, PlaneOriginNorthM: 127000, PlaneShiftEastM: 0.25, PlaneShiftNorthM: -0.5, PlaneRotationDeg: 359.9, PlaneScale: 1.00002,
	SlopeOriginEastM: 172000, SlopeOriginNorthM: 128000, HeightShiftM: -19.5, SlopeEast: 0.00001, SlopeNorth: -0.00003, Geoid: "EGM96",
}

func calibratedDC(t *testing.T) string {
	const ft = usSurveyFootM
	return strings.Replace(withRecords(t,
		"65KI"+columns(6378300.789/ft, 293.466315539),
		"64KI6"+columns(31, 35, 0, 126000/ft, 170000/ft, 0, 1, 30, 33),
		"49KI2"+columns(6378137/ft, 298.257223563, -8.001/3600, -4.42/3600, -11.821/3600, 275.7/ft, -94.6/ft, -340.8/ft, -1.5),
		"50KI"+columns(127000/ft, 171000/ft, -0.5/ft, 0.25/ft, 359.9, 1.00002),
		"81KI3"+columns(128000/ft, 172000/ft, -19.5/ft, -0.00003, 0.00001)+"EGM96",
	), "111111", "131111", 1)
}

func calibratedJobXML(t *testing.T) string {
	return sample(t, ".jxl", "Metres", "USSurveyFeet", "6378137", "6378300.789", "0.0033528106647474805", "0.003407546103420192",
		"TransverseMercator", "Lambert2Parallel", "Latitude>0<", "Latitude>31<", "Longitude>33<", "Longitude>35<", "Northing>0<", "Northing>126000<", "500000", "170000",
		"<Scale>0.9996</Scale>", "<Parallel1>30</Parallel1><Parallel2>33</Parallel2>",
		"ThreeParameter</Type>", "SevenParameter</Type><RotationX>-0.0022225</RotationX><RotationY>-0.00122777777778</RotationY>"+
			"<RotationZ>-0.00328361111111</RotationZ><Scale>0.9999985</Scale>",
		"X>0<", "X>275.7<", "Y>0<", "Y>-94.6<", "Z>0<", "Z>-340.8<",
		"NoAdjustment</Type>", "PlaneAdjustment</Type><OriginNorth>127000</OriginNorth><OriginEast>171000</OriginEast><TranslationNorth>-0.5</TranslationNorth>"+
			"<TranslationEast>0.25</TranslationEast><Rotation>359.9</Rotation><ScaleFactor>1.00002</ScaleFactor>",
		"NoAdjustment</Type>", "GeoidModelAndInclinedPlane</Type><OriginNorth>128000</OriginNorth><OriginEast>172000</OriginEast><ConstantAdjustment>-19.5</ConstantAdjustment>"+
			"<SlopeNorthPerUnit>-0.00003</SlopeNorthPerUnit><SlopeEastPerUnit>0.00001</SlopeEastPerUnit><GeoidName>EGM96</GeoidName>")
}

func nearlyEqual(a, b reflect.Value) bool {
	switch a.Kind() {
	case reflect.Float64:
		return math.Abs(a.Float()-b.Float()) <= 1e-8*math.Abs(b.Float())
	case reflect.Array:
		return nearlyEqual(a.Index(0), b.Index(0)) && nearlyEqual(a.Index(1), b.Index(1)) && nearlyEqual(a.Index(2), b.Index(2))
	}
	return a.Equal(b)
}

func TestEveryParameterFindsItsPlace(t *testing.T) {
	for ext, text := range map[string]string{".dc": calibratedDC(t), ".jxl": calibratedJobXML(t)} {
		got := read(ext, text, byFile)
		if got.Declared.Site == nil || got.says("no real file has confirmed") != (ext == ".jxl") {
			t.Fatalf("%s: %+v, %v, %q", ext, got.Declared, got.err, got.Warnings)
		}
		site, want := reflect.ValueOf(*got.Declared.Site), reflect.ValueOf(calibrated)
		for i := range site.NumField() {
			if !nearlyEqual(site.Field(i), want.Field(i)) {
				t.Errorf("%s: %s is %v, want %v", ext, site.Type().Field(i).Name, site.Field(i), want.Field(i))
			}
		}
	}
}

func TestASystemInDoubtIsUnusableButItsPointsAreNot(t *testing.T) {
	utm := columns(0, 33, 0, 0, 500000, 0, 0.9996)
	for _, c := range [][3]string{
		{".dc", withRecords(t, "64KIC"+utm), "type 'C'"},
		{".dc", withRecords(t, "64KI:"+utm), "type ':'"},
		{".dc", withRecords(t, "64KI9"+utm), "scale factor 0.9996"},
		{".dc", withRecords(t, "64KI6"+utm), "standard parallel is missing"},
		{".dc", withRecords(t, "64KI3"+utm[:64]), "false easting is missing"},
		{".dc", withRecords(t, "64KI3x"+utm[1:]), "where a number belongs"},
		{".dc", withRecords(t, "64KI>"+utm), "no projection"},
		{".dc", withRecords(t, "65KI"+columns(6378137, 0.00335)), "not one of the Earth"},
		{".dc", withRecords(t, "49KI4"+columns(6378137, 298.257, 0, 0, 0, 0, 0, 0, 0)), "type '4'"},
		{".dc", withRecords(t, "49KI2"+columns(6378137, 298.257, 8, 4, 11, 0, 0, 0, 0)), "too large"},
		{".dc", sample(t, ".dc", "49KI", "13NM", "65KI6378137", "65KI6378388"), "no datum shift"},
		{".dc", withRecords(t, "50KI"+columns(0, 0, 1, 1, 0, 0)), "scale is missing"},
		{".dc", withRecords(t, "81KI7"+columns(0, 0, 1, 0, 0)), "type '7'"},
		{".dc", withRecords(t, "D5KI"+columns(31, 35, 800, 1.0001, 0, 0)), "ground"},
		{".dc", withRecords(t, "D8KIrdnaptrans"), "rdnaptrans"},
		{".dc", withRecords(t, "78NM21"), "record 78"},
		{".dc", sample(t, ".dc", "111111", "211111"), "angle unit"},
		{".jxl", sample(t, ".jxl", "TransverseMercator", "Krovak"), "Krovak"},
		{".jxl", sample(t, ".jxl", "TransverseMercator", "ScaleOnly"), "no projection"},
		{".jxl", sample(t, ".jxl", "<ShiftGridFileName/>", "<ShiftGridFileName>OSTN15</ShiftGridFileName>"), "OSTN15"},
		{".jxl", sample(t, ".jxl", "NorthEast", "NorthWest"), "mirrored"},
		{".jxl", sample(t, ".jxl", "NorthEast", "SouthWest", "TransverseMercator", "Lambert1Parallel"), "transverse Mercator only"},
		{".jxl", sample(t, ".jxl", "<Type>Grid<", "<Type>KeyedInGroundScaleFactor<"), "ground"},
		{".jxl", sample(t, ".jxl", "ThreeParameter", "GridDatum"), "GridDatum"},
		{".jxl", sample(t, ".jxl", "WGS84ToLocal", "LocalToWGS84"), "direction"},
		{".jxl", sample(t, ".jxl", "NoAdjustment", "Warp"), "Warp"},
		{".asc", sample(t, ".asc"), `"36 North"`},
	} {
		got := read(c[0], c[1], byFile)
		if got.err != nil || got.String() != gridRows || got.Declared.Site != nil || !strings.Contains(got.Declared.Unusable, c[2]) {
			t.Errorf("%s: got %+v, %v; want %q", c[0], got.Declared, got.err, c[2])
		}
	}
	// A job without a system contradicts no source.
	for ext, text := range map[string]string{".dc": withRecords(t, "64KI>"+utm), ".asc": sample(t, ".asc")} {
		if got := read(ext, text, inMetres); got.Declared.Unusable != "" || got.Declared.Site != nil {
			t.Errorf("%s declares %+v", ext, got.Declared)
		}
	}
}

func TestAUnitIsNeverTakenForAnother(t *testing.T) {
	const ft, x, z = usSurveyFootM, 710801.7904, 792.5
	feetTDEF := sample(t, ".asc", "=meters", "=US survey feet", "=meters", "=US survey feet")
	for _, c := range []struct {
		ext, text        string
		axes             formats.Axes
		x, z, siteMetres float64
		says             string
	}{
		{".dc", calibratedDC(t), local, x, z, ft, ""},
		{".dc", calibratedDC(t), inFeet, x, z, ft, ""},
		{".dc", calibratedDC(t), inMetres, x * ft, z * ft, 1, "converted to the unit metre"},
		{".dc", calibratedDC(t), onWGS84, 35.2261, 812.345 * ft, 0, ""},
		{".dc", sample(t, ".dc"), inFeet, x / ft, z / ft, ft, "converted to the unit us-survey-foot"},
		{".dc", sample(t, ".dc", "111111", "121111", "49KI", "13NM", "64KI", "13NM"), local, x, z, 0, "nothing in the file confirms"},
		{".dc", withRecords(t, "64KI>"), inFeet, 0, 0, 0, "set source to a system in the file's unit"},
		{".dc", strings.Replace(calibratedDC(t), "131111", "121111", 1), local, 0, 0, 0, "contradicts itself"},
		{".jxl", calibratedJobXML(t), local, x / ft, z / ft, ft, "stores metres"},
		{".jxl", calibratedJobXML(t), inFeet, x / ft, z / ft, ft, ""},
		{".jxl", calibratedJobXML(t), inMetres, x, z, 1, ""},
		{".jxl", calibratedJobXML(t), onWGS84, 35.2261, 812.345, 0, ""},
		{".jxl", sample(t, ".jxl", "Metres", "Cubits"), local, x, z, 1, "Cubits"},
		{".asc", feetTDEF, inFeet, x, z, 0, ""},
		{".asc", feetTDEF, onWGS84, 35.2261, 812.345 * ft, 0, ""},
		{".asc", feetTDEF, inMetres, 0, 0, 0, "us-survey-foot"},
		{".asc", sample(t, ".asc", "=meters", "=feet"), inFeet, 0, 0, 0, "international-foot"},
		{".asc", sample(t, ".asc", "HeightUnits=meters", "HeightUnits=international feet"), inMetres, x, z * 0.3048, 0, "the heights"},
	} {
		got := read(c.ext, c.text, c.axes)
		siteMetres := 0.0
		if got.Declared.Site != nil {
			siteMetres = got.Declared.Site.MetresPerUnit
		}
		if (got.err != nil) != (c.x == 0) || !got.says(c.says) || siteMetres != c.siteMetres ||
			got.err == nil && (math.Abs(got.x[0]-c.x) > 1e-8 || math.Abs(got.z[0]-c.z) > 1e-8) {
			t.Errorf("%s as %+v: got %s, site unit %v, %v, %q; want x %v, z %v", c.ext, c.axes, got, siteMetres, got.err, got.Warnings, c.x, c.z)
		}
	}
}
