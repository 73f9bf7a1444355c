package tgo

import (
	"cmp"
	"fmt"
)

// environment holds the texts below CoordinateSystem and DisplaySettings by their
// paths, such as "Datum/Type", and the root's attributes, such as "@version".
type environment map[string]string

// maxSettings and maxSettingBytes bound the memory, far above what a job has.
const maxSettings, maxSettingBytes = 10_000, 200

func (e environment) set(path, text string) {
	if len(e) < maxSettings && len(path) <= maxSettingBytes {
		e[path] = fmt.Sprintf("%.*s", maxSettingBytes, printable(text))
	}
}

var xmlUnits = map[string]float64{"": 1, "Metres": 1, "InternationalFeet": internationalFootM, "USSurveyFeet": usSurveyFootM}

// describe sets the job's units and system. JobXML stores metres, but the site's
// coordinates are known to its users in the unit that they were shown in.
func (e environment) describe(j *job) {
	j.storedPlaneM, j.storedHeightM, j.onWGS84 = 1, 1, true
	j.metresPerUnit = cmp.Or(xmlUnits[e["DistanceUnits"]], 1)
	j.system, j.noSystem = e.build()
	if shown := e["DistanceUnits"]; xmlUnits[shown] == 0 {
		j.cautions[grid].Warnf("the job shows lengths in %q, which is not known; its coordinates are in metres", shown)
		if j.system != nil {
			j.system.doubt(fmt.Sprintf("unit %q, in place of which the site has metres", shown))
		}
	}
	if shown := e["HeightUnits"]; shown != "" && shown != cmp.Or(e["DistanceUnits"], "Metres") {
		j.cautions[grid].Warnf("the job shows heights in %q; they are read in the same unit as eastings and northings", shown)
	}
	var major, minor int
	if n, _ := fmt.Sscanf(e["@version"], "%d.%1d", &major, &minor); n == 0 || major*10+minor <= 53 {
		return
	}
	j.cautions[global].Warnf("the file has JobXML version %s, and was read by version 5.3, in which GNSS positions are on WGS 84; check that the job's global datum is that", e["@version"])
	if j.system != nil {
		j.system.doubt("JobXML version " + e["@version"] + ", which is later than 5.3")
	}
}

// numbers reads children of one element, with NaN for empty or absent ones.
func (e environment) numbers(s *system, parent string, names ...string) []float64 {
	values := make([]float64, len(names))
	for i, name := range names {
		var ok bool
		if values[i], ok = number([]byte(e[parent+"/"+name])); !ok {
			s.refusef("its %s/%s is %q, which is not a number", parent, name, e[parent+"/"+name])
		}
	}
	return values
}

var xmlProjections = map[string]string{
	"TransverseMercator": "tm", "UniversalTransverseMercator": "tm", "Mercator": "mercator-a", "CassiniSoldner": "cassini",
	"Lambert1Parallel": "lambert-1sp", "Lambert2Parallel": "lambert-2sp", "AlbersEqualAreaConic": "albers",
	"RDStereographic": "oblique-stereographic", "StereographicDouble": "oblique-stereographic", "ObliqueConformalCylindrical": swiss,
}

// build returns the system, or else what the file has instead of one.
func (e environment) build() (*system, string) {
	kind := e["Projection/Type"]
	if kind == "" || kind == "NoProjection" || kind == "ScaleOnly" {
		return nil, noProjection
	}
	s := new(system)
	s.setName(e["@jobName"], e["SystemName"], e["ZoneName"])
	key := xmlProjections[kind]
	if key == "" {
		s.refusef("its projection %q is not supported", kind)
	} else if key != "tm" && key != swiss {
		s.doubt(kind + " projection")
	}
	v := e.numbers(s, "Projection", "CentralLatitude", "CentralLongitude", "Parallel1", "Parallel2", "Scale", "FalseEasting", "FalseNorthing", "Rotation")
	if kind == "RDStereographic" && allNull(v...) {
		s.setProjection(dutchRD)
	} else {
		s.setProjection(projection{key, v[0], v[1], v[2], v[3], v[4], v[5], v[6]})
	}
	if !allNull(v[7]) {
		s.refusef("its projection has a rotation, which is not supported")
	}
	if name := e["Projection/ShiftGridFileName"]; name != "" {
		s.refusef(shiftGrid, name)
	}
	if cmp.Or(e["LocalSite/Type"], "Grid") != "Grid" {
		s.refusef(groundScale)
	}
	if v = e.numbers(s, "Ellipsoid", "EarthRadius", "Flattening"); v[1] != 0 {
		v[1] = 1 / v[1]
	}
	s.setEllipsoid(v[0], v[1])
	e.setDatum(s)
	e.setAdjustments(s)
	// SouthAzimuth only says how directions are shown.
	switch axes := e["Projection/GridOrientation"]; axes {
	case "", "IncreasingNorthEast":
	case "IncreasingSouthWest":
		s.setSouthWest()
	default:
		s.refusef("its axes are mirrored (%s), which is not supported", axes)
	}
	return s, ""
}

func (e environment) setDatum(s *system) {
	v := e.numbers(s, "Datum", "TranslationX", "TranslationY", "TranslationZ", "RotationX", "RotationY", "RotationZ", "Scale")
	switch kind := e["Datum/Type"]; kind {
	case "", "NoDatum":
		s.setNoDatum()
	case "SevenParameter":
		s.setRotation([3]float64(v[3:]), (v[6]-1)*1e6)
		fallthrough
	case "ThreeParameter":
		s.setShift([3]float64(v))
	default:
		s.refusef("its datum shift is of the type %q, which needs a grid that is not in the file", kind)
	}
	if direction := e["Datum/Direction"]; direction != "" && direction != "WGS84ToLocal" {
		s.refusef("its datum shift has the direction %q, which is not known", direction)
	}
	if s.shifts() {
		s.doubt("datum shift")
	}
}

func (e environment) setAdjustments(s *system) {
	switch kind := e["HorizontalAdjustment/Type"]; kind {
	case "", "NoAdjustment":
	case "PlaneAdjustment":
		v := e.numbers(s, "HorizontalAdjustment", "OriginNorth", "OriginEast", "TranslationNorth", "TranslationEast", "Rotation", "ScaleFactor")
		s.setPlane(v[0], v[1], v[2], v[3], v[4], v[5])
	default:
		s.refusef("its horizontal adjustment %q is not known", kind)
	}
	kind := e["VerticalAdjustment/Type"]
	switch kind {
	case "", "NoAdjustment", "GeoidModel":
	case "InclinedPlane", "GeoidModelAndInclinedPlane":
		v := e.numbers(s, "VerticalAdjustment", "OriginNorth", "OriginEast", "ConstantAdjustment", "SlopeNorthPerUnit", "SlopeEastPerUnit")
		s.setSlope(v[0], v[1], v[2], v[3], v[4])
	default:
		s.refusef("its vertical adjustment %q is not known", kind)
	}
	if kind == "GeoidModel" || kind == "GeoidModelAndInclinedPlane" {
		s.setGeoid(e["VerticalAdjustment/GeoidName"])
	}
	if s.PlaneScale != 0 || !allNull(s.HeightShiftM, s.SlopeNorth, s.SlopeEast) {
		s.doubt("site calibration in JobXML")
	}
}
