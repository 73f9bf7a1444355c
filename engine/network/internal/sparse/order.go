package sparse

import (
	"container/heap"
	"math"
	"slices"
)

// minimumDegree returns the nodes of a graph in an order of elimination that
// keeps the factor sparse. It is the approximate minimum degree method of
// Amestoy, Davis and Duff (1996), without supervariables: an eliminated node
// stands for the clique of its neighbours, so that fill is never written out.
func minimumDegree(graph [][]int) []int {
	n := len(graph)
	// A hub, such as an RTK base, would be updated at each step. It goes last.
	isHub := func(i int) bool { return float64(len(graph[i])) > max(16, 10*math.Sqrt(float64(n))) }
	q := quotientGraph{nodes: make([]node, n)}
	var hubs []int
	for i := range graph {
		if isHub(i) {
			hubs = append(hubs, i)
			continue
		}
		q.nodes[i].neighbours = slices.DeleteFunc(slices.Clone(graph[i]), isHub)
		q.nodes[i].degree = len(q.nodes[i].neighbours)
		heap.Push(&q.queue, entry{&q.nodes[i], i})
	}
	order := make([]int, 0, n)
	for len(order)+len(hubs) < n {
		pivot := heap.Pop(&q.queue).(entry).id
		order = append(order, pivot)
		q.eliminate(pivot, len(order))
	}
	return append(order, hubs...)
}

type quotientGraph struct {
	nodes []node
	queue queue
}

type node struct {
	// Until it is eliminated, a node is joined to its neighbours and to the members of its cliques.
	neighbours, cliques []int
	degree, place       int
	// From then on it is a clique, until a later one absorbs it and members is nil.
	// outside counts the members that the latest clique lacks.
	members []int
	outside int
	// step is the latest one at which the node was visited.
	step int
}

func (q *quotientGraph) eliminate(pivot, step int) {
	p := &q.nodes[pivot]
	p.step = step
	join := func(ids []int) {
		for _, i := range ids {
			if q.nodes[i].step != step {
				q.nodes[i].step, p.members = step, append(p.members, i)
			}
		}
	}
	join(p.neighbours)
	for _, c := range p.cliques {
		join(q.nodes[c].members)
		q.nodes[c].members = nil
	}
	for _, i := range p.members {
		for _, c := range q.nodes[i].cliques {
			clique := &q.nodes[c]
			if clique.step != step {
				clique.step, clique.outside = step, len(clique.members)
			}
			clique.outside--
		}
	}
	for _, i := range p.members {
		m := &q.nodes[i]
		m.neighbours = slices.DeleteFunc(m.neighbours, func(j int) bool { return q.nodes[j].step == step })
		m.cliques = slices.DeleteFunc(m.cliques, func(c int) bool { return q.nodes[c].outside <= 0 })
		m.degree = len(m.neighbours) + len(p.members) - 1
		for _, c := range m.cliques {
			m.degree += q.nodes[c].outside
		}
		m.cliques = append(m.cliques, pivot)
		heap.Fix(&q.queue, m.place)
	}
}

// queue is a heap of nodes, by their degree.
type queue []entry

type entry struct {
	*node
	id int
}

func (q *queue) Len() int { return len(*q) }

func (q *queue) Less(i, j int) bool {
	a, b := (*q)[i], (*q)[j]
	return a.degree < b.degree || a.degree == b.degree && a.id < b.id
}

func (q *queue) Swap(i, j int) {
	h := *q
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i, j
}

func (q *queue) Push(e any) {
	e.(entry).place, *q = len(*q), append(*q, e.(entry))
}

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
