//go:build unix

// Command bench times geowatchd beside ogr2ogr and cs2cs, as whole processes on
// data that it generates, and checks that their results agree.
//
//	go run ./tools/bench
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// bench is one run of the benchmark, in a folder of its own.
type bench struct {
	dir    string
	binary string
	points int
	runs   int
	match  string
}

func main() {
	b := bench{}
	parent := flag.String("dir", "", "folder to work in, on the disk to be measured; needs 8 GB (default: the temporary folder)")
	only := flag.String("only", "peers,scale,fit,daemon", "parts to run")
	flag.IntVar(&b.points, "points", 1_000_000, "points in a file")
	flag.IntVar(&b.runs, "runs", 7, "runs of each command, of which the median counts; a peer on a large file gets 3 at most")
	flag.StringVar(&b.match, "match", "", "only the conversions whose input has this text in its name, such as gpkg")
	flag.Parse()
	if err := b.run(*parent, strings.Split(*only, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(parent string, only []string) (err error) {
	if b.dir, err = os.MkdirTemp(parent, "geowatchd-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if b.dir, err = filepath.Abs(b.dir); err != nil {
		return err
	}
	b.binary = b.path("geowatchd")
	build := exec.Command("go", "build", "-o", b.binary, "geowatchd/cmd/geowatchd")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	if err := build.Run(); err != nil {
		return fmt.Errorf("building geowatchd: %w", err)
	}
	fmt.Printf("%s/%s, %d cores, %s; medians of %d runs\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version(), b.runs)
	for _, part := range []struct {
		name string
		run  func() error
	}{{"peers", b.againstPeers}, {"scale", b.atTenTimes}, {"fit", b.largeFit}, {"daemon", b.daemon}} {
		if !slices.Contains(only, part.name) {
			continue
		}
		if err := part.run(); err != nil {
			return fmt.Errorf("%s: %w", part.name, err)
		}
	}
	return nil
}

func (b *bench) path(elem ...string) string {
	return filepath.Join(append([]string{b.dir}, elem...)...)
}

// printHeader starts a Markdown table.
func printHeader(columns ...string) {
	fmt.Printf("\n| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}
