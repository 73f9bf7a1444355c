package engine_test

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"geowatchd/engine"
	"geowatchd/engine/grid"
	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
	"geowatchd/internal/testenv"
)

// trial is a registered operation, run by name on a point in the middle of its area.
type trial struct {
	catalog.Operation
	source, target *engine.CRS
	year           float64
	given, got     xyz
}

// standInFor returns a worldwide grid of the kind that a step takes.
func standInFor(step catalog.Operation) []byte {
	const triangles = `{"file_type": "triangulation_file", "format_version": "1.0", "transformed_components": ["%s"],
		"vertices_columns": ["source_x", "source_y", "target_x", "target_y", "offset_z"], "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
		"vertices": [[-1e7, -1e7, -1e7, -1e7, 1], [4e7, -1e7, 4e7, -1e7, 2], [-1e7, 4e7, -1e7, 4e7, 3]], "triangles": [[0, 1, 2]]}`
	switch {
	case step.Kind == catalog.HorizontalGrid || step.Kind == catalog.NADCON5:
		return worldNTv2()
	case step.Kind == catalog.GeocentricGrid:
		return must(os.ReadFile("testdata/world_translations.tif"))
	case step.Kind != catalog.Triangulation:
		return worldGTX()
	case step.FromVertical != 0:
		return fmt.Appendf(nil, triangles, "vertical")
	}
	return fmt.Appendf(nil, triangles, "horizontal")
}

// systemAt returns the system at one end of an operation. A vertical one joins the geographic system that the operation works in.
func systemAt(o catalog.Operation, code int) (*engine.CRS, error) {
	if entry, _ := catalog.Find(code); entry.Kind() != catalog.Vertical {
		return engine.LookupCRS(fmt.Sprint(code))
	}
	index, _ := catalog.Find(op.Steps(o)[0].Interpolation())
	return engine.LookupCRS(fmt.Sprintf("%d+%d", catalog.Geographic(cmp.Or(o.From, o.To, index.Datum(), catalog.WGS84)).Code(), code))
}

// tryEveryOperation runs each of EPSG's current operations there and back, and returns those that run.
func tryEveryOperation(t *testing.T) (trials []trial, total int) {
	opened := map[string]*grid.File{}
	for o := range catalog.Operations() {
		if o.Code == 0 || o.Deprecated {
			continue
		}
		total++
		needs := op.NeedsOf(o)
		c, options := trial{Operation: o, year: cmp.Or(needs.OnlyYear, 2026.5)}, engine.Options{Datum: []string{fmt.Sprint("EPSG:", o.Code)}}
		options.Grids.Open, options.EpochYear = func(name string) (*grid.File, error) { return opened[name], nil }, c.year
		for _, step := range op.Steps(o) {
			if name := op.FileName(step.Grid()); step.Kind.HasGrid() {
				if options.Grids.Names = append(options.Grids.Names, name); opened[name] == nil {
					opened[name] = gridOf(name, standInFor(step))
				}
			}
		}
		if o.FromVertical+o.ToVertical != 0 {
			options.Heights = engine.HeightsTransform
		}
		if err := c.run(options); err == nil {
			trials = append(trials, c)
		} else if needs.Model == "" || !strings.Contains(err.Error(), needs.Model) {
			t.Errorf("%s: %v", op.Title(o), err)
		}
	}
	return trials, total
}

func (c *trial) run(o engine.Options) (err error) {
	if c.source, err = systemAt(c.Operation, c.Source); err != nil {
		return err
	}
	if c.target, err = systemAt(c.Operation, c.Target); err != nil {
		return err
	}
	a := c.Area
	c.given = xyz{math.Remainder(a.WestDeg+a.WidthDeg()*0.49, 360), (a.SouthDeg + a.NorthDeg) / 2, 0}
	c.given = c.given.through(must(engine.New(named("wgs84"), c.source.WithHeightsOf(nil), engine.Options{Datum: []string{"none"}})))
	if c.source.Kind() != engine.Geocentric && c.FromVertical+c.ToVertical != 0 {
		c.given[2] = 100
	}
	o.Extent = new(engine.Extent)
	o.Extent.Add(c.source, c.given[:1], c.given[1:2], c.given[2:])
	there, err := engine.New(c.source, c.target, o)
	if err != nil {
		return err
	}
	c.got, o.Extent = c.given.through(there), new(engine.Extent)
	o.Extent.Add(c.target, c.got[:1], c.got[1:2], c.got[2:])
	back, err := engine.New(c.target, c.source, o)
	if err != nil {
		return err
	}
	// A published shift is run backwards by the transposed matrix, and at height 0 on the other ellipsoid.
	toleranceM := 0.001
	if slices.ContainsFunc(op.Steps(c.Operation), func(s catalog.Operation) bool { return s.Kind == catalog.Helmert || s.Kind == catalog.GeocentricGrid }) {
		toleranceM = 0.5
	}
	if planM, heightM := missM(c.source, c.got.through(back), c.given); !(planM < toleranceM && math.Abs(heightM) < toleranceM) {
		return fmt.Errorf("%v goes to %v, and comes back %g m and %g m off", c.given, c.got, planM, heightM)
	}
	return nil
}

