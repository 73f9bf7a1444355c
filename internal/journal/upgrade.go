package journal

import (
	"encoding/json"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// upgrade brings a journal of format 1 to format 2, in one commit. All that it
// holds stays as it is.
func (j *Journal) upgrade() error {
	version, err := lookup[int](j, metaBucket, "version")
	if err != nil || version == Version {
		return err
	}
	return j.update(func(tx *bolt.Tx) error {
		if err := createBuckets(tx); err != nil {
			return err
		}
		outboxes := map[string]string{}
		err := tx.Bucket([]byte(historyBucket)).ForEach(func(_, data []byte) error {
			var r Record
			err := json.Unmarshal(data, &r)
			if r.Outbox != "" {
				outboxes[r.Job] = r.Outbox
			}
			return err
		})
		for name, outbox := range outboxes {
			if err == nil {
				err = put(tx, jobsBucket, name, Job{Name: name, Outbox: outbox})
			}
		}
		if err != nil {
			return err
		}
		return put(tx, metaBucket, "version", Version)
	})
}

func createBuckets(tx *bolt.Tx) error {
	for _, name := range slices.Concat(essentialBuckets, expendableBuckets) {
		if _, err := tx.CreateBucketIfNotExists([]byte(name)); err != nil {
			return err
		}
	}
	return nil
}

// notYet reports whether a bucket is one that format 1 lacks, and this journal does.
func notYet(tx *bolt.Tx, bucket string) bool {
	return slices.Contains([]string{jobsBucket, archivedBucket, redoBucket}, bucket) && tx.Bucket([]byte(bucket)) == nil
}
