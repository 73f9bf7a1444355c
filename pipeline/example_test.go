package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"geowatchd/engine"
	"geowatchd/formats"
	_ "geowatchd/formats/csv"
	"geowatchd/pipeline"
)

// printer is a sink for one text file. A real one would create a file for each suffix.
type printer struct{}

func (printer) Create(string) (formats.Output, error) { return os.Stdout, nil }

func ExampleJob_Run() {
	source, sourceErr := engine.LookupCRS("EPSG:28191")
	target, targetErr := engine.LookupCRS("EPSG:2039")
	if err := errors.Join(sourceErr, targetErr); err != nil {
		log.Fatal(err)
	}
	job := &pipeline.Job{Source: source, Target: target, Datum: []string{"EPSG:1071"}}

	text := strings.NewReader("name,easting,northing\n007,159000,104000\n")
	report, err := job.Run(context.Background(), pipeline.Task{
		Input:  formats.Delivery{{Name: "marks.csv", SizeBytes: text.Size(), Data: text}},
		Output: printer{},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Status, "to", *report.AccuracyM, "m")
	// Output:
	// name,easting,northing
	// 007,209000.9903,603999.4561
	// ok to 1.5 m
}
