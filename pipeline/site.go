package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/internal/spelling"
	"geowatchd/pipeline/internal/system"
)

// ReadSite returns the calibrated system that a survey job's file defines, for
// engine.Calibration, and warnings for Job.ModelWarnings.
func ReadSite(registry *formats.Registry, in formats.Delivery) (site *engine.CRS, warnings []string, err error) {
	declared, pairs, err := readSite(registry, in)
	if err != nil {
		return nil, nil, err
	}
	warnings = pairWarnings(pairs, in[0].Name)
	if declared.Doubt != "" {
		warnings = append(warnings, declared.Doubt)
	}
	site, err = engine.SiteCRS(engine.Site(*declared.Site))
	return site, warnings, err
}

// ReadCalibrationPairs returns the pairs that such a file lists, with their residuals, for Job.ModelPairs.
func ReadCalibrationPairs(registry *formats.Registry, in formats.Delivery) ([]formats.CalibrationPair, error) {
	_, pairs, err := readSite(registry, in)
	return pairs, err
}

func readSite(registry *formats.Registry, in formats.Delivery) (declared formats.Declared, pairs []formats.CalibrationPair, err error) {
	const remedy = "datum.file takes a fit saved by 'geowatchd fit --save', or a Trimble .dc, .cal or .jxl file with a calibration"
	format, err := registry.Detect(in[0])
	if err != nil {
		return declared, nil, errors.New("the file is of no known kind; " + remedy)
	}
	var notes formats.Notes
	reader, err := format.Open(in, formats.ReadOptions{Env: formats.Env{Notes: &notes, Geodesy: system.Geodesy{}}, Axes: formats.Axes{Kind: formats.Grid}})
	if err != nil {
		return declared, nil, fmt.Errorf("%w\n%s", err, remedy)
	}
	declared = reader.Schema().Declared
	switch err = reader.Close(); {
	case err != nil:
	case declared.Unusable != "":
		err = errors.New(declared.Unusable)
	case declared.Site == nil:
		err = errors.New("the file defines no site; " + remedy)
	}
	return declared, notes.CalibrationPairs, err
}

// geodesy is what the job lends to the readers of survey jobs.
func (j *Job) geodesy() formats.Geodesy { return system.Geodesy{Grids: j.Grids} }

// describeCalibration lists the pairs of the job's calibration, or else those of the delivery's own.
func (r *Report) describeCalibration(o *output) {
	r.Calibration = o.job.ModelPairs
	for _, notes := range o.allNotes() {
		if r.warn(pairWarnings(notes.CalibrationPairs, o.in.fileName())...); r.Calibration == nil {
			r.Calibration = notes.CalibrationPairs
		}
	}
}

// largeResidualM is about twice what RTK leaves at good control.
const largeResidualM = 0.05

// pairWarnings heeds only the parts of a pair that the calibration was fitted to.
func pairWarnings(pairs []formats.CalibrationPair, fileName string) []string {
	var large []string
	for _, pair := range pairs {
		var offM [3]float64
		for axis, use := range [3]string{formats.UseHorizontal, formats.UseHorizontal, formats.UseVertical} {
			if v := pair.ResidualM[axis]; v != nil && slices.Contains([]string{use, formats.UseBoth}, pair.Use) {
				offM[axis] = *v
			}
		}
		if worstM := max(math.Hypot(offM[0], offM[1]), math.Abs(offM[2])); worstM > largeResidualM {
			large = append(large, fmt.Sprintf("%.40q by %.3f m", pair.GridName, worstM))
		}
	}
	if len(large) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the calibration in %s misses %d of its own %d pairs by more than %g m: %s; check those points, and calibrate the site again",
		fileName, len(large), len(pairs), largeResidualM, spelling.List(large))}
}
