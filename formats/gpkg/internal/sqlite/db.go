// Package sqlite opens a dropped SQLite database without trusting it, or makes a
// new one. The delivery is only read: changes go to scratch files, until CopyTo.
package sqlite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/ncruces/go-sqlite3"

	"geowatchd/formats"
)

// MaxValueBytes is the limit of one row, with its shape.
const MaxValueBytes = 256 << 20

// baseMemoryBytes is what SQLite may allocate besides copies of a large row. It
// ordinarily takes little more than its cache of 2 MB.
const baseMemoryBytes = 64 << 20

// DB is one database. All work on it, and on its statements, is done within Do.
type DB struct {
	name           string
	mu             sync.Mutex
	conn, compiler *sqlite3.Conn
	valueBytes     int64
	files          *fileSystem
	clock          *clock
	// broken is set once SQLite has been left in the middle of its work.
	broken error
}

// Open opens a delivery's database, with what its write-ahead log adds, and checks
// that its pages fit together.
func Open(d formats.Delivery, env formats.Env) (*DB, error) {
	in, err := inspect(d)
	if err != nil {
		return nil, err
	}
	if in.strayLog {
		env.Notes.Noticef("%s keeps no write-ahead log, so the -wal file beside it is left from another file, and was not read", in.main.Name)
	}
	files := newFileSystem(env.ScratchDir, scratchLimit(in.sizeBytes()))
	files.add(mainName, in.main, in.pageBytes)
	if in.log.SizeBytes > 0 {
		files.add(logName, in.log, in.pageBytes)
	}
	db := &DB{name: in.main.Name, files: files, clock: newClock(env, files, timeLimit(in.sizeBytes())), valueBytes: min(in.sizeBytes()+1<<20, MaxValueBytes)}
	if err = db.Do(db.connect); err == nil {
		err = db.Do(db.guard)
	}
	if err == nil {
		err = db.Do(db.check)
	}
	if errors.Is(err, errDamaged) && in.endsInZeros {
		err = incomplete(in.main, "it ends in zeros")
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// Create returns an empty database.
func Create(env formats.Env) (*DB, error) {
	files := newFileSystem(env.ScratchDir, unlimited)
	db := &DB{name: "the GeoPackage", files: files, clock: newClock(env, files, unlimited), valueBytes: MaxValueBytes}
	if err := db.Do(db.connect); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func (db *DB) connect() (err error) {
	if db.conn, err = db.open(); err != nil {
		return err
	}
	// The exclusive lock lets SQLite read a log without shared memory, and leaving
	// the log's mode merges it. Work that fails is thrown away, so needs no journal.
	return db.conn.Exec(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
		PRAGMA cache_size = -2048; PRAGMA foreign_keys = OFF; PRAGMA cell_size_check = ON`)
}

func (db *DB) open() (*sqlite3.Conn, error) {
	c, err := sqlite3.OpenContext(sqlite3.WithMaxMemory(context.Background(), baseMemoryBytes+4*db.valueBytes), db.files.register())
	if err == nil {
		c.SetInterrupt(db.clock)
		c.Limit(sqlite3.LIMIT_LENGTH, int(db.valueBytes))
	}
	return c, err
}

var errDamaged = errors.New("damaged")

// Damaged returns the error for a database that contradicts itself.
func (db *DB) Damaged(detail string) error {
	return fmt.Errorf("%s is %w: %s; copy it again, or export its layers to a new GeoPackage", db.name, errDamaged, printable(detail))
}

func (db *DB) check() error {
	return db.Query("PRAGMA quick_check(1)", func(row *Stmt) error {
		if verdict := row.ColumnText(0); verdict != "ok" {
			return db.Damaged(verdict)
		}
		return nil
	})
}

// Do runs work with the database to itself, and says whose fault an error is.
func (db *DB) Do(work func() error) (err error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.broken != nil {
		return db.broken
	}
	defer db.clock.run()()
	defer func() {
		// The library panics when memory runs out, be it the machine's or its allowance.
		switch cause := recover().(type) {
		case nil:
		case error:
			db.broken = fmt.Errorf("%s cannot be handled: %w", db.name, cause)
		default:
			db.broken = fmt.Errorf("%s cannot be handled: %v", db.name, cause)
		}
		err = cmp.Or(db.files.fault, db.broken, db.explain(err))
	}()
	return work()
}

func (db *DB) explain(err error) error {
	var code sqlite3.ErrorCode
	if !errors.As(err, &code) {
		return err
	}
	switch code {
	case sqlite3.CORRUPT, sqlite3.NOTADB:
		return db.Damaged(Reason(err))
	case sqlite3.INTERRUPT:
		return cmp.Or(db.clock.Context.Err(), fmt.Errorf("a view or formula in %s does not come to an end; export its layers to a new GeoPackage", db.name))
	case sqlite3.TOOBIG:
		return fmt.Errorf("a row of %s is larger than %d MiB, or than the file itself; split or remove it", db.name, MaxValueBytes>>20)
	}
	return fmt.Errorf("%s cannot be handled: %s; export the layers to a new GeoPackage", db.name, Reason(err))
}

// Unsupported reports whether SQLite refused a statement for what it says, such as
// an unknown function, and not for a fault of the file or the machine.
func Unsupported(err error) bool {
	return errors.Is(err, sqlite3.ERROR) || errors.Is(err, sqlite3.AUTH)
}

// Reason words an error of SQLite for a message.
func Reason(err error) string {
	return printable(strings.NewReplacer("sqlite3: ", "", "SQL logic error: ", "").Replace(err.Error()))
}

func printable(text string) string {
	return fmt.Sprintf("%.300s", strings.Join(strings.FieldsFunc(text, unicode.IsControl), " "))
}

// SizeBytes returns the size of the database.
func (db *DB) SizeBytes() int64 { return db.files.named[mainName].sizeBytes }

// CopyTo writes the database, in which no transaction may be open, as one file.
func (db *DB) CopyTo(w io.Writer) error {
	main := db.files.named[mainName]
	buffer := make([]byte, min(main.sizeBytes, 1<<20))
	for offset := int64(0); offset < main.sizeBytes; offset += int64(len(buffer)) {
		buffer = buffer[:min(int64(len(buffer)), main.sizeBytes-offset)]
		if _, err := main.ReadAt(buffer, offset); err != nil {
			return err
		}
		if _, err := w.Write(buffer); err != nil {
			return fmt.Errorf("writing the GeoPackage: %w", err)
		}
		if err := db.clock.Context.Err(); err != nil {
			return err
		}
	}
	return nil
}

// Close ends all statements, and removes the scratch files. It may be called twice.
func (db *DB) Close() error {
	// Errors are of no account here: whatever the database holds is discarded.
	_ = db.Do(func() error {
		if db.conn != nil {
			for _, s := range slices.Collect(db.conn.Stmts()) {
				_ = s.Close()
			}
		}
		return nil
	})
	_, _ = db.conn.Close(), db.compiler.Close()
	db.conn, db.compiler, db.broken = nil, nil, errors.New("the database is closed")
	return db.files.close()
}
