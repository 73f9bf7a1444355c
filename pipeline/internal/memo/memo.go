// Package memo keeps what one delivery after another would work out again.
package memo

import "sync"

// Last remembers the latest successful computation.
type Last[K comparable, V any] struct {
	mu    sync.Mutex
	known bool
	key   K
	value V
}

// Get returns the value for the key, and computes it unless it is the one remembered.
func (l *Last[K, V]) Get(key K, compute func() (V, error)) (V, error) {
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
