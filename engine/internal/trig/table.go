package trig

import "math"

// Both conversions take the nearest angle from a table, and the rest, which is at
// most 1/128, from Taylor's series. The tables take some microseconds to fill.
const (
	tableSteps = 64
	// rounder has a last place of 1/tableSteps. Adding it rounds a number to a whole
	// step, and leaves the count of steps in the low bits of the sum.
	rounder = 0x1.8p52 / tableSteps
	// tableRad is the range of byRadians.
	tableRad = 3.9
)

type knot struct {
	Angle
	rad float64
}

// byRadians holds the angles of whole steps, and byDifference those of the first
// quadrant whose sine less their cosine is a whole step. Negative steps count from the end.
var byRadians, byDifference = tables()

func tables() (byRadians [512]Angle, byDifference [256]knot) {
	for i := -len(byRadians) / 2; i < len(byRadians)/2; i++ {
		byRadians[i&(len(byRadians)-1)] = Radians(float64(i) / tableSteps)
	}
	for i := -tableSteps; i <= tableSteps; i++ {
		rad := math.Pi/4 + math.Asin(float64(i)/tableSteps/math.Sqrt2)
		if i == -tableSteps {
			rad = 0 // exactly, so that tiny angles keep their digits
		}
		byDifference[i&(len(byDifference)-1)] = knot{Radians(rad), rad}
	}
	return byRadians, byDifference
}

// FromRadians sets dst[i] to Radians(rad[i]). It overwrites rad.
func FromRadians(dst []Angle, rad []float64) {
	dst = dst[:len(rad)]
	for i, r := range rad {
		if r*r < tableRad*tableRad {
			rounded := r + rounder
			dst[i], rad[i] = byRadians[math.Float64bits(rounded)%uint64(len(byRadians))], r-(rounded-rounder)
		} else {
			dst[i], rad[i] = Radians(r), 0
		}
	}
	for i, rest := range rad {
		dst[i] = dst[i].Add(Small(rest))
	}
}

// ToRadians sets dst[i] to angles[i].Radians(), without a division.
func ToRadians(dst []float64, angles []Angle) {
	dst = dst[:len(angles)]
	for i, a := range angles {
		if a.Sin < 0 {
			a.Sin = -a.Sin
		}
		if a.Cos < 0 {
			a.Cos = -a.Cos
		}
		k := &byDifference[math.Float64bits(a.Sin-a.Cos+rounder)%uint64(len(byDifference))]
		s := a.Sub(k.Angle).Sin
		s2 := s * s
		rad := k.rad + (s + s*s2*(1./6+s2*(3./40)))
		if angles[i].Cos < 0 {
			rad = math.Pi - rad
		}
		if angles[i].Sin < 0 {
			rad = -rad
		}
		dst[i] = rad
	}
}
