package control

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/digest"
	"geowatchd/pipeline/internal/rejects"
)

// Stations is the control of a network.
type Stations struct {
	FileName string
	Stations []Station
	// Height is what the file calls its heights.
	Height   formats.HeightKind
	Files    []digest.File
	Warnings []string
	system   *engine.CRS
}

// Station is a known position in the control's system. Its height may be NaN.
type Station struct {
	Name string
	Line int64
	At   [3]float64
	// Covariance is in square metres, and zero for a fixed station. It is
	// geocentric, or where Local is set, in east, north and up.
	Covariance [6]float64
	Local      bool
}

// CovarianceHeaders head the upper triangle of a geocentric covariance.
var CovarianceHeaders = [6]string{"cxx", "cxy", "cxz", "cyy", "cyz", "czz"}

// Number reads a cell of a covariance or a sigma, with a decimal point or comma.
func Number(cell string) (float64, bool) {
	v, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return v, err == nil && !math.IsNaN(v-v)
}

// Stations reads the file Target, which is in the system To.
func (l *Loader) Stations() (*Stations, error) {
	s, err := load(l, &l.Cache.stations, l.readStations)
	if err == nil && s.system != l.To {
		// Under source: file, each delivery has a system of its own.
		err = l.withFiles(func(control openFiles) error {
			s, err = l.readStations(control)
			return err
		})
	}
	return s, err
}

func (l *Loader) readStations(control openFiles) (*Stations, error) {
	in := control.sets[0]
	s := &Stations{FileName: in[0].Name, Files: control.files, system: l.To}
	format, err := l.Formats.Detect(in[0])
	if err != nil {
		return nil, err
	}
	var notes formats.Notes
	o := l.ReadOptions(l.To)
	o.Env, o.Notes = l.Env, &notes
	opened := false
	err = conveyor.Scan(o.Context, func() (formats.Reader, error) {
		reader, err := format.Open(in, o)
		opened = err == nil
		return reader, err
	}, func(schema formats.Schema, b *formats.Batch) error {
		return cmp.Or(l.CheckSystem(l.To, schema.Declared, s.FileName), s.collect(schema, b))
	})
	if err != nil && !opened && !errors.Is(err, formats.ErrIncomplete) {
		err = fmt.Errorf("%w (the control is taken to be in %s, which source or --from sets; adjust.read holds the settings for this file)", err, l.To)
	}
	if err != nil {
		return nil, fmt.Errorf("control file %s: %w", s.FileName, err)
	}
	for _, w := range notes.Warnings {
		s.Warnings = append(s.Warnings, "control file "+s.FileName+": "+w)
	}
	return s, nil
}

func (s *Stations) collect(schema formats.Schema, b *formats.Batch) error {
	nameField := schema.FieldWith(formats.RoleName)
	switch {
	case len(b.Rejects) > 0:
		return errors.New(b.Rejects[0].Describe(schema.Place))
	case schema.Geometry != formats.Point:
		return errors.New("it holds other shapes than points")
	case nameField < 0:
		return errors.New(`it has no column of station names; head it "name", or set name in adjust.read.columns`)
	case schema.ForeignZ != "":
		return errors.New(schema.ForeignZ)
	}
	columns, err := findPrecision(schema.Fields, s.system)
	if err != nil {
		return err
	}
	s.Height = schema.Height
	for i := range b.Features {
		f := &b.Features[i]
		if f.Vertices.Len() == 0 {
			continue
		}
		cell := func(field int) string {
			if field < 0 {
				return ""
			}
			return strings.TrimSpace(rejects.CellText(schema, b, f, field))
		}
		station := Station{Name: cell(nameField), Line: f.Place, At: position(b, f)}
		if err := columns.weigh(&station, cell); err != nil {
			return fmt.Errorf("%s %d, station %.60q: %w", schema.Place, f.Place, station.Name, err)
		}
		if s.Stations = append(s.Stations, station); len(s.Stations) > maxControlPoints {
			return fmt.Errorf("it has more than %d stations, which is the limit", maxControlPoints)
		}
	}
	return nil
}

// precisionColumns are the fields that weight a station, with -1 for those that are missing.
type precisionColumns struct {
	covariance [6]int
	// sigma has one for each axis, and then the one for all.
	sigma  [4]int
	unitM  [4]float64
	local  bool
	weight int
}

func findPrecision(fields []formats.Field, crs *engine.CRS) (precisionColumns, error) {
	c := precisionColumns{covariance: [6]int{-1, -1, -1, -1, -1, -1}, sigma: [4]int{-1, -1, -1, -1}, weight: -1, local: crs.Kind() != engine.Geocentric}
	for field, f := range fields {
		header := strings.ToLower(strings.TrimSpace(f.Name))
		if i := slices.Index(CovarianceHeaders[:], header); i >= 0 {
			c.covariance[i] = field
		} else if header == "weight" {
			c.weight = field
		}
		h, isSigma, err := parseSigmaHeader(header)
		switch {
		case !isSigma:
			continue
		case err != nil:
			return c, err
		case c.sigma[h.axis] >= 0:
			return c, fmt.Errorf("the column %.60q repeats another sigma; rename it", f.Name)
		}
		c.sigma[h.axis], c.unitM[h.axis], c.local = field, cmp.Or(h.unitM, crs.Unit().Metres, 1), c.local || h.compass
	}
	return c, nil
}

// weigh leaves a station fixed whose cells are all empty or 0.
func (c precisionColumns) weigh(s *Station, cell func(field int) string) error {
	if weight, _ := Number(cell(c.weight)); cell(c.weight) != "" && weight != 1 {
		return errors.New("a network's control is weighted by sigmas or by cxx to czz, and not by a weight; to leave a station free, remove its row")
	}
	if slices.ContainsFunc(c.covariance[:], func(field int) bool { return cell(field) != "" }) {
		for i, field := range c.covariance {
			var ok bool
			if s.Covariance[i], ok = Number(cell(field)); !ok {
				return fmt.Errorf("%s is %.40q, which is not a number; give all of cxx to czz, or none", CovarianceHeaders[i], cell(field))
			}
		}
		return nil
	}
	var varianceM2 [3]float64
	for axis := range varianceM2 {
		column := axis
		if cell(c.sigma[axis]) == "" {
			column = 3
		}
		text := cmp.Or(cell(c.sigma[column]), "0")
		sigma, ok := Number(text)
		if !ok || sigma < 0 {
			return fmt.Errorf("the sigma %.40q is not a number above 0", text)
		}
		varianceM2[axis] = sigma * c.unitM[column] * sigma * c.unitM[column]
	}
	if varianceM2 != [3]float64{} && slices.Contains(varianceM2[:], 0) {
		return errors.New("it has a sigma for some axes only; give all three (0.0001 all but fixes an axis), or none to hold the station fixed")
	}
	s.Covariance, s.Local = [6]float64{0: varianceM2[0], 3: varianceM2[1], 5: varianceM2[2]}, c.local
	return nil
}
