// Command gen writes the catalogue's tables from PROJ's copy of the EPSG
// dataset. It needs the sqlite3 command, and gives the same bytes on every run.
//
//	go run ./gen /usr/share/proj/proj.db data
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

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
	cmd.Stdin, cmd.Stderr = strings.NewReader(views+t.query+";"), os.Stderr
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
