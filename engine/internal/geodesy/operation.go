package geodesy

// ShiftRates make a Helmert shift depend on the date: each of its seven parameters
// is p + rate × (t - EpochYear), with t the decimal year of the coordinates.
// The rotations' rates have the convention of the shift.
type ShiftRates struct {
	TranslationMPerYear   [3]float64
	RotationArcsecPerYear [3]float64
	ScalePPMPerYear       float64
	EpochYear             float64
}

// At returns the shift that s, which holds at the rates' epoch, comes to in a year.
func (r ShiftRates) At(s Shift, year float64) Shift {
	years := year - r.EpochYear
	for i := range 3 {
		s.TranslationM[i] += years * r.TranslationMPerYear[i]
		s.RotationArcsec[i] += years * r.RotationArcsecPerYear[i]
	}
	s.ScalePPM += years * r.ScalePPMPerYear
	s.TransposedInverse = s.RotationArcsec != [3]float64{}
	return s
}

// Offset is what is added to latitude, longitude and height: EPSG methods 9616,
// 9618, 9619 and 1046. The height grows upward, also between systems of depths.
type Offset struct {
	LatArcsec, LonArcsec float64
	// UpM holds at the origin. Elsewhere, SlopeNorth ρ0 (φ - φ0) + SlopeEast ν0 (λ - λ0) cos φ
	// is added, with the radii of curvature at the origin and all angles in radians.
	UpM                               float64
	OriginLatDeg, OriginLonDeg        float64
	SlopeNorthArcsec, SlopeEastArcsec float64
}

// PlaneAffine takes one projected system to another, each in its own unit:
// x' = A0 + A1 x + A2 y and y' = B0 + B1 x + B2 y, where x is the easting.
type PlaneAffine struct {
	A0, A1, A2 float64
	B0, B1, B2 float64
}

// GridFile is a file of shifts under the names that it goes by.
type GridFile struct {
	// EPSG is the name of the agency's own file, and "" where only PROJ registers the grid.
	// Second is the file of longitudes, where the agency keeps those apart.
	EPSG, Second string
	// PROJ is the name of PROJ's copy, and OldPROJ the one it had before PROJ 7. Either may be "".
	PROJ, OldPROJ string
	// PROJInverse is true where PROJ's copy, under both names, runs from the operation's target to its source.
	PROJInverse bool
	// Published is true where PROJ's copy can be had from cdn.proj.org under its name.
	Published bool
}

// Ensemble is a group of datums that count as one, to a stated accuracy.
type Ensemble struct {
	// Code is the EPSG code of the ensemble, which is that of a datum.
	Code      int
	Members   []int
	AccuracyM float64
}
