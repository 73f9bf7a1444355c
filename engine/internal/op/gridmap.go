package op

import (
	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile"
)

// gridMap is a triangulation or a projected grid, which works in the coordinates of two systems.
type gridMap struct {
	Stated
	file     *gridfile.File
	backward bool
	from, to geodesy.System
	// plain is true where those are the job's own systems, which may have no place on the Earth.
	plain bool
}

func registeredTriangulation(s step) (Op, error) {
	f, backward, err := s.file(gridfile.Triangulation)
	if err != nil {
		return nil, err
	}
	from, to := s.Source, s.Target
	if s.ofHeights {
		from, to = s.Interpolation(), s.Interpolation()
	}
	systems, err := s.systems(from, to)
	return gridMap{Stated: s.statedOfGrid(f, backward), file: f, backward: backward, from: systems[0], to: systems[1]}, err
}

func (g gridMap) Build(b *chain.Builder) {
	apply := func() { b.MapByGrid(g.file, g.backward, gridPROJ(g.file, g.backward, "+proj=tinshift +file=")) }
	if !g.plain {
		b.Within(g.from, g.to, apply)
		return
	}
	b.CheckPlain(g.from, chain.SourceArea)
	apply()
	b.CheckPlain(g.to, chain.TargetArea)
}

func (g gridMap) Inverse() Op {
	g.Stated, g.backward, g.from, g.to = g.inverse(), !g.backward, g.to, g.from
	return g
}

func (g gridMap) Facts() Facts {
	f := g.facts()
	if f.Level = g.file.Info().MovesPlaces; g.plain {
		f.From, f.To, f.Flat = &g.from, &g.to, true
	}
	return f
}
