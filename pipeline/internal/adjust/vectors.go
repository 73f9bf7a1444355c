package adjust

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/pipeline/internal/control"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/rejects"
)

const tableHeader = "from,to,dx,dy,dz,cxx,cxy,cxz,cyy,cyz,czz"

// ReadVectors reads a survey job's vectors, or a table of them in any format that has columns.
func ReadVectors(format formats.Format, in formats.Delivery, o formats.ReadOptions) (*formats.Survey, error) {
	if format.Vectors != nil {
		if survey, err := format.Vectors(in, o); survey != nil || err != nil {
			return survey, err
		}
	}
	// The reader then settles the dialect, and checks the three components as it would coordinates.
	o.Axes, o.Height = formats.Axes{Kind: formats.Cartesian, MetresPerUnit: 1}, ""
	o.Columns = formats.Columns{X: "dx", Y: "dy", Z: "dz", Name: "from"}
	// What it would say of points does not hold for vectors.
	notes, own := o.Notes, new(formats.Notes)
	o.Notes = own
	t := table{survey: new(formats.Survey), sessions: map[string]int{}}
	opened := false
	err := conveyor.Scan(o.Context, func() (formats.Reader, error) {
		reader, err := format.Open(in, o)
		opened = err == nil
		return reader, err
	}, t.add)
	switch {
	case err != nil && !opened && !errors.Is(err, formats.ErrIncomplete):
		return nil, fmt.Errorf("%s is neither a Trimble job nor a table of vectors with the headers %s: %w", in[0].Name, tableHeader, err)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", in[0].Name, err)
	}
	for _, warning := range own.Warnings {
		notes.Warnf("%s", warning)
	}
	return t.survey, nil
}

type table struct {
	survey *formats.Survey
	// sessions numbers the texts of the optional column of that name.
	sessions map[string]int
}

func (t *table) add(schema formats.Schema, b *formats.Batch) error {
	if len(b.Rejects) > 0 {
		return errors.New(b.Rejects[0].Describe(schema.Place))
	}
	field := func(header string) int {
		return slices.IndexFunc(schema.Fields, func(f formats.Field) bool { return strings.EqualFold(strings.TrimSpace(f.Name), header) })
	}
	for header := range strings.SplitSeq(tableHeader, ",") {
		if field(header) < 0 {
			return fmt.Errorf("the column %q is missing; a table of vectors has the headers %s", header, tableHeader)
		}
	}
	from, to, session := field("from"), field("to"), field("session")
	var covariance [6]int
	for i, header := range control.CovarianceHeaders {
		covariance[i] = field(header)
	}
	for i := range b.Features {
		f := &b.Features[i]
		cell := func(field int) string { return strings.TrimSpace(rejects.CellText(schema, b, f, field)) }
		v := formats.Vector{From: cell(from), To: cell(to), Line: f.Place}
		faultf := func(format string, args ...any) error {
			return fmt.Errorf("%s %d, the vector from %.60q to %.60q: %s", schema.Place, f.Place, v.From, v.To, fmt.Sprintf(format, args...))
		}
		at := f.Vertices.Start
		if f.Vertices.Len() != 1 || len(b.Z) == 0 || math.IsNaN(b.Z[at]) {
			return faultf("dx, dy or dz is missing")
		}
		v.DeltaM = [3]float64{b.X[at], b.Y[at], b.Z[at]}
		for k, field := range covariance {
			var ok bool
			if v.Covariance[k], ok = control.Number(cell(field)); !ok {
				return faultf("%s is %.40q, which is not a number", control.CovarianceHeaders[k], cell(field))
			}
		}
		if session >= 0 && cell(session) != "" {
			if t.sessions[cell(session)] == 0 {
				t.sessions[cell(session)] = len(t.sessions) + 1
			}
			v.FromSetup, v.ToSetup = t.sessions[cell(session)], t.sessions[cell(session)]
		}
		if t.survey.Vectors = append(t.survey.Vectors, v); len(t.survey.Vectors) > formats.MaxVectors {
			return conveyor.ErrEnough
		}
	}
	return nil
}
