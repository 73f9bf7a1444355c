package network

import (
	"slices"

	"geowatchd/internal/ecef"
)

// closeLoops closes one loop for each vector outside the forest, by the
// shortest way round over the forest and the vectors that came before.
func (n *network) closeLoops() []Loop {
	f := &loopFinder{network: n, at: make([][]int, len(n.names)), via: make([]int, len(n.names)), seen: make([]int, len(n.names)), joining: map[[2]int]int{}}
	added := make([]bool, len(n.vectors))
	for _, k := range n.branch {
		if k != none {
			added[k] = true
			f.add(k)
		}
	}
	loops := []Loop{}
	for _, station := range n.visited {
		for _, k := range n.at[station] {
			if !added[k] {
				added[k], loops = true, append(loops, n.misclosure(append([]int{k}, f.wayBack(k)...)))
				f.add(k)
			}
		}
	}
	critical := chiSquare(n.options.Alpha/float64(max(len(loops), 1)), 3)
	for i := range loops {
		loops[i].Passed = loops[i].Statistic <= critical
	}
	return loops
}

// misclosure sums a ring of vectors, in the direction of the first.
func (n *network) misclosure(ring []int) Loop {
	var (
		loop       = Loop{Vectors: ring}
		sum        ecef.Vec
		covariance ecef.Mat
	)
	station := n.observations[ring[0]].from
	for _, k := range ring {
		o := &n.observations[k]
		loop.Stations, loop.LengthM = append(loop.Stations, n.names[station]), loop.LengthM+o.value.Length()
		sum, covariance, station = sum.Add(o.leaving(station)), covariance.Add(o.covariance), o.other(station)
	}
	horizon := n.approximate[station].Horizon()
	loop.MisclosureM, loop.Statistic = horizon.Apply(sum), scoreOf(sum, covariance, horizon).whole
	if loop.LengthM > 0 {
		loop.PPM = sum.Length() / loop.LengthM * 1e6
	}
	return loop
}

// loopFinder searches the vectors that were added to it.
type loopFinder struct {
	*network
	at [][]int
	// joining has the first vector between two stations.
	joining map[[2]int]int
	// seen is the number of the last search that reached a station, and via the vector that it came by.
	seen, via []int
	searches  int
}

func (o *observation) ends() [2]int { return [2]int{min(o.from, o.to), max(o.from, o.to)} }

func (f *loopFinder) add(k int) {
	o := &f.observations[k]
	if _, repeated := f.joining[o.ends()]; !repeated {
		f.joining[o.ends()], f.at[o.from], f.at[o.to] = k, append(f.at[o.from], k), append(f.at[o.to], k)
	}
}

// maxSearch bounds the vectors looked at for one loop. It is reached at a base
// with very many rovers, where the way through the forest is short.
const maxSearch = 2000

// wayBack returns the vectors that lead from the end of one to its start.
func (f *loopFinder) wayBack(closing int) (way []int) {
	o := &f.observations[closing]
	if k, repeated := f.joining[o.ends()]; repeated {
		return []int{k}
	}
	f.searches++
	f.seen[o.from] = f.searches
	for queue, looked := []int{o.from}, 0; f.seen[o.to] != f.searches; queue = queue[1:] {
		if looked += len(f.at[queue[0]]); looked > maxSearch {
			return f.wayThroughForest(o.to, o.from)
		}
		for _, k := range f.at[queue[0]] {
			if next := f.observations[k].other(queue[0]); f.seen[next] != f.searches {
				f.seen[next], f.via[next], queue = f.searches, k, append(queue, next)
			}
		}
	}
	for station := o.to; station != o.from; station = f.observations[f.via[station]].other(station) {
		way = append(way, f.via[station])
	}
	return way
}

func (n *network) wayThroughForest(from, to int) []int {
	var up, down []int
	for from != to {
		if n.depth[from] >= n.depth[to] {
			up, from = append(up, n.branch[from]), n.observations[n.branch[from]].other(from)
		} else {
			down, to = append(down, n.branch[to]), n.observations[n.branch[to]].other(to)
		}
	}
	slices.Reverse(down)
	return append(up, down...)
}
