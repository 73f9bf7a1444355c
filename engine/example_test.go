package engine_test

import (
	"fmt"
	"log"

	"geowatchd/engine"
)

// Two points go from the Palestine Grid to Israeli TM through a registered datum shift.
func Example() {
	source, err := engine.LookupCRS("EPSG:28191")
	if err != nil {
		log.Fatal(err)
	}
	target, err := engine.LookupCRS("israel-tm-grid")
	if err != nil {
		log.Fatal(err)
	}
	transformer, err := engine.New(source, target, engine.Options{Datum: []string{"EPSG:1071"}})
	if err != nil {
		log.Fatal(err)
	}

	x, y := []float64{160000, 172000}, []float64{104000, 131500}
	if tally := transformer.Transform(x, y, nil); tally != (engine.Tally{}) {
		log.Fatalf("some points need attention: %+v", tally)
	}
	for i := range x {
		fmt.Printf("%.3f %.3f\n", x[i], y[i])
	}
	if metres, known := transformer.AccuracyM(); known {
		fmt.Printf("accuracy %g m\n", metres)
	}
	// Output:
	// 210000.998 603999.525
	// 221999.177 631500.539
	// accuracy 1.5 m
}
