package network

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/network/internal/sparse"
	"geowatchd/internal/ecef"
)

// network is the checked input, with its stations numbered.
type network struct {
	options Options
	vectors []Vector
	// observations has one entry for each vector.
	observations []observation
	names        []string
	// at lists the vectors that start or end at each station.
	at [][]int
	// control is that which the vectors reach, and unreached names the rest.
	control   []controlStation
	unreached []string

	// A forest grows breadth-first from the first control station of each part.
	// visited has the stations in that order, and branch the vector that led to each.
	visited, branch, depth, part []int
	parts                        int
	approximate                  []ecef.Vec

	pattern *sparse.Pattern
}

// observation is a vector or, where from is none, a position.
type observation struct {
	from, to           int
	value              ecef.Vec
	covariance, weight ecef.Mat
}

const none = -1

// other returns the far end.
func (o *observation) other(station int) int { return o.from + o.to - station }

// leaving returns the value as seen from one end.
func (o *observation) leaving(station int) ecef.Vec {
	if station == o.from {
		return o.value
	}
	return o.value.Scale(-1)
}

type controlStation struct {
	observation
	fixed bool
}

func newNetwork(vectors []Vector, control []Control, o Options) (*network, error) {
	switch {
	case len(vectors) == 0:
		return nil, errors.New("there is no vector to adjust")
	case len(vectors) > MaxVectors:
		return nil, fmt.Errorf("there are more than %d vectors, which is the limit; adjust the network in parts", MaxVectors)
	}
	n := &network{options: o, vectors: vectors}
	numbers := map[string]int{}
	if err := errors.Join(n.addVectors(numbers), n.addControl(control, numbers)); err != nil {
		return nil, err
	}
	if err := n.growForest(); err != nil {
		return nil, err
	}
	n.weigh()
	graph := make([][]int, len(n.names))
	for station, vectors := range n.at {
		for _, k := range vectors {
			graph[station] = append(graph[station], n.observations[k].other(station))
		}
		slices.Sort(graph[station])
		graph[station] = slices.Compact(graph[station])
	}
	var err error
	if n.pattern, err = sparse.NewPattern(graph); err != nil {
		return nil, fmt.Errorf("the %d stations are joined so densely that the factor would exceed %d blocks, which is the limit; adjust the network in parts",
			len(n.names), sparse.MaxBlocks)
	}
	return n, nil
}

// The Earth's diameter bounds a vector, and its radius lies well between the other two.
const longestM, innermostM, outermostM = 1.3e7, 5e6, 8e6

func (n *network) addVectors(numbers map[string]int) error {
	number := func(name string, vector int) int {
		station, ok := numbers[name]
		if !ok {
			station, numbers[name] = len(n.names), len(n.names)
			n.names, n.at = append(n.names, name), append(n.at, nil)
		}
		n.at[station] = append(n.at[station], vector)
		return station
	}
	var nameless, circular, endless, indefinite []string
	n.observations = make([]observation, len(n.vectors))
	for k, v := range n.vectors {
		o := observation{from: number(v.From, k), to: number(v.To, k), value: v.DeltaM, covariance: ecef.Symmetric(v.Covariance)}
		switch _, definite := o.covariance.Inverse(); {
		case v.From == "" || v.To == "":
			nameless = append(nameless, n.label(k))
		case v.From == v.To:
			circular = append(circular, n.label(k))
		case !(o.value.Length() < longestM):
			endless = append(endless, n.label(k))
		case !definite:
			indefinite = append(indefinite, n.label(k))
		}
		n.observations[k] = o
	}
	return errors.Join(
		refuse(nameless, "a vector lacks the name of a station: %s; name both ends"),
		refuse(circular, "a vector runs from a station to itself: %s; correct the name of one end, or remove the vector"),
		refuse(endless, "a vector is longer than the Earth is wide: %s; give it in metres"),
		refuse(indefinite, "the covariance of a vector is not positive definite: %s; give xx, xy, xz, yy, yz and zz in square metres, with all their digits"),
	)
}

