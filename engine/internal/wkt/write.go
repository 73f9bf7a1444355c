package wkt

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
	"geowatchd/engine/internal/trig"
	"geowatchd/engine/unit"
)

// Write returns a geographic or projected system in ESRI's spelling, and "" for
// any other, or for one whose site adjustment the text could not carry.
func Write(s geodesy.System) string {
	entry, _ := catalog.Find(s.Code)
	switch {
	case s.Site.MovesPlane():
		return ""
	case s.Kind == geodesy.Geographic:
		if entry.Kind() != catalog.Geographic2D {
			entry = catalog.Geographic(s.Datum.Code)
		}
		return geographic(entry, s.Datum, s.DegreesPerUnit) + vertcs(s)
	case s.Kind != geodesy.Projected:
		return ""
	}
	s = plain(s)
	base, degreesPerUnit := catalog.Geographic(s.Datum.Code), 1.0
	if b, err := base.System(); err == nil && b.Kind == geodesy.Geographic {
		degreesPerUnit = b.DegreesPerUnit
	}
	return fmt.Sprintf(`PROJCS["%s",%s,%s,%s%s]`, cmp.Or(entry.ESRI(), esriName(s.Name)),
		geographic(base, s.Datum, degreesPerUnit), projectionText(s, degreesPerUnit), lengthUnit(s.Unit), axes(s)) + vertcs(s)
}

// esriName keeps letters, digits and signs, and joins the rest by underscores.
func esriName(name string) string { return joinWords(name, "+-") }

func joinWords(name, signs string) string {
	words := strings.FieldsFunc(name, func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune(signs, r)
	})
	return cmp.Or(strings.Join(words, "_"), "unnamed")
}

// number prints 15 digits, which hides the noise of converting units.
func number(v float64) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 15, 64), 64) // cannot fail
	text := strconv.FormatFloat(v+0, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}

func geographic(entry catalog.Entry, d geodesy.Datum, degreesPerUnit float64) string {
	bare := esriName(strings.TrimPrefix(d.Name, "D_"))
	name := "GCS_" + bare
	if d.Code != 0 {
		name = cmp.Or(entry.ESRI(), "GCS_"+esriName(entry.Name()))
	}
	meridian, _, _ := catalog.Meridian(d.MeridianDeg)
	angle := map[float64]string{1: "Degree", 0.9: "Grad", 180 / math.Pi: "Radian"}[degreesPerUnit]
	return fmt.Sprintf(`GEOGCS["%s",DATUM["%s",%s%s],PRIMEM["%s",%s],UNIT["%s",%s]]`,
		name, datumName(d), spheroid(d.Ellipsoid), toWGS84(d),
		esriName(meridian), number(d.MeridianDeg), esriName(angle), number(degreesPerUnit*math.Pi/180))
}

func datumName(d geodesy.Datum) string {
	return cmp.Or(catalog.ESRIDatum(d.Code), "D_"+esriName(strings.TrimPrefix(d.Name, "D_")))
}

func spheroid(e geodesy.Ellipsoid) string {
	name, inverseF := esriName(e.Name), 0.0
	for known := range catalog.Ellipsoids() {
		if known.Ellipsoid == e {
			name = cmp.Or(known.ESRI, name)
		}
	}
	if e.F != 0 {
		inverseF = 1 / e.F
	}
	return fmt.Sprintf(`SPHEROID["%s",%s,%s]`, name, number(e.AM), number(inverseF))
}

// toWGS84 is OGC's, not ESRI's. It is written only where nothing else would place the datum.
func toWGS84(d geodesy.Datum) string {
	if d.Code != 0 || d.ToWGS84 == nil {
		return ""
	}
	p, ok := d.ToWGS84.Seven()
	if !ok {
		return ""
	}
	var values []string
	for _, v := range p {
		values = append(values, number(v))
	}
	return ",TOWGS84[" + strings.Join(values, ",") + "]"
}

func lengthUnit(u unit.Length) string {
	name := esriName(u.Name)
	for known := range catalog.Units() {
		if known.Metres == u.Metres {
			name = known.ESRI
		}
	}
	return fmt.Sprintf(`UNIT["%s",%s]`, name, number(u.Metres))
}

