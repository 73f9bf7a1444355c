package tgo

import (
	"hash/maphash"
	"math"
	"unicode/utf8"

	"geowatchd/formats"
)

// maxRememberedNames bounds the memory for finding repeated names. Later names
// are still compared with these.
const maxRememberedNames = 200_000

// census is what a pass finds among the points.
type census struct {
	points int64
	kinds  [2]tally
	used   [textCount]bool
	// notUTF8 is the first line whose text is not UTF-8, or 0.
	notUTF8 int64
	// witness is the first point with both positions, in the file's units.
	witness *formats.Witness
	seed    maphash.Seed
	columns attributeColumns
	// floats are the points that the controller lists with a float solution.
	floats examples
}

func newCensus() *census {
	return &census{seed: maphash.MakeSeed(), columns: attributeColumns{byName: map[string]int{}}}
}

// tally describes the points that have one kind of position.
type tally struct {
	count   int64
	heights bool

	names   map[uint64]struct{}
	repeats examples
}

func (c *census) add(p *point) {
	for i, text := range p.texts {
		c.used[i] = c.used[i] || len(text) > 0
		if c.notUTF8 == 0 && !utf8.Valid(text) {
			c.notUTF8 = p.line
		}
	}
	if p.fault != "" {
		return
	}
	c.points++
	c.columns.add(p.attributes)
	if p.float && p.standing == listed {
		c.floats.add(p.texts[nameText])
	}
	if g, w := p.at[grid], p.at[global]; c.witness == nil && !math.IsNaN(g[0]+g[1]+w[0]+w[1]) {
		c.witness = &formats.Witness{X: g[0], Y: g[1], LonDeg: w[0], LatDeg: w[1]}
	}
	for k := range c.kinds {
		if t := &c.kinds[k]; p.has(kind(k)) {
			t.count++
			t.heights = t.heights || !math.IsNaN(p.at[k][2])
			t.addName(p.texts[nameText], maphash.Bytes(c.seed, p.texts[nameText]))
		}
	}
}

func (t *tally) addName(name []byte, hash uint64) {
	if t.names == nil {
		t.names = map[uint64]struct{}{}
	}
	switch _, seen := t.names[hash]; {
	case seen && len(name) > 0:
		t.repeats.add(name)
	case len(t.names) < maxRememberedNames:
		t.names[hash] = struct{}{}
	}
}
