package op

import "geowatchd/engine/internal/chain"

// Held moves points between datums while their z counts from the geoid, and so stays as it is.
type Held struct {
	Ops List
	// Restore, if set, gives back the ellipsoidal heights for the time being. Without it z stands in
	// for them, as it does in PROJ, which moves a point by a millimetre or two.
	Restore Op
}

// Build implements Op.
func (h Held) Build(b *chain.Builder) {
	if !h.Ops.Has(func(f Facts) bool { return !f.Level }) {
		h.Restore = nil
	}
	b.Hold(func() {
		if h.Restore != nil {
			h.Restore.Build(b)
		}
		h.Ops.build(b)
	})
}

// Inverse implements Op.
func (h Held) Inverse() Op { return Held{Ops: h.Ops.Inverse()} }

// Facts implements Op.
func (h Held) Facts() Facts {
	f := h.Ops.facts()
	f.Level = false // There is no ellipsoidal height to leave behind.
	return f
}
