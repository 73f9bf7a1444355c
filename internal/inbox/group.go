// Package inbox finds the deliveries in a folder, tells when each has settled, and
// moves them to done/ or failed/.
package inbox

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
	"geowatchd/internal/outbox"
)

// The archives at the top of an inbox, and the suffix of a failure's explanation.
const (
	Done        = "done"
	Failed      = "failed"
	ErrorSuffix = ".error.txt"
)

// Kind says what a group of files is.
type Kind uint8

// The kinds of delivery.
const (
	// Single is a file that travels alone.
	Single Kind = iota
	// Set is a main file of a format that has side files.
	Set
	// Orphan is side files without their main file.
	Orphan
	// Foreign is a file that is not for the job. It is reported, and left alone.
	Foreign
)

// Delivery is the files that are handled together, the main file first.
type Delivery struct {
	// Dir is the subfolder of the inbox, with slashes.
	Dir   string
	Files []journal.Input
	Kind  Kind
	// Fault says why a Foreign file is one, or why a Set cannot be converted.
	Fault string
}

// Path returns the main file's path within the inbox.
func (d Delivery) Path() string { return path.Join(d.Dir, d.Files[0].Name) }

// Stem returns the main file's name without its suffix.
func (d Delivery) Stem() string { return stemOf(d.Files[0]) }

func stemOf(f journal.Input) string { return strings.TrimSuffix(f.Name, f.Suffix) }

func (d Delivery) sameFiles(o Delivery) bool {
	return d.Kind == o.Kind && d.Fault == o.Fault &&
		slices.EqualFunc(d.Files, o.Files, func(a, b journal.Input) bool { return a.Name == b.Name })
}

// Rules say which files of an inbox are a job's.
type Rules struct {
	Formats *formats.Registry
	// Selects tells the job's main files.
	Selects func(name string) bool
}

// Sidecars returns the suffixes of the files that travel with a main file.
func (r Rules) Sidecars(name string) []string {
	// An archive holds its own, and may lie beside the set that was unpacked from it.
	if strings.EqualFold(path.Ext(name), ".zip") {
		return nil
	}
	return r.Formats.Sidecars(name)
}

// junk recognises what other programs leave in folders, and our own reports.
func junk(name string) bool {
	if strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") {
		return true
	}
	name = strings.ToLower(name)
	switch path.Ext(name) {
	case ".tmp", ".part", ".partial", ".filepart", ".crdownload", ".lock", ".swp":
		return true
	}
	switch name {
	case "thumbs.db", "desktop.ini", "__macosx", "$recycle.bin", "system volume information", "lost+found", "@eadir", "#recycle":
		return true
	}
	return strings.HasSuffix(name, "~") || strings.HasSuffix(name, ErrorSuffix) ||
		slices.ContainsFunc(outbox.Reports, func(suffix string) bool { return strings.HasSuffix(name, suffix) })
}

// listed is one name in a folder.
type listed struct {
	name string
	kind fs.FileMode
}

// side reports whether a file is a side file, and splits its name.
func (r Rules) side(name string) (file journal.Input, ok bool) {
	stem, ext := folder.Split(name)
	// A suffix may follow the main file's own, as in a.shp.xml.
	if double := path.Ext(stem) + ext; double != ext && slices.Contains(r.Sidecars(stem), strings.ToLower(double)) {
		return journal.Input{Name: name, Suffix: double}, true
	}
	return journal.Input{Name: name, Suffix: ext}, r.Formats.IsSidecar(name) && !r.Formats.Claims(name)
}

// group sorts the files of one folder into deliveries, in order of name.
func (r Rules) group(dir string, files []listed) []Delivery {
	slices.SortFunc(files, func(a, b listed) int { return strings.Compare(a.name, b.name) })
	var found []Delivery
	var sides []journal.Input
	sets := map[string][]int{}
	for _, f := range files {
		file, isSide := r.side(f.name)
		d := Delivery{Dir: dir, Files: []journal.Input{file}}
		switch {
		case f.kind == fs.ModeDir:
			d.Kind, d.Fault = Foreign, fmt.Sprintf("it lies more than %d folders deep", maxDepth)
		case !f.kind.IsRegular():
			d.Kind, d.Fault = Foreign, "it is a link, a pipe or a device, and those are never opened"
		case isSide:
			sides = append(sides, file)
			continue
		case len(r.Sidecars(f.name)) > 0:
			d.Kind = Set
			key := strings.ToLower(d.Stem())
			sets[key] = append(sets[key], len(found))
		}
		found = append(found, d)
	}
	orphans := map[string]int{}
	for _, file := range sides {
		key := strings.ToLower(stemOf(file))
		owner, ok := r.owner(found, sets[key], file)
		if !ok {
			if owner, ok = orphans[key]; !ok {
				owner, orphans[key] = len(found), len(found)
				found = append(found, Delivery{Dir: dir, Kind: Orphan})
			}
		}
		found[owner].add(file)
	}
	for n := range found {
		r.markForeign(&found[n])
	}
	return found
}

// owner picks the set that a side file belongs to: a shapefile rather than a
// point list of the same name, and the one spelled in the same case.
func (r Rules) owner(found []Delivery, candidates []int, file journal.Input) (owner int, ok bool) {
	best := 0
	for _, n := range candidates {
		main := found[n].Files[0]
		exts := r.Sidecars(main.Name)
		if !slices.Contains(exts, strings.ToLower(file.Suffix)) {
			continue
		}
		score := 2 * len(exts)
		if stemOf(main) == stemOf(file) {
			score++
		}
		if score > best {
			owner, best = n, score
		}
	}
	return owner, best > 0
}

func (d *Delivery) add(file journal.Input) {
	for _, twin := range d.Files {
		if d.Kind == Set && strings.EqualFold(twin.Suffix, file.Suffix) {
			d.Fault = fmt.Sprintf("both %s and %s could belong to %s; remove one of them", twin.Name, file.Name, d.Files[0].Name)
		}
	}
	d.Files = append(d.Files, file)
}

// markForeign sets aside what the job does not select.
func (r Rules) markForeign(d *Delivery) {
	mains := []string{d.Files[0].Name}
	if d.Kind == Orphan {
		mains = r.MainsOf(*d)
	}
	switch {
	case d.Kind == Foreign, slices.ContainsFunc(mains, r.Selects):
	case d.Kind == Orphan || r.Formats.Claims(mains[0]):
		d.Kind, d.Fault = Foreign, "the job's match does not select it"
	default:
		d.Kind, d.Fault = Foreign, "no reader claims it; take it away, or select it with match and name its format with read.format"
	}
}

// MainsOf returns the names that an orphan's main file could have.
func (r Rules) MainsOf(d Delivery) (names []string) {
	ext := strings.ToLower(d.Files[0].Suffix)
	for _, f := range r.Formats.All() {
		if f.Open != nil && slices.Contains(f.Sidecars, ext) {
			names = append(names, d.Stem()+f.Extensions[0])
		}
	}
	return names
}
