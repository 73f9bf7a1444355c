package chain

import (
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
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
	// metricZ is true where the heights of a system are taken and left in metres, upward.
	metricZ bool
	err     error
}

// CarryingZ starts a chain that takes z through every step.
func CarryingZ() *Builder { return &Builder{chain: Chain{carriesZ: true, zScale: 1}} }

// MetricZ is CarryingZ for heights whose unit and direction are not those of the two
// systems. ScaleZ brings them to metres and back.
func MetricZ() *Builder { return &Builder{chain: Chain{carriesZ: true, zScale: 1}, metricZ: true} }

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

// ScaleZ multiplies the z of plain points by a factor.
func (b *Builder) ScaleZ(factor float64) { b.addAffine(scaling(1, 1, factor)) }

// become brings the points into a form on an ellipsoid. From one ellipsoid to
// another they keep their latitude, longitude and height.
func (b *Builder) become(f form, e geodesy.Ellipsoid) { b.convert(f, e, true) }

// convert is become, but saves computing the height unless it is wanted.
func (b *Builder) convert(f form, e geodesy.Ellipsoid, withHeight bool) {
	if b.form == geocentric && (f == geographic || e.AM != b.ellipsoid.AM || e.F != b.ellipsoid.F) {
		b.add(fromGeocentric(b.ellipsoid, withHeight), "+inv +proj=cart"+ellipsoidPROJ(b.ellipsoid))
		b.form = geographic
	}
	if b.form == geographic && f == geocentric {
		b.add(toGeocentric(e), "+proj=cart"+ellipsoidPROJ(e))
	}
	b.form, b.ellipsoid = f, e
}

// Shift moves the points from one datum to the next. Plain points count as geocentric.
// The height that one shift gives goes on into the next, as it does in PROJ,
// even in a chain that will not return it.
func (b *Builder) Shift(s geodesy.Shift, from, to geodesy.Ellipsoid) {
	switch {
	case s.Method != geodesy.MolodenskyStandard && s.Method != geodesy.MolodenskyAbridged:
		b.become(geocentric, from)
		b.add(helmert(s).step(), helmertPROJ(s))
		b.ellipsoid, b.shifted = to, true
	case s.Reversed:
		// PROJ's inverse only changes the signs, which misses by centimetres.
		b.Move(from, to, newMolodensky(s, from, to).inverse, nil)
	default:
		m := newMolodensky(s, from, to)
		b.Move(from, to, m.forward, []string{m.proj()})
	}
}

// Move applies a function to longitudes from Greenwich, latitudes and heights in metres
// on one ellipsoid, which leaves them on another. A point that it cannot move gets NaN.
// proj is the same in steps for PROJ, each without its "+step", or nil where there are none.
func (b *Builder) Move(from, to geodesy.Ellipsoid, apply func(lon, lat []trig.Angle, h []float64), proj []string) {
	b.become(geographic, from)
	b.add(func(b *block) { apply(b.lon[:b.n], b.lat[:b.n], b.z[:b.n]) }, proj...)
	b.ellipsoid, b.shifted, b.noPROJ = to, true, b.noPROJ || proj == nil
}

// Raise is Move for a function that changes only the heights, on whatever ellipsoid.
func (b *Builder) Raise(apply func(lon, lat []trig.Angle, h []float64), proj []string) {
	b.Move(b.ellipsoid, b.ellipsoid, apply, proj)
}

// Hold adds steps that see z, and then puts z back as it was. It does not nest.
func (b *Builder) Hold(build func()) {
	b.become(geographic, b.ellipsoid)
	b.add(func(b *block) { copy(b.heldZ[:b.n], b.z[:]) }, "+proj=push +v_3")
	build()
	b.convert(geographic, b.ellipsoid, false)
	b.add(func(b *block) { copy(b.z[:b.n], b.heldZ[:]) }, "+proj=pop +v_3")
}

// Aside adds steps for the sake of z alone, and then puts the points back where they were.
// It does not nest.
func (b *Builder) Aside(build func()) {
	e := b.ellipsoid
	b.become(geographic, e)
	b.add(func(b *block) {
		copy(b.heldLon[:b.n], b.lon[:])
		copy(b.heldLat[:b.n], b.lat[:])
	}, "+proj=push +v_1 +v_2")
	build()
	b.become(geographic, b.ellipsoid)
	b.add(func(b *block) {
		copy(b.lon[:b.n], b.heldLon[:])
		copy(b.lat[:b.n], b.heldLat[:])
		for i, heightless := range b.heightless[:b.n] {
			if heightless {
				b.z[i] = 0 // Such a point need not have made the trip.
			}
		}
	}, "+proj=pop +v_1 +v_2")
	b.ellipsoid = e
}

// Within adds steps that take the plain coordinates of one system, and give those of
// another. Their z is in metres.
func (b *Builder) Within(from, to geodesy.System, build func()) {
	metricZ := b.metricZ
	b.metricZ, from.Area = true, nil
	b.convert(geographic, b.ellipsoid, true)
	b.Write(from)
	build()
	b.Read(to)
	b.metricZ = metricZ
}

// Affine maps the x and y of plain points or, if inverse, undoes the map.
func (b *Builder) Affine(p geodesy.PlaneAffine, inverse bool) {
	a := affine{m: [3][3]float64{{p.A1, p.A2, 0}, {p.B1, p.B2, 0}, {0, 0, 1}}, t: [3]float64{p.A0, p.B0, 0}}
	if inverse {
		a = a.inverse()
	}
	b.addAffine(a)
}

// Map is Move for plain points.
func (b *Builder) Map(apply func(x, y, z []float64), proj []string) {
	b.add(func(b *block) { apply(b.xyz()) }, proj...)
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
