package config

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline"
)

const maxSavedFitBytes = 256 << 20

var (
	// fitKeys mean something only beside control, and shapeKeys beside control or parameters.
	fitKeys   = []string{"blunders", "alpha", "sigma", "sigma_z", "rejection", "tolerance", "smoothing", "vertical", "read"}
	shapeKeys = []string{"degree", "conformal_cassini", "convention"}
	datumKeys = slices.Concat([]string{"model", "control", "parameters", "file", "inverse"}, shapeKeys, fitKeys)
)

// readDatum sets the job's datum change, and returns the files that it names.
func readDatum(v value, job *pipeline.Job) []place {
	if !v.isMapping() {
		job.Datum = v.texts()
		if len(job.Datum) == 1 && (strings.EqualFold(job.Datum[0], "none") || strings.EqualFold(job.Datum[0], "auto")) {
			job.Datum[0] = strings.ToLower(job.Datum[0])
		}
		if len(job.Datum) == 1 && slices.Contains(engine.ModelNames(), strings.ToLower(job.Datum[0])) {
			v.failf("the model %[1]s needs numbers; write {model: %[1]s, control: FILE} (--control on the command line), or give it parameters", job.Datum[0])
		}
		return nil
	}
	v.allow(datumKeys...)
	control, parameters, file := v.at("control"), v.at("parameters"), v.at("file")
	switch {
	case strings.EqualFold(v.at("model").text(), gridModel) || file.present() && !control.present() && !parameters.present() && namesGrid(v):
		refuseBeside(v, "a grid", slices.Concat([]string{"control", "parameters"}, shapeKeys, fitKeys)...)
		file = v.need("file", "shift.gsb")
		job.DatumGrid = ownGrid(file, v.at("inverse").boolean())
		return []place{locate(file, file.path())}
	case control.present():
		refuseBeside(v, "control", "parameters", "file")
		return readControl(v, job)
	case parameters.present():
		refuseBeside(v, "parameters", append(fitKeys, "file")...)
		readParameters(v, job)
		return nil
	case file.present():
		refuseBeside(v, "file", slices.Concat(shapeKeys, fitKeys)...)
		readModelFile(v, job)
		return []place{locate(file, file.path())}
	}
	v.failf("a model needs its numbers; add control (points to fit it to), parameters, or file (a saved fit, a calibration or a grid)")
	return nil
}

func refuseBeside(v value, chosen string, others ...string) {
	for _, other := range others {
		if v.at(other).present() {
			v.at(other).failf("this key has no effect beside %s; remove one of them", chosen)
		}
	}
}

func modelName(v value) string { return v.need("model", "conformal").choice(engine.ModelNames()...) }

// maxDegree only keeps out absurd numbers; each model knows its own range.
const maxDegree = 99

func readParameters(v value, job *pipeline.Job) {
	spec := engine.ModelSpec{
		Name: modelName(v), Parameters: map[string]float64{}, Degree: v.at("degree").integer(1, maxDegree, 0),
		ConformalCassini: v.at("conformal_cassini").boolean(), Convention: v.at("convention").text(),
	}
	for _, e := range v.at("parameters").entries() {
		switch {
		// The convention belongs to the rotations, and is often written among them.
		case e.name == "convention" && spec.Convention == "":
			spec.Convention = e.text()
		case !e.present():
			e.failf("this parameter has no value; give it a number")
		default:
			spec.Parameters[e.name] = e.number()
		}
	}
	if job.Source == nil {
		v.at("parameters").failf("parameters hold for one source system, and source: file allows any; name the source system")
	}
	model, err := engine.NewModel(spec)
	if v.check(err); !v.ok() {
		return
	}
	if job.Model = model; v.at("inverse").boolean() {
		job.Model = model.Inverse()
	}
}

