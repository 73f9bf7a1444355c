package journal

import (
	"cmp"
	"maps"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// Job is how a job is known again after it has been renamed, or its inbox moved.
type Job struct {
	// Key is what its memory is stored under: the first name that it had, mostly.
	Key   string `json:"-"`
	Name  string `json:"name"`
	Inbox string `json:"inbox,omitempty"`
	// Outbox stands in for the inbox, which format 1 did not keep.
	Outbox string `json:"outbox,omitempty"`
	// FirstVersion stands in for the job's version, which format 1 did not keep either.
	FirstVersion string `json:"first_version,omitempty"`
}

func (job Job) withNames(f func(string) string) Job {
	job.Inbox, job.Outbox = f(job.Inbox), f(job.Outbox)
	return job
}

// Recognise returns what is stored of one of a config's jobs, or only a key for it.
// No two of them get the same.
func (j *Journal) Recognise(configured []Job, name string) (Job, error) {
	stored, err := all[Job](j, jobsBucket)
	return recognise(stored, configured)[name], err
}

// recognise is Recognise for all of them, by their names.
func recognise(stored map[string]Job, configured []Job) map[string]Job {
	keys := slices.Sorted(maps.Keys(stored))
	found, unclaimed := map[string]Job{}, slices.Clone(keys)
	for _, same := range []func(now, then Job) bool{
		func(now, then Job) bool { return now.Inbox == then.Inbox },
		func(now, then Job) bool { return now.Name == then.Name },
		func(now, then Job) bool { return now.Outbox == then.Outbox },
	} {
		for _, now := range configured {
			n := slices.IndexFunc(unclaimed, func(key string) bool { return same(now, stored[key].withNames(unescape)) })
			if n >= 0 && found[now.Name].Key == "" {
				then := stored[unclaimed[n]].withNames(unescape)
				then.Key = unclaimed[n]
				found[now.Name], unclaimed = then, slices.Delete(unclaimed, n, n+1)
			}
		}
	}
	for _, now := range configured {
		job := found[now.Name]
		for job.Key = cmp.Or(job.Key, now.Name); job.Name == "" && slices.Contains(keys, job.Key); {
			job.Key += "/" // No job's name has one.
		}
		found[now.Name] = job
	}
	return found
}

// SetJob stores a job under its key.
func (j *Journal) SetJob(job Job) error {
	return j.update(func(tx *bolt.Tx) error { return put(tx, jobsBucket, job.Key, job.withNames(escape)) })
}
