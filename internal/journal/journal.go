// Package journal is the daemon's memory across restarts: the work under way, the
// folders it knows, the files it has converted, and the history.
package journal

import (
	"crypto/rand"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"geowatchd/internal/fault"
	"geowatchd/internal/folder"
)

// Version is that of the stored format.
const Version = 2

// FileName is the journal's name in the state folder.
const FileName = "journal.db"

// The buckets, and what each maps to what.
const (
	metaBucket     = "meta"     // "version" and "id"
	intentsBucket  = "intents"  // ID: Intent
	historyBucket  = "history"  // big-endian number: Record
	rootsBucket    = "roots"    // path: mount point
	seenBucket     = "seen"     // job's key, NUL, path: Seen
	archivedBucket = "archived" // likewise: Archived
	redoBucket     = "redo"     // likewise: Name
	jobsBucket     = "jobs"     // job's key: Job
	setsBucket     = "sets"     // job's key, NUL, folder and stem in lower case: Set
	deathsBucket   = "strikes"  // attempt key: count

	// These are made when they are first needed.
	totalsBucket  = "totals"    // job's key: Totals
	queuesBucket  = "receivers" // receiver's key: Queue
	noticesBucket = "notices"   // receiver's key, NUL, big-endian number: Notice
)

// lockWait outlasts a status command that is reading the journal.
const lockWait = time.Second

// Journal is safe for concurrent use.
type Journal struct {
	path, id string
	// damaged hears of damage, and whether it was mended. It is nil for a journal
	// that is only read.
	damaged func(error)

	// mu is held for writing while db is replaced by a mended copy.
	mu sync.RWMutex
	db *bolt.DB
	// beyondRepair is set once a copy has failed for damage.
	beyondRepair bool
	// wedged holds the damage that made bbolt panic with its locks held.
	wedged atomic.Pointer[damageError]
	// changed is closed at the next commit. It is nil while nobody waits for one.
	changed atomic.Pointer[chan struct{}]
}

