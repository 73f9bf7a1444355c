package model

import (
	"math"
	"slices"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
	"geowatchd/engine/unit"
)

// Vertical is a fit of the heights, beside a plane model.
type Vertical struct {
	// Tilt works on the coordinates of the fit's target.
	Tilt op.Tilt
	// MetresUp is what a unit of z comes to in the source, and in the target.
	MetresUp [2]float64
	// Geoid names the one that the heights had been through, or is "".
	Geoid        string
	GeoidInverse bool

	reversed bool
	// local marks the sides on which the fit's own system was local.
	local [2]bool
}

// Vertical returns the model's fit of the heights, in the direction in which it is applied, or nil.
func (m *Model) Vertical() *Vertical {
	if m == nil || m.fit == nil || m.fit.Vertical == nil {
		return nil
	}
	v := *m.fit.Vertical
	for side, c := range m.fit.Systems {
		v.local[side] = c.Kind == geodesy.Local
	}
	if v.reversed = m.reversed; v.reversed {
		slices.Reverse(v.MetresUp[:])
		slices.Reverse(v.local[:])
		v.GeoidInverse = !v.GeoidInverse
	}
	return &v
}

// AddTo puts the fit beside the plane model of a transformation, and has z go through it.
func (v *Vertical) AddTo(t *op.Transformation) {
	at, tilt := slices.IndexFunc(t.Ops, func(o op.Op) bool { return o.Facts().Flat }), v.Tilt
	if v.reversed {
		tilt.System = t.Source
		t.Ops = slices.Insert(t.Ops, at, tilt.Inverse())
	} else {
		tilt.System = t.Target
		t.Ops = slices.Insert(t.Ops, at+1, op.Op(tilt))
	}
	t.Heights, t.SourceZ, t.TargetZ = op.HeightsFitted, v.zOf(0, t.Source), v.zOf(1, t.Target)
}

// zOf returns what z is on a side: as the job declares it, or else as it was in the control.
func (v *Vertical) zOf(side int, s geodesy.System) geodesy.Vertical {
	if s.Vertical != nil && !v.local[side] {
		return *s.Vertical
	}
	name := [2]string{"the source's heights", "the target's heights"}[side]
	return geodesy.Vertical{Name: name, Unit: unit.OfSize(math.Abs(v.MetresUp[side])), Depth: v.MetresUp[side] < 0}
}
