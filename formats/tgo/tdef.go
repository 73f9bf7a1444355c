package tgo

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
)

// The fields of a Station, after the equals sign.
const (
	stationName        = 2
	stationLatitude    = 3
	stationLongitude   = 4
	stationHeight      = 5
	stationNorthing    = 6
	stationEasting     = 7
	stationElevation   = 8
	stationFirstFlag   = 9
	stationCode        = 12
	stationDescription = 13
	stationFields      = 14
)

func startsTDEF(head []byte) bool {
	return bytes.HasPrefix(head, []byte("[General]")) && slices.ContainsFunc([]string{"Source=Trimble", "ProjCoordinateSystem=", "CoordinateUnits=", "[Stations]"},
		func(word string) bool { return bytes.Contains(head, []byte(word)) })
}

func endsTDEF(tail []byte) string {
	last := bytes.TrimSpace(unendedLine(tail))
	if len(last) == 0 || last[0] == '[' && last[len(last)-1] == ']' || isWholeStation(last) {
		return ""
	}
	return "its last line is cut short"
}

func isWholeStation(line []byte) bool {
	value, ok := bytes.CutPrefix(line, []byte("Station="))
	if !ok || len(value) < 2 {
		return false
	}
	// The separator follows the one digit that starts a record, and the last
	// field mostly repeats the code.
	f := bytes.SplitN(value, value[1:2], stationFields)
	return len(f) == stationFields && (len(f[stationDescription]) >= max(len(f[stationCode]), 1) || !bytes.HasPrefix(f[stationCode], f[stationDescription]))
}

type tdefParser struct {
	source
	job  *job
	emit func(*point) error

	section string
	general map[string]string
	// separator is nil until the [General] section has ended.
	separator, missing []byte
	fields             [][]byte
	point              point
	// stations has the hashes of the names met so far, and unlisted those that [Stations] lacks.
	stations map[uint64]bool
	seed     maphash.Seed
	unlisted examples
}

// generalKeys are those that are read.
var generalKeys = []string{"ProjCoordinateSystem", "ProjCoordinateZone", "CoordinateUnits", "ElevationHeightUnits", "DistanceUnits", "GPSVectors", "AngularUnits", "MissingValue", "Separator"}

// tdefRecords names what the sections other than [Stations] hold.
var tdefRecords = map[string]string{
	"Keyed In Coordinates": "keyed-in coordinates", "Observed Coordinates": "observed coordinates", "GPS": "GNSS vectors",
	"Terrestrial": "total station observations", "Laser": "laser observations", "Level Run": "levelling observations",
	"Reduced Observations": "reduced observations", "Azimuths": "azimuths",
}

func parseTDEF(s source, j *job, emit func(*point) error) error {
	p := &tdefParser{source: s, job: j, emit: emit, general: map[string]string{}, stations: map[uint64]bool{}, seed: maphash.MakeSeed()}
	switch err := s.lines(p.read); {
	case err != nil:
		return err
	case p.separator == nil:
		return incomplete(s.file, "it ends within its [General] section")
	case p.section == "Stations", p.section == "GPS" && j.baseline != nil:
		j.notes.Warnf("the file ends within [%s], where Trimble's software writes more sections; check that it was not cut short", p.section)
	}
	if j.baseline != nil {
		return nil
	}
	const unadjusted = "the stations of a TDEF file may be unadjusted: they are converted as they were exported"
	if vectors := j.notes.Ignored[tdefRecords["GPS"]]; vectors > 0 {
		j.notes.Warnf("%s, and its %d vectors are not used; to adjust them to your control, set adjust in the job or run 'geowatchd adjust'", unadjusted, vectors)
	} else {
		j.notes.Noticef(unadjusted)
	}
	if e := p.unlisted; e.count > 0 {
		j.notes.Warnf("%d points (%s) are keyed in or observed, but are not in [Stations] and are not converted; compute the project, and export it again", e.count, e.suchAs(bytes.Clone))
	}
	return nil
}

func (p *tdefParser) read(number int64, line []byte) error {
	line = bytes.TrimLeft(line, " \t")
	if trimmed := bytes.TrimSpace(line); trimmed[0] == '[' && trimmed[len(trimmed)-1] == ']' {
		switch p.section = string(trimmed[1 : len(trimmed)-1]); {
		case p.section == "General" && p.separator != nil:
			return p.faultf(number, "a second [General] section starts another project; save each as a file of its own")
		case p.section != "General" && p.separator == nil:
			return p.settle()
		}
		return nil
	}
	key, value, _ := bytes.Cut(line, []byte("="))
	switch key = bytes.TrimSpace(key); {
	case p.separator == nil:
		if slices.Contains(generalKeys, string(key)) {
			p.general[string(key)] = strings.Trim(string(value), " ")
		}
	case string(key) == "Station":
		p.point.reset(number, line)
		p.readStation(value)
		if len(p.stations) < maxRememberedNames {
			p.stations[maphash.Bytes(p.seed, p.point.texts[nameText])] = true
		}
		return p.emit(&p.point)
	case p.section == "Stations":
		p.point.reset(number, line)
		p.point.failf("the line stands in [Stations] and does not start with Station=")
		return p.emit(&p.point)
	default:
		return p.readObservation(number, string(key), value)
	}
	return nil
}

