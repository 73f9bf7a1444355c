package network

import (
	"slices"

	"geowatchd/internal/ecef"
)

func (n *network) controlByPart() [][]controlStation {
	parts := make([][]controlStation, n.parts)
	for _, c := range n.control {
		parts[n.part[c.to]] = append(parts[n.part[c.to]], c)
	}
	return parts
}

// firstControl returns the root of each part, to be held fixed.
func (n *network) firstControl() (held []controlStation) {
	for _, control := range n.controlByPart() {
		control[0].fixed = true
		held = append(held, control[0])
	}
	return held
}

// centralControl returns for each part the station whose misfit is nearest to the
// median, to be held fixed. Were a bad one held, all others would seem wrong.
func (n *network) centralControl(positions []ecef.Vec) (held []controlStation) {
	for _, control := range n.controlByPart() {
		misfit := func(c controlStation) ecef.Vec { return positions[c.to].Sub(c.value) }
		var median ecef.Vec
		values := make([]float64, len(control))
		for axis := range median {
			for i, c := range control {
				values[i] = misfit(c)[axis]
			}
			slices.Sort(values)
			median[axis] = (values[(len(values)-1)/2] + values[len(values)/2]) / 2
		}
		// Two stations are equally near but for rounding, and the first is then taken.
		const tieM = 1e-6
		central := control[0]
		for _, c := range control {
			if misfit(c).Sub(median).Length() < misfit(central).Sub(median).Length()-tieM {
				central = c
			}
		}
		central.fixed = true
		held = append(held, central)
	}
	return held
}

// misfits tests the control against a solution that holds one station in each part.
func (s *solution) misfits() []ControlMisfit {
	l := limitsAt(s.options.Alpha/float64(max(len(s.control)-s.parts, 1)), s.omega(), s.dof)
	misfits := make([]ControlMisfit, len(s.control))
	for i, c := range s.control {
		first := s.held[s.part[c.to]]
		m := ControlMisfit{Name: s.names[c.to], HeldFirst: c.to == first.to}
		if !m.HeldFirst {
			misfit, horizon := s.positions[c.to].Sub(c.value), c.value.Horizon()
			score := scoreOf(misfit, s.cofactor(c.to, c.to).Add(c.covariance).Add(first.covariance), horizon)
			m.MisfitM, m.Statistic, m.Suspect = horizon.Apply(misfit), &score.whole, score.exceeds(l)
		}
		misfits[i] = m
	}
	return misfits
}
