package raster

import "math"

// Some files fill the part of their box that has no data with zeros, NTv2 having no
// other mark. Yet a small correction may fade to zero, and a geoid may cross it. What
// tells them apart is how the field arrives: a real one slopes down to its zeros,
// while filler lies at the foot of a cliff.
//
// So the two nodes beside a zero are extended to it in a straight line. The side is a
// cliff if that line misses zero by more than cliffM, and by more than cliffSteps
// times its own rise over a cell.
const (
	// cliffM lies above the rounding of any published grid. Filler below so low a
	// cliff passes for data, and errs by no more.
	cliffM     = 0.05
	cliffSteps = 4
	// metresPerDegree need only be rough.
	metresPerDegree = 111_000
)

// What a raster's zeros are, once it has been read through.
const (
	zerosUnknown = iota
	zerosReal
	zerosFiller
)

// filler reports whether a node that is zero in all bands stands for no data. Its own
// sides decide where they are clear. Within a field of zeros there are none, and the
// majority of all such sides in the raster decides.
func (c *Cursor) filler(r *raster, col, row int) bool {
	switch cliffs, slopes := c.sides(r, col, row); {
	case cliffs == 0 && slopes > 0:
		return false
	case cliffs == 4:
		return true
	}
	if r.zeros.Load() == zerosUnknown {
		c.judgeZeros(r)
	}
	return r.zeros.Load() != zerosReal
}

// sides counts the directions in which a zero meets data at a cliff, and on a slope.
func (c *Cursor) sides(r *raster, col, row int) (cliffs, slopes int) {
	for _, d := range [...][2]int{{0, -1}, {-1, 0}, {1, 0}, {0, 1}} {
		near := c.node(r, col+d[0], row+d[1])
		if zero(near) || missing(near) {
			continue
		}
		far := c.node(r, col+2*d[0], row+2*d[1])
		if zero(far) || missing(far) {
			continue
		}
		var missM, riseM float64
		for k, band := range r.Bands {
			metres := band.Unit
			if band.Angular {
				metres *= metresPerDegree
			}
			rise := float64(near[k]) - float64(far[k])
			missM, riseM = math.Hypot(missM, (float64(near[k])+rise)*metres), math.Hypot(riseM, rise*metres)
		}
		if missM > cliffM && missM > cliffSteps*riseM {
			cliffs++
		} else {
			slopes++
		}
	}
	return cliffs, slopes
}

// judgeZeros reads the raster through, once in its life.
func (c *Cursor) judgeZeros(r *raster) {
	r.judging.Lock()
	defer r.judging.Unlock()
	if r.zeros.Load() != zerosUnknown {
		return
	}
	lead, n := 0, len(r.Bands)
	for index := range r.slots {
		nodes, err := r.load(index)
		if err != nil {
			c.err = err
			return
		}
		b := r.block(index)
		for i := range b.Cols * b.Rows {
			if zero((*nodes)[i*n : (i+1)*n]) {
				cliffs, slopes := c.sides(r, b.Col+i%b.Cols, b.Row+i/b.Cols)
				lead += cliffs - slopes
			}
		}
		if c.err != nil {
			return
		}
	}
	if lead > 0 {
		r.zeros.Store(zerosFiller)
	} else {
		r.zeros.Store(zerosReal)
	}
}