// axes is OGC's too: ESRI has no way to flip an axis of these projections.
func axes(s geodesy.System) string {
	if !s.West && !s.South {
		return ""
	}
	x, y := `AXIS["Easting",EAST]`, `AXIS["Northing",NORTH]`
	if s.West {
		x = `AXIS["Westing",WEST]`
	}
	if s.South {
		y = `AXIS["Southing",SOUTH]`
	}
	return "," + x + "," + y
}

// layout returns ESRI's name for a projection, and its parameters in ESRI's
// order. It changes c where ESRI has only an equivalent form.
func layout(c *geodesy.Conversion, e geodesy.Ellipsoid) (name, parameters string) {
	const natural = "Central_Meridian Scale_Factor Latitude_Of_Origin"
	const origin = "Central_Meridian Latitude_Of_Origin"
	const conic = "Central_Meridian Standard_Parallel_1 Standard_Parallel_2 Latitude_Of_Origin"
	const oblique = "Scale_Factor Azimuth Longitude_Of_Center Latitude_Of_Center"
	switch c.Method {
	case geodesy.TransverseMercatorSouth:
		// ESRI writes a scale of -1 for this, which GDAL cannot compute with.
		return "Transverse_Mercator_South_Orientated", natural
	case geodesy.Cassini:
		return "Cassini", natural
	case geodesy.LambertConic1SP:
		c.Lat1Deg = c.Lat0Deg
		return "Lambert_Conformal_Conic", "Central_Meridian Standard_Parallel_1 Scale_Factor Latitude_Of_Origin"
	case geodesy.LambertConic2SP:
		return "Lambert_Conformal_Conic", conic
	case geodesy.LambertConicMichigan:
		return "Lambert_Conformal_Conic", "Central_Meridian Standard_Parallel_1 Standard_Parallel_2 Scale_Factor Latitude_Of_Origin"
	case geodesy.Albers:
		return "Albers", conic
	case geodesy.MercatorA:
		if c.K0 > 1 {
			// No parallel has true scale, so only OGC's form will do.
			return "Mercator_1SP", "Central_Meridian Scale_Factor"
		}
		c.Lat1Deg = math.Asin(math.Sqrt((1-c.K0*c.K0)/(1-c.K0*c.K0*e.E2()))) * 180 / math.Pi
		return "Mercator", "Central_Meridian Standard_Parallel_1"
	case geodesy.MercatorB:
		return "Mercator", "Central_Meridian Standard_Parallel_1"
	case geodesy.PseudoMercator:
		return "Mercator_Auxiliary_Sphere", "Central_Meridian Standard_Parallel_1 Auxiliary_Sphere_Type"
	case geodesy.ObliqueStereographic:
		return "Double_Stereographic", natural
	case geodesy.PolarStereographicA:
		return "Stereographic", natural
	case geodesy.PolarStereographicB:
		if c.Lat1Deg < 0 {
			return "Stereographic_South_Pole", "Central_Meridian Standard_Parallel_1"
		}
		return "Stereographic_North_Pole", "Central_Meridian Standard_Parallel_1"
	case geodesy.HotineA, geodesy.HotineB:
		variant := map[geodesy.Method]string{geodesy.HotineA: "Natural_Origin", geodesy.HotineB: "Center"}[c.Method]
		c.AzimuthDeg, c.SkewDeg = math.Remainder(c.AzimuthDeg, 360), math.Remainder(c.SkewDeg, 360)
		if c.AzimuthDeg == c.SkewDeg {
			return "Hotine_Oblique_Mercator_Azimuth_" + variant, oblique
		}
		return "Rectified_Skew_Orthomorphic_" + variant, oblique + " XY_Plane_Rotation"
	case geodesy.LambertAzimuthal:
		return "Lambert_Azimuthal_Equal_Area", origin
	case geodesy.TransverseMercator:
		return "Transverse_Mercator", natural
	case geodesy.KrovakNorth:
		c.SkewDeg = 90
		return "Krovak", "Pseudo_Standard_Parallel_1 " + oblique + " X_Scale Y_Scale XY_Plane_Rotation"
	case geodesy.NewZealandMapGrid:
		return "New_Zealand_Map_Grid", "Longitude_Of_Origin Latitude_Of_Origin"
	case geodesy.Polyconic:
		return "Polyconic", origin
	case geodesy.ColombiaUrban:
		return "IGAC_Plano_Cartesiano", "Longitude_Of_Center Latitude_Of_Center Height"
	case geodesy.Bonne:
		c.Lat1Deg = c.Lat0Deg
		return "Bonne", "Central_Meridian Standard_Parallel_1"
	case geodesy.LocalOrthographic:
		return "Local", oblique
	case geodesy.CylindricalEqualArea:
		return "Cylindrical_Equal_Area", "Central_Meridian Standard_Parallel_1"
	}
	// ESRI has EPSG's name for the rest, or none at all.
	name = esriName(c.Method.String())
	switch c.Method {
	case geodesy.Laborde:
		return name, oblique
	case geodesy.KrovakModifiedNorth:
		return name, "Pseudo_Standard_Parallel_1 " + oblique
	case geodesy.LambertNearConformal:
		return name, natural
	case geodesy.CylindricalEqualAreaSphere:
		return name, "Central_Meridian Latitude_Of_1st_Standard_Parallel"
	case geodesy.EqualEarth:
		return name, "Central_Meridian"
	default:
		return name, origin
	}
}

