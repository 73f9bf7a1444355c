// Package network adjusts GNSS vectors by least squares, in a surveyor's order.
// It closes loops. It holds one station, which tests the vectors alone and shows
// how the other control fits them. Then it holds all control, with the same weights.
//
// Positions are geocentric and in the vectors' frame. Lengths are in metres.
package network

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// MaxVectors is the size of the largest network that is adjusted.
const MaxVectors = 200_000

// Covariance is the upper triangle xx, xy, xz, yy, yz, zz of a geocentric
// covariance matrix, in square metres.
type Covariance = [6]float64

// Vector is one baseline, from mark to mark.
type Vector struct {
	From, To string
	// DeltaM is To minus From.
	DeltaM     [3]float64
	Covariance Covariance
	// FromSetup and ToSetup number the occupations of the two marks: vectors with
	// the same number at a station share its antenna's setup. 0 means unknown.
	FromSetup, ToSetup int
	// Line is the vector's place in its file, for messages; 0 if it has none.
	Line int64
}

// Control is a known position. One that no vector reaches is passed over.
type Control struct {
	Name string
	XYZ  [3]float64
	// Covariance weights the position. Left at zero, the station is held fixed.
	Covariance Covariance
	Line       int64
}

// Options say how the vectors are weighted and tested.
type Options struct {
	// Blunders says what becomes of a vector that fails its test: "reject" (also
	// when empty), "keep" or "fail". Control is never rejected.
	Blunders string `json:"blunders"`
	// Alpha is the chance that a clean network loses a vector; 0 means 0.01.
	Alpha float64 `json:"alpha"`
	// CentringM is the standard deviation of a setup in east and in north, and
	// AntennaM in height. They are added at both ends of each vector.
	CentringM float64 `json:"centring"`
	AntennaM  float64 `json:"antenna"`
	// Scale then multiplies each vector's covariance, as a variance factor does; 0 means 1.
	Scale float64 `json:"scale"`
}

const (
	blundersReject = "reject"
	blundersKeep   = "keep"
	blundersFail   = "fail"
)

// Validate reports a setting that no network could mend.
func (o Options) Validate() error {
	switch {
	case !slices.Contains([]string{"", blundersReject, blundersKeep, blundersFail}, o.Blunders):
		return fmt.Errorf("blunders is reject, keep or fail, not %q", o.Blunders)
	case o.Alpha != 0 && !(o.Alpha >= 1e-9 && o.Alpha <= 0.5):
		return fmt.Errorf("alpha is the chance of a false alarm, from 1e-9 to 0.5, not %g; the default is 0.01", o.Alpha)
	case !(o.CentringM >= 0 && o.CentringM < 1):
		return fmt.Errorf("centring is a standard deviation in metres, below 1, not %g; for 2 mm write 0.002", o.CentringM)
	case !(o.AntennaM >= 0 && o.AntennaM < 1):
		return fmt.Errorf("antenna is a standard deviation in metres, below 1, not %g; for 2 mm write 0.002", o.AntennaM)
	case !(o.Scale >= 0) || math.IsInf(o.Scale, 0):
		return fmt.Errorf("scale multiplies the vectors' covariances, and must be a number above 0, not %g", o.Scale)
	}
	return nil
}

// Adjust adjusts a network and tests it. It refuses a part without control, a
// covariance that is not positive definite, and a vector from a station to itself.
func Adjust(ctx context.Context, vectors []Vector, control []Control, o Options) (*Result, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	o.Blunders, o.Alpha, o.Scale = cmp.Or(o.Blunders, blundersReject), cmp.Or(o.Alpha, 0.01), cmp.Or(o.Scale, 1)
	n, err := newNetwork(vectors, control, o)
	if err != nil {
		return nil, err
	}
	r := &Result{Options: o, Loops: n.closeLoops(), Warnings: []string{}, Notes: []string{}}

	free, err := n.solve(ctx, n.approximate, n.firstControl(), nil)
	if err != nil {
		return nil, err
	}
	freeBefore := free.variance()
	blunders, err := free.findBlunders(ctx)
	if err != nil {
		return nil, err
	}
	var rejected []int
	for _, b := range blunders {
		if o.Blunders == blundersReject && len(b.inSeries) == 0 {
			rejected = append(rejected, b.vector)
		}
	}
	if free, err = n.solve(ctx, free.positions, n.centralControl(free.positions), rejected); err != nil {
		return nil, err
	}
	held, err := n.solve(ctx, free.positions, n.control, rejected)
	if err != nil {
		return nil, err
	}
	if len(rejected) > 0 {
		whole, err := n.solve(ctx, held.positions, n.control, nil)
		if err != nil {
			return nil, err
		}
		r.BeforeRejection = &BeforeRejection{OneHeld: freeBefore, AllHeld: whole.variance()}
	}
	r.fill(free, held, blunders)
	faults := r.judge(held, blunders)
	if o.Blunders == blundersFail && len(faults) > 0 {
		return nil, errors.New(faults[0] + "\nThe network is refused, as blunders is set to fail")
	}
	r.Warnings = append(r.Warnings, faults...)
	r.remark(n)
	return r, nil
}
