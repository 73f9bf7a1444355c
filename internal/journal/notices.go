package journal

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	bolt "go.etcd.io/bbolt"

	"geowatchd/internal/delivery"
)

const (
	// MaxWaiting bounds the notices of one event in one queue. Each event has its
	// own bound, so that a flood of successes crowds out no failure.
	MaxWaiting = 10_000
	// maxNoticeTextBytes bounds an error, and the warnings together.
	maxNoticeTextBytes = 2000
)

// Notice is an event that a receiver is still to be told of.
type Notice struct {
	// Number orders the notices. ID names one to its receivers, and is random, so
	// that a journal restored from a copy gives none twice.
	Number uint64 `json:"number"`
	ID     string `json:"id"`
	// Record has the event as its Status.
	Record Record `json:"record"`
	// Dropped is set in the warning that so many notices found the queue full.
	Dropped int `json:"dropped,omitempty"`
}

// NewNotice returns a notice of a record, without what no receiver is told.
func NewNotice(r Record) Notice {
	r.Parts, r.Outbox, r.Error = nil, "", clip(r.Error)
	if len(r.Warnings) > 0 {
		r.Warnings = []string{clip(strings.Join(r.Warnings, "\n"))}
	}
	return Notice{ID: NewToken() + NewToken(), Record: r}
}

func clip(text string) string {
	if len(text) <= maxNoticeTextBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxNoticeTextBytes], "") + "…"
}

// Queue is the state of one receiver's notices.
type Queue struct {
	// Label names the receiver, without a secret.
	Label string `json:"label"`
	// Events are those that it wants.
	Events []string `json:"events"`
	// Since is the number of the last notice from before it was there.
	Since uint64 `json:"since"`
	// Removed is when it left the config, if it has.
	Removed time.Time `json:"removed,omitzero"`
	// Waiting counts its notices by event, and Dropped those that found no room.
	Waiting map[string]int `json:"waiting,omitempty"`
	Dropped int            `json:"dropped,omitempty"`
	// BatchEnd is the number of the last notice that NextBatch has given.
	BatchEnd uint64 `json:"batch_end,omitempty"`
}

// Len returns how many notices wait.
func (q Queue) Len() (n int) {
	for _, count := range q.Waiting {
		n += count
	}
	return n
}

// Wants reports whether notices of an event go into the queue.
func (q Queue) Wants(event string) bool {
	return q.Removed.IsZero() && slices.Contains(q.Events, event)
}

// Queues returns them by their receivers' keys.
func (j *Journal) Queues() (map[string]Queue, error) { return all[Queue](j, queuesBucket) }

// AddNotice queues a notice of an event that the history does not keep.
func (j *Journal) AddNotice(r Record) error {
	return j.update(func(tx *bolt.Tx) error { return addNotice(tx, r) })
}

// addNotice puts a notice in the queue of each receiver that wants it.
func addNotice(tx *bolt.Tx, r Record) error {
	queues, err := readAll[Queue](tx, queuesBucket)
	maps.DeleteFunc(queues, func(_ string, q Queue) bool { return !q.Wants(r.Status) })
	if err != nil || len(queues) == 0 {
		return err
	}
	n := NewNotice(r.withNames(escape))
	if n.Number, err = tx.Bucket([]byte(noticesBucket)).NextSequence(); err != nil {
		return err
	}
	for key, q := range queues {
		if err := errors.Join(q.push(tx, key, n), put(tx, queuesBucket, key, q)); err != nil {
			return err
		}
	}
	return nil
}

func noticeKey(receiver string, number uint64) string { return receiver + "\x00" + numberKey(number) }

// push adds a notice if there is room. The caller stores the queue.
func (q *Queue) push(tx *bolt.Tx, key string, n Notice) error {
	switch event := n.Record.Status; {
	case tx.Bucket([]byte(noticesBucket)).Get([]byte(noticeKey(key, n.Number))) != nil:
		return nil
	case q.Waiting[event] >= MaxWaiting && n.Dropped == 0:
		q.Dropped++
		return nil
	case q.Waiting == nil:
		q.Waiting = map[string]int{}
	}
	q.Waiting[n.Record.Status]++
	return put(tx, noticesBucket, noticeKey(key, n.Number), n)
}

