package gpkg

import (
	"fmt"
	"strings"
)

// names is a set of names that SQLite can tell apart.
type names map[string]bool

// add returns the name, or one like it that is not taken.
func (n names) add(want string) string {
	want = strings.ReplaceAll(strings.ToValidUTF8(want, "\uFFFD"), "\x00", "\uFFFD")
	name := want
	for i := 2; n[fold(name)]; i++ {
		name = fmt.Sprintf("%s_%d", want, i)
	}
	n[fold(name)] = true
	return name
}

// isReserved reports whether a table's name is of those that SQLite and the standard keep for themselves.
func isReserved(table string) bool {
	table = fold(table)
	return strings.HasPrefix(table, "gpkg") || strings.HasPrefix(table, "sqlite_") || strings.HasPrefix(table, "rtree_")
}
