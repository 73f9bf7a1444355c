package geodesy

// ShiftMethod is the formula of a datum shift.
type ShiftMethod uint8

// The formulas.
const (
	// Helmert is geocentric, with the small-angle matrix that registries publish for.
	Helmert ShiftMethod = iota
	// Similarity is geocentric, with exact rotations: about X, then Y, then Z,
	// as PROJ's +exact +convention=coordinate_frame has them.
	Similarity
	// MolodenskyStandard and MolodenskyAbridged work on latitude, longitude and
	// height, with the translations and the two ellipsoids alone.
	MolodenskyStandard
	MolodenskyAbridged
)

// Shift is a datum shift of up to ten parameters:
// X' = T + P + (1 + ppm/1e6) R (X - P), where the axes point to Greenwich.
type Shift struct {
	Method       ShiftMethod
	TranslationM [3]float64
	// RotationArcsec is signed as published.
	RotationArcsec [3]float64
	// PositionVector transposes R, which otherwise is the coordinate-frame matrix.
	PositionVector bool
	ScalePPM       float64
	PivotM         [3]float64
	// Reversed is true when the parameters were published for the opposite
	// direction, so that the shift is their inverse.
	Reversed bool
	// TransposedInverse has Reversed use the transpose of the small-angle matrix, as
	// PROJ does, in place of its exact inverse. It is set for published shifts, whose
	// results are compared with those of a GIS. Rotations of 15" part the two by 1 cm.
	TransposedInverse bool
}

// Seven returns the shift as TOWGS84 lists one: metres, position-vector
// arc-seconds and ppm. It fails for a shift that those would not describe exactly.
func (s Shift) Seven() (p [7]float64, ok bool) {
	copy(p[:], s.TranslationM[:])
	for i, arcsec := range s.RotationArcsec {
		if p[3+i] = arcsec; !s.PositionVector {
			p[3+i] = 0 - arcsec
		}
	}
	p[6] = s.ScalePPM
	if translation := [4]float64(p[3:]) == [4]float64{}; translation && s.Method <= Similarity {
		if s.Reversed {
			p[0], p[1], p[2] = 0-p[0], 0-p[1], 0-p[2]
		}
		return p, true
	}
	return p, s.Method == Helmert && !s.Reversed && s.PivotM == [3]float64{}
}
