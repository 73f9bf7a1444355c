package sqlite

import (
	"context"
	"errors"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ncruces/go-sqlite3"

	"geowatchd/formats"
)

// A database is also a program: its triggers, views, generated columns and indexes
// hold SQL. This file decides what of that may run. No extension is loaded, not even
// the R-tree's, so the file's virtual tables are inert, and SQLite sees no files but
// those of fileSystem.

// harmless lists the scalar functions whose time is in proportion to their input.
// Others could hold SQLite in one step, where no clock can stop it.
const harmless = ` abs acos asin atan atan2 ceil ceiling char coalesce concat concat_ws cos current_date current_time
	current_timestamp date datetime degrees exp floor format glob hex if ifnull iif json_extract json_valid julianday
	length like ln log log10 lower ltrim max min mod nullif pi pow power printf radians round rtrim sign sin sqrt
	strftime substr substring tan time trim trunc typeof unicode unixepoch upper -> ->> `

// guard must run before the file's own SQL can.
func (db *DB) guard() error {
	c := db.conn
	for setting, on := range map[sqlite3.DBConfig]bool{
		sqlite3.DBCONFIG_ENABLE_TRIGGER: false, sqlite3.DBCONFIG_TRUSTED_SCHEMA: false,
		sqlite3.DBCONFIG_DQS_DML: true, // Older views put text in double quotes.
	} {
		if _, err := c.Config(setting, on); err != nil {
			return err
		}
	}
	c.Limit(sqlite3.LIMIT_ATTACHED, 0)
	c.Limit(sqlite3.LIMIT_LIKE_PATTERN_LENGTH, 100)
	// The schema is parsed first: a CHECK may name a barred function, as it is never run.
	if err := errors.Join(c.Exec("PRAGMA ignore_check_constraints = ON; SELECT count(*) FROM sqlite_schema"), c.AnyCollationNeeded()); err != nil {
		return err
	}
	if err := db.barFunctions(); err != nil {
		return err
	}
	return c.SetAuthorizer(func(action sqlite3.AuthorizerActionCode, _, _, _, _ string) sqlite3.AuthorizerReturnCode {
		if action == sqlite3.AUTH_RECURSIVE {
			return sqlite3.AUTH_DENY
		}
		return sqlite3.AUTH_OK
	})
}

// barFunctions shadows functions so that SQLite will not compile a use of them: in a
// view as they are "direct only", and in a column or an index as they are aggregates.
func (db *DB) barFunctions() error {
	type function struct {
		name      string
		arguments int
	}
	var barred []function
	allowed := strings.Fields(harmless)
	err := db.Query("PRAGMA function_list", func(row *Stmt) error {
		f, isScalar := function{row.ColumnText(0), max(row.ColumnInt(4), -1)}, row.ColumnText(2) == "s"
		// Trimming a set of characters takes the product of two lengths.
		if isScalar && (!slices.Contains(allowed, f.name) || strings.HasSuffix(f.name, "trim") && f.arguments == 2) {
			barred = append(barred, f)
		}
		return nil
	})
	for _, f := range barred {
		err = errors.Join(err, db.conn.CreateAggregateFunction(f.name, f.arguments, sqlite3.DIRECTONLY, func(*sqlite3.Context, iter.Seq[[]sqlite3.Value]) {}))
	}
	return err
}

const unlimited = math.MaxInt64

// timeLimit is what SQLite may spend on one pass, besides waiting for files: some
// thirty times what the slowest honest file needs.
func timeLimit(sizeBytes int64) time.Duration {
	return time.Duration(20+sizeBytes>>20) * time.Second
}

// scratchLimit bounds what SQLite may write to any one file.
func scratchLimit(sizeBytes int64) int64 { return 256<<20 + 8*sizeBytes }

// clock is the context that SQLite consults every thousand instructions.
type clock struct {
	context.Context
	files        *fileSystem
	limit, spent time.Duration
	started      time.Time
}

func newClock(env formats.Env, files *fileSystem, limit time.Duration) *clock {
	c := &clock{Context: env.Context, files: files, limit: limit}
	if c.Context == nil {
		c.Context = context.Background()
	}
	return c
}

// run starts the clock, and returns what stops it.
func (c *clock) run() (stop func()) {
	c.started = time.Now()
	return func() { c.spent += time.Since(c.started) }
}

func (c *clock) Err() error {
	if c.spent+time.Since(c.started)-c.files.waited > c.limit {
		return context.DeadlineExceeded
	}
	return c.Context.Err()
}

// StartPass renews the time limit, for another pass over a layer.
func (db *DB) StartPass() { db.clock.spent, db.files.waited = 0, 0 }