// pop removes a notice if it is there. The caller stores the queue.
func (q *Queue) pop(tx *bolt.Tx, key string, n Notice) error {
	notices, name := tx.Bucket([]byte(noticesBucket)), []byte(noticeKey(key, n.Number))
	if notices.Get(name) == nil {
		return nil
	}
	if event := n.Record.Status; q.Waiting[event] > 1 {
		q.Waiting[event]--
	} else {
		delete(q.Waiting, event)
	}
	return notices.Delete(name)
}

// readNotices returns a queue's first notices, as they are stored, while more says so.
func readNotices(tx *bolt.Tx, key string, more func(number uint64, sizeBytes int) bool) (notices []Notice, err error) {
	cursor, prefix, sizeBytes := tx.Bucket([]byte(noticesBucket)).Cursor(), []byte(key+"\x00"), 0
	for name, data := cursor.Seek(prefix); bytes.HasPrefix(name, prefix); name, data = cursor.Next() {
		if !more(binary.BigEndian.Uint64(name[len(prefix):]), sizeBytes) {
			break
		}
		var n Notice
		if err := json.Unmarshal(data, &n); err != nil {
			return nil, err
		}
		notices, sizeBytes = append(notices, n), sizeBytes+len(data)
	}
	return notices, nil
}

// editQueue changes a queue, unless it has gone.
func (j *Journal) editQueue(key string, change func(*bolt.Tx, *Queue) error) error {
	return j.update(func(tx *bolt.Tx) error {
		queues, err := readAll[Queue](tx, queuesBucket)
		q, ok := queues[key]
		if !ok || err != nil {
			return err
		}
		return errors.Join(change(tx, &q), put(tx, queuesBucket, key, q))
	})
}

// NextBatch returns a queue's oldest notices, of about maxBytes at most. Until
// all of them are sent it returns no others, so that a digest that is sent again,
// even by the next process, is the same digest.
func (j *Journal) NextBatch(key string, maxBytes int) (batch []Notice, err error) {
	begun := func(tx *bolt.Tx, q *Queue) (err error) {
		batch, err = readNotices(tx, key, func(number uint64, sizeBytes int) bool { return number <= q.BatchEnd && sizeBytes < maxBytes })
		return err
	}
	// Trying a dead receiver again writes nothing.
	err = j.view(func(tx *bolt.Tx) error {
		queues, err := readAll[Queue](tx, queuesBucket)
		if q, ok := queues[key]; ok {
			return begun(tx, &q)
		}
		return err
	})
	if err == nil && len(batch) == 0 {
		err = j.editQueue(key, func(tx *bolt.Tx, q *Queue) (err error) {
			if batch, err = readNotices(tx, key, func(_ uint64, sizeBytes int) bool { return sizeBytes < maxBytes }); len(batch) > 0 {
				q.BatchEnd = batch[len(batch)-1].Number
			} else if err == nil {
				q.Waiting = nil // They were lost to damage.
			}
			return err
		})
	}
	for n := range batch {
		batch[n].Record = batch[n].Record.withNames(unescape)
	}
	return batch, err
}

// Sent takes notices out of a queue. If any were dropped, a warning of that joins it.
func (j *Journal) Sent(key string, notices []Notice) error {
	return j.editQueue(key, func(tx *bolt.Tx, q *Queue) (err error) {
		for _, n := range notices {
			if err := q.pop(tx, key, n); err != nil {
				return err
			}
		}
		if q.Dropped == 0 {
			return nil
		}
		n := NewNotice(Record{Time: time.Now(), Status: delivery.Warning})
		if n.Number, err = tx.Bucket([]byte(noticesBucket)).NextSequence(); err != nil {
			return err
		}
		n.Dropped, q.Dropped = q.Dropped, 0
		return q.push(tx, key, n)
	})
}
