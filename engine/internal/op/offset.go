package op

import (
	"fmt"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// offset adds constants to latitude and longitude (EPSG methods 9618 and 9619).
type offset struct {
	Stated
	latArcsec, lonArcsec float64
	from, to             geodesy.Ellipsoid
}

func registeredOffset(s step) (Op, error) {
	o := s.Offset()
	const words = `%.12g" is added to latitudes and %.12g" to longitudes`
	stated := s.stated(fmt.Sprintf(words, o.LatArcsec, o.LonArcsec), fmt.Sprintf(words, 0-o.LatArcsec, 0-o.LonArcsec))
	return offset{stated, o.LatArcsec, o.LonArcsec, s.from.Ellipsoid, s.to.Ellipsoid}, nil
}

func (o offset) Build(b *chain.Builder) {
	dλ, dφ := trig.Radians(o.lonArcsec*arcsecond), trig.Radians(o.latArcsec*arcsecond)
	b.Move(o.from, o.to, func(lon, lat []trig.Angle, _ []float64) {
		for i := range lon {
			if lon[i], lat[i] = lon[i].Add(dλ), lat[i].Add(dφ); lat[i].Cos < 0 {
				lat[i] = trig.NaN()
			}
		}
	}, []string{fmt.Sprintf("+proj=geogoffset +dlat=%.15g +dlon=%.15g", o.latArcsec, o.lonArcsec)})
}

func (o offset) Inverse() Op {
	return offset{o.inverse(), 0 - o.latArcsec, 0 - o.lonArcsec, o.to, o.from}
}

func (o offset) Facts() Facts { return o.level() }