func (n *network) addControl(control []Control, numbers map[string]int) error {
	var twice, offEarth, indefinite []string
	first := map[string]Control{}
	for _, c := range control {
		station, reached := numbers[c.Name]
		if !reached {
			n.unreached = append(n.unreached, c.Name)
			continue
		}
		s := controlStation{observation{from: none, to: station, value: c.XYZ, covariance: ecef.Symmetric(c.Covariance)}, c.Covariance == Covariance{}}
		var definite bool
		s.weight, definite = s.covariance.Inverse()
		earlier, repeated := first[c.Name]
		switch radius, label := s.value.Length(), shown(c.Name)+onLine(c.Line); {
		case repeated:
			twice = append(twice, shown(c.Name)+onLine(earlier.Line)+" and "+label)
		case !(radius > innermostM && radius < outermostM):
			offEarth = append(offEarth, label)
		case !s.fixed && !definite:
			indefinite = append(indefinite, label)
		}
		first[c.Name], n.control = c, append(n.control, s)
	}
	return errors.Join(
		refuse(twice, "a control station is given twice: %s; remove one"),
		refuse(offEarth, "a control station is far from the Earth's surface: %s; check the system that the control is said to be in"),
		refuse(indefinite, "the covariance of a control station is not positive definite: %s; correct it, or leave it empty to hold the station fixed"),
	)
}

// growForest finds the parts, and carries approximate positions outward from their control.
func (n *network) growForest() error {
	count := len(n.names)
	n.branch, n.part = slices.Repeat([]int{none}, count), slices.Repeat([]int{none}, count)
	n.depth, n.approximate = make([]int, count), make([]ecef.Vec, count)
	grow := func(root int, at ecef.Vec) (stations []int) {
		start := len(n.visited)
		n.visited, n.part[root], n.approximate[root] = append(n.visited, root), n.parts, at
		for i := start; i < len(n.visited); i++ {
			station := n.visited[i]
			for _, k := range n.at[station] {
				if next := n.observations[k].other(station); n.part[next] == none {
					n.visited, n.part[next], n.branch[next], n.depth[next] = append(n.visited, next), n.parts, k, n.depth[station]+1
					n.approximate[next] = n.approximate[station].Add(n.observations[k].leaving(station))
				}
			}
		}
		n.parts++
		return n.visited[start:]
	}
	for _, c := range n.control {
		if n.part[c.to] == none {
			grow(c.to, c.value)
		}
	}
	var stranded []string
	for station := range n.names {
		if n.part[station] == none {
			for _, s := range grow(station, ecef.Vec{}) {
				stranded = append(stranded, shown(n.names[s])+onLine(n.vectors[n.at[s][0]].Line))
			}
		}
	}
	if len(stranded) == 0 {
		return nil
	}
	hint := ""
	if alike := n.namesAlike(); len(alike) > 0 {
		hint = "; names that differ in letter case are different stations: " + list(alike)
	}
	return fmt.Errorf("a part of the network has no control, so %d of its %d stations cannot be placed: %s; add control there or a vector to it, or remove its vectors%s",
		len(stranded), count, list(stranded), hint)
}

// weigh adds the errors of the setups to the vectors' own, and scales the sum.
func (n *network) weigh() {
	o := n.options
	setup := ecef.Diagonal(o.CentringM*o.CentringM, o.CentringM*o.CentringM, o.AntennaM*o.AntennaM)
	for k := range n.observations {
		v := &n.observations[k]
		v.covariance = v.covariance.Add(n.approximate[v.from].FromHorizon(setup)).Add(n.approximate[v.to].FromHorizon(setup)).Scale(o.Scale)
		v.weight, _ = v.covariance.Inverse() // It was positive definite before.
	}
}

// namesAlike lists the pairs of stations and control whose names differ in letter case alone.
func (n *network) namesAlike() (pairs []string) {
	folded := make(map[string]string, len(n.names))
	for i, name := range slices.Concat(n.names, n.unreached) {
		if earlier, ok := folded[strings.ToLower(name)]; ok {
			pairs = append(pairs, shown(earlier)+" and "+shown(name))
		} else if i < len(n.names) {
			folded[strings.ToLower(name)] = name
		}
	}
	return pairs
}
