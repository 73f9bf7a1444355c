package chain

import (
	"fmt"
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

const arcsecond = trig.Degree / 3600

// helmert returns a geocentric shift as an affine map.
func helmert(s geodesy.Shift) affine {
	rx, ry, rz := s.RotationArcsec[0]*arcsecond, s.RotationArcsec[1]*arcsecond, s.RotationArcsec[2]*arcsecond
	r := affine{m: [3][3]float64{{1, rz, -ry}, {-rz, 1, rx}, {ry, -rx, 1}}}
	if s.Method == geodesy.Similarity {
		x, y, z := trig.Radians(rx), trig.Radians(ry), trig.Radians(rz)
		r = affine{m: [3][3]float64{{1, 0, 0}, {0, x.Cos, x.Sin}, {0, -x.Sin, x.Cos}}}.
			then(affine{m: [3][3]float64{{y.Cos, 0, -y.Sin}, {0, 1, 0}, {y.Sin, 0, y.Cos}}}).
			then(affine{m: [3][3]float64{{z.Cos, z.Sin, 0}, {-z.Sin, z.Cos, 0}, {0, 0, 1}}})
	}
	if s.PositionVector {
		r = r.transposed()
	}
	k, t, p := 1+s.ScalePPM/1e6, s.TranslationM, s.PivotM
	toPivot, fromPivot := translation(-p[0], -p[1], -p[2]), translation(t[0]+p[0], t[1]+p[1], t[2]+p[2])
	switch {
	case !s.Reversed:
		return toPivot.then(r).then(scaling(k, k, k)).then(fromPivot)
	case s.TransposedInverse:
		r = r.transposed()
	default:
		r = r.inverse()
	}
	return fromPivot.inverse().then(scaling(1/k, 1/k, 1/k)).then(r).then(toPivot.inverse())
}

func helmertPROJ(s geodesy.Shift) string {
	rotates := s.RotationArcsec != [3]float64{}
	if s.Reversed && !s.TransposedInverse && rotates && s.Method == geodesy.Helmert {
		// PROJ would transpose the small-angle matrix, which is not quite its inverse:
		// rotations of 10" leave a centimetre.
		return helmert(s).proj()
	}
	name, arguments := "helmert", triple("", s.TranslationM)
	if rotates || s.ScalePPM != 0 {
		convention := "coordinate_frame"
		if s.PositionVector {
			convention = "position_vector"
		}
		arguments += triple("r", s.RotationArcsec) + " +s=" + number(s.ScalePPM) + " +convention=" + convention
		if s.Method == geodesy.Similarity {
			arguments += " +exact"
		}
		if s.PivotM != [3]float64{} {
			name, arguments = "molobadekas", arguments+triple("p", s.PivotM)
		}
	}
	if s.Reversed {
		return "+inv +proj=" + name + arguments
	}
	return "+proj=" + name + arguments
}

func triple(prefix string, v [3]float64) string {
	return fmt.Sprintf(" +%[1]sx=%s +%[1]sy=%[3]s +%[1]sz=%[4]s", prefix, number(v[0]), number(v[1]), number(v[2]))
}

// molodensky is EPSG method 9604 or, abridged, 9605, in its published direction.
type molodensky struct {
	from     geodesy.Ellipsoid
	t        [3]float64
	da, df   float64
	abridged bool
}

const (
	// molodenskyMaxRad bounds the change of longitude. The formulas are linear in it,
	// which fails within some tens of kilometres of a pole.
	molodenskyMaxRad       = 0.01
	molodenskyToleranceRad = 1e-14
	molodenskyMaxRounds    = 20
)

func newMolodensky(s geodesy.Shift, from, to geodesy.Ellipsoid) *molodensky {
	if s.Reversed {
		from, to = to, from
	}
	return &molodensky{from, s.TranslationM, to.AM - from.AM, to.F - from.F, s.Method == geodesy.MolodenskyAbridged}
}

func (m *molodensky) change(λ, φ trig.Angle, h float64) (dλ, dφ, dh float64) {
	a, f, e2 := m.from.AM, m.from.F, m.from.E2()
	w2 := 1 - e2*φ.Sin*φ.Sin
	ν := a / math.Sqrt(w2)
	ρ := ν * (1 - e2) / w2
	outward := m.t[0]*λ.Cos + m.t[1]*λ.Sin
	east, north, up := m.t[1]*λ.Cos-m.t[0]*λ.Sin, m.t[2]*φ.Cos-outward*φ.Sin, m.t[2]*φ.Sin+outward*φ.Cos
	if m.abridged {
		bulge := a*m.df + f*m.da
		dλ, dφ = east/(ν*φ.Cos), (north+bulge*φ.Twice().Sin)/ρ
		dh = up + bulge*φ.Sin*φ.Sin - m.da
	} else {
		dλ = east / ((ν + h) * φ.Cos)
		dφ = (north + (m.da*ν*e2/a+m.df*(ρ/(1-f)+ν*(1-f)))*φ.Sin*φ.Cos) / (ρ + h)
		dh = up - m.da*a/ν + m.df*(1-f)*ν*φ.Sin*φ.Sin
	}
	if !(math.Abs(dλ) <= molodenskyMaxRad && math.Abs(dφ) < φ.Cos && h >= (coreRatio-1)*a) {
		return math.NaN(), math.NaN(), math.NaN()
	}
	return dλ, dφ, dh
}

func (m *molodensky) forward(lon, lat []trig.Angle, z []float64) {
	for i := range lon {
		dλ, dφ, dh := m.change(lon[i], lat[i], z[i])
		lon[i], lat[i], z[i] = lon[i].Add(trig.Small(dλ)), lat[i].Add(trig.Radians(dφ)), z[i]+dh
	}
}

// inverse finds, by iteration, the point that forward moves to the given one.
func (m *molodensky) inverse(lon, lat []trig.Angle, z []float64) {
	for i := range lon {
		λ, φ, h := lon[i], lat[i], z[i]
		var lastλ, lastφ float64
		for round := 0; ; round++ {
			dλ, dφ, dh := m.change(λ, φ, h)
			λ, φ, h = lon[i].Sub(trig.Small(dλ)), lat[i].Sub(trig.Radians(dφ)), z[i]-dh
			if round > 0 && math.Abs(dλ-lastλ)+math.Abs(dφ-lastφ) < molodenskyToleranceRad {
				break
			}
			if round == molodenskyMaxRounds || math.IsNaN(h) {
				λ, φ = trig.NaN(), trig.NaN()
				break
			}
			lastλ, lastφ = dλ, dφ
		}
		lon[i], lat[i], z[i] = λ, φ, h
	}
}

func (m *molodensky) proj() string {
	text := "+proj=molodensky" + ellipsoidPROJ(m.from) + triple("d", m.t) + " +da=" + number(m.da) + " +df=" + number(m.df)
	if m.abridged {
		text += " +abridged"
	}
	return text
}

func ellipsoidPROJ(e geodesy.Ellipsoid) string {
	if e.F == 0 {
		return " +R=" + number(e.AM)
	}
	return fmt.Sprintf(" +a=%s +rf=%.15g", number(e.AM), 1/e.F)
}
