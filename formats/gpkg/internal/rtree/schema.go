package rtree

import (
	"fmt"
	"regexp"
	"strings"

	"geowatchd/formats/gpkg/internal/sqlite"
)

// storage lists the tables that hold a tree: its nodes, the leaf of each feature, and the parent of each node.
var storage = [...]struct{ suffix, key, value string }{{"_node", "nodeno", "data"}, {"_rowid", "rowid", "nodeno"}, {"_parent", "nodeno", "parentnode"}}

// Name returns what the index of a table's shapes is called.
func Name(table, column string) string { return "rtree_" + table + "_" + column }

// IsStandard reports whether a virtual table's definition is that of a tree with two axes.
func IsStandard(sql string) bool {
	return regexp.MustCompile(`(?i)\busing\s+["'\x60]?rtree["'\x60]?\s*\(([^,()]+,){4}[^,()]+\)\s*$`).MatchString(sql)
}

// Create adds an empty index, and returns what fills it.
func Create(db *sqlite.DB, name string) (*Packer, error) {
	var sql strings.Builder
	for _, t := range storage {
		fmt.Fprintf(&sql, "CREATE TABLE %s(%s INTEGER PRIMARY KEY,%s);", sqlite.Quote(name+t.suffix), t.key, t.value)
	}
	if err := db.Script(sql.String() + "PRAGMA writable_schema = ON"); err != nil {
		return nil, err
	}
	// Without the module, the virtual table can only be declared by hand.
	if err := db.Exec("INSERT INTO sqlite_schema VALUES ('table', ?1, ?1, 0, ?2)", name, "CREATE VIRTUAL TABLE "+sqlite.Quote(name)+" USING rtree(id, minx, maxx, miny, maxy)"); err != nil {
		return nil, err
	}
	return NewPacker(db, name)
}

// AddTriggers adds the triggers by which other programs keep an index up to date
// (OGC 12-128r18, annex F.3). They call functions that are not there, so the table
// must not change afterwards.
func AddTriggers(db *sqlite.DB, table, key, column string) error {
	name := Name(table, column)
	var sql strings.Builder
	tree, id, shape := sqlite.Quote(name), sqlite.Quote(key), sqlite.Quote(column)
	var (
		drawn   = fmt.Sprintf("(NEW.%[1]s NOTNULL AND NOT ST_IsEmpty(NEW.%[1]s))", shape)
		blank   = fmt.Sprintf("(NEW.%[1]s ISNULL OR ST_IsEmpty(NEW.%[1]s))", shape)
		sameID  = fmt.Sprintf("OLD.%[1]s = NEW.%[1]s AND ", id)
		otherID = fmt.Sprintf("OLD.%[1]s != NEW.%[1]s AND ", id)
		put     = fmt.Sprintf("INSERT OR REPLACE INTO %s VALUES (NEW.%s, ST_MinX(NEW.%[3]s), ST_MaxX(NEW.%[3]s), ST_MinY(NEW.%[3]s), ST_MaxY(NEW.%[3]s));", tree, id, shape)
		remove  = fmt.Sprintf("DELETE FROM %s WHERE id = OLD.%s;", tree, id)
	)
	for _, t := range []struct{ suffix, event, when, action string }{
		{"_insert", "INSERT", drawn, put},
		{"_update1", "UPDATE OF " + shape, sameID + drawn, put},
		{"_update2", "UPDATE OF " + shape, sameID + blank, remove},
		{"_update3", "UPDATE", otherID + drawn, remove + " " + put},
		{"_update4", "UPDATE", otherID + blank, fmt.Sprintf("DELETE FROM %s WHERE id IN (OLD.%[2]s, NEW.%[2]s);", tree, id)},
		{"_delete", "DELETE", "OLD." + shape + " NOT NULL", remove},
	} {
		fmt.Fprintf(&sql, "CREATE TRIGGER %s AFTER %s ON %s WHEN %s BEGIN %s END;", sqlite.Quote(name+t.suffix), t.event, sqlite.Quote(table), t.when, t.action)
	}
	return db.Script(sql.String())
}
