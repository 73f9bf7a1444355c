package op

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile"
)

// Shelf is the grid files at hand. The zero value has none.
type Shelf struct {
	// Folder is where a file that is fetched should go, or "".
	Folder string
	Names  []string
	Open   func(name string) (*gridfile.File, error)
	// spelt has the names under their lower case.
	spelt map[string]string
}

// NewShelf returns the shelf of some files. Of names that differ only in case, the first counts.
func NewShelf(folder string, names []string, open func(name string) (*gridfile.File, error)) Shelf {
	s := Shelf{Folder: folder, Names: names, Open: open, spelt: make(map[string]string, len(names))}
	for _, name := range slices.Backward(names) {
		s.spelt[strings.ToLower(name)] = name
	}
	return s
}

func (s Shelf) empty() bool { return len(s.Names) == 0 }

// FileName returns the name by which a registered grid is best asked for.
func FileName(g geodesy.GridFile) string { return cmp.Or(g.PROJ, g.EPSG) }

// Find returns the name under which a registered grid is at hand, or "". Beside PROJ's
// two names and EPSG's, that may be EPSG's with the extension of a converted copy.
func (s Shelf) Find(g geodesy.GridFile) string {
	if s.empty() {
		return ""
	}
	for _, name := range [...]string{g.PROJ, g.OldPROJ} {
		if found := s.spelt[strings.ToLower(name)]; found != "" {
			return found
		}
	}
	if name := strings.ToLower(g.EPSG); name != "" {
		return cmp.Or(s.spelt[strings.TrimSuffix(name, filepath.Ext(name))+".tif"], s.spelt[name])
	}
	return ""
}

// file opens the grid of a step, which must be of one of some kinds. It is
// backward if it runs from the step's target to its source.
func (s step) file(kinds ...gridfile.Kind) (f *gridfile.File, backward bool, err error) {
	g := s.Grid()
	name := s.means.Grids.Find(g)
	if f, err = s.means.Grids.Open(name); err != nil {
		return nil, false, err
	}
	if kind := f.Info().Kind; !slices.Contains(kinds, kind) {
		return nil, false, fmt.Errorf("the grid %s is a %s, but %s takes a %s of that name; replace the file", f.Info().Name, kind, Title(s.Operation), kinds[0])
	}
	return f, runsBackward(g, name), nil
}

func runsBackward(g geodesy.GridFile, name string) bool {
	return g.PROJInverse && (strings.EqualFold(name, g.PROJ) || strings.EqualFold(name, g.OldPROJ))
}

// Ends returns the codes of the geodetic datums between which a file runs, as it
// says itself or else as the registry says of its name. Either may be 0.
func Ends(f *gridfile.File) (from, to int) {
	info := f.Info()
	if info.IndexCode != 0 {
		index, _ := catalog.Find(info.IndexCode)
		target, _ := catalog.Find(info.TargetCode)
		return index.Datum(), target.Datum()
	}
	for o := range catalog.UsingGrid(baseName(f)) {
		if runsBackward(o.Grid(), baseName(f)) {
			return o.To, o.From
		}
		return o.From, o.To
	}
	return 0, 0
}

func baseName(f *gridfile.File) string { return filepath.Base(f.Info().Name) }

// gridWords says how a file is applied, forward and backward.
func gridWords(f *gridfile.File) (forward, inverse string) {
	info := f.Info()
	forward = fmt.Sprintf("the %s %s (%s, %s)", info.Kind, baseName(f), info.Format, info.Interpolation)
	if info.Kind == gridfile.Horizontal && info.Interpolation != "bilinear" {
		return forward, "NGS's reverse, in one step, of " + forward
	}
	return forward, "the inverse of " + forward
}

// gridPROJ returns the step that applies a file in PROJ 9.1, given its start up to the
// file's name. It is nil for what that cannot read, or would interpolate otherwise.
func gridPROJ(f *gridfile.File, inverse bool, start string) []string {
	info := f.Info()
	if info.Format == "GGF" || info.Kind == gridfile.Projected || info.Interpolation != "bilinear" && info.Interpolation != "linear" ||
		info.Kind == gridfile.Horizontal && info.MovesHeights || strings.ContainsAny(info.Name, ",\"\n") {
		return nil
	}
	name := info.Name
	if strings.ContainsAny(name, " \t") {
		name = `"` + name + `"`
	}
	if inverse {
		start = "+inv " + start
	}
	return []string{start + name}
}
