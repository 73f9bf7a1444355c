package chain

import (
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
)

// form is how the points stand between two steps.
type form uint8

const (
	// plain points are numbers in x, y and z that are tied to no ellipsoid.
	plain form = iota
	geographic
	geocentric
)

// Builder puts a Chain together, and beside it the same steps for PROJ. It adds
// the conversions between geographic and geocentric form where a step needs them.
type Builder struct {
	chain     Chain
	form      form
	ellipsoid geodesy.Ellipsoid
	proj      []string
	// noPROJ is true once a step has no equal in PROJ, and shifted once one has changed z.
	noPROJ, shifted bool
	// heightSpent is true once no later step, nor the caller, has a use for the height.
	heightSpent bool
	err         error
}

// CarryingZ starts a chain that takes z through every step.
func CarryingZ() *Builder { return &Builder{chain: Chain{carriesZ: true, zScale: 1}} }

// ReadingZ starts a chain whose steps see z, but which leaves the caller's z as it is.
func ReadingZ() *Builder { return &Builder{chain: Chain{carriesZ: true, keepsZ: true, zScale: 1}} }

// ScalingZ starts a chain that moves x and y at height 0, and multiplies z by a factor.
func ScalingZ(factor float64) *Builder { return &Builder{chain: Chain{zScale: factor}} }

// Chain returns the finished chain, or the first fault in what it was given.
func (b *Builder) Chain() (*Chain, error) {
	if b.err != nil {
		return nil, b.err
	}
	c, steps := b.chain, b.proj
	if b.shifted && !c.carriesZ {
		steps = slices.Concat([]string{"+proj=push +v_3", "+proj=set +v_3=0"}, steps, []string{"+proj=pop +v_3"})
	}
	if c.zScale != 1 {
		steps = append(steps, scaling(1, 1, c.zScale).proj())
	}
	if len(steps) == 0 {
		steps = []string{"+proj=noop"}
	}
	if !b.noPROJ {
		c.proj = "+proj=pipeline +step " + strings.Join(steps, " +step ")
	}
	return &c, nil
}

func (b *Builder) add(s step, proj ...string) {
	b.chain.steps = append(b.chain.steps, s)
	b.proj = append(b.proj, proj...)
}

func (b *Builder) addAffine(a affine) {
	if a != scaling(1, 1, 1) {
		b.add(a.step(), a.proj())
	}
}

// become brings the points into a form on an ellipsoid. From one ellipsoid to
// another they keep their latitude, longitude and height.
func (b *Builder) become(f form, e geodesy.Ellipsoid) {
	if b.form == geocentric && (f == geographic || e.AM != b.ellipsoid.AM || e.F != b.ellipsoid.F) {
		b.add(fromGeocentric(b.ellipsoid, !b.heightSpent), "+inv +proj=cart"+ellipsoidPROJ(b.ellipsoid))
		b.form = geographic
	}
	if b.form == geographic && f == geocentric {
		b.add(toGeocentric(e), "+proj=cart"+ellipsoidPROJ(e))
	}
	b.form, b.ellipsoid = f, e
}

// Shift moves the points from one datum to the next, and tests them against the
// operation's area, which may be nil. Plain points count as geocentric.
// The height that one shift gives goes on into the next, as it does in PROJ,
// even in a chain that will not return it.
func (b *Builder) Shift(s geodesy.Shift, from, to geodesy.Ellipsoid, area *geodesy.Area) {
	b.Check(area, OperationArea)
	b.shifted = true
	if s.Method == geodesy.MolodenskyStandard || s.Method == geodesy.MolodenskyAbridged {
		b.become(geographic, from)
		if m := newMolodensky(s, from, to); s.Reversed {
			// PROJ's inverse only changes the signs, which misses by centimetres.
			b.add(m.inverse)
			b.noPROJ = true
		} else {
			b.add(m.forward, m.proj())
		}
	} else {
		b.become(geocentric, from)
		b.add(helmert(s).step(), helmertPROJ(s))
	}
	b.ellipsoid = to
}

// Map applies a map of the plane to plain points. proj is nil where PROJ has no such steps.
func (b *Builder) Map(apply func(x, y []float64), proj []string) {
	b.add(func(b *block) { apply(b.x[:b.n], b.y[:b.n]) }, proj...)
	b.noPROJ = b.noPROJ || proj == nil
}

// Check tests points that have been read against an area, which may be nil.
func (b *Builder) Check(area *geodesy.Area, check Check) {
	switch {
	case !bounds(area):
	case b.form == geographic:
		b.add(checkArea(*area, check))
	case b.form == geocentric:
		b.add(aside([]step{fromGeocentric(b.ellipsoid, false), checkArea(*area, check)}, check))
	}
}

// CheckPlain tests plain points against the area of the system that they are in.
func (b *Builder) CheckPlain(s geodesy.System, check Check) {
	if bounds(s.Area) {
		side := b.readAside(s)
		side.Check(s.Area, check)
		b.add(aside(side.chain.steps, check))
	}
}

// Pass leaves the points of a system as they are, but for those that it does not
// define, and tests them against its own area and the target's.
func (b *Builder) Pass(s geodesy.System, target *geodesy.Area) {
	if s.Kind == geodesy.Local {
		return
	}
	side := b.readAside(s)
	side.Check(s.Area, SourceArea)
	side.Check(target, TargetArea)
	b.chain.missingZ = side.chain.missingZ
	b.add(aside(side.chain.steps, 0))
}

// readAside starts a second chain, which takes a system's points to latitude and longitude.
func (b *Builder) readAside(s geodesy.System) *Builder {
	side := &Builder{chain: Chain{carriesZ: b.chain.carriesZ}}
	side.Read(s)
	side.become(geographic, s.Datum.Ellipsoid)
	if b.err == nil {
		b.err = side.err
	}
	return side
}
