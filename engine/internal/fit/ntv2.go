package fit

import (
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/trig"
)

// Export says what a grid covers, and how well. It converts to engine.Export, which documents its fields.
type Export struct {
	WestDeg, SouthDeg, EastDeg, NorthDeg float64
	Columns, Rows                        int
	MissM                                float64
	Warnings                             []string
}

const (
	// promisedM is what a grid may miss the fit by. The misses are only sampled, so it aims at aimM.
	promisedM = 0.002
	aimM      = 0.0012
	// mostNodes make a file of 64 MB.
	mostNodes = 4_000_000
	// gridMargin is how far the grid reaches beyond the control, as a share of its size.
	gridMargin = 0.1
	// metresPerDegree is near enough for sizes and for misses.
	metresPerDegree = 111_320
)

// shifts is the fit as differences of longitude and latitude, in degrees.
type shifts struct {
	from, to *crs.CRS
	chain    *chain.Chain
}

// inSource returns places on the ellipsoid in the coordinates of the source.
func (s shifts) inSource(lon, lat []float64) columns {
	p := columns{append([]float64{}, lon...), append([]float64{}, lat...), make([]float64, len(lon))}
	s.from.FromGeographic(p[0], p[1], p[2])
	return p
}

func (s shifts) at(lon, lat []float64) (east, north []float64) {
	p := s.inSource(lon, lat)
	s.chain.Run(p[0], p[1], p[2])
	s.to.ToGeographic(p[0], p[1], p[2])
	for i := range lon {
		p[0][i], p[1][i] = math.Remainder(p[0][i]-lon[i], 360), p[1][i]-lat[i]
	}
	return p[0], p[1]
}

// lattice is a grid of shifts, rounded as the file has them.
type lattice struct {
	gridfile.NTv2
	nodes [][2]float32
}

func (g *lattice) row(row float64, offset float64, count int) (lon, lat []float64) {
	for col := range count {
		lon, lat = append(lon, g.WestDeg+(float64(col)+offset)*g.LonStepDeg), append(lat, g.SouthDeg+row*g.LatStepDeg)
	}
	return lon, lat
}

func (g *lattice) fill(s shifts) {
	g.nodes = make([][2]float32, 0, g.Cols*g.Rows)
	for row := range g.Rows {
		east, north := s.at(g.row(float64(row), 0, g.Cols))
		for col := range east {
			g.nodes = append(g.nodes, [2]float32{float32(east[col] * 3600), float32(north[col] * 3600)})
		}
	}
}

// missM returns the most by which bilinear interpolation misses the fit at some places.
func (g *lattice) missM(s shifts, lon, lat []float64) (most float64) {
	east, north := s.at(lon, lat)
	for i := range lon {
		x, y := (lon[i]-g.WestDeg)/g.LonStepDeg, (lat[i]-g.SouthDeg)/g.LatStepDeg
		col, row := min(max(int(x), 0), g.Cols-2), min(max(int(y), 0), g.Rows-2)
		miss := [2]float64{-east[i], -north[i]}
		for corner := range 4 {
			c, r := col+corner&1, row+corner>>1
			share, node := (1-math.Abs(x-float64(c)))*(1-math.Abs(y-float64(r)))/3600, g.nodes[r*g.Cols+c]
			miss[0], miss[1] = miss[0]+share*float64(node[0]), miss[1]+share*float64(node[1])
		}
		most = max(most, metresPerDegree*math.Hypot(miss[0]*math.Cos(lat[i]*trig.Degree), miss[1]))
	}
	return most
}

// worstM looks in the middle of every cell and of every edge, and at the control, where a spline bends most.
func (g *lattice) worstM(s shifts, control columns) float64 {
	most := g.missM(s, control[0], control[1])
	for half := range 2*g.Rows - 1 {
		lon, lat := g.row(float64(half)/2, 0.5, g.Cols-1)
		most = max(most, g.missM(s, lon, lat))
		if half%2 == 1 {
			lon, lat = g.row(float64(half)/2, 0, g.Cols)
			most = max(most, g.missM(s, lon, lat))
		}
	}
	return most
}

