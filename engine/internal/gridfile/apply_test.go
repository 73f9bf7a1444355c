package gridfile

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"
)

func TestEachMethodReproducesItsPolynomials(t *testing.T) {
	parabola := func(x, y float64) float64 { return 3 + x*x*y/8 - y*y/4 }
	saddle := func(x, y float64) float64 { return 3 + x*y/8 }
	// 1,100 columns cross the edge of a block.
	wide := lattice{-2, -1, 1.0 / 256, 1100, 9, saddle}
	curved := wide
	curved.at = parabola
	for name, c := range map[string]struct {
		file []byte
		lattice
	}{
		"GTX": {wide.gtx(), wide}, "TIFF": {wide.tiffFile(1, false, nil), wide}, "deflated": {wide.tiffFile(1, true, nil), wide},
		"bilinear": {wide.ggf(2), wide}, "spline": {wide.ggf(4), wide}, "biquadratic": {curved.ggf(8), curved},
	} {
		f, r := open(t, c.file), rand.New(rand.NewPCG(1, 2))
		for range 20_000 {
			x, y := c.west+r.Float64()*(c.east()-c.west), c.south+r.Float64()*(c.north()-c.south)
			if got, _ := valueAt(t, f, x, y); !(math.Abs(got-c.at(x, y)) < 5e-7) {
				t.Fatalf("%s at %g, %g: got %g, want %g", name, x, y, got, c.at(x, y))
			}
		}
	}
}

func TestSplineIsNatural(t *testing.T) {
	heights := []float64{1, 4, 2, 8}
	f := open(t, lattice{0, 0, 1, 4, 4, func(x, _ float64) float64 { return heights[int(x)] }}.ggf(4))
	// From SciPy's CubicSpline with bc_type="natural".
	for x, want := range map[float64]float64{0.5: 3.2, 1.25: 3.534375, 2.5: 4.075} {
		if got, _ := valueAt(t, f, x, 1.3); !(math.Abs(got-want) < 1e-9) {
			t.Errorf("at %g: got %g, want %g", x, got, want)
		}
	}
}

func TestEdgesNoDataAndTheAntimeridian(t *testing.T) {
	withHoles := func(slope float64) []byte {
		return lattice{10, 50, 1, 4, 4, func(x, y float64) float64 {
			return cmp.Or(map[[2]float64]float64{{13, 53}: gtxNoData, {10, 53}: 9999}[[2]float64{x, y}], 7+slope*(y-50))
		}}.gtx()
	}
	holed, level := withHoles(1./1024), withHoles(0)
	pacific := lattice{178, 0, 1, 5, 2, plane}.gtx()
	globe := lattice{0, -90, 10, 36, 19, func(x, _ float64) float64 { return 2 + math.Cos(x*math.Pi/180) }}
	for name, c := range map[string]struct {
		file           []byte
		lon, lat, want float64
		why            Reason
	}{
		"corner":               {holed, 10, 50, 7, Covered},
		"rounded off an edge":  {holed, 13 + 1e-6, 50 - 1e-6, 7, Covered},
		"off an edge":          {holed, 13 + 1e-4, 51, 0, OffGrid},
		"infinite":             {holed, math.Inf(1), 51, 0, OffGrid},
		"beside no data":       {holed, 12.01, 52.01, 0, NoData},
		"beside a huge value":  {holed, 10.5, 52.5, 0, NoData},
		"edge of the data":     {holed, 12.5, 52, 7 + 2./1024, Covered},
		"level beside no data": {level, 12.9, 52.9, 7, Covered},
		"level, on no data":    {level, 13, 53, 0, NoData},
		"west of 180":          {pacific, 179.5, 0, plane(179.5, 0), Covered},
		"east of 180":          {pacific, -178.5, 0, plane(181.5, 0), Covered},
		"beyond the Pacific":   {pacific, -177, 0, 0, OffGrid},
		"seam of the globe":    {globe.gtx(), -5, 90, 2 + (1+math.Cos(math.Pi/18))/2, Covered},
		"parabola west of it":  {globe.ggf(8), -2, 0, 3 - 0.04*(1-math.Cos(math.Pi/18)), Covered},
		"parabola east of it":  {globe.ggf(8), 2, 0, 3 - 0.04*(1-math.Cos(math.Pi/18)), Covered},
	} {
		f := open(t, c.file)
		got, why := valueAt(t, f, c.lon, c.lat)
		if covers, err := f.Covers(c.lon, c.lat); why != c.why || covers != why || err != nil || math.Abs(got-c.want) > 1e-6 {
			t.Errorf("%s: got %g %s, want %g %s", name, got, why, c.want, c.why)
		}
	}
}

