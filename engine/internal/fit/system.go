package fit

import (
	"fmt"
	"slices"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
	"geowatchd/engine/unit"
)

// savedSystem is a coordinate system in a saved fit. Its keys and words are a
// stored format: they stay as they are whatever becomes of geodesy.System.
type savedSystem struct {
	Code           int             `json:"epsg,omitempty"`
	Name           string          `json:"name"`
	Kind           string          `json:"kind"`
	Datum          savedDatum      `json:"datum,omitzero"`
	Conversion     savedConversion `json:"conversion,omitzero"`
	Unit           string          `json:"unit,omitempty"`
	MetresPerUnit  float64         `json:"metres_per_unit,omitempty"`
	DegreesPerUnit float64         `json:"degrees_per_unit,omitempty"`
	West           bool            `json:"west,omitempty"`
	South          bool            `json:"south,omitempty"`
	Site           *savedSite      `json:"site,omitempty"`
}

type savedDatum struct {
	Code        int         `json:"epsg,omitempty"`
	Name        string      `json:"name"`
	Ellipsoid   string      `json:"ellipsoid"`
	SemiMajorM  float64     `json:"semi_major_m"`
	Flattening  float64     `json:"flattening"`
	MeridianDeg float64     `json:"prime_meridian_deg,omitempty"`
	ToWGS84     *savedShift `json:"to_wgs84,omitempty"`
}

type savedShift struct {
	Method            string     `json:"method"`
	TranslationM      [3]float64 `json:"translation_m"`
	RotationArcsec    [3]float64 `json:"rotation_arcsec"`
	PositionVector    bool       `json:"position_vector"`
	ScalePPM          float64    `json:"scale_ppm"`
	PivotM            [3]float64 `json:"pivot_m,omitzero"`
	Reversed          bool       `json:"reversed,omitempty"`
	TransposedInverse bool       `json:"transposed_inverse,omitempty"`
}

// savedConversion and savedSite are their namesakes in geodesy, field for field,
// so that a change there stops the build here.
type savedConversion struct {
	Method         geodesy.Method `json:"epsg_method,omitempty"`
	Lat0Deg        float64        `json:"lat0_deg"`
	Lon0Deg        float64        `json:"lon0_deg"`
	Lat1Deg        float64        `json:"lat1_deg,omitempty"`
	Lat2Deg        float64        `json:"lat2_deg,omitempty"`
	K0             float64        `json:"k0"`
	FalseEastingM  float64        `json:"false_easting_m"`
	FalseNorthingM float64        `json:"false_northing_m"`
	AzimuthDeg     float64        `json:"azimuth_deg,omitempty"`
	SkewDeg        float64        `json:"skew_deg,omitempty"`
	H0M            float64        `json:"h0_m,omitempty"`
}

type savedSite struct {
	OriginEastM       float64 `json:"origin_east_m"`
	OriginNorthM      float64 `json:"origin_north_m"`
	ShiftEastM        float64 `json:"shift_east_m"`
	ShiftNorthM       float64 `json:"shift_north_m"`
	RotationDeg       float64 `json:"rotation_deg"`
	Scale             float64 `json:"scale"`
	SlopeOriginEastM  float64 `json:"slope_origin_east_m"`
	SlopeOriginNorthM float64 `json:"slope_origin_north_m"`
	HeightShiftM      float64 `json:"height_shift_m"`
	SlopeEast         float64 `json:"slope_east"`
	SlopeNorth        float64 `json:"slope_north"`
	Geoid             string  `json:"geoid,omitempty"`
}

var (
	savedKinds = []string{
		geodesy.Local: "local", geodesy.Geographic: "geographic", geodesy.Geocentric: "geocentric",
		geodesy.Topocentric: "topocentric", geodesy.Projected: "projected", geodesy.Spherical: "spherical",
	}
	savedShiftMethods = []string{
		geodesy.Helmert: "helmert", geodesy.Similarity: "similarity",
		geodesy.MolodenskyStandard: "molodensky-standard", geodesy.MolodenskyAbridged: "molodensky-abridged",
	}
)

// saveSystem leaves out the area of use and the vertical part, which a job takes from its own systems.
func saveSystem(s geodesy.System) savedSystem {
	d := s.Datum
	saved := savedSystem{
		Code: s.Code, Name: s.Name, Kind: savedKinds[s.Kind], Conversion: savedConversion(s.Conversion), Site: (*savedSite)(s.Site),
		Unit: s.Unit.Name, MetresPerUnit: s.Unit.Metres, DegreesPerUnit: s.DegreesPerUnit, West: s.West, South: s.South,
		Datum: savedDatum{Code: d.Code, Name: d.Name, Ellipsoid: d.Ellipsoid.Name, SemiMajorM: d.Ellipsoid.AM, Flattening: d.Ellipsoid.F, MeridianDeg: d.MeridianDeg},
	}
	if t := d.ToWGS84; t != nil {
		saved.Datum.ToWGS84 = &savedShift{
			Method: savedShiftMethods[t.Method], TranslationM: t.TranslationM, RotationArcsec: t.RotationArcsec, PositionVector: t.PositionVector,
			ScalePPM: t.ScalePPM, PivotM: t.PivotM, Reversed: t.Reversed, TransposedInverse: t.TransposedInverse,
		}
	}
	return saved
}

// system undoes saveSystem, and refuses what cannot be computed with.
func (saved savedSystem) system() (geodesy.System, error) {
	d, kind := saved.Datum, slices.Index(savedKinds, saved.Kind)
	s := geodesy.System{
		Code: saved.Code, Name: saved.Name, Conversion: geodesy.Conversion(saved.Conversion), Site: (*geodesy.SiteAdjustment)(saved.Site),
		Unit: unit.Length{Name: saved.Unit, Metres: saved.MetresPerUnit}, DegreesPerUnit: saved.DegreesPerUnit, West: saved.West, South: saved.South,
		Datum: geodesy.Datum{Code: d.Code, Name: d.Name, Ellipsoid: geodesy.Ellipsoid{Name: d.Ellipsoid, AM: d.SemiMajorM, F: d.Flattening}, MeridianDeg: d.MeridianDeg},
	}
	if kind < 0 {
		return s, fmt.Errorf("there is no kind of system %q", saved.Kind)
	}
	s.Kind = geodesy.Kind(kind)
	if t := d.ToWGS84; t != nil {
		method := slices.Index(savedShiftMethods, t.Method)
		if method < 0 {
			return s, fmt.Errorf("there is no datum shift %q", t.Method)
		}
		s.Datum.ToWGS84 = &geodesy.Shift{
			Method: geodesy.ShiftMethod(method), TranslationM: t.TranslationM, RotationArcsec: t.RotationArcsec, PositionVector: t.PositionVector,
			ScalePPM: t.ScalePPM, PivotM: t.PivotM, Reversed: t.Reversed, TransposedInverse: t.TransposedInverse,
		}
	}
	inAngles := s.Kind == geodesy.Geographic || s.Kind == geodesy.Spherical
	switch {
	case s.Kind == geodesy.Local:
		return s, nil
	case !(s.Unit.Metres > 0 && s.Datum.Ellipsoid.AM > 0) || inAngles && !(s.DegreesPerUnit > 0):
		return s, fmt.Errorf("the system %q lacks its unit or its ellipsoid", s.Name)
	case s.Kind == geodesy.Projected:
		_, err := projection.New(s.Datum.Ellipsoid, s.Conversion)
		return s, err
	}
	return s, nil
}
