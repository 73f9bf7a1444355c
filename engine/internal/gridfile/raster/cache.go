package raster

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
)

const (
	// CacheBytes bounds the decoded blocks of all open files together. The garbage
	// collector lets the heap grow to twice as much, and the whole process is to stay below 64 MB.
	CacheBytes = 16 << 20
	// MaxBlockValues bounds one block, to an eighth of the cache.
	MaxBlockValues = CacheBytes / 4 / 8
	// admitOneIn is the chance that a miss in a large, uncompressed file brings its whole
	// block in. Blocks in steady use are soon cached, and scattered points cause little churn.
	admitOneIn = 32
	// blockOverheadBytes is what the cache's own records cost for each block.
	blockOverheadBytes = 64
)

// slot holds a block's nodes while they are cached. Nodes never change, and eviction
// only empties the slot, so readers need no lock.
type slot = atomic.Pointer[[]float32]

// cache evicts at random. That needs no record of use, so a hit writes nothing, and
// unlike "least recently used" it keeps most of a grid that is swept again and
// again and is a little too large. It holds no reference to a file.
type cache struct {
	mu     sync.Mutex
	filled []*slot
	bytes  int
}

var shared cache

func (c *cache) add(s *slot, nodes *[]float32) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.bytes += cost(nodes)
	for c.bytes > CacheBytes && len(c.filled) > 0 {
		i, last := rand.IntN(len(c.filled)), len(c.filled)-1
		c.bytes -= cost(c.filled[i].Swap(nil))
		c.filled[i], c.filled[last] = c.filled[last], nil
		c.filled = c.filled[:last]
	}
	s.Store(nodes)
	c.filled = append(c.filled, s)
}

func cost(nodes *[]float32) int { return 4*len(*nodes) + blockOverheadBytes }
