package engine

import (
	"errors"

	"geowatchd/engine/grid"
	"geowatchd/engine/internal/gridfile"
	"geowatchd/engine/internal/op"
	"geowatchd/engine/internal/route"
)

// ErrGridMissing is wrapped by the errors of New that a registered grid file would mend.
var ErrGridMissing = route.ErrGridMissing

// Grids is the grid files at hand. A registered grid is found among them under PROJ's
// name, its older name or EPSG's, in any letter case, and is opened only if it may be used.
type Grids struct {
	// Names are those of the files, without folders. Of two that differ only in case, the first counts.
	Names []string
	// Open opens the file of one of the Names.
	Open func(name string) (*grid.File, error)
	// Folder is where messages tell a user to put a file that is missing. It may be empty.
	Folder string
}

func (g Grids) shelf() op.Shelf {
	if g.Open == nil {
		g.Names = nil
	}
	return op.NewShelf(g.Folder, g.Names, func(name string) (*gridfile.File, error) {
		f, err := g.Open(name)
		if f == nil && err == nil {
			err = errors.New("the grid " + name + " was not opened")
		}
		return (*gridfile.File)(f), err
	})
}

// OwnGrid is a grid that is applied as it is, and need not be registered.
type OwnGrid struct {
	File    *grid.File
	Inverse bool
}

func (g OwnGrid) unwrap() *route.OwnGrid {
	if g.File == nil {
		return nil
	}
	return &route.OwnGrid{File: (*gridfile.File)(g.File), Inverse: g.Inverse}
}

// ResultHeights says what z is after Transform, if that changes its system: under HeightsTransform or HeightsGeoid.
func (t *Transformer) ResultHeights() (HeightSystem, bool) {
	z := t.route.TargetZ
	return HeightSystem{Name: z.Name, Unit: z.Unit, Depth: z.Depth, Ellipsoidal: z.Ellipsoidal}, z.Name != "" && !t.route.Target.Spatial()
}

// GridWay is one or more registered operations that take grids.
type GridWay struct {
	// Datum is what to write in a config to get it, Name what EPSG calls it, and Area where it applies.
	Datum, Name, Area string
	// AccuracyM is negative where it is unknown.
	AccuracyM float64
	// Heights is true where it changes heights, and not the datum.
	Heights bool
	Files   []GridNeed
}

// GridNeed is a file of a GridWay.
type GridNeed struct {
	// Name is PROJ's, or else EPSG's. Found is the one of Grids.Names that serves, or empty.
	Name, Found string
	// Published is true where PROJ offers the file for download under Name.
	Published bool
}

// GridWays lists the grids that would serve between two systems, the best first: those of the
// operations that the options name, or else those that "auto" may take. It opens no file.
func GridWays(source, target *CRS, o Options) ([]GridWay, error) {
	offers, err := route.Offers(source.unwrap(), target.unwrap(), o.request())
	ways := make([]GridWay, len(offers))
	for i, offer := range offers {
		ways[i] = GridWay{Datum: offer.Datum, Name: offer.Name, Area: offer.Area, AccuracyM: offer.AccuracyM, Heights: offer.Heights}
		for _, f := range offer.Files {
			ways[i].Files = append(ways[i].Files, GridNeed(f))
		}
	}
	return ways, keyed(err)
}
