package sqlite

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ncruces/go-sqlite3"
)

// Stmt is a prepared statement. One that is not closed ends with its database.
type Stmt = sqlite3.Stmt

// The classes of a stored value.
const (
	Integer = sqlite3.INTEGER
	Float   = sqlite3.FLOAT
	Text    = sqlite3.TEXT
	Blob    = sqlite3.BLOB
	Null    = sqlite3.NULL
)

// Quote returns a name as it must stand in SQL, where it is never more than a name.
func Quote(name string) string {
	return `"` + strings.NewReplacer(`"`, `""`, "\x00", "\uFFFD").Replace(name) + `"`
}

// Prepare compiles one statement, and binds arguments to its first parameters:
// each a string, an int, an int64, a float64 or nil.
func (db *DB) Prepare(sql string, args ...any) (*Stmt, error) {
	s, _, err := db.conn.Prepare(sql)
	for i := 0; i < len(args) && err == nil; i++ {
		switch v := args[i].(type) {
		case string:
			err = s.BindText(i+1, v)
		case int:
			err = s.BindInt(i+1, v)
		case int64:
			err = s.BindInt64(i+1, v)
		case float64:
			err = s.BindFloat(i+1, v)
		case nil:
		default:
			err = fmt.Errorf("sqlite: an argument of type %T", v)
		}
	}
	return s, err
}

// Query runs one statement, and visits its rows.
func (db *DB) Query(sql string, visit func(row *Stmt) error, args ...any) error {
	s, err := db.Prepare(sql, args...)
	if err != nil {
		return err
	}
	for err == nil && s.Step() {
		err = visit(s)
	}
	err = errors.Join(err, s.Err())
	_ = s.Close() // It repeats the error of the last step.
	return err
}

// Exec runs one statement.
func (db *DB) Exec(sql string, args ...any) error {
	return db.Query(sql, func(*Stmt) error { return nil }, args...)
}

// Script runs several statements without parameters.
func (db *DB) Script(sql string) error { return db.conn.Exec(sql) }

// Int returns the first column of a query's last row, or 0 if it has none.
func (db *DB) Int(sql string, args ...any) (n int64, err error) {
	err = db.Query(sql, func(row *Stmt) error { n = row.ColumnInt64(0); return nil }, args...)
	return n, err
}

// Inserter adds rows to a table, many to a statement, which is twice as fast as one.
type Inserter struct {
	columns, rowsAtOnce int
	one, many           *Stmt
}

// NewInserter prepares to fill the columns of a table.
func (db *DB) NewInserter(table string, columns ...string) (*Inserter, error) {
	const parametersAtOnce = 256
	in := &Inserter{columns: len(columns), rowsAtOnce: max(1, parametersAtOnce/len(columns))}
	quoted := make([]string, len(columns))
	for i, name := range columns {
		quoted[i] = Quote(name)
	}
	row := "(?" + strings.Repeat(",?", len(columns)-1) + ")"
	// OR FAIL spares SQLite a journal for each statement.
	sql := "INSERT OR FAIL INTO " + Quote(table) + " (" + strings.Join(quoted, ",") + ") VALUES " + row
	var err error
	if in.one, err = db.Prepare(sql); err == nil {
		in.many, err = db.Prepare(sql + strings.Repeat(","+row, in.rowsAtOnce-1))
	}
	return in, err
}

// Insert adds count rows. bind is called for each in turn, and sets every one of
// its parameters, which start at first.
func (in *Inserter) Insert(count int, bind func(s *Stmt, first, row int) error) error {
	for row := 0; row < count; {
		s, rows := in.many, in.rowsAtOnce
		if count-row < rows {
			s, rows = in.one, 1
		}
		for k := range rows {
			if err := bind(s, 1+k*in.columns, row+k); err != nil {
				return err
			}
		}
		if err := s.Exec(); err != nil {
			return err
		}
		row += rows
	}
	return nil
}

// Close releases the statements.
func (in *Inserter) Close() error { return errors.Join(in.one.Close(), in.many.Close()) }
