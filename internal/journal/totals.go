package journal

import (
	"encoding/json"

	bolt "go.etcd.io/bbolt"

	"geowatchd/internal/delivery"
)

// Totals count a job's deliveries.
type Totals struct {
	OK       int64   `json:"ok"`
	Warned   int64   `json:"warned"`
	Failed   int64   `json:"failed"`
	Features int64   `json:"features"`
	Seconds  float64 `json:"seconds"`
}

// Add counts a delivery.
func (t *Totals) Add(r Record) {
	switch r.Status {
	case delivery.OK:
		t.OK++
	case delivery.Warning:
		t.Warned++
	default:
		t.Failed++
	}
	t.Features += r.Features
	t.Seconds += r.Seconds
}

// Totals returns those of every job that there has been, by its name.
func (j *Journal) Totals() (totals map[string]Totals, err error) {
	err = j.view(func(tx *bolt.Tx) (err error) {
		if tx.Bucket([]byte(totalsBucket)) == nil {
			totals, err = sumHistory(tx)
		} else {
			totals, err = readAll[Totals](tx, totalsBucket)
		}
		return err
	})
	return totals, err
}

// sumHistory stands in for the totals of a journal that has kept none.
func sumHistory(tx *bolt.Tx) (map[string]Totals, error) {
	totals := map[string]Totals{}
	return totals, tx.Bucket([]byte(historyBucket)).ForEach(func(_, data []byte) error {
		var r Record
		err := json.Unmarshal(data, &r)
		t := totals[r.Job]
		t.Add(r)
		totals[r.Job] = t
		return err
	})
}

// count adds a record that is not yet in the history to its job's totals.
func count(tx *bolt.Tx, r Record) error {
	if tx.Bucket([]byte(totalsBucket)) == nil {
		if err := beginTotals(tx); err != nil {
			return err
		}
	}
	var t Totals
	if err := get(tx, totalsBucket, r.Job, &t); err != nil {
		return err
	}
	t.Add(r)
	return put(tx, totalsBucket, r.Job, t)
}

func beginTotals(tx *bolt.Tx) error {
	totals, err := sumHistory(tx)
	if err == nil {
		_, err = tx.CreateBucket([]byte(totalsBucket))
	}
	for job, t := range totals {
		if err == nil {
			err = put(tx, totalsBucket, job, t)
		}
	}
	return err
}
