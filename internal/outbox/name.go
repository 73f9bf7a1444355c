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
	held    []string
}

// Release gives up the names, which are published or abandoned by now.
func (n *Namer) Release() {
	for _, key := range n.held {
		reserved.Delete(key)
	}
	n.held = nil
}

// Name sets an intent's Output and Stale: the stem itself if it is to be had,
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
		stale, ok, err := n.available(dir, i, base, family)
		if ok {
			n.held = append(n.held, key)
			i.Output, i.Stale = base, stale
			return nil
		}
		reserved.Delete(key)
		if err != nil {
			return err
		}
	}
}

// available reports whether the output may take this name, and which suffixes of
// an older output must then go. Only the output of an input of the same name is
// ever replaced: a.csv and a.shp would otherwise destroy each other's.
func (n *Namer) available(dir *folder.Dir, i *journal.Intent, base string, family []string) (stale []string, ok bool, err error) {
	if !i.Replace {
		names := make([]string, len(family))
		for k, suffix := range family {
			names[k] = base + suffix
		}
		taken, err := dir.Has(names...)
		return nil, !taken && err == nil, err
	}
	older, err := readReport(dir, base+ReportJSON)
	// The conversion to runes mangles a name that is not UTF-8 as JSON did.
	if err != nil || len(older.Inputs) > 0 && !strings.EqualFold(older.Inputs[0].Name, string([]rune(i.Name))) {
		return nil, false, err
	}
	stale = slices.Clone(family)
	if format, ok := n.Formats.Lookup(older.WriteFormat); ok {
		stale = slices.Concat(stale, format.Extensions[:1], format.Sidecars)
	}
	slices.Sort(stale)
	return slices.DeleteFunc(slices.Compact(stale), func(suffix string) bool {
		return slices.ContainsFunc(i.Parts, func(p journal.Part) bool { return p.Suffix == suffix })
	}), true, nil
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