func TestDeepestSubgridWins(t *testing.T) {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		f := open(t, ntv2File(order,
			subgrid{"deep", "twin", lattice{6.5, 6.5, 0.25, 3, 3, constant(4)}},
			subgrid{"top", "NONE", lattice{0, 0, 5, 3, 3, constant(1)}},
			subgrid{"twin", "top", lattice{1, 1, 1, 3, 3, constant(2)}},
			subgrid{"twin", "top", lattice{6, 6, 1, 3, 3, constant(3)}},
			subgrid{"stray", "typo", lattice{1, 8, 1, 2, 2, constant(6)}},
			subgrid{"other", "NONE", lattice{9, 0, 1, 5, 3, constant(5)}}))
		for place, seconds := range map[xyz]float64{{5, 5}: 1, {2, 2}: 2, {7.5, 7.5}: 3, {6.7, 6.7}: 4, {9.5, 1}: 1, {11, 1}: 5, {1.5, 8.5}: 6} {
			want := xyz{place[0] + seconds/3600, place[1] + seconds/7200}
			if got, _ := moved(t, f.Forward, place); !near(got, want, 1e-12, 0) {
				t.Errorf("%v at %v: got %v, want %v", order, place, got, want)
			}
		}
		if got := f.Extents(); len(got) != 2 || got[1] != (Extent{West: 9, East: 13, North: 2}) {
			t.Errorf("extents: %v", got)
		}
	}
}

func TestInverse(t *testing.T) {
	f := open(t, ntv2File(binary.LittleEndian,
		subgrid{"top", "NONE", lattice{0, 0, 1, 11, 11, func(x, y float64) float64 {
			if x > 7 && y < 5 {
				return 0
			}
			return 36 + y
		}}},
		subgrid{"child", "top", lattice{2, 2, 0.5, 3, 3, constant(72)}}))
	for name, p := range map[string]xyz{
		"inside": {5.3, 6.1}, "carried into the child": {2.5, 1.999}, "carried off the grid": {9.999, 9.999},
		"on a corner": {10, 10}, "carried onto filler": {6.999, 2.4},
	} {
		there, _ := moved(t, f.Forward, p)
		if back, why := moved(t, f.Inverse, there); !near(back, p, 1e-11, 0) {
			t.Errorf("%s: %v came back as %v, %s", name, p, back, why)
		}
	}
	for p, want := range map[xyz]Reason{{0.001, 5}: OffGrid, {50, 5}: OffGrid, {9, 2}: ZeroFill, {2.015, 2.5}: NoInverse} {
		if got, why := moved(t, f.Inverse, p); why != want || !math.IsNaN(got[0]) {
			t.Errorf("%v: got %v %s, want %s", p, got, why, want)
		}
	}
}

func TestUndefinedPointKeepsItsReason(t *testing.T) {
	f := open(t, ntv2File(binary.LittleEndian, subgrid{"g", "NONE", lattice{0, 0, 1, 2, 2, plane}}))
	for _, move := range []func(x, y, z []float64, why []Reason) error{f.Forward, f.Inverse} {
		why := []Reason{NoData, Covered}
		if err := move([]float64{math.NaN(), math.NaN()}, []float64{0, 0}, nil, why); err != nil || why[0] != NoData || why[1] != Covered {
			t.Errorf("got %v, %v", why, err)
		}
	}
}

