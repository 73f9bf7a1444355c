package kml

import (
	"bytes"
	"fmt"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/decimal"
)

// geometry reads the shape that has just started. Absolute is the altitude mode of
// the list that it is in.
func (c *cursor) geometry(absolute bool) error {
	x, b, start := c.xml, c.b, len(c.b.X)
	kind, isList, hole := formats.Line, false, false
	switch string(x.Name) {
	case "Point":
		kind = formats.Point
	case "Model":
		kind = formats.Point
		c.counts.models++
	case "Polygon":
		kind = formats.Polygon
	case "MultiGeometry", "MultiTrack":
		isList = true
	}
	err := x.Each(func() (err error) {
		switch name := string(x.Name); {
		case name == "altitudeMode":
			c.text, err = x.AppendText(c.text[:0])
			absolute = string(bytes.TrimSpace(c.text)) == "absolute"
		case isList && (name == "Point" || name == "LineString" || name == "LinearRing" || name == "Polygon" || name == "Track" || name == "Model" ||
			name == "MultiGeometry" || name == "MultiTrack"):
			return c.geometry(absolute)
		case isList:
			return c.passOver()
		case name == "outerBoundaryIs", name == "innerBoundaryIs":
			hole = name == "innerBoundaryIs"
		case name == "LinearRing":
		case name == "coordinates":
			first := len(b.X)
			if c.text, err = x.AppendText(c.text[:0]); err == nil {
				c.addTuples(c.text)
			}
			if kind == formats.Polygon {
				shape.AddRing(b, first, hole)
			}
		case name == "coord":
			if c.text, err = x.AppendText(c.text[:0]); err == nil {
				c.addTuples(bytes.Join(bytes.Fields(c.text), []byte(",")))
			}
		case name == "Location":
			return c.location()
		case name == "when":
			c.counts.trackTimes++
		case name == "ExtendedData":
			c.counts.unreadData++
			return x.Skip()
		default:
			return x.Skip()
		}
		return err
	})
	if err != nil || isList {
		return err
	}
	if kind == formats.Point && len(b.X) > start+1 {
		c.refuse(fmt.Errorf("its point has %d positions; write one as longitude,latitude, with decimal points", len(b.X)-start))
	}
	if kind != formats.Polygon {
		shape.AddPart(b, start, kind)
	}
	// In any other mode, an altitude is ignored, or counts from ground of unknown height.
	for i := start; i < len(b.Z) && !absolute; i++ {
		if math.Abs(b.Z[i]) > 0 {
			c.counts.altitudes++
		}
		b.Z[i] = math.NaN()
	}
	return nil
}

func (c *cursor) refuse(fault error) {
	if c.fault == nil {
		c.fault = fault
	}
}

// location reads where a model stands.
func (c *cursor) location() error {
	x, numbers := c.xml, [3][]byte{2: []byte("0")}
	err := x.Each(func() (err error) {
		for i, name := range [...]string{"longitude", "latitude", "altitude"} {
			if x.Is(name) {
				numbers[i], err = x.AppendText(nil)
			}
		}
		return err
	})
	c.addTuples(bytes.Join(numbers[:], []byte(",")))
	return err
}

// addTuples reads longitude,latitude[,altitude] between blanks. Like Google Earth,
// it takes blanks beside the commas too.
func (c *cursor) addTuples(text []byte) {
	skipBlanks := func() {
		for len(text) > 0 && text[0] <= ' ' {
			text = text[1:]
		}
	}
	for skipBlanks(); len(text) > 0 && c.fault == nil; {
		tuple, v, count, sound := text, [3]float64{2: math.NaN()}, 0, true
		for more := true; more && sound; count++ {
			number, n := decimal.Prefix(text, '.')
			if n == 0 || n < len(text) && text[n] > ',' {
				for n < len(text) && text[n] > ' ' && text[n] != ',' {
					n++
				}
				number, sound = decimal.Parse(text[:n])
			}
			if sound = sound && count < len(v); sound {
				v[count], text = number, text[n:]
			}
			skipBlanks()
			if text, more = bytes.CutPrefix(text, []byte(",")); more {
				skipBlanks()
			}
		}
		switch {
		case !sound || count < 2:
			c.refuse(fmt.Errorf("its coordinates have %.40q, where longitude,latitude,altitude should be, with decimal points; correct them", bytes.TrimSpace(tuple[:min(len(tuple), 160)])))
		case c.mark.Full(c.b):
			c.refuse(shape.ErrTooLarge)
		default:
			shape.AddVertex(c.b, v[0], v[1], v[2], math.NaN())
		}
	}
}
