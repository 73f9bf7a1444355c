package config

import (
	"geowatchd/engine/network"
	"geowatchd/pipeline"
)

var adjustKeys = []string{"control", "blunders", "alpha", "centring", "antenna", "scale", "datum", "read"}

// readAdjust makes the job adjust its deliveries, and returns the files that it names.
func readAdjust(v value, job *pipeline.Job) []place {
	if !v.present() {
		return nil
	}
	if !v.isMapping() {
		v.failf("write the control file under this key, as in adjust: {control: control.csv}")
		return nil
	}
	v.allow(adjustKeys...)
	length := func(key string) float64 {
		if !v.at(key).present() {
			return 0
		}
		metres := v.at(key).number()
		if !(metres >= 0 && metres < 1) {
			v.at(key).failf("this is a standard deviation in metres, below 1, not %g; for 2 mm write 0.002", metres)
		}
		return metres
	}
	a := &pipeline.Adjust{Options: network.Options{
		Blunders: v.at("blunders").choice("reject", "fail", "keep"), Alpha: v.at("alpha").positive(),
		CentringM: length("centring"), AntennaM: length("antenna"), Scale: v.at("scale").positive(),
	}}
	// Of what Validate refuses, only the range of alpha is left by now.
	v.at("alpha").check(a.Options.Validate())
	// The vectors' columns, sheet and separators say nothing of the office's control file.
	a.Read.Encoding, a.Read.Angles = job.Read.Options.Encoding, job.Read.Options.Angles
	if read := v.at("read"); read.present() {
		read.allow(readOptionKeys...)
		a.Read = readOptions(read)
	}
	var control place
	a.Control, control = controlFile(v.need("control", "control.csv"), job.Formats)

	way := &pipeline.Job{Formats: job.Formats, Source: job.Source}
	files := readDatum(v.at("datum"), way)
	if way.Control != nil {
		v.at("datum").failf("this key takes no control; fit the model with 'geowatchd fit --save', and name that file here")
	}
	if a.Datum, a.Model, a.DatumGrid = way.Datum, way.Model, way.DatumGrid; way.Saved != nil {
		a.Model = way.Saved.Fitted()
	}
	job.Adjust, job.ModelWarnings = a, append(job.ModelWarnings, way.ModelWarnings...)
	return append(files, control)
}
