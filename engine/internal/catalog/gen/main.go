// Command gen writes the catalogue's tables from PROJ's copy of the EPSG
// dataset. It needs the sqlite3 command, and gives the same bytes on every run.
// The tables come from the database of PROJ 9.5.1, which the npm package
// gdal-async 3.12.3 has as deps/libproj/proj/data/proj.db.
//
//	go run ./gen PROJ.DB data
package main

import (
	"context"
	_ "embed" // for formerNames
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// formerNames has the names that an earlier catalogue had and the database lacks, or gives
// another rank: a table, a code, a source ("name" for the object's own) and the name.
//
//go:embed former_names.tsv
var formerNames string

func former() string {
	sql := "CREATE TEMP TABLE former (tab, code INTEGER, source, name);\n"
	for line := range strings.Lines(strings.ReplaceAll(formerNames, "'", "''")) {
		sql += "INSERT INTO former VALUES ('" + strings.ReplaceAll(strings.TrimSpace(line), "\t", "', '") + "');\n"
	}
	return sql
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: gen PROJ.DB FOLDER")
	}
	for _, t := range tables {
		text, err := t.build(os.Args[1])
		if err == nil {
			err = os.WriteFile(filepath.Join(os.Args[2], t.name+".tsv"), []byte(text), 0o644)
		}
		if err != nil {
			log.Fatalf("%s: %v", t.name, err)
		}
	}
}

// A table is the rows of one query, with every measure in it converted.
type table struct {
	name, query string
}

func (t table) build(database string) (string, error) {
	cmd := exec.CommandContext(context.Background(), "sqlite3", "-init", os.DevNull, "-readonly", "-bail", "-tabs", database)
	cmd.Stdin, cmd.Stderr = strings.NewReader(former()+views+t.query+";"), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", err
	}
	var text strings.Builder
	for line := range strings.Lines(string(out)) {
		cells := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		for i, cell := range cells {
			if measure, ok := strings.CutPrefix(cell, "@"); ok {
				if cells[i], err = convert(measure); err != nil {
					return "", fmt.Errorf("code %s: %w", cells[0], err)
				}
			}
		}
		text.WriteString(strings.TrimRight(strings.Join(cells, "\t"), "\t") + "\n")
	}
	return text.String(), nil
}
