package projection

import (
	"fmt"
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// mercator is EPSG methods 9804, 9805 and 1024. The poles are undefined.
type mercator struct {
	toConformal, fromConformal latitudeMap
	// radius is that of the equator on the map.
	radius float64
}

func newMercator(f *figure, c geodesy.Conversion) (kernel, error) {
	if c.Lat0Deg != 0 {
		return nil, &ParameterError{"lat0", fmt.Sprintf("is %g, but Mercator's origin lies on the equator", c.Lat0Deg)}
	}
	p := &mercator{radius: c.K0 * f.a}
	switch c.Method {
	case geodesy.MercatorB:
		if err := offPole("lat1", c.Lat1Deg); err != nil {
			return nil, err
		}
		p.radius = f.parallel(trig.Degrees(c.Lat1Deg))
	case geodesy.PseudoMercator:
		// The web's maps put geodetic latitudes into the sphere's formulas.
		f = newFigure(geodesy.Ellipsoid{AM: f.a})
	}
	p.toConformal, p.fromConformal = latitudeMaps(f.conformal)
	return p, nil
}

func (p *mercator) forward(lon, lat []trig.Angle, x, y []float64) {
	trig.ToRadians(x, lon)
	p.toConformal.apply(lat)
	for i, χ := range lat {
		x[i], y[i] = p.radius*x[i], p.radius*finite(isometric(χ))
	}
}

func (p *mercator) inverse(x, y []float64, lon, lat []trig.Angle) {
	for i := range x {
		x[i], lat[i] = within(x[i]/p.radius, math.Pi), gudermannian(y[i]/p.radius)
		if lat[i].Cos < poleCos {
			lat[i] = trig.NaN()
		}
	}
	trig.FromRadians(lon, x)
	p.fromConformal.apply(lat)
}

// hotine is EPSG methods 9812 and 9815: Mercator's projection of the Gauss sphere
// (Hotine's aposphere), with the initial line for its equator. u runs along that
// line and v to its right. The two poles of the line are undefined.
type hotine struct {
	gaussSphere
	azimuth, skew trig.Angle
	// mapRadius is EPSG's A/B, and uc the u of the projection centre.
	mapRadius, uc float64
}

func newHotine(f *figure, c geodesy.Conversion) (kernel, error) {
	if err := offPole("lat0", c.Lat0Deg); err != nil {
		return nil, err
	}
	p := &hotine{gaussSphere: newGaussSphere(f, c.Lat0Deg), azimuth: trig.Degrees(c.AzimuthDeg), skew: trig.Degrees(c.SkewDeg)}
	if p.azimuth.Cos < -edgeRad {
		// EPSG's formulas take only the azimuth's sine, and so would mirror the line.
		return nil, &ParameterError{"azimuth", fmt.Sprintf(
			"is %g, which programs read in different ways; give the line's northward direction, between -90 and 90", c.AzimuthDeg)}
	}
	p.mapRadius = c.K0 * p.radius
	if c.Method == geodesy.HotineA {
		// Variant A counts from where the line crosses the sphere's equator.
		p.uc = p.mapRadius * math.Atan2(p.origin.Sin, p.origin.Cos*math.Abs(p.azimuth.Cos))
	}
	return p, nil
}

// turn returns the coordinates of a point on axes that are turned clockwise by an angle.
func turn(x, y float64, by trig.Angle) (right, ahead float64) {
	return x*by.Cos - y*by.Sin, x*by.Sin + y*by.Cos
}

// turnBack undoes turn.
func turnBack(right, ahead float64, by trig.Angle) (x, y float64) {
	return right*by.Cos + ahead*by.Sin, ahead*by.Cos - right*by.Sin
}

func (p *hotine) forward(lon, lat []trig.Angle, x, y []float64) {
	p.onto(lon, lat, x)
	for i := range lon {
		east, north, up := toHorizon(lon[i], lat[i], p.origin)
		right, ahead := turn(east, north, p.azimuth)
		lon[i] = trig.Toward(ahead, up)
		lat[i] = trig.Angle{Sin: right, Cos: ahead*lon[i].Sin + up*lon[i].Cos}
	}
	trig.ToRadians(y, lon)
	for i, across := range lat {
		x[i], y[i] = turnBack(p.mapRadius*finite(isometric(across)), p.mapRadius*y[i]+p.uc, p.skew)
	}
}

func (p *hotine) inverse(x, y []float64, lon, lat []trig.Angle) {
	for i := range x {
		v, u := turn(x[i], y[i], p.skew)
		y[i], lat[i] = within((u-p.uc)/p.mapRadius, math.Pi), gudermannian(v/p.mapRadius)
		if lat[i].Cos < poleCos {
			y[i] = math.NaN()
		}
	}
	trig.FromRadians(lon, y)
	for i, along := range lon {
		across := lat[i]
		east, north := turnBack(across.Sin, across.Cos*along.Sin, p.azimuth)
		lon[i], lat[i] = fromHorizon(east, north, across.Cos*along.Cos, p.origin)
	}
	p.off(lon, lat, x)
}