// plain returns the system in the method that most programs know for it.
func plain(s geodesy.System) geodesy.System {
	if s.Conversion.Method != geodesy.TransverseMercatorSouth {
		c, west, south := projection.Plain(s.Datum.Ellipsoid, s.Conversion)
		s.Conversion, s.West, s.South = centred(c, s.Datum.Ellipsoid), s.West != west, s.South != south
	}
	return s
}

// centred turns a Hotine A with both angles at 90°, which would be read as variant B, into that variant.
func centred(c geodesy.Conversion, e geodesy.Ellipsoid) geodesy.Conversion {
	if c.Method != geodesy.HotineA || !isSwiss(c.AzimuthDeg, c.SkewDeg) {
		return c
	}
	if p, err := projection.New(e, c); err == nil {
		var x, y [1]float64
		p.Forward([]trig.Angle{trig.Degrees(c.Lon0Deg)}, []trig.Angle{trig.Degrees(c.Lat0Deg)}, x[:], y[:])
		c.Method, c.FalseEastingM, c.FalseNorthingM = geodesy.HotineB, x[0], y[0]
	}
	return c
}

func projectionText(s geodesy.System, degreesPerUnit float64) string {
	c := s.Conversion
	name, parameters := layout(&c, s.Datum.Ellipsoid)
	if name == "Transverse_Mercator" && s.Code != 0 && strings.Contains(s.Name, "Gauss-Kruger") {
		name = "Gauss_Kruger"
	}
	values := map[string]float64{
		"False_Easting": c.FalseEastingM / s.Unit.Metres, "False_Northing": c.FalseNorthingM / s.Unit.Metres, "Scale_Factor": c.K0,
		"Central_Meridian": c.Lon0Deg / degreesPerUnit, "Longitude_Of_Center": c.Lon0Deg / degreesPerUnit,
		"Latitude_Of_Origin": c.Lat0Deg / degreesPerUnit, "Latitude_Of_Center": c.Lat0Deg / degreesPerUnit,
		"Standard_Parallel_1": c.Lat1Deg / degreesPerUnit, "Standard_Parallel_2": c.Lat2Deg / degreesPerUnit,
		"Azimuth": c.AzimuthDeg / degreesPerUnit, "XY_Plane_Rotation": c.SkewDeg / degreesPerUnit, "X_Scale": -1, "Y_Scale": 1,
		"Longitude_Of_Origin": c.Lon0Deg / degreesPerUnit, "Height": c.H0M / s.Unit.Metres,
		"Pseudo_Standard_Parallel_1": c.Lat1Deg / degreesPerUnit, "Latitude_Of_1st_Standard_Parallel": c.Lat1Deg / degreesPerUnit,
	}
	text := fmt.Sprintf(`PROJECTION["%s"]`, name)
	for parameter := range strings.FieldsSeq("False_Easting False_Northing " + parameters) {
		text += fmt.Sprintf(`,PARAMETER["%s",%s]`, parameter, number(values[parameter]))
	}
	return text
}
