// Command gen makes the atlas's data from countries-50m.json and land-110m.json
// of the npm package world-atlas 2.0.2, which are Natural Earth 4.1.0 as TopoJSON.
//
//	go run ./gen FOLDER
package main

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
)

// stepsPerDegree is that of package atlas.
const stepsPerDegree = 100

type topology struct {
	Objects map[string]struct {
		Geometries []struct {
			Type       string
			Arcs       json.RawMessage
			Properties struct{ Name string }
		}
	}
	Arcs      [][][2]float64
	Transform struct{ Scale, Translate [2]float64 }
}

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: go run ./gen FOLDER")
		os.Exit(2)
	}
	if err := errors.Join(convert("countries-50m.json", "countries", "countries.bin", appendRing), convert("land-110m.json", "land", "world.txt", appendPath)); err != nil {
		fmt.Fprintln(os.Stderr, "gen:", err)
		os.Exit(1)
	}
}

func convert(name, object, outName string, add func(out []byte, name string, ring [][2]float64) []byte) error {
	text, err := os.ReadFile(filepath.Join(os.Args[1], name))
	if err != nil {
		return err
	}
	var t topology
	if err := json.Unmarshal(text, &t); err != nil {
		return err
	}
	var out []byte
	for _, g := range t.Objects[object].Geometries {
		polygons := make([][][]int, 1)
		if g.Type == "Polygon" {
			err = json.Unmarshal(g.Arcs, &polygons[0])
		} else {
			err = json.Unmarshal(g.Arcs, &polygons)
		}
		if err != nil {
			return err
		}
		for _, arcs := range slices.Concat(polygons...) {
			out = add(out, g.Properties.Name, t.ring(arcs))
		}
	}
	return os.WriteFile(outName, out, 0o666)
}

// ring joins arcs, and lets longitudes run on across the 180th meridian.
func (t *topology) ring(arcs []int) (ring [][2]float64) {
	for _, index := range arcs {
		var at [2]float64
		var points [][2]float64
		for _, step := range t.Arcs[max(index, ^index)] {
			at = [2]float64{at[0] + step[0], at[1] + step[1]}
			points = append(points, [2]float64{at[0]*t.Transform.Scale[0] + t.Transform.Translate[0], at[1]*t.Transform.Scale[1] + t.Transform.Translate[1]})
		}
		if index < 0 {
			slices.Reverse(points)
		}
		ring = append(ring, points...)
	}
	for i := 1; i < len(ring); i++ {
		ring[i][0] -= 360 * math.Round((ring[i][0]-ring[i-1][0])/360)
	}
	// Antarctica's coast goes round the world, and closes at the pole.
	if first, last := ring[0], ring[len(ring)-1]; math.Abs(last[0]-first[0]) > 180 {
		ring = append(ring, [2]float64{last[0], -90}, [2]float64{first[0], -90})
	}
	return ring
}

// appendRing writes the form that package atlas describes.
func appendRing(out []byte, name string, ring [][2]float64) []byte {
	var steps []byte
	var at [2]int64
	box := [4]int64{math.MaxInt64, math.MaxInt64, math.MinInt64, math.MinInt64}
	for _, p := range ring {
		x, y := int64(math.Round(p[0]*stepsPerDegree)), int64(math.Round(p[1]*stepsPerDegree))
		if [2]int64{x, y} != at {
			steps, at = binary.AppendVarint(binary.AppendVarint(steps, x-at[0]), y-at[1]), [2]int64{x, y}
		}
		box = [4]int64{min(box[0], x), min(box[1], y), max(box[2], x), max(box[3], y)}
	}
	for _, v := range append(box[:], int64(len(name)), int64(len(steps))) {
		out = binary.AppendVarint(out, v)
	}
	return append(append(out, name...), steps...)
}

// appendPath writes a coast in steps of some degrees, and leaves out small islands.
// One that crosses the 180th meridian is drawn on both sides.
func appendPath(out []byte, _ string, ring [][2]float64) []byte {
	const stepDeg = 3
	for _, turnDeg := range []float64{-360, 0, 360} {
		var path []byte
		var at [2]int
		corners, seen := 0, false
		for i, p := range ring {
			to := [2]int{int(math.Round(p[0] + turnDeg + 180)), int(math.Round(90 - p[1]))}
			dx, dy := to[0]-at[0], to[1]-at[1]
			if i == 0 {
				path, at = fmt.Appendf(path, "M%d %dl", to[0], to[1]), to
			} else if max(dx, -dx, dy, -dy) >= stepDeg {
				path, at, corners = fmt.Appendf(path, "%+d%+d", dx, dy), to, corners+1
			}
			seen = seen || to[0] > 0 && to[0] < 360
		}
		if seen && corners >= 2 {
			out = append(out, path...)
		}
	}
	return out
}