// Open opens the journal of a state folder that the caller has locked, and
// creates it if there is none. Damage is mended where that loses nothing that
// exactly-once rests on, now or when it is met, and told to damaged.
func Open(stateDir string, damaged func(error)) (*Journal, error) {
	j := &Journal{path: filepath.Join(stateDir, FileName), damaged: damaged}
	if _, err := os.Lstat(j.path); errors.Is(err, fs.ErrNotExist) {
		err := j.install(func(tx *bolt.Tx) error {
			return errors.Join(put(tx, metaBucket, "version", Version), put(tx, metaBucket, "id", NewToken()))
		})
		if err != nil {
			return nil, fmt.Errorf("creating the journal %s: %w", j.path, err)
		}
	}
	// A failed opening may keep its lock, so the first takes only a shared one.
	err := j.open(bolt.Options{ReadOnly: true, PreLoadFreelist: true})
	if damage, ok := errors.AsType[*damageError](err); ok {
		if err := j.open(bolt.Options{ReadOnly: true}); err != nil {
			return nil, err
		}
		if err := j.rebuild(damage); err != nil {
			return nil, errors.Join(err, j.Close())
		}
	} else if err != nil {
		return nil, err
	} else if err := j.Close(); err != nil {
		return nil, err
	} else if err := j.open(bolt.Options{}); err != nil {
		return nil, err
	}
	if err := j.upgrade(); err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

// OpenReadOnly opens the journal of a daemon that is not running. The error
// wraps fs.ErrNotExist if none has run yet, and folder.ErrLocked if one is running.
func OpenReadOnly(stateDir string) (*Journal, error) {
	j := &Journal{path: filepath.Join(stateDir, FileName)}
	if err := j.open(bolt.Options{ReadOnly: true}); err != nil {
		return nil, err
	}
	return j, nil
}

// install builds a journal under another name, so that a crash leaves none half made.
func (j *Journal) install(fill func(*bolt.Tx) error) error {
	dir, err := folder.Open(filepath.Dir(j.path))
	if err != nil {
		return err
	}
	defer dir.Close()
	const temporary = FileName + ".new"
	if err := dir.Remove(temporary); err != nil {
		return err
	}
	db, err := bolt.Open(dir.Path(temporary), 0o640, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		if err := createBuckets(tx); err != nil {
			return err
		}
		return fill(tx)
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return errors.Join(err, dir.Remove(temporary))
	}
	// An older one is kept for whoever wants to look into it, where links can be made.
	if dir.Remove(damagedName) == nil {
		_ = os.Link(j.path, dir.Path(damagedName))
	}
	if err := dir.Replace(temporary, dir, FileName); err != nil {
		return err
	}
	return dir.Sync()
}

// NewToken returns eight random letters and digits.
func NewToken() string { return strings.ToLower(rand.Text()[:8]) }

// open sets db and id.
func (j *Journal) open(options bolt.Options) error {
	if info, err := os.Stat(j.path); err == nil && info.Size() == 0 {
		return &damageError{j.path, errors.New("it is empty")}
	}
	options.Timeout = lockWait
	var db *bolt.DB
	err := j.guard(func() (err error) {
		if db, err = bolt.Open(j.path, 0o640, &options); err != nil {
			return j.explainOpen(err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	version, id := 0, ""
	err = j.transact(db, false, func(tx *bolt.Tx) error {
		if tx.Bucket([]byte(metaBucket)) == nil {
			return &damageError{j.path, errors.New("it has no version")}
		}
		if err := get(tx, metaBucket, "version", &version); err != nil || version > Version {
			return err
		}
		return get(tx, metaBucket, "id", &id)
	})
	if err == nil && version > Version {
		err = fmt.Errorf("the journal %s has format %d, and this geowatchd knows only %d; run the newer geowatchd that wrote it", j.path, version, Version)
	}
	if err != nil {
		return errors.Join(err, j.close(db))
	}
	if j.db = db; j.id == "" {
		j.id = id
	}
	return nil
}

// explainOpen tells the machine's refusals from a file that makes no sense.
func (j *Journal) explainOpen(err error) error {
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return fmt.Errorf("the journal %s is %w", j.path, folder.ErrLocked)
	case errors.As(err, new(*fs.PathError)):
		return err
	case errors.As(err, new(syscall.Errno)):
		return fmt.Errorf("the journal %s cannot be locked or mapped into memory: %w; keep the state folder on a local disk", j.path, err)
	}
	return &damageError{j.path, err}
}

// ID tells this journal's staged files from those of any other.
func (j *Journal) ID() string { return j.id }

// Close closes the journal.
func (j *Journal) Close() error {
	j.mu.RLock()
	defer j.mu.RUnlock()
	return j.close(j.db)
}

// close leaves a wedged database to the end of the process, as it would wait for ever.
func (j *Journal) close(db *bolt.DB) (err error) {
	if j.wedged.Load() == nil {
		err = db.Close()
	}
	return err
}

func (j *Journal) update(change func(*bolt.Tx) error) error {
	err := fault.Step("journal")
	if err == nil {
		err = j.use(true, change)
	}
	if err != nil {
		return &fs.PathError{Op: "write", Path: j.path, Err: err}
	}
	if changed := j.changed.Swap(nil); changed != nil {
		close(*changed)
	}
	return nil
}

// Changed returns a channel that is closed at the next commit.
func (j *Journal) Changed() <-chan struct{} {
	for {
		if changed := j.changed.Load(); changed != nil {
			return *changed
		}
		j.changed.CompareAndSwap(nil, new(make(chan struct{})))
	}
}

func (j *Journal) view(look func(*bolt.Tx) error) error {
	if err := j.use(false, look); err != nil {
		return &fs.PathError{Op: "read", Path: j.path, Err: err}
	}
	return nil
}

func put[T any](tx *bolt.Tx, bucket, key string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return tx.Bucket([]byte(bucket)).Put([]byte(key), data)
}

// get leaves the value alone where the key is missing.
func get[T any](tx *bolt.Tx, bucket, key string, value *T) error {
	if data := tx.Bucket([]byte(bucket)).Get([]byte(key)); data != nil {
		return json.Unmarshal(data, value)
	}
	return nil
}

func lookup[T any](j *Journal, bucket, key string) (value T, err error) {
	err = j.view(func(tx *bolt.Tx) error { return get(tx, bucket, key, &value) })
	return value, err
}

// all returns a bucket's values by their keys.
func all[T any](j *Journal, bucket string) (values map[string]T, err error) {
	err = j.view(func(tx *bolt.Tx) (err error) {
		values, err = readAll[T](tx, bucket)
		return err
	})
	return values, err
}

func readAll[T any](tx *bolt.Tx, bucket string) (map[string]T, error) {
	values, b := map[string]T{}, tx.Bucket([]byte(bucket))
	if b == nil && slices.Contains(optionalBuckets, bucket) || notYet(tx, bucket) {
		return values, nil
	}
	return values, b.ForEach(func(key, data []byte) error {
		var value T
		err := json.Unmarshal(data, &value)
		values[string(key)] = value
		return err
	})
}

func numberKey(n uint64) string { return string(binary.BigEndian.AppendUint64(nil, n)) }
