package tgo

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strings"
	"unicode/utf8"
)

// A DC file has one record a line, in fixed columns that count from 1. Its type
// is in columns 1 and 2, and numbers and names take 16 columns each.
const fieldColumns = 16

// dcWidths holds the columns of the records that are read.
var dcWidths = map[string]int{
	"00": 46, "02": 100, "07": 68, "08": 84, "49": 149, "50": 100, "64": 149, "65": 36, "66": 118, "67": 118, "69": 86, "78": 6, "81": 117,
	"B1": 85, "C8": 101, "D5": 100, "D8": 36, "D9": 101, "E0": 53, "E1": 84,
}

// The classes of a point, in its column 86.
const classOrdinary, classControl, classStaked, classDeleted = '1', '2', '3', '8'

const deletedPoints = "deleted points"

// record is a line with one byte for each column.
type record []byte

func (r record) kind() []byte { return r[:min(len(r), 2)] }

// cut returns the columns from first to last, as far as the line has them.
func (r record) cut(first, last int) []byte { return r[min(first-1, len(r)):min(last, len(r))] }

func (r record) field(first int) []byte { return r.cut(first, first+fieldColumns-1) }

func (r record) flag(column int) byte {
	if column > len(r) {
		return ' '
	}
	return r[column-1]
}

// aligned is a record whose texts may have characters of several bytes.
type aligned struct {
	record
	// runes is nil where each byte is a column.
	runes []rune
}

// align takes a record by its bytes where they fill its width.
func align(r record) aligned {
	if len(r) == dcWidths[string(r.kind())] {
		return aligned{record: r}
	}
	return byCharacters(r)
}

// byCharacters finds the columns of a line that an editor has saved in UTF-8,
// which keeps the characters in their places, and not the bytes.
func byCharacters(r record) aligned {
	if !utf8.Valid(r) {
		return aligned{record: r}
	}
	runes := bytes.Runes(r)
	narrow := make(record, len(runes))
	for i, c := range runes {
		narrow[i] = byte(min(c, utf8.RuneSelf))
	}
	return aligned{narrow, runes}
}

func (a aligned) text(first int) []byte {
	if a.runes == nil {
		return bytes.TrimSpace(a.field(first))
	}
	return bytes.TrimSpace([]byte(string(a.runes[min(first-1, len(a.runes)):min(first-1+fieldColumns, len(a.runes))])))
}

func startsDC(head []byte) bool {
	version, ok := bytes.CutPrefix(bytes.TrimLeft(record(head).cut(5, 20), " "), []byte("SC "))
	return ok && bytes.HasPrefix(head, []byte("00")) && bytes.HasPrefix(bytes.TrimLeft(version, " "), []byte("V"))
}

func endsDC(tail []byte) string {
	last := record(unendedLine(tail))
	need := cmp.Or(dcWidths[string(last.kind())], 5)
	// An editor may have dropped the blanks at the end, where a record has them.
	if trimmed := len(bytes.TrimRight(last, " ")); need == 118 && trimmed == len(last) && trimmed == 86 {
		return ""
	}
	if len(bytes.TrimSpace(last)) > 0 && len(last) < need {
		return "its last record is cut short"
	}
	return ""
}

// dcParser holds a point back until the next record, which may have its whole code or its quality.
type dcParser struct {
	source
	job  *job
	emit func(*point) error

	header  record
	system  dcSystem
	point   point
	vector  vector
	shot    sight
	row     []byte
	pending bool

	// antenna, base and sight hold until a record replaces them.
	antenna    dcAntenna
	base       base
	sight      sight
	seenPoints bool

	// The rest count records that are warned of.
	atAntenna, mayBeAtAntenna int64
	oddClass                  [2]int64
	unknown                   examples
}

func parseDC(s source, j *job, emit func(*point) error) error {
	p := &dcParser{source: s, job: j, emit: emit, antenna: dcAntenna{height: math.NaN(), offset: math.NaN()}, sight: noSight()}
	j.vectorDoubt = "their layout in DC files was checked on one real vector only (to 5 cm), so check a known point, or export the job as JobXML"
	if err := s.lines(func(number int64, line []byte) error { return p.read(number, line) }); err != nil {
		return err
	}
	if err := p.flush(); err != nil {
		return err
	}
	if p.atAntenna > 0 {
		j.notes.Warnf("%d measured GNSS positions were taken down from the antenna by its height, if the file gives one; one real record confirms that, so check a known height", p.atAntenna)
	}
	if p.mayBeAtAntenna > 0 {
		j.cautions[global].Warnf("%d GNSS positions of an unknown kind were stored with an antenna height, and their heights may be those of the antenna; "+
			"for heights on the ground, export the job as JobXML", p.mayBeAtAntenna)
	}
	for k, count := range p.oddClass {
		if count > 0 {
			j.cautions[k].Warnf("%d points have a class (column 86) other than ordinary, control, staked out or deleted; they are converted like the rest", count)
		}
	}
	if e := p.unknown; e.count > 0 {
		j.notes.Warnf("%d records of unknown types (%s) may hold points, and are not converted; if points are missing, export the job as JobXML", e.count, e.suchAs(bytes.Clone))
	}
	return p.finish()
}

