package tgo

import (
	"bytes"
	"math"

	"geowatchd/formats"
	"geowatchd/internal/ecef"
)

// dcAntenna is the state that the records 57 and E2 set, in the file's unit.
type dcAntenna struct {
	// height is NaN until a record gives it. A raw one runs to the antenna's
	// mount, and offset from there to the phase centre.
	height, offset float64
	raw            bool
	// slant is true for an antenna that is taped to its rim.
	slant bool
}

func (p *dcParser) readAntennaHeight(r record) {
	p.antenna.height, _ = number(r.field(5)) // One that cannot be read is warned of as missing.
	p.antenna.raw = r.flag(21) == '2'
}

func (p *dcParser) readEquipment(r record) {
	tape, _ := number(r.field(67))
	radius, _ := number(r.field(83))
	p.antenna.offset, _ = number(r.field(99)) // As above.
	p.antenna.slant = !allNull(tape, radius)
}

// phaseCentre returns the antenna height in force, or NaN.
func (p *dcParser) phaseCentre() float64 {
	a := p.antenna
	switch {
	case !a.raw:
		return a.height
	case a.slant:
		p.job.notes.Warnf("an antenna has a tape adjustment or a horizontal offset, as for a slant height; its height was taken as vertical, so check a known height")
	case math.IsNaN(a.offset):
		p.job.notes.Warnf("an antenna height is raw, and no record E2 gives the offset to the phase centre; heights may be off by that, about 0.1 m")
	}
	return a.height + orZero(a.offset)
}

func (p *dcParser) readBase(r record) {
	p.base = base{name: string(bytes.TrimSpace(r.cut(5, len(r)))), antennaM: p.phaseCentre() * p.job.storedPlaneM, setup: p.base.setup + 1}
}

// readPosition reads a record 66. A measured one is at the phase centre, unless it is an average.
func (p *dcParser) readPosition(r record) {
	pt := &p.point
	pt.setPosition(global, r)
	switch derivation := string(r.cut(3, 4)); {
	case derivation == "SI" || derivation == "FD":
		pt.standing, pt.base, pt.control, pt.staked = keyedIn, true, false, false
	case pt.standing == measured:
		height := p.phaseCentre()
		if pt.at[global][2] -= orZero(height); height != 0 {
			p.atAntenna++
		}
	case pt.standing == keyedIn && derivation != "KI" && orZero(p.antenna.height) != 0:
		p.mayBeAtAntenna++
	}
}

func (p *dcParser) readVector(r record) {
	pt, unitM := &p.point, p.job.storedPlaneM
	p.vector = vector{base: p.base, antennaM: p.phaseCentre() * unitM}
	pt.vector, pt.standing, pt.control = &p.vector, measured, false
	for axis := range p.vector.delta {
		field := r.field(21 + axis*fieldColumns)
		v, _ := number(field)
		if p.vector.delta[axis] = v * unitM; math.IsNaN(v) {
			pt.failf("the vector's d%c %.40q is not a number", 'X'+axis, bytes.TrimSpace(field))
		}
	}
	horizontal, _ := number(r.field(87)) // Only an adjustment needs them, and says so.
	vertical, _ := number(r.field(103))
	p.vector.setPrecision(horizontal*unitM, vertical*unitM)
}

// readQuality takes from a record 60 the deviations north, east and up, and the
// covariance of the first two, for the vector before it.
func (p *dcParser) readQuality(r record) {
	var v [4]float64
	for i := range v {
		v[i], _ = number(r.field(5 + i*fieldColumns)) // The vector keeps its own precision then.
	}
	north, east, up, both := v[0], v[1], v[2], orZero(v[3])
	local := ecef.Symmetric([6]float64{east * east, both, 0, north * north, 0, up * up}).Scale(p.job.storedPlaneM * p.job.storedPlaneM)
	if _, definite := local.Inverse(); definite && p.pending && p.point.vector != nil {
		p.vector.local = local
	}
}

// dcUses maps column 37 of a record B1.
var dcUses = map[byte]string{'4': formats.UseBoth, '3': formats.UseHorizontal, '2': formats.UseVertical}
