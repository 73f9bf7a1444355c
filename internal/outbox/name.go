package outbox

import (
	"encoding/json"
	"io"
	"slices"
	"strings"
	"sync"

	"geowatchd/formats"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
	"geowatchd/pipeline"
)

// maxReportBytes bounds what is read of an older report.
const maxReportBytes = 64 << 20

// reserved holds the names that are chosen and not yet published, by any job.
var reserved sync.Map

// Namer chooses the names of a group of outputs, and holds them until Release.
type Namer struct {
	Formats *formats.Registry
	// Replace lets an output take the place of an older one of the same input.
	Replace bool
	held    []string
}

// Release gives up the names, which are published or abandoned by now.
func (n *Namer) Release() {
	for _, key := range n.held {
		reserved.Delete(key)
	}
	n.held = nil
}

// Name sets an intent's Output, Replace and Stale: the stem itself if it is to be had,
// else STEM-2 and so on.
func (n *Namer) Name(dir *folder.Dir, i *journal.Intent, stem string) error {
	family := slices.Clone(Reports)
	for _, part := range i.Parts {
		if !slices.Contains(family, part.Suffix) {
			family = append(append(family, part.Suffix), n.Formats.Sidecars("x"+part.Suffix)...)
		}
	}
	slices.Sort(family)
	family = slices.Compact(family)
	longest := len(slices.MaxFunc(family, func(a, b string) int { return len(a) - len(b) }))
	for number := 1; ; number++ {
		base := folder.Numbered(stem, number, longest)
		key := dir.Path(strings.ToLower(base))
		if _, taken := reserved.LoadOrStore(key, true); taken {
			continue
		}
		older, ok, err := n.available(dir, i.Name, base, family)
		if ok {
			n.held = append(n.held, key)
			i.Output, i.Replace, i.Stale = base, len(older) > 0, slices.DeleteFunc(older, func(suffix string) bool {
				return slices.ContainsFunc(i.Parts, func(p journal.Part) bool { return p.Suffix == suffix })
			})
			return nil
		}
		reserved.Delete(key)
		if err != nil {
			return err
		}
	}
}

// available reports whether the output may take this name, and the suffixes of
// the older output that it then replaces. Only a report shows that files are our
// own, and which input they came from: a.csv and a.shp would otherwise destroy
// each other's outputs, or a file made by hand.
func (n *Namer) available(dir *folder.Dir, input, base string, family []string) (older []string, ok bool, err error) {
	if n.Replace {
		report, err := readReport(dir, base+ReportJSON)
		if err != nil {
			return nil, false, err
		}
		// The conversion to runes mangles a name that is not UTF-8 as JSON did.
		if len(report.Inputs) > 0 && strings.EqualFold(report.Inputs[0].Name, string([]rune(input))) {
			older = slices.Clone(Reports)
			if format, ok := n.Formats.Lookup(report.WriteFormat); ok {
				older = slices.Concat(older, format.Extensions[:1], format.Sidecars)
			}
		}
	}
	var names []string
	for _, suffix := range family {
		if !slices.Contains(older, suffix) {
			names = append(names, base+suffix)
		}
	}
	taken, err := dir.Has(names...)
	return older, !taken && err == nil, err
}

type olderReport struct {
	Inputs      []pipeline.File `json:"inputs"`
	WriteFormat string          `json:"write_format"`
}

// readReport returns nothing for a report that is missing or makes no sense.
func readReport(dir *folder.Dir, name string) (report olderReport, err error) {
	f, err := dir.Read(name)
	if folder.Gone(err) {
		return report, nil
	} else if err != nil {
		return report, err
	}
	defer folder.Release(f)
	data, err := io.ReadAll(io.LimitReader(f, maxReportBytes))
	if json.Unmarshal(data, &report) != nil {
		report = olderReport{}
	}
	return report, err
}