// hold keeps the point back. Its line is gone by the time that it is emitted.
func (p *dcParser) hold() {
	p.pending, p.seenPoints, p.row = true, true, append(p.row[:0], p.point.row...)
	p.point.row = p.row
}

func (p *dcParser) flush() error {
	if !p.pending {
		return nil
	}
	p.pending = false
	return p.emit(&p.point)
}

func (p *dcParser) read(line int64, r record) error {
	if p.header == nil {
		return p.readHeader(line, bytes.TrimLeft(r, " \t"))
	}
	switch string(r.kind()) {
	case "B6", "87":
		if whole := bytes.TrimSpace(r.cut(5, len(r))); p.pending && bytes.HasPrefix(whole, p.point.texts[codeText]) {
			p.point.setText(codeText, whole)
		}
		return nil
	// These hold no point, but the instrument, the air, the quality of a shot or the differences of a stake-out.
	case "04", "05", "59", "60", "61", "75", "A0", "A5", "C6":
		if p.job.notes.Ignore("other records", 1); string(r.kind()) == "60" {
			p.readQuality(r)
		}
		return nil
	}
	if err := p.flush(); err != nil {
		return err
	}
	switch string(r.kind()) {
	case "08":
		p.job.cautions[grid].Warnf("the file has records of type 08, which were read as SDR33 coordinates (northing first); no real DC file has confirmed that layout")
		p.readPoint(line, r)
	case "66", "67", "69":
		p.readPoint(line, r)
	case "00":
		return p.faultf(line, "a second header starts another job; save each job as a file of its own")
	case "10", "49", "50", "64", "65", "78", "81", "C8", "D5", "D8":
		if p.system.set(r) && p.seenPoints {
			p.job.cautions[grid].Warnf("the job's coordinate system was changed after some of its points were stored; the last one is taken for all")
		}
	case "57":
		p.readAntennaHeight(r)
	case "E2":
		p.readEquipment(r)
	case "73":
		p.readBase(r)
	case "02", "E0":
		p.readStation(align(r))
	case "07", "E1":
		p.readBacksight(align(r))
	case "77":
		p.sight.targetHeight = r.value(5)
	case "D9":
		p.readSight(line, align(r))
	case "B1":
		pair := align(r)
		p.job.addPair(string(pair.text(5)), string(pair.text(21)), dcUses[pair.flag(37)])
	case "68":
		p.job.leaveOut("local latitudes and longitudes")
	case "09", "70", "79", "80":
		p.job.leaveOut("total station observations")
	case "13":
		p.job.notes.Ignore("notes", 1)
	default:
		p.readUnknown(line, r)
	}
	return nil
}

func (p *dcParser) readUnknown(line int64, r record) {
	if len(r) < 4 || bytes.ContainsFunc(r[:4], func(c rune) bool { return (c < '0' || c > '9') && (c < 'A' || c > 'Z') }) {
		p.point.reset(line, r)
		p.point.failf("the line does not start with a record's type, such as 69KI")
		p.point.mayBeVector = true
		p.hold()
		return
	}
	// A point takes a name and then numbers.
	if p.job.notes.Ignore("other records", 1); bytes.ContainsAny(r.cut(21, len(r)), "0123456789") {
		p.unknown.add(r.kind())
	}
}

