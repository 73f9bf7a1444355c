package tgo

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"geowatchd/formats"
)

const (
	wgs84AxisM             = 6378137
	wgs84InverseFlattening = 298.257223563
	usSurveyFootM          = 1200.0 / 3937
	internationalFootM     = 0.3048
)

// system is a coordinate system being put together from a file's records.
type system struct {
	formats.Site
	// unusable is the first reason why it cannot be represented.
	unusable string
	// doubts name the parts whose layout no real file has confirmed.
	doubts []string
}

func (s *system) refusef(format string, args ...any) {
	if s.unusable == "" {
		s.unusable = fmt.Sprintf(format, args...)
	}
}

func (s *system) doubt(part string) {
	if !slices.Contains(s.doubts, part) {
		s.doubts = append(s.doubts, part)
	}
}

// need returns a value that must be there.
func (s *system) need(what string, v float64) float64 {
	if math.IsNaN(v) {
		s.refusef("its %s is missing", what)
	}
	return orZero(v)
}

func orZero(v float64) float64 {
	if math.IsNaN(v) {
		return 0
	}
	return v
}

func allNull(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return orZero(v) != 0 })
}

// The parts below are as both layouts have them: in metres and degrees, and NaN
// where the file has no value.

type projection struct {
	// key is the engine's name.
	key                                string
	lat0Deg, lon0Deg, lat1Deg, lat2Deg float64
	k0, falseEastingM, falseNorthingM  float64
}

// swiss is Hotine's projection along the parallel of its centre, which Trimble calls oblique conformal cylindrical.
const swiss = "hotine-b"

// dutchRD is the grid that JobXML names without its parameters: EPSG's conversion 19914.
var dutchRD = projection{key: "oblique-stereographic", lat0Deg: 52 + 9./60 + 22.178/3600, lon0Deg: 5 + 23./60 + 15.5/3600, k0: 0.9999079, falseEastingM: 155000, falseNorthingM: 463000}

func (s *system) setProjection(p projection) {
	if p.key == swiss {
		s.AzimuthDeg, s.SkewDeg = 90, 90
	}
	s.Projection, s.K0 = p.key, 1
	s.Lat0Deg, s.Lon0Deg = s.need("origin latitude", p.lat0Deg), s.need("central meridian", p.lon0Deg)
	s.FalseEastingM, s.FalseNorthingM = s.need("false easting", p.falseEastingM), s.need("false northing", p.falseNorthingM)
	if p.key == "lambert-2sp" || p.key == "albers" {
		s.Lat1Deg, s.Lat2Deg = s.need("first standard parallel", p.lat1Deg), s.need("second standard parallel", p.lat2Deg)
	}
	switch p.key {
	case "lambert-2sp", "albers", "cassini":
		if !allNull(p.k0) && p.k0 != 1 {
			s.refusef("its %s projection has the scale factor %v, which that projection does not take", p.key, p.k0)
		}
	default:
		if s.K0 = orZero(p.k0); s.K0 <= 0 {
			s.refusef("its projection's scale factor is missing")
		}
	}
	if p.key == "mercator-a" && s.Lat0Deg != 0 {
		s.refusef("its Mercator projection has an origin off the equator, which is not supported")
	}
}

// setSouthWest follows the projection and the adjustments. The false origin is then a
// westing and a southing, as a real South African file has it, and as in EPSG's method 9808.
func (s *system) setSouthWest() {
	if s.Projection != "tm" {
		s.refusef("its axes count to the south and west, which is supported for the transverse Mercator only")
	}
	s.Projection = "tm-south"
	s.doubt("south-west axes")
	if s.PlaneScale != 0 {
		s.doubt(fmt.Sprintf("horizontal adjustment on those axes, which turns them by %.4f°", math.Remainder(s.PlaneRotationDeg, 360)))
	}
}

