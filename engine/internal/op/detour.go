package op

import (
	"slices"

	"geowatchd/engine/internal/chain"
)

// Detour changes heights on another datum than the one that the points are on. They keep their place.
type Detour struct {
	// Way leads to that datum, and There is what is done on it.
	Way, There List
	// FromEllipsoid and ToEllipsoid say that z is an ellipsoidal height before and after, which goes along the way.
	FromEllipsoid, ToEllipsoid bool
}

func (d Detour) all() (all List) {
	all = slices.Concat(d.Way, d.There)
	if !d.FromEllipsoid {
		all = slices.Concat(List{Held{Ops: d.Way}}, d.There)
	}
	if d.ToEllipsoid {
		all = append(all, d.Way.Inverse()...)
	}
	return all
}

// Build implements Op.
func (d Detour) Build(b *chain.Builder) { b.Aside(func() { d.all().build(b) }) }

// Inverse implements Op.
func (d Detour) Inverse() Op { return Detour{d.Way, d.There.Inverse(), d.ToEllipsoid, d.FromEllipsoid} }

// Facts counts the accuracy of the way only where a height goes along it: a geoid changes little within metres.
func (d Detour) Facts() Facts {
	f, way := d.There.facts(), d.Way
	if d.FromEllipsoid || d.ToEllipsoid {
		f.AccuracyM = slices.Concat(d.Way, d.There).AccuracyM()
	}
	marked := func(l List) (words []string) {
		for _, line := range l.facts().Words {
			words = append(words, "For the heights alone: "+line)
		}
		return words
	}
	f.Words = append(marked(way), f.Words...)
	if d.ToEllipsoid {
		f.Words = append(f.Words, marked(way.Inverse())...)
	}
	return f
}
