package pipeline

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"geowatchd/engine"
	"geowatchd/formats"
)

// systemOf returns the system that a file is in: the stated one, which the file
// must not contradict, or else the one that it declares.
func (j *Job) systemOf(stated *engine.CRS, declared formats.Declared, fileName string) (*engine.CRS, error) {
	// A survey job always has a system, and its grid is as good as any other
	// plain numbers.
	plainGrid := stated != nil && stated.Kind() == engine.Local && declared.WKT == "" && !declared.Geographic
	if j.Read.IgnoreDeclared || plainGrid {
		return stated, nil
	}
	own, err := j.declaredSystem(declared)
	switch {
	case err != nil && stated == nil:
		return nil, fmt.Errorf("%s declares a coordinate system that cannot be used: %w", fileName, err)
	case err != nil:
		return nil, fmt.Errorf("%s declares a coordinate system that cannot be compared with %s: %w\nIf the file is in the job's system all the same, set read.prj: ignore",
			fileName, stated, err)
	case own == nil && stated == nil:
		return nil, fmt.Errorf("%s declares no coordinate system, and the job has source: file; supply it with a .prj, or use a job that names the source", fileName)
	case stated == nil:
		return own, nil
	case own == nil && declared.Witness != nil:
		return stated, checkWitness(stated, *declared.Witness, fileName)
	case own != nil && !stated.Admits(own):
		return nil, fmt.Errorf("%s declares %s, but the job expects %s\nUse a job for that system or one with source: file; if the declaration is wrong, set read.prj: ignore",
			fileName, own, stated)
	case own != nil:
		return j.withDeclaredHeights(stated, own)
	}
	return stated, nil
}

// withDeclaredHeights adds the vertical part that a file declares to a stated system without one.
func (j *Job) withDeclaredHeights(stated, declared *engine.CRS) (*engine.CRS, error) {
	if _, compound := stated.HeightSystem(); compound {
		return stated, nil
	}
	return j.memo.compound.get([2]*engine.CRS{stated, declared}, func() (*engine.CRS, error) { return stated.WithHeightsOf(declared), nil })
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

// declaredSystem returns nil where the file declares none.
func (j *Job) declaredSystem(d formats.Declared) (*engine.CRS, error) {
	switch {
	case d.Geographic:
		return engine.LookupCRS("wgs84")
	case d.Unusable != "":
		return nil, errors.New(d.Unusable)
	case d.Site != nil:
		return engine.SiteCRS(engine.Site(*d.Site))
	case strings.Trim(d.WKT, "\uFEFF\x00 \t\r\n") == "":
		return nil, nil
	}
	return j.memo.declared.get(d.WKT, func() (*engine.CRS, error) { return engine.ParseWKT(d.WKT) })
}

// ReadSite returns the calibrated system that a survey job's file defines, for
// engine.Calibration, and warnings for Job.ModelWarnings.
func ReadSite(registry *formats.Registry, in formats.Delivery) (site *engine.CRS, warnings []string, err error) {
	const remedy = "datum.file takes a fit saved by 'geowatchd fit --save', or a Trimble .dc, .cal or .jxl file with a calibration"
	format, err := registry.Detect(in[0])
	if err != nil {
		return nil, nil, errors.New("the file is of no known kind; " + remedy)
	}
	reader, err := format.Open(in, formats.ReadOptions{Axes: formats.Axes{Kind: formats.Grid}})
	if err != nil {
		return nil, nil, fmt.Errorf("%w\n%s", err, remedy)
	}
	declared := reader.Schema().Declared
	switch err := reader.Close(); {
	case err != nil:
		return nil, nil, err
	case declared.Unusable != "":
		return nil, nil, errors.New(declared.Unusable)
	case declared.Site == nil:
		return nil, nil, errors.New("the file defines no site; " + remedy)
	}
	if declared.Doubt != "" {
		warnings = []string{declared.Doubt}
	}
	site, err = engine.SiteCRS(engine.Site(*declared.Site))
	return site, warnings, err
}
