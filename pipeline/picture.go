package pipeline

import (
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/system"
)

// Picture is a sample of the first output's shapes, to be drawn.
type Picture struct {
	// Outlines come in an order in which any first part is an even sample.
	Outlines []Outline
	// Whole is false where the delivery has more of them.
	Whole bool
	// Axes describes the outlines. Those of a system with three axes are in degrees.
	Axes formats.Axes
	// Extent holds all the shapes, in the same axes.
	Extent Box
	// LonLatDeg places some of the shapes on the Earth, the outermost among them,
	// to within a datum shift. It is empty for a local system.
	LonLatDeg [][2]float64
}

// Outline is points, a line, or one ring of a polygon.
type Outline struct {
	Geometry formats.Geometry
	XY       [][2]float64
}

// maxPlaces is enough dots for a small map.
const maxPlaces = 200

// picture is nil where the job asks for none, or no shape was written.
func (o *output) picture(extent *Box) *Picture {
	if o.sketch == nil || extent == nil {
		return nil
	}
	strokes, whole := o.sketch.Result()
	p := &Picture{Whole: whole, Axes: system.Axes(o.job.Target), Extent: *extent, Outlines: make([]Outline, len(strokes))}
	toDegrees := o.job.degreesOfTarget()
	spatial := system.NeedsZ(o.job.Target) && o.job.Target.Kind() != engine.Topocentric && toDegrees != nil
	places := slices.Clone(o.sketch.Outermost())
	for i, s := range strokes {
		if i < maxPlaces {
			places = append(places, s.XYZ[0], s.XYZ[len(s.XYZ)/2])
		}
		p.Outlines[i].Geometry = s.Kind
		if spatial {
			p.Outlines[i].XY = moved(toDegrees, s.XYZ)
		} else {
			p.Outlines[i].XY = moved(nil, s.XYZ)
		}
	}
	if spatial {
		p.Axes, p.Extent = formats.Axes{Kind: formats.Geographic}, extentOf(p.Outlines)
	} else if !whole {
		p.Outlines = slices.Insert(p.Outlines, 0, Outline{formats.MultiPoint, moved(nil, o.sketch.Outermost())})
	}
	if toDegrees != nil {
		p.LonLatDeg = moved(toDegrees, places)
	}
	return p
}

// degreesOfTarget returns nil for a target that has no place on the Earth.
func (j *Job) degreesOfTarget() *engine.Transformer {
	t, _ := j.degrees.Get(j.Target, func() (*engine.Transformer, error) {
		wgs84, err := engine.LookupCRS("wgs84")
		if err != nil {
			return nil, err
		}
		return engine.New(j.Target.WithHeightsOf(nil), wgs84, engine.Options{Datum: []string{"none"}})
	})
	return t
}

// moved returns x and y of the points that t, which may be nil, can move.
func moved(t *engine.Transformer, points [][3]float64) [][2]float64 {
	xy := make([][2]float64, len(points))
	for i := range points {
		p := &points[i]
		if t != nil {
			t.Transform(p[0:1], p[1:2], p[2:3])
		}
		xy[i] = [2]float64{p[0], p[1]}
	}
	return slices.DeleteFunc(xy, func(p [2]float64) bool { return math.IsNaN(p[0]) })
}

func extentOf(outlines []Outline) Box {
	b := Box{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}
	for _, o := range outlines {
		for _, p := range o.XY {
			b = Box{min(b.MinX, p[0]), min(b.MinY, p[1]), max(b.MaxX, p[0]), max(b.MaxY, p[1])}
		}
	}
	return b
}
