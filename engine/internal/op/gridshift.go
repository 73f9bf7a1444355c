package op

import (
	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile"
)

// gridShift is a datum shift by a grid of longitudes and latitudes: NTv2, NADCON or NADCON5.
type gridShift struct {
	Stated
	file *gridfile.File
	// backward is true where the file runs from To to From.
	backward bool
	from, to geodesy.Ellipsoid
}

func registeredGridShift(s step) (Op, error) {
	f, backward, err := s.file(gridfile.Horizontal)
	if err != nil {
		return nil, err
	}
	return gridShift{s.statedOfGrid(f, backward), f, backward, s.from.Ellipsoid, s.to.Ellipsoid}, nil
}

func (s step) statedOfGrid(f *gridfile.File, backward bool) Stated {
	there, back := gridWords(f)
	if backward {
		there, back = back, there
	}
	return s.stated(there, back)
}

func (g gridShift) Build(b *chain.Builder) {
	b.MoveByGrid(g.file, g.backward, g.from, g.to, gridPROJ(g.file, g.backward, "+proj=hgridshift +grids="))
}

func (g gridShift) Inverse() Op { return gridShift{g.inverse(), g.file, !g.backward, g.to, g.from} }

func (g gridShift) Facts() Facts {
	f := g.facts()
	f.Level = !g.file.Info().MovesHeights
	return f
}
