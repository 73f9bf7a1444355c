package tgo

import (
	"bytes"
	"cmp"
	"fmt"
	"math"

	"geowatchd/formats"
	"geowatchd/internal/decimal"
)

// kind is one of the two positions that a point may have.
type kind int

const (
	grid kind = iota
	global
)

var kindNames = [...]string{grid: "grid", global: "GNSS"}

// The texts of a point, in the order of their columns.
const (
	nameText = iota
	codeText
	descriptionText
	description2Text
	textCount
)

// positions holds easting, northing and elevation, and longitude, latitude and
// height, in the file's units. A missing value is NaN.
type positions [2][3]float64

var nowhere = positions{{math.NaN(), math.NaN(), math.NaN()}, {math.NaN(), math.NaN(), math.NaN()}}

// has reports whether there is a position of this kind, or a part of one.
func (at *positions) has(k kind) bool { return !math.IsNaN(at[k][0]) || !math.IsNaN(at[k][1]) }

// point is one record with a position, or with an observation that gives one.
// Its texts are not decoded.
type point struct {
	line       int64
	texts      [textCount][]byte
	attributes []attribute
	at         positions
	vector     *vector
	sight      *sight

	standing standing
	// history marks a record of JobXML's field book, and base the position of an RTK base.
	history, base, control, staked, float bool

	// fault says why the record cannot be read, and row is then its text.
	fault       string
	row         []byte
	mayBeVector bool
}

func (p *point) reset(line int64, row []byte) {
	*p = point{line: line, texts: p.texts, attributes: p.attributes[:0], at: nowhere, standing: keyedIn, row: row}
	for i := range p.texts {
		p.texts[i] = p.texts[i][:0]
	}
}

func (p *point) setText(which int, text []byte) {
	p.texts[which] = append(p.texts[which][:0], bytes.TrimSpace(text)...)
}

// failf keeps the first fault.
func (p *point) failf(format string, args ...any) {
	if p.fault == "" {
		p.fault = fmt.Sprintf(format, args...)
	}
}

var axisNames = [2][3]string{grid: {"easting", "northing", "elevation"}, global: {"longitude", "latitude", "height"}}

// set reads one coordinate; a blank one stays missing.
func (p *point) set(k kind, axis int, text []byte) {
	v, ok := number(text)
	if p.at[k][axis] = v; !ok {
		p.failf("the %s %.40q is not a number", axisNames[k][axis], bytes.TrimSpace(text))
	}
}

func (p *point) has(k kind) bool { return p.at.has(k) }

// check finds what is wrong with a position that the point has.
func (p *point) check(k kind) {
	for axis, v := range p.at[k][:2] {
		if math.IsNaN(v) {
			p.failf("the %s is missing", axisNames[k][axis])
		} else if k == global && math.Abs(v) > [2]float64{360, 90}[axis] {
			p.failf("the %s %v is out of range", axisNames[k][axis], v)
		}
	}
}

// number reads a decimal number, and gives NaN for a blank.
func number(text []byte) (float64, bool) {
	if text = bytes.TrimSpace(text); len(text) == 0 {
		return math.NaN(), true
	}
	v, ok := decimal.Parse(text)
	// The bound keeps every change of unit finite.
	if !ok || !(math.Abs(v) < 1e100) {
		return math.NaN(), false
	}
	return v, true
}

// job is all that a file says beside its points.
type job struct {
	// metresPerUnit is the unit that the survey was done in.
	metresPerUnit float64
	// storedPlaneM and storedHeightM are the units of the stored numbers.
	storedPlaneM, storedHeightM float64

	// system is nil where the file defines none; noSystem then says what it has instead.
	system   *system
	noSystem string
	// onWGS84 is true where latitudes and longitudes are known to be on WGS 84.
	onWGS84 bool

	// refusals say why the positions of a kind cannot be read, and cautions what
	// their user should know.
	refusals [2]string
	cautions [2]formats.Notes
	notes    formats.Notes
	// vectorDoubt says how thin the evidence for the layout of the vectors is.
	vectorDoubt string

	// pairs have their names undecoded, and no residuals.
	pairs  []formats.CalibrationPair
	angles angleEvidence
	// notUTF8 is the first line with a name that is no point's and not UTF-8, or 0.
	notUTF8 int64

	// baseline is set by a caller who wants a TDEF file's vectors.
	baseline func(baseline) error
}

// leaveOut counts records that hold surveyed points, whose loss is worth a warning.
func (j *job) leaveOut(what string) {
	if j.notes.Ignore(what, 1); j.notes.Ignored[what] == 1 {
		j.notes.Warnf("the file's %s are not converted; for their points, export the job as JobXML", what)
	}
}

// maxPairs is far more than a controller takes.
const maxPairs = 1000

func (j *job) addPair(gnssName, gridName, use string) {
	if len(j.pairs) == maxPairs {
		j.notes.Ignore("calibration pairs", 1)
		return
	}
	j.pairs = append(j.pairs, formats.CalibrationPair{GNSSName: gnssName, GridName: gridName, Use: cmp.Or(use, formats.UseNone)})
}
