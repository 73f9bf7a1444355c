package op_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/op"
	"geowatchd/engine/internal/trig"
)

// tilt is a kind of operation made outside the package: a geoid that rises with the latitude.
type tilt struct {
	on      geodesy.Ellipsoid
	heightM float64
}

func (g tilt) Build(b *chain.Builder) {
	b.Move(g.on, g.on, func(_, lat []trig.Angle, h []float64) {
		for i := range h {
			h[i] -= g.heightM * lat[i].Sin
		}
	}, nil)
}
func (g tilt) Inverse() op.Op { return tilt{g.on, -g.heightM} }
func (tilt) Facts() op.Facts  { return op.Facts{Words: []string{"Tilt"}, AccuracyM: 0.1} }

func system(t *testing.T, name string) geodesy.System {
	t.Helper()
	c, err := crs.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return c.System
}

func registered(t *testing.T, o catalog.Operation) op.Op {
	t.Helper()
	made, err := op.Registered(o, op.Means{})
	if err != nil {
		t.Fatal(err)
	}
	return made
}

func operation(code int) catalog.Operation {
	o, _ := catalog.FindOperation(code)
	return o
}

func run(t *testing.T, tr op.Transformation, p [3]float64) [3]float64 {
	t.Helper()
	c, err := tr.Chain()
	if err != nil {
		t.Fatal(err)
	}
	if tally := c.Run(p[:1], p[1:2], p[2:]); tally != (chain.Tally{}) {
		t.Errorf("%q: %+v", tr.Words(), tally)
	}
	return p
}

func apart(p, q [3]float64) float64 { return math.Hypot(math.Hypot(p[0]-q[0], p[1]-q[1]), p[2]-q[2]) }

// A list does what its operations do one by one, and its inverse undoes it.
func TestOperationsMixInAnyOrder(t *testing.T) {
	old, itm := system(t, "28191"), system(t, "2039")
	forward := model.NewPlaneMap(model.Shift, 0, map[string]float64{"tx": 50000, "ty": 500000}, 1)
	backward := forward
	backward.Reversed = true
	plane := op.Plane{Stated: op.Stated{AccuracyM: 1.5}, From: old, To: itm, Map: forward, InverseMap: backward}
	before, after, start := tilt{old.Datum.Ellipsoid, 40}, tilt{itm.Datum.Ellipsoid, 30}, [3]float64{160000, 104000, 900}
	between := func(source, target geodesy.System, ops ...op.Op) op.Transformation {
		return op.Transformation{Source: source, Target: target, Ops: ops, Heights: op.HeightsEllipsoidal}
	}
	for name, middle := range map[string]op.Op{"plane": plane, "shift": registered(t, operation(1071))} {
		whole, want := between(old, itm, before, middle, after), start
		for _, part := range []op.Transformation{between(old, old, before), between(old, itm, middle), between(itm, itm, after)} {
			want = run(t, part, want)
		}
		got := run(t, whole, start)
		if back := run(t, whole.Inverse(), got); !(apart(got, want) < 1e-5 && apart(back, start) < 1e-5) || math.Abs(got[2]-start[2]) < 5 {
			t.Errorf("%s: got %v, want %v; back at %v", name, got, want, back)
		}
		if m := whole.Ops.AccuracyM(); m != 1.7 || !slices.Contains(whole.Words(), "Tilt") {
			t.Errorf("%s: accuracy %g, %q", name, m, whole.Words())
		}
	}
}

func TestTheInverseOfARegisteredOperationIsThatOfTheRegistry(t *testing.T) {
	for o := range catalog.Operations() {
		if o.Deprecated || !op.NeedsOf(o).None() {
			continue
		}
		if got, want := registered(t, o).Inverse().Facts().Words, registered(t, o.Reverse()).Facts().Words; !slices.Equal(got, want) {
			t.Errorf("EPSG:%d: got %q, want %q", o.Code, got, want)
		}
	}
}

func TestAnOperationThatLacksSomethingIsNotMade(t *testing.T) {
	_, err := op.Registered(operation(7710), op.Means{})
	if err == nil || !strings.Contains(err.Error(), "EPSG:7710") || !strings.Contains(err.Error(), "a grid file") {
		t.Errorf("got %v", err)
	}
}