func (p *dcParser) readHeader(line int64, r record) error {
	version := strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(string(r.cut(5, 20))), "SC"))
	switch {
	case !strings.HasPrefix(version, "V10"):
		return p.faultf(line, "the file has the version %q, and only the layout of version 10 is known; export it as DC version 10.7, or as JobXML", version)
	case len(bytes.TrimRight(r, " ")) != dcWidths["00"]:
		return p.faultf(line, "the header does not have its %d columns, so its units cannot be found; export the job again", dcWidths["00"])
	case version != "V10-70":
		p.job.notes.Warnf("the file has the version %q, and was read by the layout of V10-70; check a known point", version)
	}
	unit := map[byte]float64{'1': 1, '2': internationalFootM, '3': usSurveyFootM}[r.flag(42)]
	if unit == 0 {
		return p.faultf(line, "the distance unit %q (column 42) is not known; export the job in metres or feet", r.flag(42))
	}
	p.header, p.job.onWGS84 = bytes.Clone(r), true
	p.job.metresPerUnit, p.job.storedPlaneM, p.job.storedHeightM = unit, unit, unit
	p.job.angles = angleEvidence{inDegrees: r.flag(41) == '1', packingWriter: r.flag(5) == ' '}
	if r.flag(41) != '1' {
		p.job.refusals[global] = fmt.Sprintf("its angle unit is %q (column 41 of the header), and how latitudes are then stored is not known; export it in degrees, or as JobXML", r.flag(41))
	}
	if r.flag(45) != '1' {
		p.job.refusals[grid] = fmt.Sprintf("its coordinate order is %q (column 45 of the header), and which ordinate is then stored first is not known; "+
			"export it with the order north-east-elevation, or as JobXML", r.flag(45))
	}
	return nil
}

// fitsPoint reports whether a point's columns are in their places. Numbers have
// no gaps between them, so a shifted line would still read as numbers.
func fitsPoint(r record, width int) bool {
	trimmed := len(bytes.TrimRight(r, " "))
	switch width {
	case 84:
		return len(r) == width || trimmed > 52 && trimmed <= width
	case 86:
		return len(r) == width || trimmed == width
	}
	return len(r) == width || trimmed == 86 || trimmed == 102 || trimmed == width
}

// readPoint reads a record 08, 66, 67 or 69.
func (p *dcParser) readPoint(line int64, raw record) {
	pt, width := &p.point, dcWidths[string(raw.kind())]
	r := aligned{record: raw}
	if !fitsPoint(raw, width) {
		r = byCharacters(raw)
	}
	pt.reset(line, raw)
	class := r.flag(86)
	switch {
	case !fitsPoint(r.record, width):
		pt.failf("the record has %d columns where %d belong, so its fields cannot be told apart", len(raw), width)
		pt.mayBeVector = string(r.kind()) == "67"
		p.hold()
		return
	case class == classDeleted:
		p.job.notes.Ignore(deletedPoints, 1)
		return
	}
	pt.setText(nameText, r.text(5))
	pt.setText(codeText, r.text(69))
	// The derivation, or else the method in column 85, tells what was measured.
	switch derivation := string(r.cut(3, 4)); {
	case derivation == "AV":
		pt.standing = averaged
	case derivation == "TP" || derivation == "SO" || r.flag(85) == ':' && derivation != "KI":
		pt.standing = measured
	default:
		pt.control = class == classControl
	}
	pt.staked = class == classStaked || string(r.cut(3, 4)) == "SO"
	k := global
	switch string(r.kind()) {
	case "66":
		p.readPosition(r.record)
	case "67":
		p.readVector(r.record)
	default:
		k = grid
		pt.setPosition(grid, r.record)
	}
	if width > 84 && (class < classOrdinary || class > classStaked) {
		p.oddClass[k]++
	}
	p.hold()
}

func (p *point) setPosition(k kind, r record) {
	p.set(k, 1, r.field(21))
	p.set(k, 0, r.field(37))
	p.set(k, 2, r.field(53))
}

// finish confirms the unit by the axis of WGS 84, which the datum record gives in it.
func (p *dcParser) finish() error {
	j := p.job
	if p.header == nil {
		return incomplete(p.file, "it has no header")
	}
	axis, _ := number(p.system.records["49"].field(6)) // The system reports a bad number.
	// The two feet differ by 2e-6.
	if orZero(axis) != 0 && math.Abs(axis*j.metresPerUnit/wgs84AxisM-1) > 1e-6 {
		return fmt.Errorf("%s contradicts itself: its header has %s, but its datum record gives the Earth's axis as %.3f; export the job again", p.file.Name, unitName(j.metresPerUnit), axis)
	}
	j.system, j.noSystem = p.system.build(j.metresPerUnit)
	if orZero(axis) == 0 && j.metresPerUnit == internationalFootM {
		j.notes.Warnf("the header's unit 2 was read as the international foot; nothing in the file confirms that")
	}
	if j.system != nil && j.refusals != [2]string{} {
		j.system.unusable = cmp.Or(j.refusals[grid], j.refusals[global])
	}
	if p.system.turned() {
		j.cautions[grid].Noticef("the job's axes or azimuths count from the south or west; its coordinates are taken as they are stored")
	}
	return nil
}
