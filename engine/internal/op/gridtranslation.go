package op

import (
	"fmt"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile"
)

// gridTranslation is a datum shift by a grid of geocentric translations (EPSG method 1087).
type gridTranslation struct {
	Stated
	file        *gridfile.File
	translation gridfile.Translation
	from, to    geodesy.Ellipsoid
}

func registeredGridTranslation(s step) (Op, error) {
	f, _, err := s.file(gridfile.Geocentric)
	if err != nil {
		return nil, err
	}
	index, _ := catalog.Find(s.Interpolation())
	return s.gridTranslation(f, catalog.Frame(index.Datum()) == catalog.Frame(s.To)), nil
}

func (s step) gridTranslation(f *gridfile.File, indexedByTarget bool) Op {
	t := gridfile.Translation{Ellipsoid: s.from.Ellipsoid}
	if indexedByTarget {
		t = gridfile.Translation{Ellipsoid: s.to.Ellipsoid, IndexedByTarget: true}
	}
	return gridTranslation{s.statedOfGrid(f, false), f, t, s.from.Ellipsoid, s.to.Ellipsoid}
}

func (g gridTranslation) Build(b *chain.Builder) {
	t, index := g.translation, "input_crs"
	if t.IndexedByTarget {
		index = "output_crs"
	}
	start := fmt.Sprintf("+proj=xyzgridshift +grid_ref=%s +a=%.15g +f=%.15g +grids=", index, t.Ellipsoid.AM, t.Ellipsoid.F)
	b.TranslateByGrid(g.file, t, g.from, g.to, gridPROJ(g.file, t.Inverse, start))
}

func (g gridTranslation) Inverse() Op {
	g.Stated, g.from, g.to, g.translation.Inverse = g.inverse(), g.to, g.from, !g.translation.Inverse
	return g
}

func (g gridTranslation) Facts() Facts { return g.facts() }