func TestZeros(t *testing.T) {
	westOf := func(edge float64, field func(x, y float64) float64) func(x, y float64) float64 {
		return func(x, y float64) float64 {
			if x > edge {
				return 0
			}
			return field(x, y)
		}
	}
	crossing := func(x, _ float64) float64 { return (x - 4) / 2 }
	hole := func(x, y float64) float64 {
		if x == 9 && y == 9 {
			return 0
		}
		return crossing(x, y)
	}
	for name, c := range map[string]struct {
		field func(x, y float64) float64
		x, y  float64
		want  Reason
	}{
		"deep in filler":          {westOf(10, plane), 17.5, 9.5, ZeroFill},
		"in a cell at the cliff":  {westOf(10, plane), 10.1, 9.5, ZeroFill},
		"on top of the cliff":     {westOf(10, plane), 10, 9.5, Covered},
		"low cliff":               {westOf(10, constant(0.3)), 17.5, 9.5, ZeroFill},
		"crossing":                {crossing, 4.2, 9.5, Covered},
		"crossing, beside filler": {westOf(15, crossing), 4.2, 9.5, Covered},
		"lone hole":               {hole, 9.2, 9.5, ZeroFill},
		"fading out":              {westOf(10, func(x, _ float64) float64 { return (11 - x) * (11 - x) / 9 }), 17.5, 9.5, Covered},
		"small correction":        {westOf(10, constant(0.01)), 17.5, 9.5, Covered},
		"nothing but zeros":       {constant(0), 9.5, 9.5, Covered},
	} {
		if _, why := valueAt(t, open(t, lattice{0, 0, 1, 20, 20, c.field}.gtx()), c.x, c.y); why != c.want {
			t.Errorf("%s: the point lies %s, want %s", name, why, c.want)
		}
	}
}

func TestProjectedGridWithConstant(t *testing.T) {
	tags := items(`<Item name="TYPE">HORIZONTAL_OFFSET</Item><Item name="constant_offset" sample="0">-5000000</Item>
		<Item name="constant_offset" sample="1">-4000000</Item>`)
	tags[tagGeoKeys] = []uint16{1, 1, 1, 2, keyModelType, 0, 1, modelProjected, keyRasterType, 0, 1, pixelIsPoint}
	f := open(t, lattice{-900_000, -950_000, 2000, 4, 4, func(x, _ float64) float64 { return 1 + (x+900_000)/8000 }}.tiffFile(2, true, tags))
	from, to := xyz{-899_000, -947_000, 5}, xyz{-5_898_998.875, -4_946_998.875, 5}
	if got, _ := moved(t, f.Forward, from); !near(got, to, 1e-6, 0) {
		t.Errorf("forward: got %v, want %v", got, to)
	}
	if got, _ := moved(t, f.Inverse, to); !near(got, from, 1e-6, 0) {
		t.Errorf("inverse: got %v, want %v", got, from)
	}
}

func TestTriangulation(t *testing.T) {
	f := open(t, []byte(byteOrderMark+twoTriangles))
	for from, to := range map[xyz]xyz{{25, 25, 10}: {1050, 25, 11.75}, {100, 100}: {1100, 100}, {50, 0}: {1100, 0, 1.5}, {75, 75}: {1100, 75, 1.25}} {
		if got, _ := moved(t, f.Forward, from); !near(got, to, 1e-9, 1e-9) {
			t.Errorf("forward: got %v, want %v", got, to)
		}
		if got, _ := moved(t, f.Inverse, to); !near(got, from, 1e-9, 1e-9) {
			t.Errorf("inverse: got %v, want %v", got, from)
		}
	}
	if got, why := moved(t, f.Inverse, xyz{1190, 90}); why != OffGrid {
		t.Errorf("within the box, outside the triangles: got %v", got)
	}
}

func TestWrongKindIsAnError(t *testing.T) {
	geoid, network := open(t, lattice{0, 0, 1, 2, 2, plane}.gtx()), open(t, []byte(twoTriangles))
	for i, err := range []error{geoid.Forward(nil, nil, nil, nil), geoid.Translate(Translation{}, nil, nil, nil, nil), network.Values(nil, nil, nil, nil)} {
		if err == nil {
			t.Errorf("call %d passed", i)
		}
	}
}