func TestEveryOperationRunsGivenItsGrids(t *testing.T) {
	t.Parallel()
	trials, total := tryEveryOperation(t)
	byNeed := map[string]int{}
	for _, c := range trials {
		switch needs := op.NeedsOf(c.Operation); {
		case slices.ContainsFunc(needs.Grids, func(g geodesy.GridFile) bool { return !g.Published }):
			byNeed["a grid that only its agency has"]++
		case len(needs.Grids) > 0:
			byNeed["grids that can be fetched"]++
		case needs.Dated:
			byNeed["an epoch"]++
		default:
			byNeed["nothing"]++
		}
	}
	if t.Logf("%d of %d operations run; they need %v", len(trials), total, byNeed); len(trials)*100 < total*95 {
		t.Errorf("only %d of %d operations run", len(trials), total)
	}
	t.Run("against PROJ", func(t *testing.T) { compareStepsWithPROJ(t, trials) })
}

// compareStepsWithPROJ gives PROJ the same stand-ins under its own names, so that the two must
// agree on which file an operation takes, in which direction, with which sign and in which unit.
func compareStepsWithPROJ(t *testing.T, trials []trial) {
	if testing.Short() {
		t.Skip("PROJ takes some seconds")
	}
	python, dir := testenv.Tool(t, "/usr/bin/python3"), t.TempDir()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	check(os.WriteFile(filepath.Join(dir, "world.gtx"), worldGTX(), 0o666))
	testenv.Run(t, "", "gdal_translate", "-q", filepath.Join(dir, "world.gtx"), filepath.Join(dir, "world.tif"))
	trials = slices.DeleteFunc(slices.Clone(trials), func(c trial) bool {
		// PROJ 9.1 has no NADCON5. Systems in grads, or of a northing and an easting, would need more care with the axes.
		return isPlain(c.Operation) || c.source.DegreesPerUnit() == 0.9 || c.Kind == catalog.Plane && c.MethodCode() == 9656 ||
			slices.ContainsFunc(op.Steps(c.Operation), func(s catalog.Operation) bool { return s.Kind == catalog.NADCON5 || s.MethodCode() == 9658 })
	})
	swapped := func(c *engine.CRS, p xyz) xyz {
		if c.Kind() == engine.Geographic {
			p[0], p[1] = p[1], p[0]
		}
		return p
	}
	var questions strings.Builder
	for _, c := range trials {
		for _, step := range op.Steps(c.Operation) {
			data := standInFor(step)
			if slices.Contains([]catalog.OperationKind{catalog.Geoid, catalog.VerticalGrid, catalog.GeoidDifference}, step.Kind) {
				data = must(os.ReadFile(filepath.Join(dir, "world.tif")))
			}
			if name := step.Grid().PROJ; name != "" {
				check(os.WriteFile(filepath.Join(dir, name), data, 0o666))
			}
		}
		p := swapped(c.source, c.given)
		fmt.Fprintln(&questions, c.Code, p[0], p[1], p[2], c.year)
	}
	agreed, worstM := map[catalog.OperationKind]int{}, 0.0
	answers := strings.Split(testenv.Run(t, questions.String(), python, "testdata/epsg_steps.py", dir), "\n")
	for i, c := range trials {
		if answers[i] == "" {
			continue
		}
		planM, heightM := missM(c.target, c.got, swapped(c.target, parsed(strings.Fields(answers[i])...)))
		if c.FromVertical+c.ToVertical == 0 {
			heightM = 0
		}
		if m := max(planM, math.Abs(heightM)); !(m < 0.001) {
			t.Errorf("%s takes %v to %v, and PROJ to %s", op.Title(c.Operation), c.given, c.got, answers[i])
		} else {
			agreed[c.Kind], worstM = agreed[c.Kind]+1, max(worstM, m)
		}
	}
	if t.Logf("within %.2f mm of PROJ: %v", 1000*worstM, agreed); agreed[catalog.Geoid] == 0 || agreed[catalog.HorizontalGrid] == 0 {
		t.Error("PROJ did not find the grids")
	}
}

// isPlain reports whether TestEveryOperationAgainstPROJ has an operation.
func isPlain(o catalog.Operation) bool {
	return op.NeedsOf(o).None() && o.FromVertical+o.ToVertical == 0 && o.Kind != catalog.Plane
}
