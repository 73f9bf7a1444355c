package engine

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os/exec"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
	"time"

	"geowatchd/internal/testenv"
)

// proofToleranceM is how far from PROJ's any point may lie.
const proofToleranceM = 1e-3

// oraclePoints are x, y, z. One that PROJ could not transform is nil.
type oraclePoints [][]float64

type oracleQuestion struct {
	Code int    `json:"code"`
	PRJ  string `json:"prj"`
	// Identify asks for the code that GDAL finds for PRJ, which is slow.
	Identify bool `json:"identify"`
	// Points are used where the registry gives no area.
	Points [][2]float64 `json:"points"`
}

// oracleAnswer is described in testdata/epsg_oracle.py.
type oracleAnswer struct {
	Error                          string
	Points, Grid, Back, Geocentric oraclePoints
	Code, Source, Target           int
	Accuracy                       *float64
	Datum                          string
	Texts                          map[string]string
	Ours, Theirs                   *oracleAnswer
}

// askOracle puts the questions to PROJ and GDAL, in two processes.
func askOracle(t *testing.T, mode string, questions []oracleQuestion) []oracleAnswer {
	t.Helper()
	if info, ok := debug.ReadBuildInfo(); testing.Short() || ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the comparison of all of EPSG is slow, and has no concurrency to check")
	}
	// Debian's bindings belong to its own Python, which need not be the first on the path.
	pythons := []string{"/usr/bin/python3", "python3"}
	python := slices.IndexFunc(pythons, func(name string) bool {
		return exec.CommandContext(t.Context(), name, "-c", "import osgeo.osr").Run() == nil
	})
	if python < 0 {
		testenv.Missing(t, "python3-gdal")
	}
	// A slow machine gives up in good time, and leaves the other half to compare the answers.
	ctx := t.Context()
	if deadline, ok := t.Deadline(); ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	const processes = 2
	var (
		wait    sync.WaitGroup
		faults  [processes]error
		answers = make([]oracleAnswer, len(questions))
	)
	for first := range processes {
		wait.Go(func() {
			var in, stderr bytes.Buffer
			var err error
			for i := first; i < len(questions) && err == nil; i += processes {
				err = json.NewEncoder(&in).Encode(questions[i])
			}
			cmd := exec.CommandContext(ctx, pythons[python], "testdata/epsg_oracle.py", mode)
			cmd.Stdin, cmd.Stderr = &in, &stderr
			out, runErr := cmd.Output()
			decoder := json.NewDecoder(bytes.NewReader(out))
			for i := first; i < len(questions) && err == nil; i += processes {
				err = decoder.Decode(&answers[i])
			}
			if err = errors.Join(runErr, err); err != nil {
				faults[first] = fmt.Errorf("%w\n%s", err, &stderr)
			}
		})
	}
	wait.Wait()
	if err := errors.Join(faults[:]...); err != nil {
		if ctx.Err() != nil {
			testenv.Missing(t, "PROJ's answer, which needs a longer -timeout,")
		}
		t.Fatal(err)
	}
	return answers
}

// through returns the points as our engine moves them, or nil for those it cannot.
func (points oraclePoints) through(t *testing.T, source, target *CRS, o Options) oraclePoints {
	t.Helper()
	transformer, err := New(source, target, o)
	if err != nil {
		t.Fatal(err)
	}
	moved := make(oraclePoints, len(points))
	for i, p := range points {
		if p == nil {
			continue
		}
		q := make([]float64, 3)
		copy(q, p)
		if transformer.Transform(q[:1], q[1:2], q[2:]).Undefined == 0 {
			moved[i] = q
		}
	}
	return moved
}

// gapM returns the greatest distance between two lists of points in a system. It is
// infinite where only one list has a point, or where there is none to compare.
func gapM(c *CRS, a, b oraclePoints) float64 {
	const metresPerDeg = 111700 // the most that a degree of latitude measures
	gap := math.Inf(-1)
	for i := range a {
		if len(a) != len(b) || (a[i] == nil) != (b[i] == nil) {
			return math.Inf(1)
		}
		if a[i] == nil {
			continue
		}
		dx, dy, metres := a[i][0]-b[i][0], a[i][1]-b[i][1], c.Unit().Metres
		switch degrees := c.DegreesPerUnit(); c.Kind() {
		case Geographic:
			dx, metres = math.Remainder(dx, 360/degrees)*math.Cos(a[i][1]*degrees*math.Pi/180), degrees*metresPerDeg
		case Geocentric:
			dy = math.Hypot(dy, a[i][2]-b[i][2])
		}
		gap = max(gap, math.Hypot(dx, dy)*metres)
	}
	return math.Abs(gap)
}

// proofLedger counts the outcomes of a proof. `go test -v` prints it.
type proofLedger struct {
	t      *testing.T
	codes  map[string][]int
	worstM map[string]float64
}

func newProofLedger(t *testing.T) *proofLedger {
	l := &proofLedger{t, map[string][]int{}, map[string]float64{}}
	t.Cleanup(func() {
		for _, outcome := range slices.Sorted(maps.Keys(l.codes)) {
			codes := l.codes[outcome]
			if len(codes) > 50 {
				codes = nil
			}
			t.Logf("%s: %d, at most %.3f mm %v", outcome, len(l.codes[outcome]), l.worstM[outcome]*1e3, codes)
		}
	})
	return l
}

func (l *proofLedger) note(outcome string, code int, gapM float64) {
	l.codes[outcome], l.worstM[outcome] = append(l.codes[outcome], code), max(l.worstM[outcome], gapM)
}

// check passes a gap within the tolerance, or one that has an explanation.
func (l *proofLedger) check(what string, code int, gapM float64, explain func() string) {
	l.t.Helper()
	if gapM <= proofToleranceM {
		l.note(what, code, gapM)
	} else if why := explain(); why != "" {
		l.note(what+", except: "+why, code, gapM)
	} else {
		l.t.Errorf("%s: EPSG:%d is %.4g m from PROJ", what, code, gapM)
	}
}

func unexplained() string { return "" }
