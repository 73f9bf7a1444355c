package journal

import (
	"bytes"
	"encoding/json"
	"iter"

	bolt "go.etcd.io/bbolt"
)

// Files is what a job remembers about files, by their paths within its inbox.
type Files[T any] struct {
	journal        *Journal
	bucket, jobKey string
}

// Seen has what a job that leaves its inputs has converted.
func (j *Journal) Seen(jobKey string) Files[Seen] { return Files[Seen]{j, seenBucket, jobKey} }

// Archived has the deliveries that a job has put in done/ and failed/, by their main files there.
func (j *Journal) Archived(jobKey string) Files[Archived] {
	return Files[Archived]{j, archivedBucket, jobKey}
}

// Redos has those that are to be converted again, with the stems that they were dropped under.
func (j *Journal) Redos(jobKey string) Files[Name] { return Files[Name]{j, redoBucket, jobKey} }

func fileKey(jobKey, path string) string { return jobKey + "\x00" + path }

// Get returns a zero value for a path that is not known.
func (f Files[T]) Get(path string) (T, error) {
	return lookup[T](f.journal, f.bucket, fileKey(f.jobKey, path))
}

// Change lets change edit or drop what is known of each path, in one commit.
func (f Files[T]) Change(paths []string, change func(path string, value *T) (keep bool)) error {
	if len(paths) == 0 {
		return nil
	}
	return f.journal.update(func(tx *bolt.Tx) error {
		for _, path := range paths {
			var value T
			key := fileKey(f.jobKey, path)
			err := get(tx, f.bucket, key, &value)
			if err == nil && change(path, &value) {
				err = put(tx, f.bucket, key, value)
			} else if err == nil {
				err = tx.Bucket([]byte(f.bucket)).Delete([]byte(key))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// pageEntries is how many entries are read in one transaction.
const pageEntries = 1000

// Under yields the paths that start with a prefix, in order, and sets err if it
// ends early. No transaction is open meanwhile, so the caller may wait for a disk.
func (f Files[T]) Under(prefix string, err *error) iter.Seq2[string, T] {
	return func(yield func(string, T) bool) {
		for from := prefix; ; {
			paths, values, pageErr := f.page(prefix, from)
			if pageErr != nil {
				*err = pageErr
				return
			}
			for n, path := range paths {
				if !yield(path, values[n]) {
					return
				}
			}
			if len(paths) < pageEntries {
				return
			}
			from = paths[len(paths)-1] + "\x00"
		}
	}
}

func (f Files[T]) page(prefix, from string) (paths []string, values []T, err error) {
	err = f.journal.view(func(tx *bolt.Tx) error {
		if paths, values = nil, nil; notYet(tx, f.bucket) {
			return nil
		}
		cursor, wanted := tx.Bucket([]byte(f.bucket)).Cursor(), []byte(fileKey(f.jobKey, prefix))
		key, data := cursor.Seek([]byte(fileKey(f.jobKey, from)))
		for ; bytes.HasPrefix(key, wanted) && len(paths) < pageEntries; key, data = cursor.Next() {
			var value T
			if err := json.Unmarshal(data, &value); err != nil {
				return err
			}
			paths, values = append(paths, string(key[len(wanted)-len(prefix):])), append(values, value)
		}
		if len(paths) == pageEntries {
			shed(tx)
		}
		return nil
	})
	return paths, values, err
}
