package tgo

import (
	"fmt"
	"math"
	"strings"

	"geowatchd/formats"
)

// obstacle is why an observation cannot be reduced.
type obstacle int

const (
	reducible obstacle = iota
	noBase
	noStation
	noOrientation
	noDistance
	unknownAngles
	obstacleCount
)

var obstacleTexts = [obstacleCount]string{
	noBase:        "GNSS vectors (%s) are not converted, as the file has no position and height for their base; export the job as JobXML",
	noStation:     "total station shots (%s) are not converted, as the file has no grid position for their station; export the job as JobXML",
	noOrientation: "total station shots (%s) are not converted, as their station has no backsight to orient them by; export the job as JobXML",
	noDistance:    "total station shots (%s) are not converted, as they lack a distance or an angle; export the job as JobXML",
	unknownAngles: "total station shots (%s) are not converted, as the file leaves the spelling of their angles in doubt; set read.angles to dd, packed (DD.MMSS) or gon",
}

// findings is what a pass of the reducer has to tell.
type findings struct {
	unreduced [obstacleCount]examples
	// These were outranked: by a measurement, by control, and by an earlier record of the field book.
	designs, onControl, later examples
	inAverages                int64
	// The rest count points that are converted.
	vectors, sights, fromFieldBook int64
	projected, withoutElevation    int64
	floats, withoutAntenna         examples
	onRaisedBase                   int64
}

func (f *findings) count(p *point) {
	if p.history {
		f.fromFieldBook++
	}
	if p.sight != nil {
		f.sights++
	}
	if p.float && p.standing != listed {
		f.floats.add(p.texts[nameText])
	}
	if v := p.vector; v != nil {
		if f.vectors++; math.IsNaN(v.antennaM + v.base.antennaM) {
			f.withoutAntenna.add(p.texts[nameText])
		}
		if p.history && orZero(v.base.antennaM) != 0 {
			f.onRaisedBase++
		}
	}
}

func (f *findings) unreducedCount() (count int64) {
	for _, e := range f.unreduced {
		count += e.count
	}
	return count
}

// obstacles words why observations were left out.
func (f *findings) obstacles(decode func([]byte) []byte) (texts []string) {
	for why, e := range f.unreduced {
		if e.count > 0 {
			texts = append(texts, fmt.Sprintf("%d "+obstacleTexts[why], e.count, e.suchAs(decode)))
		}
	}
	return texts
}

// tellOfVectors holds for vectors that are adjusted too.
func (r *reducer) tellOfVectors(notes *formats.Notes) {
	if r.vectors > 0 && r.job.vectorDoubt != "" {
		notes.Warnf("%d GNSS vectors were reduced; %s", r.vectors, r.job.vectorDoubt)
	}
	if r.onRaisedBase > 0 {
		notes.Warnf("%d GNSS vectors start at a base with an antenna height; no real JobXML file has confirmed how that is applied, so check a known height", r.onRaisedBase)
	}
	if e := r.withoutAntenna; e.count > 0 {
		notes.Warnf("%d GNSS vectors (%s) lack the antenna height of the base or the rover, which was taken as 0; check their heights", e.count, e.suchAs(r.decode))
	}
	if e := r.floats; e.count > 0 {
		notes.Warnf("%d shots (%s) have a float solution, which may be a metre off; observe them again", e.count, e.suchAs(r.decode))
	}
}

func (r *reducer) tell(notes *formats.Notes) {
	for _, text := range r.obstacles(r.decode) {
		notes.Warnf("%s", text)
	}
	r.tellOfVectors(notes)
	if r.sights > 0 {
		notes.Warnf("%d total station shots were reduced by a layout that only one third-party writer confirms, with angles read as %s, and with no correction "+
			"but the station's scale (none for the projection, prism, air or curvature); check a known point, or export the job as JobXML", r.sights, r.angles.name)
	}
	if r.withoutElevation > 0 {
		notes.Warnf("%d GNSS points have no elevation, as the job's geoid %q is not at hand; put it in a grids folder, or set source to wgs84 for their ellipsoidal heights",
			r.withoutElevation, r.job.system.Geoid)
	}
	if e := r.onControl; e.count > 0 {
		notes.Warnf("%d shots (%s) have the name of a control point, and were taken for checks: the keyed-in position is converted", e.count, e.suchAs(r.decode))
	}
	if e := r.later; e.count > 0 {
		notes.Warnf("%d field book records (%s) repeat an earlier one's name, and are not converted; the controller's Reductions would settle which counts", e.count, e.suchAs(r.decode))
	}
	if e := r.designs; e.count > 0 {
		notes.Noticef("%d design positions (%s) gave way to the measured ones of the same name", e.count, e.suchAs(r.decode))
	}
	if r.fromFieldBook > 0 {
		notes.Noticef("%d points were taken from the field book, as the file's Reductions lack them or hold their design position", r.fromFieldBook)
	}
	if r.projected > 0 {
		notes.Noticef("%d GNSS points were put on the grid by the job's own coordinate system, %s", r.projected, r.job.system.Name)
	}
	notes.Ignore("observations that cannot be reduced", r.unreducedCount())
	notes.Ignore("design positions", r.designs.count)
	notes.Ignore("shots on control points", r.onControl.count)
	notes.Ignore("shots behind an average", r.inAverages)
}

func (r *reducer) tellOfCalibration(notes *formats.Notes) {
	if pairs := r.calibrationPairs(); pairs == nil {
		notes.Ignore("calibration pairs", int64(len(r.job.pairs)))
	} else if notes != nil {
		notes.CalibrationPairs = pairs
	}
}

// text decodes a name that no check of the encoding has seen.
func (s *survey) text(raw []byte) string { return strings.ToValidUTF8(string(s.decode(raw)), "\uFFFD") }
