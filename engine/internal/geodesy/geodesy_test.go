package geodesy

import (
	"math/rand/v2"
	"testing"
)

func TestIntersectionHoldsOnlyWhatBothHold(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	box := func() Area {
		if random.IntN(10) == 0 {
			return World
		}
		south := float64(random.IntN(90) - 90)
		return Area{WestDeg: float64(random.IntN(361) - 180), EastDeg: float64(random.IntN(361) - 180), SouthDeg: south, NorthDeg: south + 60}
	}
	for range 2000 {
		a, b := box(), box()
		shared, ok := a.Intersect(b)
		onePart := a.WidthDeg()+b.WidthDeg() < 360 || a == World || b == World
		for range 50 {
			lon, lat := random.Float64()*360-180, random.Float64()*180-90
			both, held := a.Contains(lon, lat) && b.Contains(lon, lat), ok && shared.Contains(lon, lat)
			if held && !both || both && !held && onePart {
				t.Fatalf("%+v and %+v share %+v, which is wrong at %g %g", a, b, shared, lon, lat)
			}
		}
	}
}

func TestRounds(t *testing.T) {
	for _, c := range []struct {
		printed, exact float64
		decimals       int
		want           bool
	}{
		{35.212081, 35.21208055555, 6, true}, {35.21208056, 35.21208055555, 6, true}, {35.212080, 35.21208055555, 6, false},
		{35.2121, 35.21208055555, 6, false}, {0.3048, 0.3048006096, 6, false}, {0.304801, 0.3048006096, 6, true},
		{170251.56, 170251.555, 2, true}, {170251.55, 170251.555, 2, true}, {170251.6, 170251.555, 2, false}, {1. / 3, 1. / 3, 6, true},
	} {
		if got := Rounds(c.printed, c.exact, c.decimals); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestSevenTurnsCoordinateFrameRotations(t *testing.T) {
	s := Shift{TranslationM: [3]float64{1, 2, 3}, RotationArcsec: [3]float64{4, 5, 6}, ScalePPM: 7}
	if p, ok := s.Seven(); !ok || p != [7]float64{1, 2, 3, -4, -5, -6, 7} {
		t.Errorf("got %v, %v", p, ok)
	}
	s.Reversed = true
	if _, ok := s.Seven(); ok {
		t.Error("a reversed rotation has no exact seven parameters")
	}
	if p, ok := (Shift{TranslationM: s.TranslationM, Reversed: true}).Seven(); !ok || p != [7]float64{-1, -2, -3} {
		t.Errorf("a reversed translation gives %v, %v", p, ok)
	}
}
