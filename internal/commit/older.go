package commit

import (
	"encoding/json"
	"io"
	"path"
	"slices"
	"strings"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

// Only a report shows which files of an outbox are ours, and from which input:
// a.csv and a.shp would otherwise replace each other's outputs, or a file made by hand.

// maxReportBytes bounds what is read of an older report.
const maxReportBytes = 64 << 20

// olderOutput is what the report under a stem says.
type olderOutput struct {
	input string
	// suffixes are those that its files may have, the JSON report first.
	suffixes []string
}

// readOlder returns a zero value where there is no report.
func (c *Committer) readOlder(dir *folder.Dir, stem string) (older olderOutput, err error) {
	f, err := dir.Read(stem + delivery.ReportJSON)
	if folder.Gone(err) || folder.BadName(err) {
		return older, nil
	} else if err != nil {
		return older, err
	}
	defer folder.Release(f)
	data, err := io.ReadAll(io.LimitReader(f, maxReportBytes))
	type file struct {
		Name   string `json:"name"`
		Format string `json:"format"`
	}
	var report struct {
		Inputs      []file `json:"inputs"`
		Outputs     []file `json:"outputs"`
		WriteFormat string `json:"write_format"`
	}
	if json.Unmarshal(data, &report) != nil || len(report.Inputs) == 0 {
		return older, err
	}
	stem = asInJSON(stem)
	if format, ok := c.job.Formats.Lookup(report.WriteFormat); ok && report.Outputs == nil {
		// The first release wrote one output, and did not list it.
		report.Outputs = []file{{stem + format.Extensions[0], format.Name}}
	}
	older = olderOutput{input: report.Inputs[0].Name, suffixes: delivery.Reports()}
	for _, out := range report.Outputs {
		if len(out.Name) <= len(stem) || !strings.EqualFold(out.Name[:len(stem)], stem) || !validSuffix(out.Name[len(stem):]) {
			continue
		}
		format, _ := c.job.Formats.Lookup(out.Format) // Of a plugin that is gone, only the main file is known.
		older.suffixes = append(older.suffixes, withSidecars(out.Name[len(stem):], format.Sidecars)...)
	}
	return older, err
}

// asInJSON mangles a name that is not UTF-8 as a report does.
func asInJSON(name string) string { return string([]rune(name)) }

// withSidecars returns a main file's suffix, and those of the side files that it could have.
func withSidecars(main string, sidecars []string) []string {
	suffixes := []string{main}
	if label, ext := strings.TrimSuffix(main, path.Ext(main)), path.Ext(main); ext != ".zip" {
		for _, sidecar := range sidecars {
			suffixes = append(suffixes, label+sidecar)
		}
	}
	return suffixes
}

// ofLongerStems returns the suffixes that the reports of other deliveries claim,
// there or not: a-roads.shp may be a layer of a, or the output of a-roads.
func (c *Committer) ofLongerStems(dir *folder.Dir, stem string, suffixes []string) (claimed map[string]bool, err error) {
	var labels []string
	for _, suffix := range suffixes {
		label, _, _ := strings.Cut(suffix, ".")
		for ; label != ""; label = label[:max(strings.LastIndexAny(label, "-_ "), 0)] {
			labels = append(labels, label)
		}
	}
	slices.Sort(labels)
	claimed = map[string]bool{}
	for _, label := range slices.Compact(labels) {
		other, err := c.readOlder(dir, stem+label)
		if err != nil {
			return nil, err
		}
		for _, suffix := range other.suffixes {
			claimed[label+suffix] = true
		}
	}
	return claimed, nil
}
