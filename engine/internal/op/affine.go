package op

import (
	"fmt"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
)

// affine is a registered map from one projected system to another (EPSG methods 9621, 9624 and 9656).
// Points of any system on their datums go through those two.
type affine struct {
	Stated
	affine   geodesy.PlaneAffine
	backward bool
	from, to geodesy.System
}

func registeredAffine(s step) (Op, error) {
	systems, err := s.systems(s.Source, s.Target)
	a := s.Affine()
	words := fmt.Sprintf("X = %.12g %+.12g x %+.12g y, Y = %.12g %+.12g x %+.12g y, from %s to %s",
		a.A0, a.A1, a.A2, a.B0, a.B1+0, a.B2, systems[0].Name, systems[1].Name)
	return affine{Stated: s.stated(words, "the inverse of "+words), affine: a, from: systems[0], to: systems[1]}, err
}

func (a affine) Build(b *chain.Builder) {
	b.Within(a.from, a.to, func() { b.Affine(a.affine, a.backward) })
}

func (a affine) Inverse() Op { return affine{a.inverse(), a.affine, !a.backward, a.to, a.from} }

func (a affine) Facts() Facts { return a.level() }
