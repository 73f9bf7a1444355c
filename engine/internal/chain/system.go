package chain

import (
	"fmt"
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
)

// Read takes plain points as coordinates in a system.
func (b *Builder) Read(s geodesy.System) {
	e := s.Datum.Ellipsoid
	b.form, b.ellipsoid = geographic, e
	if s.Kind == geodesy.Local {
		b.form = plain
		return
	}
	b.addAffine(b.fromMetres(s).inverse())
	switch s.Kind {
	case geodesy.Geographic:
		b.readAngles(s)
	case geodesy.Projected:
		p, proj := b.projection(s)
		b.add(func(b *block) { p.Inverse(b.x[:b.n], b.y[:b.n], b.lon[:b.n], b.lat[:b.n]) }, "+inv "+proj)
	case geodesy.Spherical:
		b.readAngles(s)
		b.add(fromSpherical(e), translation(0, 0, -e.AM).proj(), "+proj=cart +R="+number(e.AM))
		b.form, b.chain.missingZ = geocentric, math.NaN()
	case geodesy.Geocentric:
		b.form, b.chain.missingZ = geocentric, math.NaN()
	case geodesy.Topocentric:
		a, proj := topocentricOf(s)
		b.add(a.inverse().step(), "+inv "+proj)
		b.form = geocentric
	}
}

// Write turns the points into plain coordinates in a system, and tests them against its area.
func (b *Builder) Write(s geodesy.System) {
	e := s.Datum.Ellipsoid
	switch s.Kind {
	case geodesy.Local:
		b.form = plain
		return
	case geodesy.Geographic, geodesy.Projected:
		b.convert(geographic, e, b.chain.carriesZ)
		b.Check(s.Area, TargetArea)
	default:
		b.Check(s.Area, TargetArea)
		b.become(geocentric, e)
		b.chain.fillsZ = true
	}
	switch s.Kind {
	case geodesy.Geographic:
		b.writeAngles(s)
	case geodesy.Projected:
		p, proj := b.projection(s)
		b.add(func(b *block) { p.Forward(b.lon[:b.n], b.lat[:b.n], b.x[:b.n], b.y[:b.n]) }, proj)
	case geodesy.Spherical:
		b.add(toSpherical, "+inv +proj=cart +R="+number(e.AM), translation(0, 0, e.AM).proj())
		b.writeAngles(s)
	case geodesy.Topocentric:
		a, proj := topocentricOf(s)
		b.add(a.step(), proj)
	}
	b.addAffine(b.fromMetres(s))
	b.form = plain
}

// fromMetres returns the linear part of a system: its site adjustment, its unit
// and the directions of its axes.
func (b *Builder) fromMetres(s geodesy.System) affine {
	x, y, z := 1/s.Unit.Metres, 1/s.Unit.Metres, 1/s.Unit.Metres
	if s.Kind == geodesy.Geographic || s.Kind == geodesy.Spherical {
		x, y = 1, 1
	}
	if s.Vertical.IsDepth() {
		z = -z
	}
	if !b.chain.carriesZ || b.metricZ && !s.Spatial() {
		z = 1
	}
	if s.West {
		x = -x
	}
	if s.South {
		y = -y
	}
	if s.Site != nil {
		return siteAdjustment(*s.Site, b.chain.carriesZ).then(scaling(x, y, z))
	}
	return scaling(x, y, z)
}

func (b *Builder) projection(s geodesy.System) (projection.Projection, string) {
	c := s.Conversion
	c.Lon0Deg = math.Remainder(c.Lon0Deg+s.Datum.MeridianDeg, 360)
	p, err := projection.New(s.Datum.Ellipsoid, c)
	if err != nil && b.err == nil {
		b.err = fmt.Errorf("%s: %w", s.Name, err)
	}
	proj := projection.PROJ(s.Datum.Ellipsoid, c)
	b.noPROJ = b.noPROJ || proj == ""
	return p, proj + ellipsoidPROJ(s.Datum.Ellipsoid)
}

func topocentricOf(s geodesy.System) (affine, string) {
	e, c := s.Datum.Ellipsoid, s.Conversion
	lonDeg := c.Lon0Deg + s.Datum.MeridianDeg
	return topocentric(e, lonDeg, c.Lat0Deg, c.H0M),
		fmt.Sprintf("+proj=topocentric +lon_0=%s +lat_0=%s +h_0=%s%s", number(lonDeg), number(c.Lat0Deg), number(c.H0M), ellipsoidPROJ(e))
}

func (b *Builder) readAngles(s geodesy.System) {
	b.add(readAngles(s.DegreesPerUnit, s.Datum.MeridianDeg))
	if s.DegreesPerUnit != 1 {
		b.proj = append(b.proj, scaling(s.DegreesPerUnit, s.DegreesPerUnit, 1).proj())
	}
	b.proj = append(b.proj, "+proj=unitconvert +xy_in=deg +xy_out=rad")
	if s.Datum.MeridianDeg != 0 {
		b.proj = append(b.proj, "+inv "+meridianPROJ(s.Datum))
	}
}

func (b *Builder) writeAngles(s geodesy.System) {
	if s.Datum.MeridianDeg != 0 {
		b.proj = append(b.proj, meridianPROJ(s.Datum))
	}
	b.add(writeAngles(s.DegreesPerUnit, s.Datum.MeridianDeg), "+proj=unitconvert +xy_in=rad +xy_out=deg")
	if s.DegreesPerUnit != 1 {
		b.proj = append(b.proj, scaling(1/s.DegreesPerUnit, 1/s.DegreesPerUnit, 1).proj())
	}
}

func meridianPROJ(d geodesy.Datum) string {
	return "+proj=longlat +pm=" + number(d.MeridianDeg) + ellipsoidPROJ(d.Ellipsoid)
}