// settle takes in the [General] section.
func (p *tdefParser) settle() (err error) {
	j := p.job
	p.separator, p.missing = []byte(cmp.Or(p.general["Separator"], ":")), []byte(cmp.Or(p.general["MissingValue"], "?"))
	if j.storedPlaneM, err = p.unit("CoordinateUnits"); err != nil {
		return err
	}
	if j.storedHeightM, err = p.unit("ElevationHeightUnits"); err != nil {
		return err
	}
	j.metresPerUnit = j.storedPlaneM
	if angles := p.general["AngularUnits"]; !strings.EqualFold(cmp.Or(angles, "degrees"), "degrees") {
		j.refusals[global] = fmt.Sprintf("it has AngularUnits=%.40q, and how latitudes are then stored is not known; export it in degrees", angles)
	}
	j.cautions[global].Warnf("a TDEF file does not say whether its latitudes and longitudes are on WGS 84 or on the project's datum; check that the source in this report is the right one")
	j.noSystem = fmt.Sprintf("a TDEF file has only the name of its grid (%.80q, zone %.80q) and no parameters; set source to that grid's EPSG code",
		p.general["ProjCoordinateSystem"], p.general["ProjCoordinateZone"])
	return nil
}

func (p *tdefParser) unit(key string) (metres float64, err error) {
	name := strings.ToLower(p.general[key])
	switch name {
	case "meters", "metres":
		return 1, nil
	case "kilometers", "kilometres":
		return 1000, nil
	case "international feet":
		return internationalFootM, nil
	case "us survey feet":
		return usSurveyFootM, nil
	case "feet":
		p.job.notes.Warnf("%s=feet was read as the international foot; no real file has confirmed that", key)
		return internationalFootM, nil
	}
	return 0, fmt.Errorf("%s has %s=%.40q in [General]; the known units are meters, kilometers, international feet and US survey feet", p.file.Name, key, p.general[key])
}

// split cuts a record into fields, the last of which takes all the rest. A missing one is nil.
func (p *tdefParser) split(value []byte, last int) {
	p.fields = p.fields[:0]
	for more := true; more; {
		field := value
		if more = len(p.fields) < last; more {
			field, value, more = bytes.Cut(value, p.separator)
		}
		if field = bytes.TrimSpace(field); bytes.Equal(field, p.missing) {
			field = nil
		}
		p.fields = append(p.fields, field)
	}
}

func (p *tdefParser) readStation(value []byte) {
	pt := &p.point
	// A description may hold the separator. So may a name, but that moves the
	// coordinates and the flags, which is then found out below.
	p.split(value, stationDescription)
	f := p.fields
	if len(f) < stationFields {
		pt.failf("the station has %d fields where %d belong", len(f), stationFields)
		return
	}
	pt.setText(nameText, f[stationName])
	if p.job.refusals[global] == "" {
		p.setAngle(1, f[stationLatitude], "NS")
		p.setAngle(0, f[stationLongitude], "EW")
	}
	pt.set(global, 2, f[stationHeight])
	pt.set(grid, 1, f[stationNorthing])
	pt.set(grid, 0, f[stationEasting])
	pt.set(grid, 2, f[stationElevation])
	if slices.ContainsFunc(f[stationFirstFlag:stationCode], func(flag []byte) bool { return len(flag) > 1 }) ||
		len(f[stationFirstFlag]) == 0 && bytes.Contains(f[stationDescription], p.separator) {
		pt.failf("the station's fields have shifted; does its name hold the separator %q?", p.separator)
	}
	// Trimble's software writes the code in both fields.
	code, description := f[stationCode], f[stationDescription]
	if len(code) == 0 || bytes.Equal(code, description) {
		code, description = description, nil
	}
	pt.setText(codeText, code)
	pt.setText(descriptionText, description)
}

// setAngle reads unsigned decimal degrees with one of two hemisphere letters.
func (p *tdefParser) setAngle(axis int, field []byte, letters string) {
	if len(field) == 0 {
		return
	}
	side := strings.IndexByte(letters, field[len(field)-1])
	deg, ok := number(field[:len(field)-1])
	if side < 0 || !ok || !(deg >= 0) {
		p.point.failf("the %s %.40q is not decimal degrees followed by %c or %c", axisNames[global][axis], field, letters[0], letters[1])
		return
	}
	p.point.at[global][axis] = deg * float64(1-2*side)
}
