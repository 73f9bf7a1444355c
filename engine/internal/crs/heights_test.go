package crs

import (
	"os"
	"strings"
	"testing"

	"geowatchd/engine/internal/catalog"
)

func TestEveryWayToNameACompoundSystem(t *testing.T) {
	want := crsNamed(t, "EPSG:7405")
	systems := map[string]*CRS{"our .prj": crsParsed(t, want.WKT())}
	for _, name := range []string{"EPSG:27700+5701", "27700 + epsg:5701", "urn:ogc:def:crs,crs:EPSG::27700,crs:EPSG::5701"} {
		systems[name] = crsNamed(t, name)
	}
	// projinfo of PROJ 9.1.1 printed these for EPSG:7405.
	for _, name := range []string{"compound-esri", "compound-wkt1", "compound-wkt2"} {
		text, err := os.ReadFile("../wkt/testdata/" + name + ".wkt")
		if err != nil {
			t.Fatal(err)
		}
		if systems[name] = crsParsed(t, string(text)); name == "compound-esri" && strings.TrimSpace(string(text)) != want.WKT() {
			t.Errorf("our .prj is %s, and PROJ's %s", want.WKT(), text)
		}
	}
	for name, c := range systems {
		if c.Code != 27700 || !SameVertical(c.Vertical, want.Vertical) || !strings.HasPrefix(c.Title(), "EPSG:7405 ") || len(c.Notes()) > 0 {
			t.Errorf("%s is %s, with %q", name, c.Title(), c.Notes())
		}
	}
}

func TestPartsThatMakeNoCompoundSystem(t *testing.T) {
	for name, want := range map[string]string{
		"5701+27700": "horizontal system first", "4979+5773": "third axis", "4978+5773": "third axis", "7405+5701": "third axis",
		"27700+1": "no coordinate system EPSG:1", "5701": "EPSG:n+5701", "osgb+5701": "unknown coordinate system", "27700+": "unknown coordinate system",
	} {
		_, err := Lookup(name)
		wantRefusal(t, err, want)
	}
}

func TestHeightsCountInEqualityWhereBothHaveThem(t *testing.T) {
	metres := crsNamed(t, "26915+5703")
	for name, equal := range map[string]bool{
		"26915+5703": true, "26915": true, "26915+6360": false, "26915+6357": false, "26915+7968": false,
	} {
		if c := crsNamed(t, name); c.Equal(metres) != equal || metres.Equal(c) != equal || !metres.Admits(c) {
			t.Errorf("%s: want Equal = %v, and Admits", name, equal)
		}
	}
}

func TestEverySystemOfHeightsSurvivesItsPRJ(t *testing.T) {
	base := crsNamed(t, "4269")
	for entry := range catalog.Entries() {
		if _, deprecated := entry.Deprecated(); deprecated || entry.Kind() != catalog.Vertical {
			continue
		}
		c := base.WithVertical(new(entry.Vertical()))
		if back := crsParsed(t, c.WKT()); !SameVertical(back.Vertical, c.Vertical) || back.Unlike != "" {
			t.Errorf("%s came back as %+v (%s)", c.Title(), back.Vertical, back.Unlike)
		}
	}
}

