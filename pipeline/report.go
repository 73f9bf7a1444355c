package pipeline

import (
	"context"
	"slices"
	"time"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/internal/buildinfo"
	"geowatchd/pipeline/internal/digest"
	"geowatchd/pipeline/internal/move"
)

// ReportVersion is the version of the report's JSON form. Fields are added to
// it, but never removed or given another meaning.
const ReportVersion = 1

// The values of Report.Status.
const (
	StatusOK      = "ok"
	StatusWarning = "warning"
)

// Report says how a delivery was converted and how far to trust the result.
type Report struct {
	Version int    `json:"version"`
	Status  string `json:"status"`
	Job     string `json:"job"`
	// Program is the name and version of the converter.
	Program string    `json:"program"`
	Time    time.Time `json:"time"`
	Inputs  []File    `json:"inputs"`
	// Control lists the files that the datum model came from.
	Control []File `json:"control,omitempty"`
	// Grids lists the grids and geoids of all outputs and layers.
	Grids       []File   `json:"grids,omitempty"`
	ReadFormat  string   `json:"read_format"`
	WriteFormat string   `json:"write_format"`
	Source      string   `json:"source"`
	Target      string   `json:"target"`
	Heights     string   `json:"heights"`
	Steps       []string `json:"steps"`
	// AccuracyM is that of the change of datum and heights; nil where it is unknown.
	AccuracyM *float64 `json:"accuracy"`
	// PROJ is the same chain for PROJ's cct, where it has one.
	PROJ     string   `json:"proj,omitempty"`
	Features Features `json:"features"`
	// Columns is nil in a report without a delivery.
	Columns *Columns `json:"columns,omitempty"`
	// Outputs lists the main files written. The other fields describe the first.
	Outputs []Output `json:"outputs,omitempty"`
	// Layers lists those of the input. Source and Steps describe the first with shapes.
	Layers []Layer `json:"layers,omitempty"`
	// Picture is nil unless Job.Picture asks for one, and where there is no shape.
	Picture *Picture `json:"-"`
	// Lost counts, by kind, what an output could not hold.
	Lost map[string]int64 `json:"lost,omitempty"`
	// Ignored counts, by kind, the records that are not features.
	Ignored map[string]int64 `json:"ignored,omitempty"`
	// Unconverted names the attributes that seem to hold a position, and were only copied.
	Unconverted []string `json:"unconverted,omitempty"`
	// SourceExtent and TargetExtent are nil where no point was converted.
	SourceExtent *Box `json:"source_extent,omitempty"`
	TargetExtent *Box `json:"target_extent,omitempty"`
	// Warnings includes those of the fit. What can move a coordinate comes first.
	Warnings []string `json:"warnings"`
	// Notices put nothing in doubt, and leave the status as it is.
	Notices []string           `json:"notices,omitempty"`
	Fit     *engine.Adjustment `json:"fit,omitempty"`
	// Network is set by a job with Adjust.
	Network *Network `json:"network,omitempty"`
	// Calibration lists the pairs of the site calibration that was used or read.
	Calibration []formats.CalibrationPair `json:"calibration,omitempty"`
}

// Output is one main file that was written, or one archive.
type Output struct {
	// Name is Task.Name and Suffix.
	Name   string `json:"name"`
	Suffix string `json:"-"`
	Format string `json:"format"`
	Target string `json:"target"`
	// Layer is set where the file holds one named layer.
	Layer    string `json:"layer,omitempty"`
	Features int64  `json:"features"`
	// Members are the main files within an archive.
	Members []string `json:"members,omitempty"`
	// Lost stands with the first file of an entry of write, for all its files.
	Lost  map[string]int64 `json:"lost,omitempty"`
	Route *Route           `json:"route,omitempty"`
}

// Layer is one layer of the input.
type Layer struct {
	Name string `json:"name"`
	// Source is empty for a table without shapes.
	Source string `json:"source,omitempty"`
	// Shapes is "points", "multipoints", "lines", "polygons", "surfaces", "mixed" or "none".
	Shapes   string   `json:"shapes"`
	Features Features `json:"features"`
	// The rest is left to the Report where there is but one layer.
	Columns      *Columns `json:"columns,omitempty"`
	SourceExtent *Box     `json:"source_extent,omitempty"`
	TargetExtent *Box     `json:"target_extent,omitempty"`
	Route        *Route   `json:"route,omitempty"`
}

// Route is how a layer or an output was converted, where that differs from the
// fields of the same names in the Report.
type Route struct {
	Heights   string   `json:"heights"`
	Steps     []string `json:"steps"`
	AccuracyM *float64 `json:"accuracy"`
	PROJ      string   `json:"proj,omitempty"`
}

// Columns names the input's columns that were taken for the coordinates and the
// point's name. Each is "(shape)" where it came from a shape, and empty for none.
type Columns struct {
	X    string `json:"x"`
	Y    string `json:"y"`
	Z    string `json:"z"`
	Name string `json:"name"`
	// Height is the kind of z by the file or the source system: "ellipsoidal",
	// "orthometric", "depth", "axis" (of a system with three), "unstated" or "none".
	Height string `json:"height"`
}

// File identifies one file that was read.
type File struct {
	Name      string `json:"name"`
	SizeBytes int64  `json:"bytes"`
	SHA256    string `json:"sha256"`
}

// Identify returns the name, size and hash of each file.
func Identify(ctx context.Context, in formats.Delivery) ([]File, error) {
	files, err := digest.Identify(ctx, in)
	if err != nil {
		return nil, err
	}
	return filesOf(files), nil
}

func filesOf(identified []digest.File) []File {
	files := make([]File, len(identified))
	for i, f := range identified {
		files[i] = File(f)
	}
	return files
}

// Features counts the features of a delivery: Read is the sum of the others.
type Features struct {
	Read    int64 `json:"read"`
	Written int64 `json:"written"`
	Skipped int64 `json:"skipped"`
	// LeftOut are those that the output has no place for, as a drawing has none for a null shape.
	LeftOut int64 `json:"left_out,omitempty"`
}

// Box is the range of x and y in a system's own unit.
type Box struct {
	MinX float64 `json:"min_x"`
	MinY float64 `json:"min_y"`
	MaxX float64 `json:"max_x"`
	MaxY float64 `json:"max_y"`
}

func boxOf(b move.Bounds) *Box {
	if !b.Filled {
		return nil
	}
	return new(Box(b.Box))
}

func (j *Job) newReport() *Report {
	report := &Report{
		Version: ReportVersion, Status: StatusOK, Job: j.Name,
		Program: "geowatchd " + buildinfo.Version(), Time: time.Now().Truncate(time.Second),
		Source: "file", Target: j.title(j.Target), Inputs: []File{}, Steps: []string{}, Warnings: []string{},
	}
	if j.Source != nil {
		report.Source = j.title(j.Source)
	}
	return report
}

func (r *Report) describe(p *route) {
	t := p.Transformer
	r.Steps, r.PROJ, r.Heights = append(r.Steps, t.Steps()...), t.PROJ(), string(t.Heights())
	r.Control, r.Fit = p.files, p.Fit
	if accuracyM, ok := t.AccuracyM(); ok {
		r.AccuracyM = &accuracyM
	}
}

func (r *Report) warn(warnings ...string) {
	for _, w := range warnings {
		if !slices.Contains(r.Warnings, w) {
			r.Status, r.Warnings = StatusWarning, append(r.Warnings, w)
		}
	}
}
