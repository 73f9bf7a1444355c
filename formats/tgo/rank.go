package tgo

import (
	"fmt"
	"hash/maphash"
	"slices"
)

// standing orders the records that share a name. Only those of the highest are converted.
type standing uint8

const (
	// unplaced is a point that JobXML lists without coordinates.
	unplaced standing = iota
	checkShot
	// keyedIn is a design position, control, or a base.
	keyedIn
	// listedKeyedIn is one that JobXML lists among its reductions. The controller
	// prefers it to the shot that staked it out.
	listedKeyedIn
	measured
	averaged
	// listed is any other point among JobXML's reductions.
	listed
)

func (s standing) isMeasured() bool { return s == measured || s == averaged }

// claims sums up the records of one name.
type claims struct {
	best, bestUnmeasured standing
	control, staked      bool
}

// winner lets a measurement outrank a design position. Of control it is only a
// check, unless the point was staked out.
func (c claims) winner() standing {
	if c.best.isMeasured() && c.control && !c.staked {
		return c.bestUnmeasured
	}
	return c.best
}

// maxRankedNames bounds the memory for ranking, at about 40 MB.
const maxRankedNames = 1_000_000

// maxAnchors bounds the bases, stations and calibration points, whose positions are kept.
const maxAnchors = 100_000

// index is what the first pass learns of the names.
type index struct {
	source
	seed   maphash.Seed
	claims map[uint64]claims
	// anchors are the names that other records rest on. Each has the first
	// position that followed its use, for want of one before it.
	anchors map[string]*positions
	// has is true for a kind of position that a record has, or is reduced to.
	has [2]bool
}

func newIndex(s source) *index {
	return &index{source: s, seed: maphash.MakeSeed(), claims: map[uint64]claims{}, anchors: map[string]*positions{}}
}

func (x *index) key(p *point) uint64 { return maphash.Bytes(x.seed, p.texts[nameText]) }

func (x *index) anchor(name string) {
	if _, known := x.anchors[name]; !known && name != "" {
		x.anchors[name] = nil
	}
}

func (x *index) add(p *point) error {
	name := p.texts[nameText]
	x.has[grid] = x.has[grid] || p.has(grid) || p.sight != nil
	x.has[global] = x.has[global] || p.has(global) || p.vector != nil
	switch {
	case p.vector != nil:
		x.anchor(p.vector.base.name)
	case p.sight != nil:
		x.anchor(p.sight.station)
		x.anchor(p.sight.backsight)
	case p.base:
		x.anchor(string(name))
	}
	if later, isAnchor := x.anchors[string(name)]; isAnchor && later == nil && p.fault == "" && (p.has(grid) || p.has(global)) {
		x.anchors[string(name)] = new(p.at)
	}
	// A plain keyed-in record outranks nothing, so a long list of them takes no memory.
	if len(name) > 0 && (p.standing != keyedIn || p.control || p.history) {
		c := x.claims[x.key(p)]
		if c.best = max(c.best, p.standing); !p.standing.isMeasured() {
			c.bestUnmeasured = max(c.bestUnmeasured, p.standing)
		}
		c.control, c.staked = c.control || p.control, c.staked || p.staked
		x.claims[x.key(p)] = c
	}
	if len(x.claims) > maxRankedNames || len(x.anchors) > maxAnchors {
		return x.faultf(p.line, "the job has more than %d surveyed points or %d stations, which is the limit; export it in parts", maxRankedNames, maxAnchors)
	}
	return nil
}

// leavesAllAsStored reports that no record needs to be reduced or outranks another.
func (x *index) leavesAllAsStored(fieldBook bool) bool {
	for _, c := range x.claims {
		if w := c.winner(); w != listed && w != listedKeyedIn && w != unplaced && (fieldBook || c.best != keyedIn) {
			return false
		}
	}
	return fieldBook || len(x.anchors) == 0
}

// examples counts records, and keeps the names of the first few.
type examples struct {
	count int64
	names []string
}

func (e *examples) add(name []byte) {
	const most = 5
	if e.count++; len(e.names) < most && !slices.Contains(e.names, string(name)) {
		e.names = append(e.names, string(name))
	}
}

// suchAs quotes the names, decoded.
func (e examples) suchAs(decode func([]byte) []byte) (text string) {
	for _, name := range e.names {
		text += fmt.Sprintf(", %.40q", decode([]byte(name)))
	}
	return "such as" + text[min(len(text), 1):]
}
