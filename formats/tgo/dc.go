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
	"00": 46, "08": 84, "49": 149, "50": 100, "64": 149, "65": 36, "66": 118, "69": 86, "78": 6, "81": 117, "C8": 101, "D5": 100, "D8": 36,
}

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

func startsDC(head []byte) bool {
	version, ok := bytes.CutPrefix(record(head).cut(5, 20), []byte("SC "))
	return ok && bytes.HasPrefix(head, []byte("00")) && bytes.HasPrefix(bytes.TrimLeft(version, " "), []byte("V"))
}

func endsDC(tail []byte) string {
	last := record(unendedLine(tail))
	need := cmp.Or(dcWidths[string(last.kind())], 5)
	// An editor may have dropped the blanks at the end, where a record has them.
	if trimmed := len(bytes.TrimRight(last, " ")); string(last.kind()) == "66" && trimmed == len(last) && trimmed == 86 {
		return ""
	}
	if len(bytes.TrimSpace(last)) > 0 && len(last) < need {
		return "its last record is cut short"
	}
	return ""
}

// dcParser holds a point back until the next record, which may have its whole code.
type dcParser struct {
	source
	job  *job
	emit func(*point) error

	header  record
	system  dcSystem
	point   point
	row     []byte
	pending bool
	// antenna is true while the latest antenna height is not 0.
	antenna    bool
	seenPoints bool
	// atAntenna and oddClass count the points that are warned of.
	atAntenna int64
	oddClass  [2]int64
}

func parseDC(s source, j *job, emit func(*point) error) error {
	p := &dcParser{source: s, job: j, emit: emit, system: dcSystem{}}
	if err := s.lines(func(number int64, line []byte) error { return p.read(number, line) }); err != nil {
		return err
	}
	if err := p.flush(); err != nil {
		return err
	}
	if p.atAntenna > 0 {
		j.cautions[global].Warnf("%d GNSS positions were measured with an antenna height, and their heights may be those of the antenna; "+
			"for heights on the ground, export the job as JobXML", p.atAntenna)
	}
	for k, count := range p.oddClass {
		if count > 0 {
			j.cautions[k].Warnf("%d points have a class (column 86) other than ordinary, control or staked out, and may have been deleted in the field; they are converted like the rest", count)
		}
	}
	return p.finish()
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
	if kind := string(r.kind()); kind == "B6" || kind == "87" {
		if whole := bytes.TrimSpace(r.cut(5, len(r))); p.pending && bytes.HasPrefix(whole, p.point.texts[codeText]) {
			p.point.setText(codeText, whole)
		}
		return nil
	}
	if err := p.flush(); err != nil {
		return err
	}
	switch string(r.kind()) {
	case "69":
		return p.readPoint(line, r, grid)
	case "66":
		return p.readPoint(line, r, global)
	case "08":
		p.job.cautions[grid].Warnf("the file has records of type 08, which were read as SDR33 coordinates (northing first); no real DC file has confirmed that layout")
		return p.readPoint(line, r, grid)
	case "00":
		return p.faultf(line, "a second header starts another job; save each job as a file of its own")
	case "10", "49", "50", "64", "65", "78", "81", "C8", "D5", "D8":
		if p.system.set(r) && p.seenPoints {
			p.job.cautions[grid].Warnf("the job's coordinate system was changed after some of its points were stored; the last one is taken for all")
		}
	case "57":
		height, _ := number(r.field(5)) // One that cannot be read counts as a height.
		p.antenna = height != 0 && len(bytes.TrimSpace(r.field(5))) > 0
	case "67":
		p.job.leaveOut("GNSS vectors")
	case "68":
		p.job.leaveOut("local latitudes and longitudes")
	case "09", "79":
		p.job.leaveOut("total station observations")
	case "13":
		p.job.notes.Ignore("notes", 1)
	case "B1":
		p.job.notes.Ignore("calibration pairs", 1)
	default:
		if len(r) < 4 || bytes.ContainsFunc(r[:4], func(c rune) bool { return (c < '0' || c > '9') && (c < 'A' || c > 'Z') }) {
			p.point.reset(line, r)
			p.point.failf("the line does not start with a record's type, such as 69KI")
			return p.emit(&p.point)
		}
		p.job.notes.Ignore("other records", 1)
	}
	return nil
}

func (p *dcParser) readHeader(line int64, r record) error {
	version := strings.TrimSpace(string(r.cut(7, 20)))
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

func (p *dcParser) readPoint(line int64, r record, k kind) error {
	pt, width := &p.point, dcWidths[string(r.kind())]
	pt.reset(line, r)
	name, code := r.field(5), r.field(69)
	p.seenPoints = true
	if !fitsPoint(r, width) {
		// An editor that saves in UTF-8 keeps the characters in their columns, not the bytes.
		runes := bytes.Runes(r)
		narrow := make(record, len(runes))
		for i, c := range runes {
			narrow[i] = byte(min(c, utf8.RuneSelf))
		}
		if !utf8.Valid(r) || !fitsPoint(narrow, width) {
			pt.failf("the record has %d columns where %d belong, so its fields cannot be told apart", len(r), width)
			return p.emit(pt)
		}
		name, code = []byte(string(runes[4:20])), []byte(string(runes[min(68, len(runes)):min(84, len(runes))]))
		r = narrow
	}
	pt.setText(nameText, name)
	pt.setText(codeText, code)
	pt.set(k, 1, r.field(21))
	pt.set(k, 0, r.field(37))
	pt.set(k, 2, r.field(53))
	if class := r.flag(86); width > 84 && (class < '1' || class > '3') {
		p.oddClass[k]++
	}
	if derivation := string(r.cut(3, 4)); k == global && p.antenna && derivation != "KI" && derivation != "AV" {
		p.atAntenna++
	}
	// The line is gone by the time that the point is emitted.
	p.pending, p.row = true, append(p.row[:0], pt.row...)
	pt.row = p.row
	return nil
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
		j.cautions[grid].Warnf("the job's axes or azimuths count from the south or west; its coordinates are taken as they are stored")
	}
	return nil
}
