// Package system settles which coordinate system a file is in, and describes
// systems to the formats.
package system

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/memo"
)

// Resolver reads what files declare. It remembers the latest system, so that one
// delivery after another gets the same *engine.CRS.
type Resolver struct {
	// declared is keyed by a code and a definition; compound by a stated and a declared system.
	declared memo.Last[[2]string, *engine.CRS]
	compound memo.Last[[2]*engine.CRS, *engine.CRS]
}

// Of returns the system that a file is in: the stated one, which the file
// must not contradict, or else the one that it declares.
func (r *Resolver) Of(stated *engine.CRS, declared formats.Declared, fileName string) (*engine.CRS, error) {
	// A survey job always has a system, and its grid is as good as any other
	// plain numbers.
	plainGrid := stated != nil && stated.Kind() == engine.Local && declared.WKT == "" && declared.Code == "" && !declared.Geographic
	if plainGrid || stated != nil && declared.ByDefault {
		return stated, nil
	}
	own, err := r.Declared(declared)
	switch {
	case err != nil && stated == nil:
		return nil, fmt.Errorf("%s declares a coordinate system that cannot be used: %w", fileName, err)
	case err != nil:
		return nil, fmt.Errorf("%s declares a coordinate system that cannot be compared with %s: %w\nIf the file is in the job's system all the same, set read.prj: ignore",
			fileName, stated, err)
	case own == nil && stated == nil:
		return nil, fmt.Errorf("%s declares no coordinate system, and the job has source: file; export it with its system (a shapefile's is in its .prj), or use a job that names the source", fileName)
	case stated == nil:
		return own, nil
	case own == nil && declared.Witness != nil:
		return stated, checkWitness(stated, *declared.Witness, fileName)
	case own != nil && !stated.Admits(own):
		return nil, fmt.Errorf("%s declares %s, but the job expects %s\nUse a job for that system or one with source: file; if the declaration is wrong, set read.prj: ignore",
			fileName, own, stated)
	case own != nil:
		return r.withDeclaredHeights(stated, own)
	}
	return stated, nil
}

// withDeclaredHeights adds the vertical part that a file declares to a stated system without one.
func (r *Resolver) withDeclaredHeights(stated, declared *engine.CRS) (*engine.CRS, error) {
	if _, compound := stated.HeightSystem(); compound {
		return stated, nil
	}
	return r.compound.Get([2]*engine.CRS{stated, declared}, func() (*engine.CRS, error) { return stated.WithHeightsOf(declared), nil })
}

// witnessToleranceM is more than two datums put a place apart, and far less than two zones do.
const witnessToleranceM = 3000

func checkWitness(stated *engine.CRS, w formats.Witness, fileName string) error {
	wgs84, err := engine.LookupCRS("wgs84")
	if err != nil {
		return err
	}
	t, err := engine.New(wgs84, stated, engine.Options{Datum: []string{"none"}})
	if err != nil {
		return err
	}
	x, y := []float64{w.LonDeg}, []float64{w.LatDeg}
	if t.Transform(x, y, nil); math.Hypot(x[0]-w.X, y[0]-w.Y)*stated.Unit().Metres <= witnessToleranceM {
		return nil
	}
	return fmt.Errorf("%s has a grid on which longitude %.5f, latitude %.5f is at %.0f, %.0f, but the job expects %s, where it is at %.0f, %.0f\n"+
		"Use a job for the file's own grid; if its latitudes and longitudes are wrong, set read.prj: ignore", fileName, w.LonDeg, w.LatDeg, w.X, w.Y, stated, x[0], y[0])
}

// Declared returns nil where the file declares none.
func (r *Resolver) Declared(d formats.Declared) (*engine.CRS, error) {
	switch {
	case d.Geographic:
		return engine.LookupCRS("wgs84")
	case d.Unusable != "":
		return nil, errors.New(d.Unusable)
	case d.Site != nil:
		return engine.SiteCRS(engine.Site(*d.Site))
	}
	if strings.Trim(d.WKT, "\uFEFF\x00 \t\r\n") == "" {
		d.WKT = ""
	}
	if d.WKT == "" && d.Code == "" {
		return nil, nil
	}
	return r.declared.Get([2]string{d.Code, d.WKT}, func() (*engine.CRS, error) { return parse(d.Code, d.WKT) })
}

// parse reads a code, a definition or both. Either serves where the other is not
// understood, and two that are must agree.
func parse(code, wkt string) (*engine.CRS, error) {
	if code == "" {
		return engine.ParseWKT(wkt)
	}
	coded, codeErr := engine.LookupCRS(code)
	if wkt == "" {
		return coded, codeErr
	}
	defined, err := engine.ParseWKT(wkt)
	switch {
	case codeErr != nil:
		return defined, err
	case err != nil:
		return coded, nil //nolint:nilerr // The code tells all.
	case !coded.Admits(defined):
		return nil, fmt.Errorf("it names %s, but the definition beside that code is %s; assign the right system to it in a GIS", coded, defined)
	}
	if _, compound := defined.HeightSystem(); compound {
		return coded.WithHeightsOf(defined), nil
	}
	return coded, nil
}
