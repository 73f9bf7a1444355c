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
	"geowatchd/pipeline/internal/rejects"
	"geowatchd/pipeline/internal/system"
)

// maxControlPoints bounds the one kind of file that is held in memory.
const maxControlPoints = 2_000_000

// namedPoint is one side of a control point.
type namedPoint struct {
	name  string
	place int64
	// xyz is NaN where the file gives none.
	xyz    [3]float64
	weight float64
	// weighted is true where the file has a column of weights.
	weighted bool
	// sigmas are by axis, and 0 where the file gives none.
	sigmas [4]float64
}

func (p namedPoint) lacksPlace() bool { return math.IsNaN(p.xyz[0]) }

// isBlank is false for a benchmark, which has a height alone.
func (p namedPoint) isBlank() bool { return p.lacksPlace() && math.IsNaN(p.xyz[2]) }

// pointFile is the points of one control file, or of one side of a table.
type pointFile struct {
	name string
	// side is "source" or "target".
	side    string
	system  *engine.CRS
	inTable bool
	// benchmarks is true where a row with a height alone counts.
	benchmarks bool

	points   []namedPoint
	byName   map[string][]int
	height   formats.HeightKind
	sigmas   *sigmaColumns
	warnings []string
}

// readPointFile reads one side of the control, which is in the given system.
func (l *Loader) readPointFile(in formats.Delivery, crs *engine.CRS, side string) (*pointFile, error) {
	prefix := ""
	if l.Table != nil {
		prefix = side
	}
	format, err := l.Formats.Detect(in[0])
	if err != nil {
		return nil, err
	}
	// Once a way of finding the columns has given named rows, its errors are the file's.
	var hadRows bool
	read := func(columns formats.Columns) (*pointFile, error) {
		var notes formats.Notes
		o := l.ReadOptions(crs)
		o.Env, o.Prefix, o.Weights, o.Columns = l.Env, prefix, true, columns
		o.Notes = &notes
		file := &pointFile{name: in[0].Name, side: side, system: crs, inTable: l.Table != nil, benchmarks: l.Vertical != ""}
		open := func() (formats.Reader, error) { return format.Open(in, o) }
		err := conveyor.Scan(o.Context, open, func(schema formats.Schema, b *formats.Batch) error {
			hadRows = schema.FieldWith(formats.RoleName) >= 0
			// A format with shapes of its own would give them for both sides.
			if prefix != "" && schema.FieldWith(formats.RoleX) < 0 {
				return errors.New("its shapes give only one side of the control; name two point files, as in control: {source: FILE, target: FILE}, or save the table as CSV")
			}
			if err := l.CheckSystem(crs, schema.Declared, file.name); err != nil {
				return err
			}
			if len(b.Rejects) > 0 {
				return errors.New(b.Rejects[0].Describe(schema.Place))
			}
			return file.collect(schema, b, nil)
		})
		for _, w := range notes.Warnings {
			file.warnings = append(file.warnings, "control file "+file.name+": "+w)
		}
		return file, err
	}
	// One setting serves files of several layouts. Where it names headers, it
	// holds for a file that has them; where it counts, a header outranks it.
	first, second := formats.Columns{}, l.ReadOptions(crs).Columns
	if prefix != "" {
		second = first
	} else if namesHeaders(second) {
		first, second = second, first
	}
	file, err := read(first)
	if err != nil && !hadRows && second != first {
		firstErr := err
		if file, err = read(second); err != nil && !hadRows && second == (formats.Columns{}) {
			err = firstErr
		}
	}
	if err != nil && prefix == "" && !hadRows && !errors.Is(err, formats.ErrIncomplete) {
		err = fmt.Errorf("%w (datum.read.columns and its like are the settings for the control alone)", err)
	}
	if err != nil {
		return nil, fmt.Errorf("control file %s: %w", in[0].Name, err)
	}
	file.index()
	return file, nil
}

// namesHeaders reports whether columns are chosen by their headers alone.
func namesHeaders(c formats.Columns) bool {
	return c.Order == "" && !slices.ContainsFunc([]string{c.X, c.Y, c.Z, c.Name}, func(choice string) bool {
		_, err := strconv.Atoi(choice)
		return err == nil
	})
}

