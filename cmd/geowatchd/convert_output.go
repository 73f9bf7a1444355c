package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/outfile"
	"geowatchd/internal/report"
	"geowatchd/pipeline"
)

// outputName is the OUT of the convert command.
type outputName struct {
	// stem is the path before its extension.
	path, stem string
	// mainSuffix is the suffix of the file that gets the very name, if one does.
	mainSuffix string
}

func (o outputName) pathOf(suffix string) string {
	if suffix == o.mainSuffix {
		return o.path
	}
	return o.stem + suffix
}

// chooseOutput fits a job of one output to the name that the user gave it. With
// several, each keeps its own format, and the name only starts theirs.
func (c conversion) chooseOutput(outPath string) (outputName, error) {
	if outPath == "/dev/stdout" {
		outPath = standardStream
	}
	out, write := outputName{path: outPath, stem: withoutExtension(outPath)}, &c.job.Write
	switch info, err := os.Stat(outPath); {
	case err == nil && info.IsDir() && outPath != standardStream:
		return out, usagef("%s is a folder; name the file to write, as in %s", outPath, filepath.Join(outPath, "points.csv"))
	case len(c.job.Also) > 0 && outPath == standardStream:
		return out, usagef("the job has %d outputs, and standard output takes one; name an output file", len(c.job.Also)+1)
	case len(c.job.Also) > 0:
		return out, nil
	}
	write.Suffix, write.Zip = "", write.Zip && outPath != standardStream
	if _, taken := c.job.Formats.WriterFor(outPath); !taken && strings.EqualFold(filepath.Ext(outPath), ".zip") {
		write.Zip, out.mainSuffix = true, ".zip"
		// As in roads.shp.zip.
		if format, ok := c.job.Formats.WriterFor(out.stem); ok {
			write.Format, out.stem = format.Name, withoutExtension(out.stem)
		}
		return out, nil
	}
	writer, err := outputFormat(c.job, outPath)
	if err != nil {
		return out, err
	}
	if c.byFlags && write.Format != "" && !strings.EqualFold(write.Format, writer.Name) {
		return out, usagef("write.format is %s, but the output %q would be %s; give it that format's extension, or remove the flag", write.Format, outPath, writer.Name)
	}
	write.Format, out.mainSuffix = writer.Name, writer.Extensions[0]
	if write.Options.Delimiter == "" && strings.EqualFold(filepath.Ext(outPath), ".tsv") {
		write.Options.Delimiter = "\t"
	}
	return out, nil
}

func withoutExtension(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

// outputFormat goes by the output's extension, which outranks the job's format.
func outputFormat(job *pipeline.Job, outPath string) (formats.Format, error) {
	stated, isStated := job.Formats.Lookup(job.Write.Format)
	if outPath == standardStream {
		if isStated && stated.Text {
			return stated, nil
		}
		outPath = ".csv"
	}
	if isStated && strings.EqualFold(filepath.Ext(outPath), stated.Extensions[0]) {
		return stated, nil
	}
	if format, ok := job.Formats.WriterFor(outPath); ok {
		return format, nil
	}
	if isStated && stated.Text {
		return stated, nil
	}
	var known []string
	for _, f := range job.Formats.All() {
		if f.Create != nil {
			known = append(known, f.Extensions[0])
		}
	}
	return formats.Format{}, usagef("the name %q does not tell which format to write; end it in one of %s", outPath, strings.Join(known, " "))
}

func (c conversion) toFiles(cmd *cobra.Command, in formats.Delivery, name outputName) error {
	out := &outfile.Set{Inputs: append(inputPaths(in), c.inputs...), PathOf: name.pathOf}
	defer out.Discard()
	for _, job := range append([]*pipeline.Job{c.job}, c.job.Also...) {
		if control := cmp.Or(job.Before, job).Control; control != nil {
			out.Inputs = append(out.Inputs, controlPaths(control)...)
		}
		if job.Adjust != nil {
			out.Inputs = append(out.Inputs, controlPaths(&pipeline.Control{Table: job.Adjust.Control})...)
		}
	}
	result, err := c.into(cmd, pipeline.Task{Input: in, Output: out, Name: filepath.Base(name.stem)})
	if err != nil {
		return err
	}
	for i, o := range result.Outputs {
		result.Outputs[i].Name = filepath.Base(name.pathOf(o.Suffix))
	}
	if err := report.Write(out, result, c.omitted...); err != nil {
		return err
	}
	stale := c.olderOutput(name.stem, result.Outputs)
	// A .prj that names the source would pass for that of an output without one.
	for _, path := range stale {
		if strings.EqualFold(filepath.Ext(path), ".prj") && out.IsInput(path) {
			return fmt.Errorf("%s is an input, and would be taken for the system of %s; choose another name for the output", path, name.path)
		}
	}
	if err := out.Commit(stale); err != nil {
		return err
	}
	see := delivery.ReportText
	if slices.Contains(c.omitted, see) {
		see = delivery.ReportJSON
	}
	for _, o := range result.Outputs {
		noun := "features"
		if o.Features == 1 {
			noun = "feature"
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "%s: %d %s written; see %s\n", name.pathOf(o.Suffix), o.Features, noun, name.stem+see)
	}
	return nil
}

// olderOutput lists what an earlier output of this name may have left, its sign
// of completeness first. A stale .prj or spatial index would misplace the new one.
func (c conversion) olderOutput(stem string, outputs []pipeline.Output) []string {
	var paths []string
	for _, suffix := range delivery.Reports() {
		paths = append(paths, stem+suffix)
	}
	for _, o := range outputs {
		if writer, _ := c.job.Formats.Lookup(o.Format); o.Members == nil {
			for _, ext := range writer.Sidecars {
				paths = append(paths, stem+withoutExtension(o.Suffix)+ext, stem+withoutExtension(o.Suffix)+strings.ToUpper(ext))
			}
		}
	}
	return paths
}

func inputPaths(in formats.Delivery) []string {
	var paths []string
	for _, f := range in {
		if file, ok := f.Data.(*os.File); ok {
			paths = append(paths, file.Name())
		}
	}
	return paths
}

// controlPaths leaves out a file that does not open; the conversion reports it.
func controlPaths(control *pipeline.Control) []string {
	var paths []string
	for _, open := range []pipeline.Opener{control.Table, control.Source, control.Target} {
		if open == nil {
			continue
		}
		if in, closer, err := open(); err == nil {
			paths = append(paths, inputPaths(in)...)
			_ = closer.Close() // Nothing was written.
		}
	}
	return paths
}
