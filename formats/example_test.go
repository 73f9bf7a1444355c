package formats_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"geowatchd/engine"
	"geowatchd/formats"
	_ "geowatchd/formats/csv"
	"geowatchd/formats/formattest"
	"geowatchd/pipeline"
)

// pegFormat reads lines such as "PEG A1 N120000.5 E170000.25".
var pegFormat = formats.Format{
	Name:        "peg",
	Description: "A stake-out list",
	Extensions:  []string{".peg"},
	Text:        true,
	Open: func(d formats.Delivery, _ formats.ReadOptions) (formats.Reader, error) {
		return &pegReader{lines: bufio.NewScanner(d[0].Section())}, nil
	},
}

type pegReader struct {
	lines *bufio.Scanner
	line  int64
}

func (r *pegReader) Schema() formats.Schema {
	return formats.Schema{Geometry: formats.Point, Place: "line", Fields: []formats.Field{{Name: "name", Role: formats.RoleName}}}
}

func (r *pegReader) Read(b *formats.Batch) error {
	for size := 0; size < formats.BatchBytes && r.lines.Scan(); size += len(r.lines.Bytes()) + 1 {
		r.line++
		var name string
		var x, y float64
		if _, err := fmt.Sscanf(r.lines.Text()+"\n", "PEG %s N%f E%f\n", &name, &y, &x); err != nil {
			b.Rejects = append(b.Rejects, formats.RowError{Place: r.line, Reason: "not a peg: " + err.Error(), Row: r.lines.Text()})
			continue
		}
		b.AddPoint(r.line, x, y)
		b.AddCell(name)
	}
	if err := r.lines.Err(); err != nil || len(b.Features)+len(b.Rejects) > 0 {
		return err
	}
	return io.EOF
}

func (r *pegReader) Close() error { return nil }

const pegs = "PEG A1 N120000.5 E170000.25\nPEG A2 N120010 E170020\n"

var pegFile = formats.Delivery{{Name: "site.peg", SizeBytes: int64(len(pegs)), Data: strings.NewReader(pegs)}}

func TestPegFormat(t *testing.T) { formattest.Run(t, pegFormat, pegFile) }

// console is a sink that prints.
type console struct{}

func (console) Create(string) (formats.Output, error) { return os.Stdout, nil }

// A format of one's own joins the pipeline through the registry. A package would
// call formats.Register from its init function instead of With.
func Example() {
	registry, err := formats.Default().With(pegFormat)
	if err != nil {
		panic(err)
	}
	// The Palestine Belt has 1,000 km more northing than the Grid, and agrees with it near their origin.
	grid, _ := engine.LookupCRS("palestine-1923-grid")
	belt, _ := engine.LookupCRS("palestine-1923-belt")
	job := pipeline.Job{Formats: registry, Source: grid, Target: belt}
	if _, err := job.Run(context.Background(), pipeline.Task{Input: pegFile, Output: console{}}); err != nil {
		panic(err)
	}
	// Output:
	// name,easting,northing
	// A1,170000.2500,1120000.5000
	// A2,170020.0000,1120010.0000
}
