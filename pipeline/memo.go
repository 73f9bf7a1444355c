package pipeline

import (
	"sync"

	"geowatchd/engine"
)

// memo keeps what one delivery after another would work out again.
type memo struct {
	// declared is keyed by the text of a .prj; fit and register by their files' hashes.
	declared lastResult[string, *engine.CRS]
	// compound is the stated system with the heights of a declared one.
	compound lastResult[[2]*engine.CRS, *engine.CRS]
	fit      lastResult[string, *fitted]
	register lastResult[string, *pointFile]
	plan     lastResult[planKey, *plan]
}

// lastResult remembers the latest successful computation.
type lastResult[K comparable, V any] struct {
	mu    sync.Mutex
	known bool
	key   K
	value V
}

func (l *lastResult[K, V]) get(key K, compute func() (V, error)) (V, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.known || l.key != key {
		value, err := compute()
		if err != nil {
			return value, err
		}
		l.known, l.key, l.value = true, key, value
	}
	return l.value, nil
}
