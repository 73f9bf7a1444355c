package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	bolt "go.etcd.io/bbolt"

	"geowatchd/internal/folder"
)

// damagedName is what a journal is called once a mended copy has its place.
const damagedName = FileName + ".damaged"

// Without all of the essential buckets, an output could appear twice or in the
// place of a lost mount. The expendable ones may have gaps.
var (
	essentialBuckets  = []string{metaBucket, intentsBucket, rootsBucket, seenBucket, jobsBucket}
	expendableBuckets = []string{historyBucket, setsBucket, deathsBucket, archivedBucket, redoBucket}
	// The optional ones are expendable, and may be missing too.
	optionalBuckets = []string{totalsBucket, queuesBucket, noticesBucket}
)

type damageError struct {
	path  string
	cause error
}

func (e *damageError) Error() string {
	return fmt.Sprintf("the journal %s is damaged (%v); move it away and restart, to start afresh: inputs still in an inbox are then converted again", e.path, e.cause)
}

// guard turns the signs of damage into an error. bbolt panics on a page that
// makes no sense and faults on one beyond the file's end; a page in the middle
// of a long value shows only as broken JSON.
func (j *Journal) guard(do func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = &damageError{j.path, fmt.Errorf("%v", cause)}
		}
	}()
	if err = do(); errors.As(err, new(*json.SyntaxError)) {
		return &damageError{j.path, err}
	}
	return err
}

// transact runs one transaction. bbolt's own Update would, after a panic, read
// the damaged file again before it lets go of its lock.
func (j *Journal) transact(db *bolt.DB, writable bool, do func(*bolt.Tx) error) error {
	if damage := j.wedged.Load(); damage != nil {
		return damage
	}
	var tx *bolt.Tx
	err := j.guard(func() (err error) {
		if tx, err = db.Begin(writable); err != nil {
			return err
		}
		defer tx.Rollback() //nolint:errcheck // It fails only after a commit.
		if err := do(tx); err != nil || !writable {
			return err
		}
		return tx.Commit()
	})
	if damage, ok := errors.AsType[*damageError](err); ok && tx == nil {
		j.wedged.Store(damage)
	}
	return err
}

// use runs a transaction and, if it meets damage that can be mended, runs it again.
func (j *Journal) use(writable bool, do func(*bolt.Tx) error) error {
	j.mu.RLock()
	db := j.db
	err := j.transact(db, writable, do)
	j.mu.RUnlock()
	damage, ok := errors.AsType[*damageError](err)
	if !ok || j.damaged == nil || j.wedged.Load() != nil {
		return err
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.beyondRepair {
		return err
	}
	if j.db == db {
		if err := j.rebuild(damage); err != nil {
			if j.beyondRepair = errors.As(err, new(*damageError)); j.beyondRepair {
				j.damaged(err)
			}
			return err
		}
	}
	return j.transact(j.db, writable, do)
}

// rebuild puts a copy of all that can be read in the journal's place.
func (j *Journal) rebuild(damage *damageError) error {
	old := j.db
	before, _ := os.Stat(j.path) // If it has gone, no file is the same.
	err := j.install(func(to *bolt.Tx) error {
		return j.transact(old, false, func(from *bolt.Tx) error { return j.salvage(from, to) })
	})
	if err == nil {
		err = j.open(bolt.Options{})
	}
	if err != nil {
		// The old file may have lost its name, and must then take no more intents.
		if after, _ := os.Stat(j.path); !os.SameFile(before, after) {
			j.wedged.Store(damage)
		}
		return err
	}
	folder.Release(old)
	j.damaged(fmt.Errorf("the journal %s is damaged (%w); a mended copy has taken its place, which may lack some of the history, counts and notices", j.path, damage.cause))
	return nil
}

func (j *Journal) salvage(from, to *bolt.Tx) error {
	lacking := func(bucket string) bool { return notYet(from, bucket) }
	for _, name := range slices.DeleteFunc(slices.Clone(essentialBuckets), lacking) {
		err := from.Bucket([]byte(name)).ForEach(func(key, data []byte) error {
			if !json.Valid(data) {
				return &damageError{j.path, fmt.Errorf("an entry of its %s is unreadable", name)}
			}
			return to.Bucket([]byte(name)).Put(bytes.Clone(key), bytes.Clone(data))
		})
		if err != nil {
			return err
		}
	}
	for _, name := range slices.Concat(expendableBuckets, optionalBuckets) {
		source := from.Bucket([]byte(name))
		if source == nil {
			continue
		}
		target, err := to.CreateBucketIfNotExists([]byte(name))
		if err == nil {
			err = target.SetSequence(source.Sequence())
		}
		if err != nil {
			return err
		}
		// Walking in from both ends saves all but the damaged page.
		cursor := source.Cursor()
		for _, walk := range [][2]func() ([]byte, []byte){{cursor.First, cursor.Next}, {cursor.Last, cursor.Prev}} {
			_ = j.guard(func() (err error) {
				for key, data := walk[0](); key != nil && err == nil; key, data = walk[1]() {
					if json.Valid(data) {
						err = target.Put(bytes.Clone(key), bytes.Clone(data))
					}
				}
				return err
			})
		}
	}
	return nil
}
