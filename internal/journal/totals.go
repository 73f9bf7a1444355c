package journal

import (
	"cmp"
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

// Totals returns those of a config's jobs, by their names. A renamed job keeps them.
func (j *Journal) Totals(configured []Job) (map[string]Totals, error) {
	var byKey map[string]Totals
	err := j.view(func(tx *bolt.Tx) (err error) {
		if tx.Bucket([]byte(totalsBucket)) == nil {
			byKey, err = sumHistory(tx)
		} else {
			byKey, err = readAll[Totals](tx, totalsBucket)
		}
		return err
	})
	stored, jobsErr := all[Job](j, jobsBucket)
	byName := map[string]Totals{}
	for name, job := range recognise(stored, configured) {
		byName[name] = byKey[job.Key]
	}
	return byName, cmp.Or(err, jobsErr)
}

// sumHistory stands in for the totals of a journal that has kept none. In it, a
// job's key is its name.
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
func count(tx *bolt.Tx, jobKey string, r Record) error {
	if tx.Bucket([]byte(totalsBucket)) == nil {
		if err := beginTotals(tx); err != nil {
			return err
		}
	}
	var t Totals
	if err := get(tx, totalsBucket, jobKey, &t); err != nil {
		return err
	}
	t.Add(r)
	return put(tx, totalsBucket, jobKey, t)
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
