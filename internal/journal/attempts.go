package journal

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	bolt "go.etcd.io/bbolt"

	"geowatchd/internal/delivery"
)

// Attempts notes which deliveries are being converted, so that the next start
// knows which were when the process died. The notes are slots in a plain file
// that is never synced: they have to outlive the process, not the machine.
type Attempts struct {
	file *os.File

	mu     sync.Mutex
	used   []bool
	deaths map[string]int
}

// OpenAttempts counts the last process's death against the deliveries that were
// under way. Against one that has a death already, it counts only if that was alone.
func (j *Journal) OpenAttempts() (*Attempts, error) {
	deaths, err := all[int](j, deathsBucket)
	if err != nil {
		return nil, err
	}
	a := &Attempts{deaths: deaths}
	path := filepath.Join(filepath.Dir(j.path), "attempts")
	slots, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if a.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o640); err != nil {
		return nil, err
	}
	// Writing a whole page now keeps the slots writable on a full disk.
	if _, err := a.file.WriteAt(make([]byte, max(len(slots), 4096)), 0); err != nil {
		return nil, errors.Join(err, a.Close())
	}
	var dead []string
	for key := range slices.Chunk(slots, delivery.KeyBytes) {
		if len(key) == delivery.KeyBytes && !bytes.Contains(key, []byte{0}) {
			dead = append(dead, string(key))
		}
	}
	if len(dead) == 0 {
		return a, nil
	}
	for _, key := range dead {
		if a.deaths[key] == 0 || len(dead) == 1 {
			a.deaths[key]++
		}
	}
	// Counts that cannot be stored still hold for this run, and the jobs will
	// report a journal that cannot be written.
	_ = j.update(func(tx *bolt.Tx) (err error) {
		for _, key := range dead {
			err = errors.Join(err, put(tx, deathsBucket, key, a.deaths[key]))
		}
		return err
	})
	return a, nil
}

// Deaths returns how many deaths of the process are held against a delivery.
func (a *Attempts) Deaths(key string) int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.deaths[key]
}

// Clear forgets the deaths counted against a delivery; Finish does so in the journal.
func (a *Attempts) Clear(key string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	delete(a.deaths, key)
}

// Start notes an attempt until end is called.
func (a *Attempts) Start(key string) (end func()) {
	a.mu.Lock()
	slot := slices.Index(a.used, false)
	if slot < 0 {
		slot, a.used = len(a.used), append(a.used, false)
	}
	a.used[slot] = true
	a.mu.Unlock()
	// A note that cannot be written miscounts one death at worst, so work goes on.
	note := func(text []byte) { _, _ = a.file.WriteAt(text, int64(slot)*delivery.KeyBytes) }
	note([]byte(key))
	return func() {
		note(make([]byte, delivery.KeyBytes))
		a.mu.Lock()
		defer a.mu.Unlock()
		a.used[slot] = false
	}
}

// Close ends all attempts: an orderly stop is nobody's fault.
func (a *Attempts) Close() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	_, err := a.file.WriteAt(make([]byte, len(a.used)*delivery.KeyBytes), 0)
	return errors.Join(err, a.file.Close())
}
