package sqlite

import (
	"errors"
	"regexp"
	"strings"

	"github.com/ncruces/go-sqlite3"
)

// Origin returns the table and column that a view's column shows, without running
// the view. Both are empty if the column is computed. Nothing may have been written yet.
func (db *DB) Origin(view, column string) (table, tableColumn string, err error) {
	if db.compiler == nil {
		if err := db.openCompiler(); err != nil {
			return "", "", err
		}
	}
	s, _, err := db.compiler.Prepare("SELECT " + Quote(view) + "." + Quote(column) + " FROM " + Quote(view))
	if err != nil {
		return "", "", err
	}
	return s.ColumnTableName(0), s.ColumnOriginName(0), s.Close()
}

// openCompiler makes a second connection, which never runs anything. Views may call
// functions of other programs, such as ST_Area, so there every word before a bracket is one.
func (db *DB) openCompiler() (err error) {
	call, unknown := regexp.MustCompile(`(\w{1,64})["\x60\]]?\s*\(`), map[string]bool{}
	err = db.Query("SELECT sql FROM sqlite_schema WHERE type = 'view'", func(row *Stmt) error {
		for _, found := range call.FindAllStringSubmatch(row.ColumnText(0), 1000) {
			unknown[strings.ToLower(found[1])] = true
		}
		return nil
	})
	err = errors.Join(err, db.Query("PRAGMA function_list", func(row *Stmt) error {
		delete(unknown, row.ColumnText(0))
		return nil
	}))
	if err != nil {
		return err
	}
	if db.compiler, err = db.open(); err != nil {
		return err
	}
	for _, setting := range []sqlite3.DBConfig{sqlite3.DBCONFIG_DQS_DML, sqlite3.DBCONFIG_TRUSTED_SCHEMA} {
		if _, err := db.compiler.Config(setting, true); err != nil {
			return err
		}
	}
	for name := range unknown {
		if err := db.compiler.CreateFunction(name, -1, 0, func(sqlite3.Context, ...sqlite3.Value) {}); err != nil {
			return err
		}
	}
	return nil
}
