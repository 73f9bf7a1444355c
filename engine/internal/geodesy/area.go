package geodesy

import "math"

// World is the area of what has no limits.
var World = Area{Name: "World", WestDeg: -180, SouthDeg: -90, EastDeg: 180, NorthDeg: 90}

// WidthDeg returns the box's span of longitude.
func (a Area) WidthDeg() float64 {
	if a.WestDeg > a.EastDeg {
		return a.EastDeg - a.WestDeg + 360
	}
	return a.EastDeg - a.WestDeg
}

// SizeDeg2 returns the box's size in square degrees, for ranking.
func (a Area) SizeDeg2() float64 { return a.WidthDeg() * (a.NorthDeg - a.SouthDeg) }

// Intersect returns what two boxes share, under the name of the smaller. Where
// they meet at both ends, around the globe, it returns the wider part.
func (a Area) Intersect(b Area) (Area, bool) {
	if b.SizeDeg2() < a.SizeDeg2() {
		a, b = b, a
	}
	shared := Area{Name: a.Name, SouthDeg: max(a.SouthDeg, b.SouthDeg), NorthDeg: min(a.NorthDeg, b.NorthDeg)}
	if a.WidthDeg() > b.WidthDeg() {
		a, b = b, a
	}
	widthDeg := -1.0
	if b.WidthDeg() >= 360 {
		shared.WestDeg, shared.EastDeg, widthDeg = a.WestDeg, a.EastDeg, a.WidthDeg()
	}
	for _, turn := range []float64{0, -360, 360} {
		west := max(a.WestDeg, b.WestDeg+turn)
		east := min(a.WestDeg+a.WidthDeg(), b.WestDeg+turn+b.WidthDeg())
		if east >= west && east-west > widthDeg+1e-9 {
			shared.WestDeg, shared.EastDeg, widthDeg = math.Remainder(west, 360), math.Remainder(east, 360), east-west
		}
	}
	return shared, widthDeg >= 0 && shared.SouthDeg <= shared.NorthDeg
}
