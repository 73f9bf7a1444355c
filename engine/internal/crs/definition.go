package crs

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
	"geowatchd/engine/internal/setting"
	"geowatchd/engine/unit"
)

// Definition is a coordinate system of one's own. engine.Definition documents its fields.
type Definition struct {
	Name                                                             string
	Projection                                                       string
	Ellipsoid, Unit                                                  string
	SemiMajorM, SemiMinorM, InverseFlattening                        float64
	Base                                                             *CRS
	Lat0Deg, Lon0Deg, Lat1Deg, Lat2Deg, AzimuthDeg, SkewDeg, K0, H0M *float64
	FalseEasting, FalseNorthing                                      *float64
	Zone                                                             int
	South                                                            bool
}

// form is what one value of Definition.Projection makes, and which keys it takes.
type form struct {
	kind         geodesy.Kind
	method       geodesy.Method
	takes, needs []string
}

func formOf(name string) (form, error) {
	switch name {
	case "geographic":
		return form{kind: geodesy.Geographic}, nil
	case "geocentric":
		return form{kind: geodesy.Geocentric}, nil
	case "spherical":
		return form{kind: geodesy.Spherical}, nil
	case "topocentric":
		return form{kind: geodesy.Topocentric, takes: []string{"lat0", "lon0", "h0"}, needs: []string{"lat0", "lon0"}}, nil
	case "utm":
		return form{kind: geodesy.Projected, method: geodesy.TransverseMercator, takes: []string{"zone", "lon0", "south"}}, nil
	}
	names := []string{"geographic", "geocentric", "topocentric", "spherical", "utm"}
	for _, m := range geodesy.Methods {
		if names = append(names, m.Key); name != m.Key && geodesy.Fold(name) != geodesy.Fold(m.Name) {
			continue
		}
		f := form{kind: geodesy.Projected, method: m.Method, takes: append(m.Method.Parameters(), "lon0", "false_easting", "false_northing")}
		for _, key := range f.takes {
			// These two count northings from the equator unless told otherwise.
			fromEquator := m.Method.Family() == geodesy.TransverseMercator || m.Method == geodesy.Cassini
			if key == "lon0" || key == "lat1" || key == "lat2" || key == "azimuth" || key == "h0" || key == "lat0" && !fromEquator {
				f.needs = append(f.needs, key)
			}
		}
		return f, nil
	}
	if name == "" {
		return form{}, setting.Errorf("projection", "missing; write one of %s", strings.Join(names, ", "))
	}
	return form{}, setting.Errorf("projection", "unknown projection %q; write one of %s", name, strings.Join(names, ", "))
}

// New returns a system of one's own. An error is a *setting.Error.
func New(d Definition) (*CRS, error) {
	d.Projection = strings.ToLower(strings.TrimSpace(d.Projection))
	f, err := formOf(d.Projection)
	if err != nil {
		return nil, err
	}
	if err := d.checkKeys(f); err != nil {
		return nil, err
	}
	s := geodesy.System{Kind: f.kind}
	if s.Datum, s.Area, err = d.datum(); err != nil {
		return nil, err
	}
	if s.Unit, s.DegreesPerUnit, err = d.units(f.kind); err != nil {
		return nil, &setting.Error{Key: "unit", Err: err}
	}
	if d.Base != nil {
		s.Name = cmp.Or(d.Name, d.Projection+" on "+d.Base.Name)
	} else {
		s.Name = cmp.Or(d.Name, d.Projection+" on "+s.Datum.Ellipsoid.Name)
	}
	switch {
	case d.Projection == "utm":
		err = d.placeUTM(&s)
	case f.kind == geodesy.Projected || f.kind == geodesy.Topocentric:
		err = d.place(&s, f.method)
	}
	if err != nil {
		return nil, err
	}
	return &CRS{System: s}, nil
}

func (d Definition) checkKeys(f form) error {
	flag := func(given bool) *float64 {
		if given {
			return new(1.0)
		}
		return nil
	}
	for _, p := range []struct {
		key   string
		value *float64
	}{
		{"lat0", d.Lat0Deg}, {"lon0", d.Lon0Deg}, {"lat1", d.Lat1Deg}, {"lat2", d.Lat2Deg}, {"azimuth", d.AzimuthDeg},
		{"skew", d.SkewDeg}, {"k0", d.K0}, {"h0", d.H0M}, {"false_easting", d.FalseEasting}, {"false_northing", d.FalseNorthing},
		{"zone", flag(d.Zone != 0)}, {"south", flag(d.South)},
	} {
		switch {
		case p.value == nil && slices.Contains(f.needs, p.key):
			return setting.Errorf(p.key, "%s is missing; the projection %s needs %s", p.key, d.Projection, strings.Join(f.needs, ", "))
		case p.value == nil:
		case !slices.Contains(f.takes, p.key):
			return setting.Errorf(p.key, "the projection %s does not use %s; it takes %s", d.Projection, p.key, cmp.Or(strings.Join(f.takes, ", "), "no parameters"))
		case math.IsNaN(*p.value) || math.IsInf(*p.value, 0):
			return setting.Errorf(p.key, "%g is not a number to compute with", *p.value)
		}
	}
	return nil
}

