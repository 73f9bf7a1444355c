package journal

import (
	"errors"
	"maps"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"
)

// KeepRemoved is how long the notices of a receiver that has left the config wait
// for it, or for another.
const KeepRemoved = 30 * 24 * time.Hour

// Receiver is one that the config has.
type Receiver struct {
	// Key is the same for as long as its address is.
	Key, Label string
	Events     []string
}

// SetReceivers says who is told of the records stored from now on. The notices of
// a receiver that is not among them pass to those that came too late to get their
// own, as one does whose address was corrected.
func (j *Journal) SetReceivers(receivers []Receiver) error {
	queues, err := j.Queues()
	if err != nil || len(queues) == len(receivers) && !slices.ContainsFunc(receivers, func(r Receiver) bool {
		q := queues[r.Key]
		return !q.Removed.IsZero() || !slices.Equal(q.Events, r.Events)
	}) {
		return err
	}
	return j.update(func(tx *bolt.Tx) error { return setReceivers(tx, receivers, time.Now()) })
}

func setReceivers(tx *bolt.Tx, receivers []Receiver, now time.Time) error {
	for _, name := range []string{queuesBucket, noticesBucket} {
		if _, err := tx.CreateBucketIfNotExists([]byte(name)); err != nil {
			return err
		}
	}
	removed, err := readAll[Queue](tx, queuesBucket)
	if err != nil {
		return err
	}
	current := map[string]*Queue{}
	for _, r := range receivers {
		q, known := removed[r.Key]
		if !known {
			q.Since = tx.Bucket([]byte(noticesBucket)).Sequence()
		}
		q.Label, q.Events, q.Removed = r.Label, r.Events, time.Time{}
		current[r.Key] = &q
		delete(removed, r.Key)
	}
	for _, key := range slices.Sorted(maps.Keys(removed)) {
		if err := handOver(tx, key, removed[key], current, now); err != nil {
			return err
		}
	}
	for key, q := range current {
		err = errors.Join(err, put(tx, queuesBucket, key, q))
	}
	return err
}

// handOver empties the queue of a removed receiver as far as it can, and forgets it once it is empty.
func handOver(tx *bolt.Tx, key string, q Queue, heirs map[string]*Queue, now time.Time) error {
	if q.Removed.IsZero() {
		q.Removed = now
	}
	notices, err := readNotices(tx, key, func(uint64, int) bool { return true })
	kept, dropped := 0, q.Dropped
	for _, n := range notices {
		gone := now.Sub(q.Removed) > KeepRemoved
		for heirKey, heir := range heirs {
			if heir.Since >= n.Number && heir.Wants(n.Record.Status) {
				gone, err = true, errors.Join(err, heir.push(tx, heirKey, n))
				// The first heir is also told of what was dropped.
				heir.Dropped, dropped = heir.Dropped+dropped, 0
			}
		}
		if gone {
			err = errors.Join(err, q.pop(tx, key, n))
		} else {
			kept++
		}
	}
	if q.Dropped = dropped; kept == 0 {
		return errors.Join(err, tx.Bucket([]byte(queuesBucket)).Delete([]byte(key)))
	}
	return errors.Join(err, put(tx, queuesBucket, key, q))
}
