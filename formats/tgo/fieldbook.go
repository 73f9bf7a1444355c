package tgo

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"geowatchd/internal/ecef"
)

// fieldBook is the state that JobXML's field book builds up, by the IDs of its records.
type fieldBook struct {
	antennaM map[string]float64
	bases    map[string]base
}

// xmlRecord holds the elements of the open record that are not part of a point.
type xmlRecord struct {
	id                                     string
	method, surveyMethod, class            string
	antennaID, referenceID, baseName       string
	deleted, observed                      bool
	reducedHeightM, horizontalM, verticalM float64
	// delta, position and covariance are geocentric.
	delta, position [3]float64
	covariance      [6]float64
}

func newXMLRecord(id string) xmlRecord {
	nan := math.NaN()
	return xmlRecord{id: id, reducedHeightM: nan, delta: nowhere[0], position: nowhere[0], covariance: [6]float64{nan, nan, nan, nan, nan, nan}}
}

// setChild takes in an element that stands right below the record.
func (p *xmlParser) setChild(name string) {
	r := &p.record
	text := func() string { return string(bytes.TrimSpace(p.text)) }
	switch name {
	case "Method":
		r.method = text()
	case "SurveyMethod":
		r.surveyMethod = text()
	case "Classification":
		r.class = text()
	case "Deleted":
		r.deleted = text() == "true"
	case "AntennaID":
		r.antennaID, r.observed = text(), r.observed || text() != ""
	case "ReferenceRecordID":
		r.referenceID = text()
	case "RTK_Base", "PointName":
		r.baseName = text()
	case "ReducedHeight":
		r.reducedHeightM, _ = number(p.text) // One that cannot be read is warned of as missing.
	case "Circle", "ECEFDeltas":
		r.observed = true
	}
}

var (
	xmlDeltas     = []string{"DeltaX", "DeltaY", "DeltaZ"}
	xmlPosition   = []string{"X", "Y", "Z"}
	xmlCovariance = []string{"VCVxx", "VCVxy", "VCVxz", "VCVyy", "VCVyz", "VCVzz"}
)

// setGrandchild takes in a number of an observation.
func (p *xmlParser) setGrandchild(parent, name string) {
	r := &p.record
	set := func(values []float64, names []string) {
		if i := slices.Index(names, name); i >= 0 {
			var ok bool
			if values[i], ok = number(p.text); !ok {
				p.point.failf("%s %.40q is not a number", name, bytes.TrimSpace(p.text))
			}
		}
	}
	switch {
	case parent == "ECEFDeltas":
		set(r.delta[:], xmlDeltas)
	case parent == "ECEF":
		set(r.position[:], xmlPosition)
	case parent == "QualityControl2":
		set(r.covariance[:], xmlCovariance)
	case parent == "Precision" && name == "Horizontal":
		r.horizontalM, _ = number(p.text) // Only an adjustment needs them, and says so.
	case parent == "Precision" && name == "Vertical":
		r.verticalM, _ = number(p.text)
	}
}

func (p *xmlParser) antennaOf(id string) float64 {
	if heightM, ok := p.book.antennaM[id]; ok {
		return heightM
	}
	return math.NaN()
}

// endRecord closes a record of the field book.
func (p *xmlParser) endRecord(name string) error {
	r, book := &p.record, &p.book
	switch {
	case len(book.antennaM)+len(book.bases) > maxAnchors:
		return p.faultf(p.point.line, "the job has more than %d antenna and base records, which is the limit; export it in parts", maxAnchors)
	case name == "AntennaRecord":
		book.antennaM[r.id] = r.reducedHeightM
	case name == "ReferenceRecord":
		book.bases[r.id] = base{name: r.baseName, antennaM: p.antennaOf(r.antennaID), setup: len(book.bases) + 1}
	case name == "PointRecord" && !r.deleted:
		p.rankRecord()
		p.placeRecord()
		return p.emit(&p.point)
	}
	return nil
}

func (p *xmlParser) rankRecord() {
	pt, r := &p.point, &p.record
	pt.history, pt.base, pt.float = true, r.method == "FromBase", r.isFloat()
	switch {
	case r.class == "Check" || r.class == "BackSight":
		pt.standing = checkShot
	case r.class == "Averaged":
		pt.standing = averaged
	case r.observed:
		pt.standing, pt.staked = measured, r.class == "Stakeout"
	default:
		pt.control = r.class == "Control"
	}
}

// rankReduction ranks a point of Reductions.
func (p *xmlParser) rankReduction() {
	pt, r := &p.point, &p.record
	switch pt.standing, pt.float = listed, r.isFloat(); {
	case !pt.has(grid) && !pt.has(global) && pt.fault == "":
		pt.standing = unplaced
	case r.surveyMethod == "KeyedIn":
		pt.standing, pt.control = listedKeyedIn, r.class == "Control"
	}
}

func (r *xmlRecord) isFloat() bool {
	return r.surveyMethod == "Float" || r.surveyMethod == "NetworkFloat"
}

func isWhole(values []float64) bool { return !slices.ContainsFunc(values, math.IsNaN) }

// placeRecord takes a measured position down from the antenna, or makes the record a vector.
func (p *xmlParser) placeRecord() {
	pt, r := &p.point, &p.record
	if isWhole(r.position[:]) {
		pt.at[global][0], pt.at[global][1], pt.at[global][2] = ecef.Vec(r.position).Geodetic()
	}
	if r.antennaID != "" {
		pt.at[global][2] -= p.antennaOf(r.antennaID)
	}
	if !isWhole(r.delta[:]) {
		if pt.mayBeVector = !allNull(r.delta[:]...); pt.mayBeVector {
			pt.failf("a component of the vector is missing")
		}
		return
	}
	b, known := p.book.bases[r.referenceID]
	if b.name = cmp.Or(b.name, r.baseName); !known {
		b.antennaM = math.NaN()
	}
	p.vector = vector{base: b, delta: r.delta, antennaM: p.antennaOf(r.antennaID)}
	if p.vector.setPrecision(r.horizontalM, r.verticalM); isWhole(r.covariance[:]) {
		p.vector.covariance = ecef.Symmetric(r.covariance)
	}
	pt.vector = &p.vector
}
