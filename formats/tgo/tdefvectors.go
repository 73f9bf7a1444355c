package tgo

import (
	"bytes"
	"cmp"
	"hash/maphash"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"geowatchd/formats"
)

// The fields of a Vector, after the equals sign.
const (
	vectorFrom       = 2
	vectorTo         = 3
	vectorDelta      = 4
	vectorCovariance = 7
	vectorStart      = 19
	vectorEnd        = 21
	vectorStatus     = 23
	vectorSolution   = 26
	vectorFields     = 28
)

// baseline is a processed vector, which runs from mark to mark.
type baseline struct {
	formats.Vector
	period
	float bool
}

// period is zero where the file gives no times.
type period struct{ start, end time.Time }

// namedFields are those in which a record names a point that it may place.
var namedFields = map[string][]int{"LLCoord": {2}, "GridCoord": {2}, "ObsCoord": {2}, "Vector": {vectorFrom, vectorTo}, "TerrObs": {4}}

// readObservation takes in a record of a section other than [Stations].
func (p *tdefParser) readObservation(line int64, key string, value []byte) error {
	p.split(value, math.MaxInt)
	for _, i := range namedFields[key] {
		if i >= len(p.fields) || len(p.stations) >= maxRememberedNames {
			continue
		}
		name := p.fields[i]
		if hash := maphash.Bytes(p.seed, name); !p.stations[hash] && len(name) > 0 {
			p.stations[hash] = true
			p.unlisted.add(name)
		}
		if p.job.notUTF8 == 0 && key == "Vector" && !utf8.Valid(name) {
			p.job.notUTF8 = line
		}
	}
	if p.section == "GPS" && p.job.baseline != nil {
		return p.readVector(line, key)
	}
	p.job.notes.Ignore(cmp.Or(tdefRecords[p.section], "other records"), 1)
	return nil
}

func (p *tdefParser) readVector(line int64, key string) error {
	f := p.fields
	switch kind := p.general["GPSVectors"]; {
	case key != "Vector":
		return p.faultf(line, "the line stands in [GPS] and does not start with Vector=; mend it, or export the project again")
	case !strings.EqualFold(kind, "MarkToMark"):
		return p.faultf(line, "the file has GPSVectors=%.40q, and only MarkToMark is known; export the vectors from mark to mark", kind)
	case p.job.storedPlaneM != 1 || !slices.Contains([]string{"", "meters", "metres"}, strings.ToLower(p.general["DistanceUnits"])):
		return p.faultf(line, "the file is not in metres, and the units of its vectors' covariances are then not known; export it in metres")
	case len(f) != vectorFields:
		return p.faultf(line, "the vector has %d fields where %d belong; does a name hold the separator %q?", len(f), vectorFields, p.separator)
	case string(f[vectorStatus]) == "D":
		p.job.notes.Ignore("disabled vectors", 1)
		return nil
	}
	b := baseline{Vector: formats.Vector{From: string(f[vectorFrom]), To: string(f[vectorTo]), Line: line}}
	var numbers [9]float64
	for i := range numbers {
		var ok bool
		if numbers[i], ok = number(f[vectorDelta+i]); !ok || math.IsNaN(numbers[i]) {
			return p.faultf(line, "the vector from %.40q to %.40q has %.40q where a component or a covariance belongs; process it again, or disable it", b.From, b.To, f[vectorDelta+i])
		}
	}
	b.DeltaM, b.Covariance = [3]float64(numbers[:]), [6]float64(numbers[vectorCovariance-vectorDelta:])
	b.float = bytes.EqualFold(f[vectorSolution], []byte("Float"))
	const layout = "02 01 2006 15 04 05"
	start, startErr := time.Parse(layout, string(f[vectorStart])+" "+string(f[vectorStart+1]))
	end, endErr := time.Parse(layout, string(f[vectorEnd])+" "+string(f[vectorEnd+1]))
	if startErr == nil && endErr == nil {
		b.period = period{start, end}
	}
	return p.job.baseline(b)
}

// numberSetups takes the vectors that overlap in time at a station for one setup there.
func (c *collector) numberSetups() {
	order := make([]int, len(c.periods))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return c.periods[a].start.Compare(c.periods[b].start) })
	type setup struct {
		number int
		end    time.Time
	}
	latest := map[string]setup{}
	number := func(station string, p period) int {
		s := latest[station]
		if !p.start.Before(s.end) {
			s.number++
		}
		if p.end.After(s.end) {
			s.end = p.end
		}
		latest[station] = s
		return s.number
	}
	for _, k := range order {
		if v, p := &c.list[k], c.periods[k]; !p.start.IsZero() {
			v.FromSetup, v.ToSetup = number(v.From, p), number(v.To, p)
		}
	}
}
