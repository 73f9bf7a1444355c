// Package report renders the reports of a delivery and of a fit: as text for a
// surveyor, as JSON and CSV for programs, and as a page to print.
package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/pipeline"
)

// Write adds a delivery's reports to its output, but for those with the suffixes
// to omit. The JSON comes last, as the sign that all is there.
func Write(sink formats.Sink, r *pipeline.Report, omit ...string) error {
	var b bytes.Buffer
	b.Grow(32 << 10)
	for _, file := range []struct {
		suffix          string
		needsAdjustment bool
		render          func(*bytes.Buffer, *pipeline.Report) error
	}{
		{delivery.ReportText, false, func(b *bytes.Buffer, r *pipeline.Report) error { page{b}.delivery(r); return nil }},
		{delivery.Residuals, true, residualsCSV},
		{delivery.ReportHTML, false, renderHTML},
		{delivery.ReportJSON, false, renderJSON},
	} {
		if file.needsAdjustment && r.Fit == nil && r.Network == nil || slices.Contains(omit, file.suffix) {
			continue
		}
		b.Reset()
		if err := file.render(&b, r); err != nil {
			return fmt.Errorf("rendering %s: %w", file.suffix, err)
		}
		out, err := sink.Create(file.suffix)
		if err == nil {
			_, err = out.Write(b.Bytes())
		}
		if err != nil {
			return fmt.Errorf("writing %s: %w", file.suffix, err)
		}
	}
	return nil
}

func renderJSON(b *bytes.Buffer, r *pipeline.Report) error {
	encoder := json.NewEncoder(b)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}

// Fit writes an adjustment as text, with its warnings.
func Fit(w io.Writer, a *engine.Adjustment) error {
	return writePage(w, func(p page) {
		p.facts([]fact{{"Fit", fitTitle(a)}, {"From", a.Source}, {"To", a.Target}, {"Result", fitVerdict(a)}})
		p.list("Warnings", a.Warnings, false)
		p.fit(a)
	})
}

// Rankings writes a comparison of models as a table.
func Rankings(w io.Writer, rankings []engine.Ranking) error {
	return writePage(w, func(p page) { p.rankings(rankings) })
}

func writePage(w io.Writer, render func(page)) error {
	var b bytes.Buffer
	render(page{&b})
	if _, err := w.Write(b.Bytes()); err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	return nil
}