func (d Definition) units(kind geodesy.Kind) (length unit.Length, degreesPerUnit float64, err error) {
	if kind == geodesy.Geographic {
		switch strings.TrimSuffix(strings.ToLower(d.Unit), "s") {
		case "", "degree":
			return unit.Metre, 1, nil
		case "grad", "gon":
			return unit.Metre, 0.9, nil
		}
		return length, 0, fmt.Errorf("a geographic system is in degree or grad, not %q; its heights are in metres", d.Unit)
	}
	if kind == geodesy.Spherical {
		degreesPerUnit = 1
	}
	length, err = unit.Parse(cmp.Or(d.Unit, unit.Metre.Name))
	return length, degreesPerUnit, err
}

func valueOr(p *float64, otherwise float64) float64 {
	if p == nil {
		return otherwise
	}
	return *p
}

// place gives s its projection, or its origin where the method is 0.
func (d Definition) place(s *geodesy.System, method geodesy.Method) error {
	c := geodesy.Conversion{
		Method: method, Lat0Deg: valueOr(d.Lat0Deg, 0), Lon0Deg: valueOr(d.Lon0Deg, 0),
		Lat1Deg: valueOr(d.Lat1Deg, 0), Lat2Deg: valueOr(d.Lat2Deg, 0), K0: valueOr(d.K0, 1), H0M: valueOr(d.H0M, 0),
		AzimuthDeg:    valueOr(d.AzimuthDeg, 0),
		FalseEastingM: valueOr(d.FalseEasting, 0) * s.Unit.Metres, FalseNorthingM: valueOr(d.FalseNorthing, 0) * s.Unit.Metres,
	}
	if method.Family() == geodesy.HotineA {
		c.SkewDeg = valueOr(d.SkewDeg, c.AzimuthDeg)
	}
	s.Conversion = c
	switch {
	case math.Abs(c.Lat0Deg) > 90:
		return setting.Errorf("lat0", "%g is not a latitude; it must lie between -90 and 90 degrees", c.Lat0Deg)
	case math.Abs(c.Lon0Deg) > 360:
		return setting.Errorf("lon0", "%g is not a longitude in degrees", c.Lon0Deg)
	case c.K0 > 2 || c.K0 < 0.5 && method != geodesy.MercatorA:
		return setting.Errorf("k0", "a scale factor is positive and near 1, such as 0.9996, not %g; the length of the unit belongs under unit", c.K0)
	case method == 0:
		return nil
	}
	_, err := projection.New(s.Datum.Ellipsoid, c)
	if fault, ok := errors.AsType[*projection.ParameterError](err); ok {
		return setting.Errorf(fault.Key, "%s %s", fault.Key, fault.Problem)
	}
	if err != nil {
		return &setting.Error{Key: "projection", Err: err}
	}
	return nil
}

// placeUTM narrows the area of use to the zone.
func (d Definition) placeUTM(s *geodesy.System) error {
	zone := d.Zone
	switch {
	case (d.Zone != 0) == (d.Lon0Deg != nil):
		return setting.Errorf("zone", "write either zone, from 1 to %d, or lon0, a longitude within the zone", utmZones)
	case d.Lon0Deg != nil && math.Abs(*d.Lon0Deg) > 360:
		return setting.Errorf("lon0", "%g is not a longitude in degrees", *d.Lon0Deg)
	case d.Lon0Deg != nil:
		zone = UTMZone(*d.Lon0Deg)
	case zone < 1 || zone > utmZones:
		return setting.Errorf("zone", "there is no zone %d; they run from 1 to %d, with south: true below the equator", zone, utmZones)
	}
	lon0Deg := float64(6*zone - 183)
	s.Conversion = geodesy.Conversion{Method: geodesy.TransverseMercator, Lon0Deg: lon0Deg, K0: 0.9996, FalseEastingM: 500e3}
	lon0Deg += s.Datum.MeridianDeg
	band := geodesy.Area{
		Name:    fmt.Sprintf("UTM zone %d north", zone),
		WestDeg: math.Remainder(lon0Deg-3, 360), EastDeg: math.Remainder(lon0Deg+3, 360), NorthDeg: 84,
	}
	if d.South {
		s.Conversion.FalseNorthingM = 10000e3
		band.Name, band.SouthDeg, band.NorthDeg = fmt.Sprintf("UTM zone %d south", zone), -80, 0
	}
	if s.Area != nil {
		if shared, ok := band.Intersect(*s.Area); ok {
			shared.Name = s.Area.Name + ", in " + band.Name
			band = shared
		}
	}
	s.Area = &band
	return nil
}
