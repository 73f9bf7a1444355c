//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
)

func (b *bench) againstPeers() error {
	err := errors.Join(b.makeInputs(b.points), b.generate("points.txt", "", b.points, cs2csRow), b.generate("three.csv", pointHeader, 3, pointRow))
	if err != nil {
		return err
	}
	printHeader("Work", "geowatchd", "Peer", "Ratio", "Copy and sync", "Largest difference")
	for i, w := range b.chosen() {
		title, peerOut := fmt.Sprintf(w.title, b.points/w.share), "out/peer"+w.ext()
		if err := b.race(title, w, ogr2ogr(w, peerOut), peerOut, b.runs, min(b.runs, 3)); err != nil {
			return err
		}
		if i > 0 || w.in != "points.csv" {
			continue
		}
		cs2cs := command{args: []string{"cs2cs", "-f", "%.4f", helmert.from, helmert.to, "points.txt"}, stdout: "out/peer.txt"}
		three := work{in: "three.csv", way: helmert}
		if err := errors.Join(b.race(title, w, cs2cs, cs2cs.stdout, b.runs, min(b.runs, 3)), b.race("CSV, 3 points", three, ogr2ogr(three, peerOut), peerOut, 3*b.runs, 3*b.runs)); err != nil {
			return err
		}
	}
	return os.RemoveAll(b.path("kept"))
}

// chosen returns the works whose input's name has the text of -match.
func (b *bench) chosen() []work {
	return slices.DeleteFunc(slices.Clone(works), func(w work) bool { return !strings.Contains(w.in, b.match) })
}

// race prints one row: both programs' costs, the disk's, and how far the results differ.
func (b *bench) race(title string, w work, peer command, peerOut string, runs, peerRuns int) error {
	name := "ours" + w.ext()
	ours, err := b.measure(b.convert(w, "out/"+name), runs)
	if err != nil {
		return err
	}
	if err := errors.Join(os.RemoveAll(b.path("kept")), os.Rename(b.path("out"), b.path("kept"))); err != nil {
		return err
	}
	limit, err := b.measure(command{args: []string{"sh", "-c", "cp kept/* out && sync out/*"}}, runs)
	if err != nil {
		return err
	}
	theirs, err := b.measure(peer, peerRuns)
	if err != nil {
		return err
	}
	differenceM, err := b.largestDifference("kept/"+name, peerOut, w.way.z != "")
	if err != nil {
		return fmt.Errorf("%s against %s: %w", title, peer.args[0], err)
	}
	fmt.Printf("| %s | %s | %s %s | %.1fx | %.2g s | %.3f mm |\n", title, ours, peer.args[0], theirs, theirs.wall.Seconds()/ours.wall.Seconds(), limit.wall.Seconds(), differenceM*1000)
	return nil
}

func (b *bench) atTenTimes() error {
	all := append(b.chosen(), work{"CSV to shapefile, %d points", 1, "points.csv", ".shp", helmert}, work{"Shapefile to CSV, %d points", 1, "points.shp", ".csv", helmert})
	var costs []cost
	for _, points := range []int{b.points, 10 * b.points} {
		if err := b.makeInputs(points); err != nil {
			return err
		}
		for _, w := range all {
			c, err := b.measure(b.convert(w, "out/a"+w.ext()), min(b.runs, 3))
			if err != nil {
				return err
			}
			costs = append(costs, c)
		}
	}
	printHeader("Work", "At that size", "At ten times the size", "Time grows")
	for i, small := range costs[:len(all)] {
		large := costs[len(all)+i]
		fmt.Printf("| %s | %s | %s | %.1fx |\n", fmt.Sprintf(all[i].title, b.points/all[i].share), small, large, large.wall.Seconds()/small.wall.Seconds())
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