// WriteNTv2 writes the fit, in the direction in which it is applied, as a grid over its control.
func (a *Adjustment) WriteNTv2(w io.Writer, created time.Time) (Export, error) {
	side := a.jobSource()
	s := shifts{from: a.state.systems[side], to: a.state.systems[1-side]}
	if s.from.Kind == geodesy.Local || s.to.Kind == geodesy.Local {
		return Export{}, errors.New("an NTv2 grid shifts latitude and longitude, which local coordinates lack; name the systems of both sides (--from and --to)")
	}
	var err error
	if s.chain, err = a.chain(a.Reversed); err != nil {
		return Export{}, err
	}
	control := a.usedOnEarth(side)
	g, e, err := refine(s, control)
	if err != nil {
		return e, err
	}
	g.From, g.To, g.Created = s.from.Datum, s.to.Datum, created
	var sigmas columns
	g.Node = func(col, row int) gridfile.NodeShift {
		// The writer goes row by row, from the east.
		if col == g.Cols-1 {
			p := s.inSource(g.row(float64(row), 0, g.Cols))
			sigmas = columns{make([]float64, g.Cols), make([]float64, g.Cols)}
			a.Sigmas(p[0], p[1], p[2], sigmas)
		}
		node := g.nodes[row*g.Cols+col]
		shift := gridfile.NodeShift{EastDeg: float64(node[0]) / 3600, NorthDeg: float64(node[1]) / 3600}
		if !math.IsNaN(sigmas[0][col] + sigmas[1][col]) {
			shift.SigmaEastM, shift.SigmaNorthM = sigmas[0][col]*s.to.Unit.Metres, sigmas[1][col]*s.to.Unit.Metres
		}
		return shift
	}
	if e.MissM > promisedM {
		e.Warnings = append(e.Warnings, fmt.Sprintf("The grid misses the fit by up to %s, as it cannot be made denser. Fit a smaller area, or raise a spline's smoothing.", lengthText(e.MissM, "m")))
	}
	if errorM := a.state.KeepErrorM[side]; errorM > promisedM {
		e.Warnings = append(e.Warnings, fmt.Sprintf("The grid is the fit at height 0. At the heights of the control the fit differs from it by up to %s; a plane model is free of this.", lengthText(errorM, "m")))
	}
	if a.Vertical != nil {
		e.Warnings = append(e.Warnings, "An NTv2 grid holds no heights, so the vertical fit is not in it.")
	}
	return e, g.Write(w)
}

// usedOnEarth returns the longitudes and latitudes of the used control on a side, without a jump at 180°.
func (a *Adjustment) usedOnEarth(side int) columns {
	var points []model.Vector
	for _, p := range a.Points {
		if isUsed(&p) {
			var v model.Vector
			copy(v[:], [2][]float64{p.Source, p.Target}[side])
			points = append(points, v)
		}
	}
	p := columnsOf(points)
	a.state.systems[side].ToGeographic(p[0], p[1], p[2])
	for i, lon := range p[0] {
		p[0][i] = p[0][0] + math.Remainder(lon-p[0][0], 360)
	}
	return p
}

// refine makes the grid denser until it follows the fit, or is as large as it may be.
func refine(s shifts, control columns) (*lattice, Export, error) {
	const leastMarginM, firstCells = 100, 16
	box := Export{WestDeg: math.Inf(1), SouthDeg: math.Inf(1), EastDeg: math.Inf(-1), NorthDeg: math.Inf(-1)}
	for i, lon := range control[0] {
		box.WestDeg, box.EastDeg = min(box.WestDeg, lon), max(box.EastDeg, lon)
		box.SouthDeg, box.NorthDeg = min(box.SouthDeg, control[1][i]), max(box.NorthDeg, control[1][i])
	}
	narrowing := math.Cos((box.SouthDeg + box.NorthDeg) / 2 * trig.Degree)
	size := max((box.EastDeg-box.WestDeg)*narrowing, box.NorthDeg-box.SouthDeg)
	margin := max(gridMargin*size, leastMarginM/float64(metresPerDegree))
	if max(-box.SouthDeg, box.NorthDeg)+2*margin >= 89 {
		return nil, box, errors.New("the control lies so near a pole that a grid of latitude and longitude cannot follow the fit; use the saved fit")
	}
	width, height := box.EastDeg-box.WestDeg+2*margin/narrowing, box.NorthDeg-box.SouthDeg+2*margin
	finest := math.Sqrt(width * narrowing * height / mostNodes)
	for step, before := (size+2*margin)/firstCells, math.Inf(1); ; {
		g := new(lattice)
		// Nodes lie on round seconds of arc, which every reader computes alike.
		span := func(from, length, step float64) (start, rounded float64, count int) {
			digit := math.Pow10(int(math.Floor(math.Log10(step*3600)))-1) / 3600
			rounded = math.Ceil(step/digit) * digit
			start = math.Floor(from/rounded) * rounded
			return start, rounded, int(math.Ceil((from+length-start)/rounded)) + 1
		}
		g.WestDeg, g.LonStepDeg, g.Cols = span(box.WestDeg-margin/narrowing, width, step/narrowing)
		g.SouthDeg, g.LatStepDeg, g.Rows = span(box.SouthDeg-margin, height, step)
		g.fill(s)
		missM := g.worstM(s, control)
		if math.IsNaN(missM) {
			return nil, box, errors.New("the fit is not defined everywhere around its control, so it makes no grid; choose a simpler model")
		}
		// Where a denser grid is no better, what is left is the rounding of the file's numbers.
		if missM <= aimM || step <= finest || missM > 0.95*before && missM < promisedM {
			return g, Export{
				WestDeg: g.WestDeg, EastDeg: g.WestDeg + float64(g.Cols-1)*g.LonStepDeg, SouthDeg: g.SouthDeg, NorthDeg: g.SouthDeg + float64(g.Rows-1)*g.LatStepDeg,
				Columns: g.Cols, Rows: g.Rows, MissM: missM,
			}, nil
		}
		// The miss falls with the square of the step.
		step, before = max(finest, step*0.85*math.Sqrt(aimM/missM)), missM
	}
}
