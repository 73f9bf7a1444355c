package op

import (
	"fmt"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/gridfile"
)

// heightGrid adds a grid's values, times a factor, to the heights: a geoid, or a grid between two systems of heights.
type heightGrid struct {
	Stated
	file   *gridfile.File
	factor float64
}

// vertcon is the EPSG method whose GTX files hold millimetres.
const vertcon = 9658

func registeredHeightGrid(s step) (Op, error) {
	kinds, factor := []gridfile.Kind{gridfile.HeightOffset, gridfile.Vertical}, -1.0
	switch s.Kind {
	case catalog.Geoid:
		kinds[0] = gridfile.Geoid
	case catalog.VerticalGrid:
		factor = 1
	}
	f, _, err := s.file(kinds...)
	if err != nil {
		return nil, err
	}
	if method, _ := s.Method(); method == vertcon && f.Info().Format == "GTX" {
		factor /= 1000
	}
	taken, added := heightGridWords(f)
	if factor > 0 {
		taken, added = added, taken
	}
	return heightGrid{s.stated(taken, added), f, factor}, nil
}

func heightGridWords(f *gridfile.File) (taken, added string) {
	words, _ := gridWords(f)
	return words + " is subtracted", words + " is added"
}

// OwnGeoid returns H = h - N by a file, which is looked up in the latitudes and longitudes of a datum.
func OwnGeoid(f *gridfile.File, datum string) (Op, error) {
	info := f.Info()
	if info.Kind != gridfile.Geoid && info.Kind != gridfile.Vertical {
		return nil, fmt.Errorf("%s is a %s, not a geoid", info.Name, info.Kind)
	}
	taken, added := heightGridWords(f)
	return heightGrid{Stated{
		Words:        []string{fmt.Sprintf("Heights from the ellipsoid of %s to the geoid: %s; accuracy unknown", datum, taken)},
		InverseWords: []string{fmt.Sprintf("Heights from the geoid to the ellipsoid of %s: %s; accuracy unknown", datum, added)},
		AccuracyM:    -1,
	}, f, -1}, nil
}

func (g heightGrid) Build(b *chain.Builder) {
	b.RaiseByGrid(g.file, g.factor, gridPROJ(g.file, false, fmt.Sprintf("+proj=vgridshift +multiplier=%g +grids=", g.factor)))
}

func (g heightGrid) Inverse() Op { return heightGrid{g.inverse(), g.file, -g.factor} }

func (g heightGrid) Facts() Facts { return g.facts() }
