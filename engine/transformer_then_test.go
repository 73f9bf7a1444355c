package engine_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"geowatchd/engine"
	"geowatchd/internal/testenv"
)

func TestThenRunsTwoTransformersAsOne(t *testing.T) {
	first := must(engine.New(named("local"), named("EPSG:2039"), engine.Options{Model: model("shift", map[string]float64{"tx": 209000, "ty": 604000})}))
	second := between("EPSG:2039", "wgs84", engine.HeightsEllipsoidal, "EPSG:9676")
	both, p := first.Then(second), xyz{100, 100, 900}
	got := p.through(both)
	if want := p.through(first).through(second); !got.identical(want) || both.SameZ() || both.Heights() != engine.HeightsEllipsoidal {
		t.Errorf("got %v, want %v; heights are %s", got, want, both.Heights())
	}
	if tally := both.Transform([]float64{nan, 3e5}, []float64{0, 0}, nil); tally != (engine.Tally{Undefined: 1, OutsideOperation: 1}) {
		t.Errorf("the tally is %+v", tally)
	}
	var byPROJ xyz
	out := testenv.Run(t, "100 100 900 0\n", "cct", strings.Fields("-d 12 "+both.PROJ())...)
	if _, err := fmt.Sscan(out, &byPROJ[0], &byPROJ[1], &byPROJ[2]); err != nil || !(math.Hypot(missM(named("wgs84"), got, byPROJ)) <= 2e-5) {
		t.Errorf("got %v, but cct gives %s", got, out)
	}
}
