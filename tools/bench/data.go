//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
)

const polygonVertices = 20

type rowWriter func(w io.Writer, i int, random *rand.Rand)

// generate writes a header and rows, from the same random numbers every time.
func (b *bench) generate(name, header string, rows int, row rowWriter) error {
	file, err := os.Create(b.path(name))
	if err != nil {
		return err
	}
	w, random := bufio.NewWriter(file), rand.New(rand.NewPCG(28191, 2039))
	fmt.Fprint(w, header)
	for i := range rows {
		row(w, i+1, random)
	}
	return errors.Join(w.Flush(), file.Close())
}

// place is scattered over 60 by 150 km of the Palestine Grid, in no order.
func place(random *rand.Rand) (x, y float64) {
	return 140_000 + 60_000*random.Float64(), 80_000 + 150_000*random.Float64()
}

const pointHeader = "name,easting,northing,height,code\n"

func pointRow(w io.Writer, i int, random *rand.Rand) {
	x, y := place(random)
	fmt.Fprintf(w, "P%d,%.3f,%.3f,%.3f,%s\n", i, x, y, 900*random.Float64(), codes[i%len(codes)])
}

var codes = []string{"IP", "WALL", "FENCE", "TREE"}

// germanRow lies in zone 3 of the Gauss-Krüger grid, and gnssRow in the same part of Germany.
func germanRow(w io.Writer, i int, random *rand.Rand) {
	x, y := place(random)
	fmt.Fprintf(w, "P%d,%.3f,%.3f,%.3f,%s\n", i, x+3_330_000, y+5_400_000, 900*random.Float64(), codes[i%len(codes)])
}

func gnssRow(w io.Writer, i int, random *rand.Rand) {
	fmt.Fprintf(w, "P%d,%.9f,%.9f,%.3f,%s\n", i, 8.5+random.Float64(), 49.5+1.5*random.Float64(), 900*random.Float64(), codes[i%len(codes)])
}

// cs2csRow has pointRow's x and y. Given a height, cs2cs would let it move the point.
func cs2csRow(w io.Writer, _ int, random *rand.Rand) {
	x, y := place(random)
	random.Float64() // The height.
	fmt.Fprintf(w, "%.3f %.3f\n", x, y)
}

func polygonRow(w io.Writer, i int, random *rand.Rand) {
	x, y := place(random)
	radiusM, separator := 10+40*random.Float64(), ""
	fmt.Fprintf(w, "parcel %d,%d,\"POLYGON ((", i, 30_000+i/100)
	for k := range polygonVertices {
		sin, cos := math.Sincos(2 * math.Pi * float64(k%(polygonVertices-1)) / (polygonVertices - 1))
		fmt.Fprintf(w, "%s%.3f %.3f", separator, x+radiusM*sin, y+radiusM*cos)
		separator = ","
	}
	fmt.Fprint(w, "))\"\n")
}

// controlRow has errors of a centimetre, and a blunder in every hundredth point.
func controlRow(w io.Writer, i int, random *rand.Rand) {
	x, y := place(random)
	east, north := x+50_000+0.01*random.NormFloat64(), y+500_000+0.01*random.NormFloat64()
	if i%100 == 0 {
		east += 0.2 + random.Float64()
	}
	fmt.Fprintf(w, "C%d,%.3f,%.3f,%.3f,%.3f\n", i, x, y, east, north)
}

// makeInputs writes the input of each work. The shapes are flat, as ogr2ogr too
// would let a height move the point.
func (b *bench) makeInputs(points int) error {
	return errors.Join(
		b.generate("points.csv", pointHeader, points, pointRow),
		b.generate("german.csv", pointHeader, points, germanRow),
		b.generate("gnss.csv", "name,longitude,latitude,height,code\n", points, gnssRow),
		b.makeWorkbook("points.xlsx", points/10),
		b.makeShapes("name,easting,northing,area,code\n", points, pointRow, "points.shp"),
		b.makeShapes("name,block,WKT\n", points/10, polygonRow, "polygons.shp", "polygons.geojson", "polygons.dxf", "polygons.gpkg"),
	)
}

func (b *bench) makeShapes(header string, rows int, row rowWriter, names ...string) error {
	err := b.generate("shapes.csv", header, rows, row)
	for _, name := range names {
		if err == nil {
			_, err = b.once(b.convert(work{in: "shapes.csv", way: way{from: helmert.from, to: helmert.from}}, name))
		}
	}
	return errors.Join(err, os.Remove(b.path("shapes.csv")))
}