func readControl(v value, job *pipeline.Job) []place {
	job.Control = &pipeline.Control{
		Inverse: v.at("inverse").boolean(),
		Read:    job.Read.Options,
		Fit: engine.FitOptions{
			Model:            modelName(v),
			Degree:           v.at("degree").integer(1, maxDegree, 0),
			ConformalCassini: v.at("conformal_cassini").boolean(),
			Convention:       v.at("convention").text(),
			Blunders:         v.at("blunders").choice("reject", "fail", "keep"),
			Alpha:            v.at("alpha").positive(),
			Sigma:            v.at("sigma").positive(),
			Rejection:        v.at("rejection").positive(),
			Tolerance:        v.at("tolerance").positive(),
			SigmaZ:           v.at("sigma_z").positive(),
			Vertical:         v.at("vertical").choice("offset", "plane"),
		},
	}
	if smoothing := v.at("smoothing"); smoothing.present() && !strings.EqualFold(smoothing.text(), "auto") {
		job.Control.Fit.Smoothing = new(smoothing.number())
	} else if smoothing.present() && job.Control.Fit.Model != "spline" {
		smoothing.failf("only a spline is smoothed; remove this key, or use model: spline")
	}
	// A delivery's sheet and separators say nothing of the office's control file.
	job.Control.Read.Sheet, job.Control.Read.Delimiter, job.Control.Read.Decimal = "", "", ""
	if read := v.at("read"); read.present() {
		read.allow(readOptionKeys...)
		job.Control.Read = readOptions(read)
	}
	v.check(job.Control.Fit.Validate())

	var files []place
	opener := func(file value) pipeline.Opener {
		if !file.present() {
			return nil
		}
		open, found := controlFile(file, job.Formats)
		files = append(files, found)
		return open
	}
	if control := v.at("control"); control.isMapping() {
		control.allow("source", "target")
		job.Control.Source, job.Control.Target = opener(control.at("source")), opener(control.need("target", "register.csv"))
	} else {
		job.Control.Table = opener(control)
	}
	return files
}

func controlFile(file value, registry *formats.Registry) (pipeline.Opener, place) {
	path := file.path()
	found := locate(file, path)
	if file.checkFile(found.err); found.info != nil && !found.info.Mode().IsRegular() {
		file.failf("%s is not a plain file; name a file of control points", path)
	}
	return func() (formats.Delivery, io.Closer, error) { return OpenDelivery(path, registry) }, found
}

// readModelFile reads a saved fit or a site calibration.
func readModelFile(v value, job *pipeline.Job) {
	file := v.at("file")
	stated := v.at("model").choice(engine.ModelNames()...)
	if !file.answers() {
		return
	}
	in, closer, err := OpenDelivery(file.path(), job.Formats)
	if file.checkFile(err); !v.ok() {
		return
	}
	v.doc.files = append(v.doc.files, file.path())
	found, err := loadModel(in, job, v.at("inverse").boolean())
	if err = errors.Join(err, closer.Close()); err != nil {
		file.failf("%s: %w", file.text(), err)
	} else if stated != "" && stated != found {
		v.at("model").failf("%s holds the model %s, not %s; correct or remove this key", file.text(), found, stated)
	}
}

// loadModel sets the job's model from a file, and returns the model's name.
func loadModel(in formats.Delivery, job *pipeline.Job, inverse bool) (name string, err error) {
	if in[0].SizeBytes > maxSavedFitBytes {
		return "", errors.New("the file is too large for a saved fit or a calibration; check the path")
	}
	data, err := io.ReadAll(in[0].Section())
	if err != nil {
		return "", err
	}
	in = formats.Delivery{{Name: in[0].Name, SizeBytes: int64(len(data)), Data: bytes.NewReader(data)}}
	if job.ModelFiles, err = pipeline.Identify(context.Background(), in); err != nil {
		return "", err
	}
	if bytes.HasPrefix(bytes.TrimLeft(data, "\uFEFF \t\r\n"), []byte("{")) {
		if job.Saved, err = engine.LoadFit(bytes.TrimPrefix(data, []byte("\uFEFF"))); err != nil {
			return "", err
		}
		if name = job.Saved.Model; inverse {
			job.Saved = job.Saved.Inverse()
		}
		return name, nil
	}
	site, warnings, err := pipeline.ReadSite(job.Formats, in)
	if err != nil {
		return "", err
	}
	if job.ModelPairs, err = pipeline.ReadCalibrationPairs(job.Formats, in); err != nil {
		return "", err
	}
	job.ModelWarnings = warnings
	if job.Model = engine.Calibration(site); inverse {
		job.Model = job.Model.Inverse()
	}
	return "calibration", nil
}
