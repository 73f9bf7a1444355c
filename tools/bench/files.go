//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// ogr2ogr takes EPSG:1071 by itself: it is the only shift between these systems.
func ogr2ogr(in, out string) command {
	args := []string{"ogr2ogr", "-s_srs", "EPSG:28191", "-t_srs", "EPSG:2039", out, in}
	if filepath.Ext(in) == ".csv" {
		args = append(args, "-oo", "X_POSSIBLE_NAMES=easting", "-oo", "Y_POSSIBLE_NAMES=northing", "-oo", "KEEP_GEOM_COLUMNS=NO", "-lco", "GEOMETRY=AS_XY")
	}
	return command{args: args}
}

func (b *bench) againstPeers() error {
	err := errors.Join(b.makeInputs(b.points), b.generate("points.txt", "", b.points, cs2csRow), b.generate("three.csv", pointHeader, 3, pointRow))
	if err != nil {
		return err
	}
	cs2cs := command{args: []string{"cs2cs", "-f", "%.4f", "EPSG:28191", "EPSG:2039", "points.txt"}, stdout: "out/peer.txt"}
	printHeader("Work", "geowatchd", "Peer", "Ratio", "Largest difference")
	for _, c := range []struct {
		work, in, peerOut string
		peer              command
		runs, peerRuns    int
	}{
		{fmt.Sprintf("CSV, %d points", b.points), "points.csv", "out/peer.csv", ogr2ogr("points.csv", "out/peer.csv"), b.runs, min(b.runs, 3)},
		{fmt.Sprintf("CSV, %d points", b.points), "points.csv", cs2cs.stdout, cs2cs, b.runs, min(b.runs, 3)},
		{fmt.Sprintf("Shapefile, %d points", b.points), "points.shp", "out/peer.shp", ogr2ogr("points.shp", "out/peer.shp"), b.runs, min(b.runs, 3)},
		{fmt.Sprintf("Shapefile, %d polygons of %d vertices", b.points/10, polygonVertices), "polygons.shp", "out/peer.shp", ogr2ogr("polygons.shp", "out/peer.shp"), b.runs, min(b.runs, 3)},
		{"CSV, 3 points", "three.csv", "out/peer.csv", ogr2ogr("three.csv", "out/peer.csv"), 3 * b.runs, 3 * b.runs},
	} {
		name := "ours" + filepath.Ext(c.in)
		ours, err := b.measure(b.convert(c.in, "out/"+name), c.runs)
		if err != nil {
			return err
		}
		if err := errors.Join(os.RemoveAll(b.path("kept")), os.Rename(b.path("out"), b.path("kept"))); err != nil {
			return err
		}
		peer, err := b.measure(c.peer, c.peerRuns)
		if err != nil {
			return err
		}
		differenceM, err := largestDifference(b.path("kept", name), b.path(c.peerOut))
		if err != nil {
			return fmt.Errorf("%s against %s: %w", c.work, c.peer.args[0], err)
		}
		fmt.Printf("| %s | %s | %s %s | %.1fx | %.3f mm |\n", c.work, ours, c.peer.args[0], peer, peer.wall.Seconds()/ours.wall.Seconds(), differenceM*1000)
	}
	return os.RemoveAll(b.path("kept"))
}

func (b *bench) atTenTimes() error {
	works := [][3]string{
		{"CSV", "points.csv", "out/a.csv"},
		{"Point shapefile", "points.shp", "out/a.shp"},
		{"Polygon shapefile", "polygons.shp", "out/a.shp"},
		{"CSV to shapefile", "points.csv", "out/a.shp"},
		{"Point shapefile to CSV", "points.shp", "out/a.csv"},
	}
	var costs []cost
	for _, points := range []int{b.points, 10 * b.points} {
		if err := b.makeInputs(points); err != nil {
			return err
		}
		for _, w := range works {
			c, err := b.measure(b.convert(w[1], w[2]), min(b.runs, 3))
			if err != nil {
				return err
			}
			costs = append(costs, c)
		}
	}
	printHeader("Work", "At the size above", "At ten times the size", "Time grows")
	for i, small := range costs[:len(works)] {
		large := costs[len(works)+i]
		fmt.Printf("| %s | %s | %s | %.1fx |\n", works[i][0], small, large, large.wall.Seconds()/small.wall.Seconds())
	}
	return nil
}

func (b *bench) largeFit() error {
	const points = 5000
	if err := b.generate("control.csv", "name,source_x,source_y,target_x,target_y\n", points, controlRow); err != nil {
		return err
	}
	printHeader(fmt.Sprintf("Fit of %d control points, %d of them blunders", points, points/100), "geowatchd")
	for _, model := range [][]string{{"conformal"}, {"polynomial", "--degree", "5"}, {"helmert", "--from", "EPSG:28191", "--to", "EPSG:2039"}} {
		args := append([]string{b.binary, "fit", "--control", "control.csv", "--datum"}, model...)
		c, err := b.measure(command{args: args, stdout: "out/fit.txt"}, b.runs)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %s |\n", strings.Join(model, " "), c)
	}
	return nil
}