// collect adds the points of a batch: all of them, or those of a delivery that are named in a register.
func (p *pointFile) collect(schema formats.Schema, b *formats.Batch, register *pointFile) error {
	nameField, needsNames := schema.FieldWith(formats.RoleName), !p.inTable
	if schema.Geometry != formats.Point && schema.Geometry != formats.Mixed {
		return fmt.Errorf("%s holds other shapes than points, so it cannot give control points", p.name)
	}
	if nameField < 0 && needsNames {
		return fmt.Errorf("%s has no column of point names to join by; head it \"name\", or set name in read.columns", p.name)
	}
	if err := p.findSigmas(schema, register != nil); err != nil {
		return err
	}
	p.height = cmp.Or(schema.Height, system.HeightKind(p.system))
	weightField := schema.FieldWith(formats.RoleWeight)
	for i := range b.Features {
		f := &b.Features[i]
		if schema.GeometryOf(f) != formats.Point {
			continue
		}
		cell := func(field int) string {
			if field < 0 {
				return ""
			}
			return strings.TrimSpace(rejects.CellText(schema, b, f, field))
		}
		point := namedPoint{name: cell(nameField), place: f.Place, weighted: weightField >= 0}
		if register != nil && register.byName[foldName(point.name)] == nil {
			continue
		}
		if point.name == "" && !needsNames {
			point.name = fmt.Sprintf("%s %d", schema.Place, f.Place)
		}
		point.xyz = position(b, f)
		if z, ok := Number(cell(schema.FieldWith(formats.RoleZ))); ok && p.benchmarks && point.lacksPlace() {
			point.xyz[2] = z
		}
		// A delivery's columns are not there for the fit, so a sigma that it cannot use is just missing.
		if err := point.weigh(cell(weightField), p.sigmas, cell); err != nil && register == nil {
			return fmt.Errorf("%s %d, point %q: %w", schema.Place, f.Place, point.name, err)
		}
		if p.points = append(p.points, point); len(p.points) > maxControlPoints {
			return fmt.Errorf("%s has more than %d control points, which is the limit", p.name, maxControlPoints)
		}
	}
	return nil
}

func position(b *formats.Batch, f *formats.Feature) [3]float64 {
	xyz := [3]float64{math.NaN(), math.NaN(), math.NaN()}
	if i := f.Vertices.Start; f.Vertices.Len() > 0 {
		xyz[0], xyz[1] = b.X[i], b.Y[i]
		if len(b.Z) > 0 {
			xyz[2] = b.Z[i]
		}
	}
	return xyz
}

func (p *pointFile) findSigmas(schema formats.Schema, isDelivery bool) error {
	if p.sigmas != nil {
		return nil
	}
	columns, warnings, err := findSigmas(schema.Fields, p.side, p.inTable, p.system)
	if err != nil && isDelivery {
		columns.field, warnings, err = [4]int{-1, -1, -1, -1}, []string{"its sigmas are not used in the fit: " + err.Error()}, nil
	}
	p.sigmas = &columns
	for _, w := range warnings {
		p.warnings = append(p.warnings, "control file "+p.name+": "+w)
	}
	return err
}

// dropPartialSigmas keeps a delivery's sigmas on an axis only if every point has one.
func (p *pointFile) dropPartialSigmas() {
	for axis := range allAxes + 1 {
		has := func(point namedPoint) bool { return point.sigmas[axis] > 0 }
		if slices.ContainsFunc(p.points, has) && slices.ContainsFunc(p.points, func(point namedPoint) bool { return !has(point) }) {
			for i := range p.points {
				p.points[i].sigmas = [4]float64{}
			}
			p.warnings = append(p.warnings, "only some of the common points have a sigma in "+p.name+", so its sigmas are not used in the fit")
		}
	}
}

func (p *namedPoint) weigh(weight string, sigmas *sigmaColumns, cell func(field int) string) (err error) {
	if p.weight, err = strconv.ParseFloat(cmp.Or(weight, "1"), 64); err != nil {
		return fmt.Errorf("the weight %q is not a number", weight)
	}
	p.sigmas, err = sigmas.read(cell)
	return err
}

// foldName finds names that differ in letter case alone, so that they can be warned of.
func foldName(name string) string { return strings.ToLower(name) }

func (p *pointFile) index() {
	p.byName = make(map[string][]int, len(p.points))
	for i, point := range p.points {
		if point.name != "" && !point.isBlank() {
			p.byName[foldName(point.name)] = append(p.byName[foldName(point.name)], i)
		}
	}
}
