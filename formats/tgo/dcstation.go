package tgo

import (
	"bytes"
	"math"
	"slices"
)

// sight is a total station shot, with the setup in force. Lengths are in the
// file's unit and angles as it spells them; what it does not give is NaN.
type sight struct {
	station, backsight                    string
	instrumentHeight, scale, targetHeight float64
	// keyedAzimuth is that of the backsight, and backsightCircle the reading on it.
	keyedAzimuth, backsightCircle float64
	slope, zenith, circle         float64
	// backsightZenith is that of the first shot on the backsight, and tells its face.
	backsightZenith float64
}

func noSight() sight {
	nan := math.NaN()
	return sight{instrumentHeight: nan, scale: nan, targetHeight: nan, keyedAzimuth: nan, backsightCircle: nan, backsightZenith: nan}
}

// value reads a field, and gives NaN for one that is no number. The shots that need it are warned of.
func (r record) value(first int) float64 {
	v, _ := number(r.field(first))
	return v
}

// readStation reads a record E0, or an 02, which has the instrument height further on and no scale.
func (p *dcParser) readStation(r aligned) {
	next := noSight()
	next.station, next.targetHeight = string(r.text(5)), p.sight.targetHeight
	if string(r.kind()) == "02" {
		next.instrumentHeight = r.value(69)
	} else {
		next.instrumentHeight, next.scale = r.value(21), r.value(37)
	}
	p.sight = next
}

// readBacksight reads a record E1 or 07.
func (p *dcParser) readBacksight(r aligned) {
	s := &p.sight
	if station := string(r.text(5)); station != s.station {
		p.readStation(aligned{})
		s.station = station
	}
	s.backsight, s.keyedAzimuth, s.backsightCircle, s.backsightZenith = string(r.text(21)), r.value(37), r.value(53), math.NaN()
	p.job.angles.see(s.keyedAzimuth, s.backsightCircle)
}

// readSight reads a record D9.
func (p *dcParser) readSight(line int64, r aligned) {
	pt, s := &p.point, &p.sight
	if width, trimmed := dcWidths["D9"], len(bytes.TrimRight(r.record, " ")); len(r.record) != width && trimmed != width {
		p.job.leaveOut("total station observations")
		return
	}
	if r.flag(101) == classDeleted {
		p.job.notes.Ignore(deletedPoints, 1)
		return
	}
	if station := string(r.text(5)); station != s.station {
		p.readStation(aligned{})
		s.station = station
	}
	s.slope, s.zenith, s.circle = r.value(37), r.value(53), r.value(69)
	p.job.angles.see(s.zenith, s.circle)
	pt.reset(line, r.record)
	pt.setText(nameText, r.text(21))
	pt.setText(codeText, r.text(85))
	pt.standing = measured
	// The first shot on the backsight orients the circle, and is no new point.
	if string(pt.texts[nameText]) == s.backsight {
		if pt.standing = keyedIn; math.IsNaN(s.backsightZenith) && !math.IsNaN(s.circle) {
			s.backsightCircle, s.backsightZenith = s.circle, orZero(s.zenith)
		}
	}
	p.shot = *s
	pt.sight = &p.shot
	p.hold()
}

// angleEvidence is what a file shows of how its observed angles are spelled.
type angleEvidence struct {
	inDegrees bool
	// packingWriter is true for the header of the one writer that is known to pack them as DD.MMSS.
	packingWriter bool
	// fractions counts the angles that are not whole, and unpackable those with 60 or more minutes or seconds.
	fractions, unpackable int
}

func (e *angleEvidence) see(values ...float64) {
	for _, v := range values {
		if v = orZero(v); v != math.Trunc(v) {
			e.fractions++
		}
		if math.IsNaN(unpack(v)) {
			e.unpackable++
		}
	}
}

// unpack takes DD.MMSS to degrees, and gives NaN for what cannot be that.
func unpack(v float64) float64 {
	// In units of 1e-6 seconds, which drops binary noise.
	whole := math.Round(math.Abs(v) * 1e10)
	degrees, minutes, seconds := math.Floor(whole/1e10), math.Floor(math.Mod(whole, 1e10)/1e8), math.Mod(whole, 1e8)/1e6
	if minutes >= 60 || seconds >= 60 {
		return math.NaN()
	}
	return math.Copysign(degrees+minutes/60+seconds/3600, v)
}

// angleReading takes stored angles to radians. It is zero where their spelling is in doubt.
type angleReading struct {
	name    string
	radians func(float64) float64
}

// surelyPacked is the number of angles from which it is no chance that all could
// be packed. A decimal one could be with the chance 0.36.
const surelyPacked = 8

func (e angleEvidence) reading(setting string) angleReading {
	switch {
	case slices.Contains([]string{"dd", "packed", "gon", "rad"}, setting):
	case !e.inDegrees:
	case e.unpackable == 0 && e.packingWriter:
		setting = "packed"
	case e.unpackable > 0 || e.fractions < surelyPacked:
		setting = "dd"
	}
	return map[string]angleReading{
		"dd":     {"decimal degrees", func(v float64) float64 { return v * math.Pi / 180 }},
		"packed": {"DD.MMSS", func(v float64) float64 { return unpack(v) * math.Pi / 180 }},
		"gon":    {"gon", func(v float64) float64 { return v * math.Pi / 200 }},
		"rad":    {"radians", func(v float64) float64 { return v }},
	}[setting]
}

// reduceSight computes in the plane of the grid.
func (r *reducer) reduceSight(p *point) obstacle {
	s, radians := p.sight, r.angles.radians
	if radians == nil {
		return unknownAngles
	}
	// With the telescope reversed, the circle reads half a turn more.
	faceOne := func(circle, zenith float64) float64 {
		if radians(zenith) > math.Pi {
			return radians(circle) - math.Pi
		}
		return radians(circle)
	}
	from, backsight := r.position(s.station, grid), r.position(s.backsight, grid)
	azimuth := radians(s.keyedAzimuth)
	if east, north := backsight[0]-from[0], backsight[1]-from[1]; math.IsNaN(azimuth) && math.Hypot(east, north) > 0 {
		azimuth = math.Atan2(east, north)
	}
	bearing := azimuth + faceOne(s.circle, s.zenith) - faceOne(s.backsightCircle, s.backsightZenith)
	sinZenith, cosZenith := math.Sincos(radians(s.zenith))
	switch {
	case math.IsNaN(from[0] + from[1]):
		return noStation
	case !(s.slope > 0) || math.IsNaN(sinZenith+radians(s.circle)):
		return noDistance
	case math.IsNaN(bearing):
		return noOrientation
	}
	distance := s.slope * math.Abs(sinZenith)
	if s.scale > 0 {
		distance *= s.scale
	}
	sin, cos := math.Sincos(bearing)
	p.at[grid] = [3]float64{from[0] + distance*sin, from[1] + distance*cos, from[2] + s.instrumentHeight + s.slope*cosZenith - s.targetHeight}
	return reducible
}
