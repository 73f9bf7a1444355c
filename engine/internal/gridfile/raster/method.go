package raster

// Method is a way to interpolate. Each works along the rows, and then across them.
type Method uint8

// The methods.
const (
	// Bilinear joins the 2 × 2 nodes around a point by straight lines.
	Bilinear Method = iota
	// Biquadratic lays parabolas through the 3 × 3 nodes around the nearest one, as
	// NADCON5 does. It jumps a little half-way between nodes.
	Biquadratic
	// Spline lays natural cubic splines through the 4 × 4 nodes around a point.
	Spline
)

const maxWidth = 4

func (m Method) String() string { return [...]string{"bilinear", "biquadratic", "cubic spline"}[m] }

// width is the number of nodes along a side of the method's window.
func (m Method) width() int { return int(m) + 2 }

// weights sets each node's share in the value at t cells from the window's first node.
func (m Method) weights(w *[maxWidth]float64, t float64) {
	switch m {
	case Bilinear:
		w[0], w[1] = 1-t, t
	case Biquadratic:
		w[0], w[1], w[2] = (t-1)*(t-2)/2, t*(2-t), t*(t-1)/2
	case Spline:
		// Row i gives the second derivative at node i; it is 0 at both ends.
		curvature := [4][4]float64{1: {1.6, -3.6, 2.4, -0.4}, 2: {-0.4, 2.4, -3.6, 1.6}}
		i := min(int(t), 2)
		b := t - float64(i)
		a := 1 - b
		w[i], w[i+1] = a, b
		for k := range w {
			w[k] += ((a*a*a-a)*curvature[i][k] + (b*b*b-b)*curvature[i+1][k]) / 6
		}
	}
}

// window returns, in the file's order, the first node of the window for a point that
// the raster holds, and the point's distance from that node in cells.
func (r *raster) window(x, y float64) (col, row int, s, t float64) {
	width := r.Method.width()
	col, s = place((r.reduce(x)-r.West)*r.colsPerX, r.Cols, width, r.colsPerTurn != 0)
	row, t = place((y-r.South)*r.rowsPerY, r.Rows, width, false)
	if r.FromEast {
		col, s = r.Cols-width-col, float64(width-1)-s
	}
	if r.FromNorth {
		row, t = r.Rows-width-row, float64(width-1)-t
	}
	return col, row, s, t
}

// place centres a window on position u of an axis of n nodes, and moves it inward at
// an edge. Exactly half-way between nodes, an odd window takes the lower, as PROJ's does.
func place(u float64, n, width int, wraps bool) (first int, t float64) {
	first = int(u)
	if width == 4 || width == 3 && u-float64(first) <= 0.5 {
		first--
	}
	if !wraps {
		first = max(min(first, n-width), 0)
	}
	switch t = u - float64(first); {
	case t < 0:
		t = 0
	case t > float64(width-1):
		t = float64(width - 1)
	}
	return first, t
}
