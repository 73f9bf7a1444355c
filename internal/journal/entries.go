package journal

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	bolt "go.etcd.io/bbolt"
)

// setMemory is how long a side file may come after its set.
const setMemory = 24 * time.Hour

// Begin stores intents durably, in one commit. It also serves to amend them.
func (j *Journal) Begin(intents ...*Intent) error {
	return j.update(func(tx *bolt.Tx) error {
		for _, i := range intents {
			if err := put(tx, intentsBucket, i.ID, i.withNames(escape)); err != nil {
				return err
			}
		}
		return nil
	})
}

// Pending returns the intents that were begun and not ended.
func (j *Journal) Pending() (intents []*Intent, err error) {
	stored, err := all[Intent](j, intentsBucket)
	for _, id := range slices.Sorted(maps.Keys(stored)) {
		intents = append(intents, new(stored[id].withNames(unescape)))
	}
	return intents, err
}

// End is the close of an intent, with what is to be remembered of it.
type End struct {
	Intent *Intent
	// NoRecord keeps it out of the history.
	NoRecord bool
	// JobKey is what the rest is stored under.
	JobKey string
	// Seen and Set are stored under the delivery's name, and Archived under its
	// place in the archive, if they are set.
	Seen     *Seen
	Set      *Set
	Archived *Archived
	// Redone is set when a delivery that was to be converted again has been.
	Redone bool
}

// Finish ends intents in one commit, and prunes the history to keep records.
func (j *Journal) Finish(ends []End, keep int) error {
	return j.update(func(tx *bolt.Tx) error {
		shed(tx)
		for _, end := range ends {
			if err := finish(tx, end); err != nil {
				return err
			}
		}
		history := tx.Bucket([]byte(historyBucket))
		last := history.Sequence()
		if last <= uint64(keep) {
			return nil
		}
		var old [][]byte
		newestOld := []byte(numberKey(last - uint64(keep)))
		cursor := history.Cursor()
		for key, _ := cursor.First(); key != nil && bytes.Compare(key, newestOld) <= 0; key, _ = cursor.Next() {
			old = append(old, bytes.Clone(key))
		}
		return deleteAll(history, old)
	})
}

func deleteAll(bucket *bolt.Bucket, keys [][]byte) error {
	for _, key := range keys {
		if err := bucket.Delete(key); err != nil {
			return err
		}
	}
	return nil
}

func finish(tx *bolt.Tx, end End) error {
	i := end.Intent
	err := tx.Bucket([]byte(intentsBucket)).Delete([]byte(i.ID))
	if i.Attempt != "" {
		err = errors.Join(err, tx.Bucket([]byte(deathsBucket)).Delete([]byte(i.Attempt)))
	}
	if end.Seen != nil {
		err = errors.Join(err, put(tx, seenBucket, fileKey(end.JobKey, i.Path()), end.Seen))
	}
	if end.Set != nil {
		err = errors.Join(err, put(tx, setsBucket, setKey(end.JobKey, i.Dir, i.Inputs[0]), end.Set.withNames(escape)))
	}
	if end.Redone {
		err = errors.Join(err, finishRedo(tx, end))
	}
	if end.Archived != nil {
		err = errors.Join(err, put(tx, archivedBucket, fileKey(end.JobKey, path.Join(i.Archive, i.Dir, i.Inputs[0].As)), end.Archived))
	}
	if err != nil || end.NoRecord {
		return err
	}
	return errors.Join(count(tx, cmp.Or(end.JobKey, i.Job), i.Record), addRecord(tx, i.Record))
}

// finishRedo forgets the older place of files that have moved to the other archive.
// What stays keeps its time, and does not become known: someone else may have put it there.
func finishRedo(tx *bolt.Tx, end End) error {
	i := end.Intent
	key := func(in Input) string { return fileKey(end.JobKey, path.Join(i.From, i.Dir, in.Name)) }
	main := key(i.Inputs[0])
	var known Archived
	err := errors.Join(tx.Bucket([]byte(redoBucket)).Delete([]byte(main)), get(tx, archivedBucket, main, &known))
	if i.From != i.Archive {
		for _, in := range i.Inputs {
			err = errors.Join(err, tx.Bucket([]byte(archivedBucket)).Delete([]byte(key(in))))
		}
	} else if err == nil && !known.Time.IsZero() {
		known.JobVersion = i.JobVersion
		err = put(tx, archivedBucket, main, known)
	}
	return err
}

// AddRecord adds a record to the history that ends no intent.
func (j *Journal) AddRecord(r Record) error {
	return j.update(func(tx *bolt.Tx) error { return addRecord(tx, r) })
}

func addRecord(tx *bolt.Tx, r Record) (err error) {
	record := r.withNames(escape)
	if record.Number, err = tx.Bucket([]byte(historyBucket)).NextSequence(); err != nil {
		return err
	}
	return errors.Join(put(tx, historyBucket, numberKey(record.Number), record), addNotice(tx, r))
}

func setKey(jobKey, dir string, file Input) string {
	return fileKey(jobKey, path.Join(dir, strings.ToLower(strings.TrimSuffix(file.Name, file.Suffix))))
}

// SetOf returns the set, archived within the last day, that a side file belongs to.
func (j *Journal) SetOf(jobKey, dir string, file Input) (set Set, ok bool, err error) {
	set, err = lookup[Set](j, setsBucket, setKey(jobKey, dir, file))
	return set.withNames(unescape), time.Since(set.Time) < setMemory, err
}

// ForgetSets drops the sets that are too old to be followed.
func (j *Journal) ForgetSets() error {
	var old [][]byte
	sets, err := all[Set](j, setsBucket)
	for key, set := range sets {
		if time.Since(set.Time) >= setMemory {
			old = append(old, []byte(key))
		}
	}
	if err != nil || len(old) == 0 {
		return err
	}
	return j.update(func(tx *bolt.Tx) error { return deleteAll(tx.Bucket([]byte(setsBucket)), old) })
}

// Recent returns up to limit records that pass the filter, the newest first.
func (j *Journal) Recent(limit int, filter func(Record) bool) (records []Record, err error) {
	err = j.view(func(tx *bolt.Tx) error {
		records = nil
		cursor := tx.Bucket([]byte(historyBucket)).Cursor()
		for key, data := cursor.Last(); key != nil && len(records) < limit; key, data = cursor.Prev() {
			var r Record
			if err := json.Unmarshal(data, &r); err != nil {
				return err
			}
			if r = r.withNames(unescape); filter(r) {
				records = append(records, r)
			}
		}
		return nil
	})
	return records, err
}

// Record returns a record of the history; a zero one if it has been pruned.
func (j *Journal) Record(number uint64) (Record, error) {
	r, err := lookup[Record](j, historyBucket, numberKey(number))
	return r.withNames(unescape), err
}

// Root returns where the file system of a known inbox or outbox was mounted, and
// "" for a folder that has never been seen.
func (j *Journal) Root(path string) (mount string, err error) {
	mount, err = lookup[string](j, rootsBucket, path)
	return unescape(mount), err
}

// SetRoot makes a folder known.
func (j *Journal) SetRoot(path, mount string) error {
	return j.update(func(tx *bolt.Tx) error { return put(tx, rootsBucket, path, escape(mount)) })
}
