package network

// setup is one occupation of a station.
type setup struct{ station, number int }

func (n *network) setupsOf(vector int) [2]setup {
	o, v := &n.observations[vector], &n.vectors[vector]
	return [2]setup{{o.from, v.FromSetup}, {o.to, v.ToSetup}}
}

// occupations counts the setups at each station, and gives 0 where the vectors do not tell.
func (s *solution) occupations() []int {
	known, unknown, seen := make([]int, len(s.names)), make([]int, len(s.names)), map[setup]bool{}
	for k := range s.vectors {
		for _, end := range s.setupsOf(k) {
			switch {
			case s.terms[k].out:
			case end.number == 0:
				unknown[end.station]++
			case !seen[end]:
				seen[end] = true
				known[end.station]++
			}
		}
	}
	for station, count := range unknown {
		if count > 0 {
			// A station with one vector was occupied once, whatever its setup is called.
			if known[station] += count; known[station] > 1 {
				known[station] = 0
			}
		}
	}
	return known
}

// trivialVectors counts those that close a loop among the same setups. As n
// receivers give n - 1 independent vectors, such a one repeats their data.
func (n *network) trivialVectors() (count int) {
	parent := map[setup]setup{}
	root := func(s setup) setup {
		for up, ok := parent[s]; ok; up, ok = parent[s] {
			if above, ok := parent[up]; ok {
				parent[s] = above
			}
			s = up
		}
		return s
	}
	for k := range n.vectors {
		ends := n.setupsOf(k)
		switch from, to := root(ends[0]), root(ends[1]); {
		case ends[0].number == 0 || ends[1].number == 0:
		case from == to:
			count++
		default:
			parent[to] = from
		}
	}
	return count
}
