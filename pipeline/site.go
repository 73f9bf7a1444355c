package pipeline

import (
	"errors"
	"fmt"

	"geowatchd/engine"
	"geowatchd/formats"
)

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
