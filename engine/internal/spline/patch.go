package spline

import (
	"cmp"
	"slices"
)

// A spline hardly depends on far samples. So many samples are examined in patches, in a time that
// grows about as their number does. A patch has a core, which it answers for, the samples around
// that, and a few from all over, which show a bend too gentle to be seen close up.
const (
	coreSize   = 48
	nearSize   = 104
	spreadSize = 16
	// PatchSize is the number of samples up to which all are examined together.
	PatchSize = nearSize + spreadSize
)

// cores cuts the samples into compact groups, by their indices.
func cores(samples []Sample) [][]int {
	all := make([]int, len(samples))
	for i := range all {
		all[i] = i
	}
	if len(all) <= PatchSize {
		return [][]int{all}
	}
	return halve(samples, all)
}

func halve(samples []Sample, group []int) [][]int {
	if len(group) <= coreSize {
		return [][]int{group}
	}
	var order [2]func(i, j int) int
	var width [2]float64
	for axis := range order {
		along := func(i int) float64 { return pairOf(samples[i].At)[axis] }
		order[axis] = func(i, j int) int { return cmp.Or(cmp.Compare(along(i), along(j)), i-j) }
		width[axis] = along(slices.MaxFunc(group, order[axis])) - along(slices.MinFunc(group, order[axis]))
	}
	if width[1] > width[0] {
		order[0] = order[1]
	}
	slices.SortFunc(group, order[0])
	return append(halve(samples, group[:len(group)/2]), halve(samples, group[len(group)/2:])...)
}

// patchOf returns a core, followed by the other samples of its patch.
func patchOf(samples []Sample, core []int) []int {
	if len(core) == len(samples) {
		return core
	}
	var centre complex128
	for _, i := range core {
		centre += times(1/float64(len(core)), samples[i].At)
	}
	return withNeighbours(samples, core, centre)
}

// withNeighbours adds to some samples those nearest a place, and those from all over.
func withNeighbours(samples []Sample, own []int, centre complex128) []int {
	type neighbour struct {
		index  int
		square float64
	}
	nearest := make([]neighbour, 0, nearSize+1)
	for i, sample := range samples {
		n := neighbour{i, norm(sample.At - centre)}
		if len(nearest) < nearSize || n.square < nearest[nearSize-1].square {
			at, _ := slices.BinarySearchFunc(nearest, n, func(a, b neighbour) int { return cmp.Compare(a.square, b.square) })
			nearest = slices.Insert(nearest, at, n)[:min(len(nearest)+1, nearSize)]
		}
	}
	patch := slices.Clone(own)
	add := func(i, limit int) {
		if len(patch) < limit && !slices.Contains(patch, i) {
			patch = append(patch, i)
		}
	}
	for _, n := range nearest {
		add(n.index, nearSize)
	}
	for _, i := range widestTriangle(samples) {
		add(i, PatchSize)
	}
	for k := range spreadSize {
		add(k*len(samples)/spreadSize, PatchSize)
	}
	return patch
}

func pick(samples []Sample, indices []int) []Sample {
	picked := make([]Sample, len(indices))
	for k, i := range indices {
		picked[k] = samples[i]
	}
	return picked
}
