package wkt

import (
	"cmp"
	"math"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
)

var datumKeys = []string{"DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"}

// datum reads the datum of a geodetic system, whose angles have this size.
func (r *reader) datum(system *node, degreesPerUnit float64) {
	n := r.need(system, datumKeys...)
	r.GeographicName, r.GeographicCode, r.DatumName, r.DatumCode = system.bareName(), system.epsg(), n.bareName(), n.epsg()
	d := geodesy.Datum{Name: n.name(), Ellipsoid: r.ellipsoid(r.need(n, "SPHEROID", "ELLIPSOID"))}
	if meridian := system.child("PRIMEM", "PRIMEMERIDIAN"); meridian != nil {
		d.MeridianDeg = r.meridian(meridian, degreesPerUnit, system.key == "GEOGCS")
	}
	if shift := cmp.Or(n.child("TOWGS84"), system.child("TOWGS84")); shift != nil {
		if len(shift.values) != 3 && len(shift.values) != 7 {
			r.failf("TOWGS84 has %d numbers, and must have 3 or 7", len(shift.values))
		}
		var p [7]float64
		for i := range min(len(shift.values), len(p)) {
			p[i] = r.number(shift, i)
		}
		d.ToWGS84 = r.helmert(p, true)
	}
	r.System.Datum = d
}

func (r *reader) ellipsoid(n *node) geodesy.Ellipsoid {
	e := geodesy.Ellipsoid{Name: n.name(), AM: r.number(n, 1)}
	if u := n.child(lengthKeys...); u != nil {
		e.AM *= r.length(u).Metres
	}
	if inverseF := r.last(n, 2); inverseF != 0 {
		e.F = 1 / inverseF
	}
	if err := e.Validate(); err != nil {
		r.failf("the ellipsoid %q: %w", e.Name, err)
	}
	return e
}

// meridian reads PRIMEM. In WKT1, ESRI and GDAL write degrees where the standard
// asks for the system's unit, so the registered meridians decide which it is.
func (r *reader) meridian(n *node, degreesPerUnit float64, wkt1 bool) float64 {
	printed := r.last(n, 1)
	if u := n.child(angleKeys...); u != nil {
		degreesPerUnit = r.degrees(u)
	}
	if _, deg, ok := catalog.Meridian(printed); ok && wkt1 {
		return deg
	}
	_, deg, ok := catalog.Meridian(printed * degreesPerUnit)
	if !ok && wkt1 && degreesPerUnit != 1 {
		r.failf("the prime meridian %q at %g may be in degrees or in the system's unit; WKT2 would tell", n.name(), printed)
	}
	if math.Abs(deg) > 180 {
		r.failf("the prime meridian %q lies at %g degrees", n.name(), deg)
	}
	return deg
}

// helmert takes metres, arc-seconds and ppm.
func (r *reader) helmert(p [7]float64, positionVector bool) *geodesy.Shift {
	for _, v := range p {
		if math.Abs(v) > 1e5 {
			r.failf("the shift to WGS 84 has a parameter of %g, which is not metres, arc-seconds or ppm", v)
		}
	}
	s := geodesy.Shift{TranslationM: [3]float64(p[:3]), RotationArcsec: [3]float64(p[3:6]), ScalePPM: p[6]}
	if s.RotationArcsec != [3]float64{} {
		s.PositionVector, s.TransposedInverse = positionVector, true
	}
	return &s
}

// bound reads WKT2's form of TOWGS84. A binding to another datum, or by a grid, is
// only the writer's preference: the job's own datum setting then decides.
func (r *reader) bound(n *node) {
	target := r.need(n, "TARGETCRS").child(geodeticKeys...).child(datumKeys...)
	operation := r.need(n, "ABRIDGEDTRANSFORMATION")
	method := geodesy.Fold(operation.child("METHOD").name())
	positionVector := strings.HasPrefix(method, "positionvector")
	if geodesy.FoldDatum(target.name()) != "worldgeodeticsystem1984" ||
		!positionVector && !strings.HasPrefix(method, "coordinateframe") && !strings.HasPrefix(method, "geocentrictranslation") {
		return
	}
	places := map[string]int{
		"xaxistranslation": 0, "yaxistranslation": 1, "zaxistranslation": 2,
		"xaxisrotation": 3, "yaxisrotation": 4, "zaxisrotation": 5, "scaledifference": 6,
	}
	var p [7]float64
	for _, parameter := range operation.all("PARAMETER") {
		i, ok := places[geodesy.Fold(parameter.name())]
		if !ok || parameter.child("UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT") != nil {
			r.failf("the shift to WGS 84 has a parameter %q that is unknown, or has a unit of its own", parameter.name())
		}
		if p[i] = r.last(parameter, 1); i == 6 {
			// The abridged form gives the scale itself. Rounding removes the noise of the subtraction.
			p[i] = math.Round((p[i]-1)*1e15) / 1e9
		}
	}
	r.System.Datum.ToWGS84 = r.helmert(p, positionVector)
}
