// Package inbox finds the deliveries in a folder, tells when each has settled, and
// opens them. It changes nothing.
package inbox

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

func sameFiles(d, o delivery.Delivery) bool {
	return d.Kind == o.Kind && d.Fault == o.Fault &&
		slices.EqualFunc(d.Files, o.Files, func(a, b delivery.File) bool { return a.Name == b.Name })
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

// listed is one name in a folder.
type listed struct {
	name string
	kind fs.FileMode
}

// side reports whether a file is a side file, and splits its name.
func (r Rules) side(name string) (file delivery.File, ok bool) {
	stem, ext := folder.Split(name)
	// A suffix may follow the main file's own, as in a.shp.xml.
	if double := path.Ext(stem) + ext; double != ext && slices.Contains(r.Sidecars(stem), strings.ToLower(double)) {
		return delivery.File{Name: name, Suffix: double}, true
	}
	return delivery.File{Name: name, Suffix: ext}, r.Formats.IsSidecar(name) && !r.Formats.Claims(name)
}

// group sorts the files of one folder into deliveries, in order of name.
func (r Rules) group(dir string, files []listed) []delivery.Delivery {
	slices.SortFunc(files, func(a, b listed) int { return strings.Compare(a.name, b.name) })
	var found []delivery.Delivery
	var sides []delivery.File
	sets := map[string][]int{}
	for _, f := range files {
		file, isSide := r.side(f.name)
		d := delivery.Delivery{Dir: dir, Files: []delivery.File{file}}
		switch {
		case f.kind == fs.ModeDir && r.Formats.ClaimsFolder(f.name):
			d.Kind = delivery.Folder
		case f.kind == fs.ModeDir:
			d.Kind, d.Fault = delivery.Foreign, fmt.Sprintf("it lies more than %d folders deep", maxDepth)
		case !f.kind.IsRegular():
			d.Kind, d.Fault = delivery.Foreign, "it is a link, a pipe or a device, and those are never opened"
		case isSide:
			sides = append(sides, file)
			continue
		case len(r.Sidecars(f.name)) > 0:
			d.Kind = delivery.Set
			key := strings.ToLower(d.Main().Stem())
			sets[key] = append(sets[key], len(found))
		}
		found = append(found, d)
	}
	orphans := map[string]int{}
	for _, file := range sides {
		key := strings.ToLower(file.Stem())
		owner, ok := r.owner(found, sets[key], file)
		if !ok {
			if owner, ok = orphans[key]; !ok {
				owner, orphans[key] = len(found), len(found)
				found = append(found, delivery.Delivery{Dir: dir, Kind: delivery.Orphan})
			}
		}
		addSideFile(&found[owner], file)
	}
	for n := range found {
		r.markForeign(&found[n])
	}
	return found
}

// owner picks the set that a side file belongs to: a shapefile rather than a
// point list of the same name, and the one spelled in the same case.
func (r Rules) owner(found []delivery.Delivery, candidates []int, file delivery.File) (owner int, ok bool) {
	best := 0
	for _, n := range candidates {
		main := found[n].Main()
		exts := r.Sidecars(main.Name)
		if !slices.Contains(exts, strings.ToLower(file.Suffix)) {
			continue
		}
		score := 2 * len(exts)
		if main.Stem() == file.Stem() {
			score++
		}
		if score > best {
			owner, best = n, score
		}
	}
	return owner, best > 0
}

func addSideFile(d *delivery.Delivery, file delivery.File) {
	for _, twin := range d.Files {
		if d.Kind == delivery.Set && strings.EqualFold(twin.Suffix, file.Suffix) {
			d.Fault = fmt.Sprintf("both %s and %s could belong to %s; remove one of them", twin.Name, file.Name, d.Main().Name)
		}
	}
	d.Files = append(d.Files, file)
}

// markForeign sets aside what the job does not select.
func (r Rules) markForeign(d *delivery.Delivery) {
	mains := []string{d.Main().Name}
	if d.Kind == delivery.Orphan {
		mains = r.MainsOf(*d)
	}
	switch {
	case d.Kind == delivery.Foreign, slices.ContainsFunc(mains, r.Selects):
	case d.Kind == delivery.Orphan || r.Formats.Claims(mains[0]):
		d.Kind, d.Fault = delivery.Foreign, "the job's match does not select it"
	default:
		d.Kind, d.Fault = delivery.Foreign, "no reader claims it; take it away, or select it with match and name its format with read.format"
	}
}

// MainsOf returns the names that an orphan's main file could have.
func (r Rules) MainsOf(d delivery.Delivery) (names []string) {
	ext := strings.ToLower(d.Main().Suffix)
	for _, f := range r.Formats.All() {
		if f.Open != nil && slices.Contains(f.Sidecars, ext) {
			names = append(names, d.Main().Stem()+f.Extensions[0])
		}
	}
	return names
}
