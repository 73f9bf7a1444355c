// Package journal is the daemon's memory across restarts: the work under way, the
// folders it knows, the contents it has converted, and the history.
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
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"geowatchd/internal/fault"
	"geowatchd/internal/folder"
)

// Version is that of the stored format.
const Version = 1

// FileName is the journal's name in the state folder.
const FileName = "journal.db"

// The buckets, and what each maps to what.
const (
	metaBucket    = "meta"    // "version" and "id"
	intentsBucket = "intents" // ID: Intent
	historyBucket = "history" // big-endian number: Record
	rootsBucket   = "roots"   // path: mount point
	seenBucket    = "seen"    // job, NUL, path: Seen
	setsBucket    = "sets"    // job, NUL, folder and stem in lower case: Set
	strikesBucket = "strikes" // attempt: count
)

// lockWait outlasts a status command that is reading the journal.
const lockWait = time.Second

// Journal is safe for concurrent use.
type Journal struct {
	db   *bolt.DB
	path string
	id   string
}

// Open opens the journal of a state folder that the caller has locked, and
// creates it if there is none.
func Open(stateDir string) (*Journal, error) {
	path := filepath.Join(stateDir, FileName)
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(stateDir); err != nil {
			return nil, fmt.Errorf("creating the journal %s: %w", path, err)
		}
	}
	return open(path, false)
}

// OpenReadOnly opens the journal of a daemon that is not running. The error
// wraps fs.ErrNotExist if none has run yet, and folder.ErrLocked if one is running.
func OpenReadOnly(stateDir string) (*Journal, error) {
	return open(filepath.Join(stateDir, FileName), true)
}

// create builds the journal under another name, so that a crash leaves none half made.
func create(stateDir string) error {
	dir, err := folder.Open(stateDir)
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
		for _, name := range []string{metaBucket, intentsBucket, historyBucket, rootsBucket, seenBucket, setsBucket, strikesBucket} {
			if _, err := tx.CreateBucket([]byte(name)); err != nil {
				return err
			}
		}
		return errors.Join(put(tx, metaBucket, "version", Version), put(tx, metaBucket, "id", NewToken()))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	if err := dir.Replace(temporary, dir, FileName); err != nil {
		return err
	}
	return dir.Sync()
}

// NewToken returns eight random letters and digits.
func NewToken() string { return strings.ToLower(rand.Text()[:8]) }

func open(path string, readOnly bool) (j *Journal, err error) {
	damaged := func(cause error) error {
		return fmt.Errorf("the journal %s is damaged (%w); move it away to start afresh: inputs still in an inbox are then converted again", path, cause)
	}
	// bbolt panics on a page that makes no sense, and faults on one beyond the file's end.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			j, err = nil, damaged(fmt.Errorf("%v", cause))
		}
	}()
	db, err := bolt.Open(path, 0o640, &bolt.Options{Timeout: lockWait, ReadOnly: readOnly})
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, fmt.Errorf("the journal %s is %w", path, folder.ErrLocked)
	case errors.As(err, new(*fs.PathError)):
		return nil, err
	case err != nil:
		return nil, damaged(err)
	}
	j = &Journal{db: db, path: path}
	version := 0
	err = db.View(func(tx *bolt.Tx) error {
		if tx.Bucket([]byte(metaBucket)) == nil {
			return errors.New("it has no version")
		}
		if err := get(tx, metaBucket, "version", &version); err != nil || version > Version {
			return err
		}
		return get(tx, metaBucket, "id", &j.id)
	})
	if err != nil {
		err = damaged(err)
	} else if version > Version {
		err = fmt.Errorf("the journal %s has format %d, and this geowatchd knows only %d; run the newer geowatchd that wrote it", path, version, Version)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return j, nil
}

// ID tells this journal's staged files from those of any other.
func (j *Journal) ID() string { return j.id }

// Close closes the journal.
func (j *Journal) Close() error { return j.db.Close() }

func (j *Journal) update(change func(*bolt.Tx) error) error {
	err := fault.Step("journal")
	if err == nil {
		err = j.db.Update(change)
	}
	if err != nil {
		return &fs.PathError{Op: "write", Path: j.path, Err: err}
	}
	return nil
}

func (j *Journal) view(look func(*bolt.Tx) error) error {
	if err := j.db.View(look); err != nil {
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

func all[T any](j *Journal, bucket string, visit func(key string, value T)) error {
	return j.view(func(tx *bolt.Tx) error {
		return tx.Bucket([]byte(bucket)).ForEach(func(key, data []byte) error {
			var value T
			if err := json.Unmarshal(data, &value); err != nil {
				return fmt.Errorf("%s %s: %w", bucket, strconv.Quote(string(key)), err)
			}
			visit(string(key), value)
			return nil
		})
	})
}

func numberKey(n uint64) string { return string(binary.BigEndian.AppendUint64(nil, n)) }