func TestVerticalPartsAsProgramsWriteThem(t *testing.T) {
	const (
		navd88 = `VDATUM["North_American_Vertical_Datum_1988"],`
		metre  = `UNIT["Meter",1.0]]`
		foot   = `UNIT["Foot_US",0.3048006096012192]]`
	)
	for text, want := range map[string]struct {
		code          int
		words, unlike string
	}{
		`VERTCS["NAVD_1988",` + navd88 + foot:                                                           {6360, "up from North American Vertical Datum 1988, in us-survey-foot", ""},
		`VERTCS["mine",` + navd88 + `PARAMETER["Direction",-1],` + metre:                                {6357, "down from North American", ""},
		`VERT_CS["NAVD88 height - Geoid18",VERT_DATUM["NAVD88",2005],` + metre:                          {5703, "up from North American", ""},
		`VERT_CS["h",VERT_DATUM["unknown",2005],AUTHORITY["EPSG","5701"],` + metre:                      {5701, "up from Ordnance Datum Newlyn", ""},
		`VERT_CS["h",VERT_DATUM["Harbour zero",2005],AXIS["D",DOWN],` + metre:                           {0, "down from Harbour zero", ""},
		`VERT_CS["h",VERT_DATUM["Ellipsoid",2002],` + foot:                                              {0, "up from the ellipsoid, in us-survey-foot", ""},
		`VERTCS["h",DATUM["D_North_American_1983",SPHEROID["GRS_1980",6378137,298.257222101]],` + metre: {0, "up from the ellipsoid", ""},
		`VERTCS["mine",` + navd88 + `PARAMETER["Vertical_Shift",2.5],` + metre:                          {0, "shifted by 2.5", ""},
		`VERTCS["NGVD_1929",` + navd88 + metre:                                                          {5703, "1988", "up from National Geodetic Vertical Datum 1929"},
		`VERT_CS["h",` + navd88 + `AUTHORITY["EPSG","5703"],` + foot:                                    {6360, "foot", "where EPSG:5703 has it up from North American Vertical Datum 1988, in metre"},
		`VERTCS["NAVD88_depth",` + navd88 + metre:                                                       {5703, "up", "where EPSG:6357 has it down"},
	} {
		c := crsParsed(t, crsNamed(t, "4269").WKT()+","+text)
		if c.Vertical.Code != want.code || (c.Unlike == "") != (want.unlike == "") {
			t.Errorf("%s is %+v (%s)", text, c.Vertical, c.Unlike)
		}
		wantParts(t, verticalWords(*c.Vertical), want.words)
		wantParts(t, c.Unlike, want.unlike)
		if back := crsParsed(t, c.WKT()); !SameVertical(back.Vertical, c.Vertical) {
			t.Errorf("%s came back as %+v", c.WKT(), back.Vertical)
		}
	}
	for text, want := range map[string]string{
		`PARAMETER["Direction",0],`: "must be 1 for heights or -1", `PARAMETER["Direction",-1],AXIS["H",UP],`: "opposite ways", `PARAMETER["Tilt",1],`: `"Tilt"`,
	} {
		_, err := ParseWKT(crsNamed(t, "4269").WKT() + `,VERTCS["h",` + navd88 + text + metre)
		wantRefusal(t, err, want)
	}
}

func TestSystemsOfHeightsAreFoundAndDescribed(t *testing.T) {
	for query, want := range map[string]string{"newlyn": "EPSG:5701", "navd88 depth feet": "EPSG:6358", "DHHN2016": "EPSG:7837"} {
		if hits := Search(query); len(hits) == 0 || hits[0].Name != want {
			t.Errorf("%s finds %v, want %s first", query, hits, want)
		}
	}
	page, _ := DescribeVertical("EPSG:5715")
	wantParts(t, page, "MSL depth", "z down from Mean Sea Level, in metre", "EPSG:n+5715")
	wantParts(t, crsNamed(t, "utm-36n+5773").Describe(""), "EPSG:32636+5773", "z up from EGM96 geoid")
}

func TestASystemThatEPSGMovedTakesFilesOnEitherDatum(t *testing.T) {
	c := crsNamed(t, "9377")
	newer := crsParsed(t, edited(t, c.WKT(), "D_MAGNA", "Marco Geocentrico Nacional de Referencia 2018"))
	if !SameDatum(c.Datum, crsNamed(t, "4686").Datum) || newer.Datum.Code == c.Datum.Code || !c.Admits(newer) || newer.Unlike != "" {
		t.Errorf("EPSG:9377 is on %s, and a newer file on %s (%s)", c.Datum.Name, newer.Datum.Name, newer.Unlike)
	}
}
