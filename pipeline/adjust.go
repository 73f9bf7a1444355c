package pipeline

import (
	"fmt"
	"slices"

	"geowatchd/engine"
	"geowatchd/engine/network"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/adjust"
	"geowatchd/pipeline/internal/control"
	"geowatchd/pipeline/internal/system"
)

// Adjust makes each delivery a network of GNSS vectors. Its adjusted stations,
// in the job's source system, then pass through the job like any points.
type Adjust struct {
	// Control is a file of named points in the job's source system.
	Control Opener
	// Read is passed to the reader of that file.
	Read formats.ReadOptions
	// Datum, Model or DatumGrid leads from the source system to WGS 84, the vectors' frame.
	// Without any, the job's own does if its target is on WGS 84, and else "auto".
	Datum     []string
	Model     *engine.Model
	DatumGrid *GridFile
	Options   network.Options
}

// Network is the adjustment of a delivery's vectors.
type Network struct {
	network.Result
	// Stations stands in for that of the Result.
	Stations []NetworkStation `json:"stations"`
	// System is that of the stations' Coordinates: the job's target.
	System string `json:"system"`
	// Frame lists the steps that took the control into the vectors' frame.
	Frame []string `json:"frame"`
	// Angular is true where the first two Coordinates are angles.
	Angular bool `json:"-"`
}

// NetworkStation is an adjusted station, with where it ends up.
type NetworkStation struct {
	network.Station
	// Coordinates is nil for a station that has no place in the target.
	Coordinates *[3]float64 `json:"coordinates"`
}

func (j *Job) validateAdjust() error {
	a := j.Adjust
	switch {
	case a == nil:
		return nil
	case a.Control == nil:
		return keyError("adjust.control", "an adjustment needs control; name a file of known stations")
	}
	if err := a.Options.Validate(); err != nil {
		return keyError("adjust", err.Error())
	}
	return nil
}

// routeToFrame returns the options that lead from the source system to WGS 84.
func (j *Job) routeToFrame() (engine.Options, error) {
	o, err := j.options()
	if err != nil {
		return o, err
	}
	// The stations come back the same way, which cancels most of its error.
	o.Heights, o.AccuracyM = "", 0
	// Only an inverse geoid says something of the source's heights.
	if !o.Geoid.Inverse {
		o.Geoid = engine.OwnGrid{}
	}
	if a := j.Adjust; len(a.Datum) > 0 || a.Model != nil || a.DatumGrid != nil || j.isAuto() || !adjust.OnWGS84(j.Target) {
		o.Datum, o.Model = a.Datum, a.Model
		o.DatumGrid, err = a.DatumGrid.open()
	} else if j.Saved != nil {
		o.Model = j.Saved.Fitted()
	}
	return o, err
}

func (j *Job) networkControl(env formats.Env, source *engine.CRS) (*control.Stations, error) {
	loader := control.Loader{
		Target: j.Adjust.Control, To: source, Env: env, Formats: j.registry(), Cache: &j.stations,
		ReadOptions: func(crs *engine.CRS) formats.ReadOptions {
			o := j.Adjust.Read
			if o.Axes, o.Height = system.Axes(crs), system.HeightKind(crs); j.Geoid != nil && j.Geoid.Inverse {
				o.Height = formats.Orthometric
			} else if o.Height == "" && crs.Kind() != engine.Local {
				o.Height = formats.Ellipsoidal
			}
			return o
		},
		CheckSystem: j.checkSystem,
	}
	return loader.Stations()
}

// checkAdjust reads the control, and words the step.
func (j *Job) checkAdjust(env formats.Env, report *Report) error {
	if j.Adjust == nil {
		return nil
	}
	step := "Each delivery's vectors are adjusted to the control stations that they reach."
	if j.Source != nil {
		stations, err := j.networkControl(env, j.Source)
		if err != nil {
			return err
		}
		step = fmt.Sprintf("Each delivery's vectors are adjusted to those of the %d control stations in %s that they reach.", len(stations.Stations), stations.FileName)
		report.Control = append(filesOf(stations.Files), report.Control...)
		report.warn(stations.Warnings...)
		route, err := j.routeToFrame()
		if err == nil {
			err = adjust.CheckRoute(j.Source, route, stations)
		}
		if err != nil {
			return err
		}
	}
	report.Steps = append([]string{step}, report.Steps...)
	return nil
}

// adjustment is the network of one Run.
type adjustment struct {
	adjust.Task
	*adjust.Adjusted
	grids []File
}

// adjust adjusts the delivery, and makes the input read its stations in place of the file.
func (in *input) adjust() (a *adjustment, err error) {
	j := in.job
	a = &adjustment{Task: adjust.Task{Name: in.fileName(), Options: j.Adjust.Options, Notes: &in.notes}}
	if a.Survey, err = adjust.ReadVectors(in.format, withProgress(in.task.Input, in.task.Progress), in.options(&in.notes)); err != nil {
		return nil, err
	}
	// Vectors are on no grid, so what the file says of its own counts only under source: file.
	if j.Source != nil {
		a.Survey.Declared = formats.Declared{}
	} else if doubt := a.Survey.Declared.Doubt; doubt != "" {
		in.notes.Warnf("%s", doubt)
	}
	if a.Source, err = j.systemOf(j.Source, a.Survey.Declared, a.Name); err != nil {
		return nil, err
	}
	if a.Control, err = j.networkControl(in.env, a.Source); err != nil {
		return nil, err
	}
	if a.Route, err = j.routeToFrame(); err != nil {
		return nil, err
	}
	if a.Adjusted, err = a.Run(in.env.Context); err != nil {
		return nil, err
	}
	if a.grids, err = identifyGrids(a.Into); err != nil {
		return nil, err
	}
	in.format = formats.Format{Name: in.format.Name, Open: func(formats.Delivery, formats.ReadOptions) (formats.Reader, error) {
		return a.Stations(a.Adjusted), nil
	}}
	return a, nil
}

// describe adds the network to the report of its stations' conversion, which went by t.
func (a *adjustment) describe(report *Report, t *engine.Transformer) {
	n := &Network{Result: *a.Result, System: report.Target, Frame: append([]string{}, a.Steps...), Angular: t.Result().DegreesPerUnit() != 0}
	x, y, z := slices.Clone(a.Points[0]), slices.Clone(a.Points[1]), slices.Clone(a.Points[2])
	t.Transform(x, y, z)
	for i, s := range n.Result.Stations {
		station := NetworkStation{Station: s}
		if sum := x[i] + y[i] + z[i]; sum-sum == 0 {
			station.Coordinates = &[3]float64{x[i], y[i], z[i]}
		}
		n.Stations = append(n.Stations, station)
	}
	report.Network, report.Control = n, append(filesOf(a.Control.Files), report.Control...)
	report.Steps = append([]string{fmt.Sprintf("Adjust %d GNSS vectors to %d control stations", len(n.Vectors), len(n.Control))}, report.Steps...)
	for _, f := range a.grids {
		if !slices.Contains(report.Grids, f) {
			report.Grids = append(report.Grids, f)
		}
	}
	others := report.Warnings
	report.Warnings = []string{}
	report.warn(slices.Concat(n.Warnings, a.Control.Warnings, others)...)
	report.Notices = slices.Concat(n.Notes, report.Notices)
}
