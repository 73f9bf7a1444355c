package op

import (
	"fmt"
	"math"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

const arcsecond = trig.Degree / 3600

// rise adds a constant to the heights, and perhaps a slope (EPSG methods 9616 and 1046).
type rise struct {
	Stated
	offset    geodesy.Offset
	ellipsoid geodesy.Ellipsoid
}

func registeredRise(s step) (Op, error) {
	var r rise
	if s.Kind != catalog.Member {
		r.offset = s.Offset()
	}
	if index, ok := catalog.Find(s.Interpolation()); ok {
		d, _ := catalog.Datum(index.Datum())
		r.ellipsoid = d.Ellipsoid
	}
	r.Stated = s.stated(r.words(), r.negated().words())
	return r, nil
}

func (r rise) slopes() bool { return r.offset.SlopeNorthArcsec != 0 || r.offset.SlopeEastArcsec != 0 }

func (r rise) words() string {
	o := r.offset
	words := fmt.Sprintf("%.12g m is added", o.UpM)
	if r.slopes() {
		words += fmt.Sprintf(` at latitude %.12g°, longitude %.12g°, sloping %.12g" north and %.12g" east`,
			o.OriginLatDeg, o.OriginLonDeg, o.SlopeNorthArcsec, o.SlopeEastArcsec)
	}
	return words
}

func (r rise) negated() rise {
	o := &r.offset
	o.UpM, o.SlopeNorthArcsec, o.SlopeEastArcsec = 0-o.UpM, 0-o.SlopeNorthArcsec, 0-o.SlopeEastArcsec
	return r
}

func (r rise) Build(b *chain.Builder) {
	o, e := r.offset, r.ellipsoid
	if !r.slopes() {
		b.Raise(func(_, _ []trig.Angle, h []float64) {
			for i := range h {
				h[i] += o.UpM
			}
		}, []string{fmt.Sprintf("+proj=geogoffset +dh=%.15g", o.UpM)})
		return
	}
	λ0, φ0 := trig.Degrees(o.OriginLonDeg), trig.Degrees(o.OriginLatDeg)
	w2 := 1 - e.E2()*φ0.Sin*φ0.Sin
	ν0 := e.AM / math.Sqrt(w2)
	ρ0 := ν0 * (1 - e.E2()) / w2
	b.Raise(func(lon, lat []trig.Angle, h []float64) {
		for i, φ := range lat {
			h[i] += o.UpM + arcsecond*(o.SlopeNorthArcsec*ρ0*φ.Sub(φ0).Radians()+o.SlopeEastArcsec*ν0*lon[i].Sub(λ0).Radians()*φ.Cos)
		}
	}, []string{fmt.Sprintf("+proj=vertoffset +lat_0=%.15g +lon_0=%.15g +dh=%.15g +slope_lat=%.15g +slope_lon=%.15g +a=%.15g +f=%.15g",
		o.OriginLatDeg, o.OriginLonDeg, o.UpM, o.SlopeNorthArcsec, o.SlopeEastArcsec, e.AM, e.F)})
}

func (r rise) Inverse() Op {
	r.Stated = r.inverse()
	return r.negated()
}

func (r rise) Facts() Facts { return r.facts() }