func (s *system) setEllipsoid(axisM, inverseFlattening float64) {
	s.SemiMajorM, s.InverseFlattening = s.need("ellipsoid", axisM), s.need("ellipsoid's flattening", inverseFlattening)
	// Numbers in the wrong unit or the wrong way up would still give a grid.
	if math.Abs(s.SemiMajorM/wgs84AxisM-1) > 0.01 || s.InverseFlattening != 0 && s.InverseFlattening < 100 {
		s.refusef("its ellipsoid (axis %.3f m, inverse flattening %.6g) is not one of the Earth", s.SemiMajorM, s.InverseFlattening)
	}
}

// setNoDatum serves a job that states no shift. Only on the ellipsoid of WGS 84
// can that mean that it needs none.
func (s *system) setNoDatum() {
	if math.Abs(s.SemiMajorM-wgs84AxisM) > 1e-3 || math.Abs(s.InverseFlattening-wgs84InverseFlattening) > 1e-5 {
		s.refusef("it has an ellipsoid of its own, and no datum shift from WGS 84")
	}
	s.doubt("lack of a datum shift, which is taken to mean WGS 84")
}

func (s *system) setShift(shiftM [3]float64) {
	for i, v := range shiftM {
		s.ShiftM[i] = s.need("datum shift", v)
	}
}

func (s *system) setRotation(rotationDeg [3]float64, scalePPM float64) {
	for i, v := range rotationDeg {
		s.RotationArcsec[i] = s.need("datum rotation", v) * 3600
	}
	// The largest registered values are a few minutes of arc and some hundred ppm.
	s.ScalePPM = s.need("datum scale", scalePPM)
	if math.Abs(s.ScalePPM) > 1e4 || slices.ContainsFunc(rotationDeg[:], func(deg float64) bool { return math.Abs(deg) > 0.1 }) {
		s.refusef("the rotations (%v degrees) or the scale (%.6g ppm) of its datum shift are too large to be in those units", rotationDeg, s.ScalePPM)
	}
}

func (s *system) shifts() bool {
	return s.ShiftM != [3]float64{} || s.RotationArcsec != [3]float64{} || s.ScalePPM != 0
}

func (s *system) setPlane(originNorthM, originEastM, shiftNorthM, shiftEastM, rotationDeg, scale float64) {
	if allNull(shiftNorthM, shiftEastM, rotationDeg) && (allNull(scale) || scale == 1) {
		return
	}
	const what = "horizontal adjustment's "
	s.PlaneOriginNorthM, s.PlaneOriginEastM = s.need(what+"origin", originNorthM), s.need(what+"origin", originEastM)
	s.PlaneShiftNorthM, s.PlaneShiftEastM = s.need(what+"shift", shiftNorthM), s.need(what+"shift", shiftEastM)
	s.PlaneRotationDeg = s.need(what+"rotation", rotationDeg)
	if s.PlaneScale = orZero(scale); s.PlaneScale <= 0 {
		s.refusef("its %sscale is missing", what)
	}
}

func (s *system) setSlope(originNorthM, originEastM, constantM, slopeNorth, slopeEast float64) {
	s.HeightShiftM, s.SlopeNorth, s.SlopeEast = orZero(constantM), orZero(slopeNorth), orZero(slopeEast)
	if !allNull(slopeNorth, slopeEast) {
		const what = "vertical adjustment's origin"
		s.SlopeOriginNorthM, s.SlopeOriginEastM = s.need(what, originNorthM), s.need(what, originEastM)
	}
}

func (s *system) setGeoid(name string) {
	if s.Geoid = name; name == "" {
		s.Geoid = "unnamed"
	}
}

// setName joins the system's names, and the job's, which tells one calibration from another.
func (s *system) setName(job string, names ...string) {
	s.Name = strings.Join(slices.DeleteFunc(names, func(n string) bool { return n == "" }), ", ")
	if s.Name == "" {
		s.Name = "the site"
	}
	if job != "" {
		s.Name += " (job " + job + ")"
	}
}

// Reasons that both layouts have.
const (
	groundScale  = "it has ground coordinates (a ground scale factor or offsets), which are not supported"
	shiftGrid    = "it needs the shift grid %q, which is not in the file"
	noProjection = "the job has no projection, so its grid has no place on the Earth; use source: local with control points, or name the source system"
)
