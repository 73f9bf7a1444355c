package esrishape

import (
	"encoding/binary"
	"errors"
	"math"
	"testing"

	"geowatchd/formats"
)

// curved returns a line from (12, 10) to (10, 11) with one curve.
func curved(kind byte, flags uint32, values ...float64) []byte {
	const minus = 0x40
	blob := append(binary.AppendUvarint(nil, 50|hasCurves), 2, 1, 1, 0, 0, 0, 0, 12, 10, minus|2, 1, 0, kind)
	for _, v := range values {
		blob = binary.LittleEndian.AppendUint64(blob, math.Float64bits(v))
	}
	return binary.LittleEndian.AppendUint32(blob, flags)
}

func decode(blob []byte) (*formats.Batch, error) {
	d := Decoder{Layer: Layer{Kind: Polyline, X: Axis{Scale: 1}, Y: Axis{Scale: 1}}, Tolerance: 0.001}
	b := &formats.Batch{Features: make([]formats.Feature, 1)}
	return b, d.Decode(b, blob)
}

func TestAnArcByItsCentreRunsTheWayOfItsFlag(t *testing.T) {
	// The centre is the middle of the chord, so either half circle has its middle at a right angle to that.
	for flags, want := range map[uint32][2]float64{1 << 3: {11.5, 11.5}, 0: {10.5, 9.5}} {
		b, err := decode(curved(circularArc, flags, 11, 10.5))
		if err != nil || len(b.ArcMiddles) != 1 || math.Hypot(b.X[1]-want[0], b.Y[1]-want[1]) > 1e-12 {
			t.Errorf("flags %d give %v, %v and %v, want %v in the middle", flags, b.X, b.Y, err, want)
		}
	}
	if b, err := decode(curved(circularArc, 1<<5, 0, 0)); err != nil || len(b.X) != 2 {
		t.Errorf("an arc that is a line gives %v and %v", b.X, err)
	}
}

func TestAnEllipseIsFollowedWithinTheTolerance(t *testing.T) {
	// A quarter of the ellipse of half-axes 2 and 1 is 2.42211 long: 2 E(3/4).
	for flags, want := range map[uint32]float64{1 << 11: 2.42211, 0: 3 * 2.42211} {
		b, err := decode(curved(ellipticArc, flags, 10, 10, 0, 2, 0.5))
		length := 0.0
		for i := 1; i < len(b.X); i++ {
			length += math.Hypot(b.X[i]-b.X[i-1], b.Y[i]-b.Y[i-1])
			u, v := (b.X[i]+b.X[i-1])/2-10, (b.Y[i]+b.Y[i-1])/2-10
			if miss := (1 - u*u/4 - v*v) / math.Hypot(u/2, 2*v); miss > 0.001001 {
				t.Errorf("chord %d strays by %v", i, miss)
			}
		}
		if err != nil || math.Abs(length/want-1) > 3e-4 {
			t.Errorf("flags %d give the length %v and %v, want %v", flags, length, err, want)
		}
	}
}

func TestCurvesThatCannotBeDrawnAreErrors(t *testing.T) {
	for i, c := range []struct {
		blob []byte
		want error
	}{
		{curved(3, 0), errCurve},
		{curved(ellipticArc, 0, 500, 10, 0, 2, 0.5), errCurve},
		{curved(bezier, 0, 1e300, 0, 0, 0), ErrTooLarge},
		{curved(circularArc, 0, math.NaN(), 0), errNotFinite},
		{curved(circularArc, 0), errShort},
		{[]byte{5, 0}, errOtherKind},
	} {
		if _, err := decode(c.blob); !errors.Is(err, c.want) {
			t.Errorf("case %d gives %v, want %v", i, err, c.want)
		}
	}
}
