package gdb

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/gdb/internal/gdbtable"
)

const maxTables = 2000

// catalog lists the tables of a geodatabase.
type catalog struct {
	// tables leaves out those of the system.
	tables []entry
	// items is the system's table of definitions.
	items entry
}

// eachRow visits the texts of some fields of a system table.
func (f *folder) eachRow(e entry, fields []string, visit func(id int64, texts [][]byte) error) error {
	t, err := f.openTable(e)
	if err != nil {
		return err
	}
	rows, texts := t.Rows(), make([][]byte, len(fields))
	for rows.Next() {
		for k, name := range fields {
			texts[k] = texts[k][:0]
			if i := slices.IndexFunc(t.Fields, func(f gdbtable.Field) bool { return f.Name == name }); i >= 0 {
				texts[k] = appendText(texts[k], rows.Values[i], t.UTF16 && t.Fields[i].Type == gdbtable.Text)
			}
		}
		if err := visit(rows.ID, texts); err != nil {
			return err
		}
	}
	return f.within(rows.Err)
}

// readCatalog reads the first table, in which a row's id is the number of the table that it names.
func (f *folder) readCatalog() (c catalog, err error) {
	isVersion9 := false
	err = f.eachRow(entry{1, "GDB_SystemCatalog"}, []string{"Name"}, func(id int64, texts [][]byte) error {
		switch e := (entry{id, strings.ToValidUTF8(string(texts[0]), "\uFFFD")}); {
		case e.name == "GDB_Items":
			c.items = e
		case e.name == "GDB_ObjectClasses":
			isVersion9 = true
		case e.name == "" || strings.HasPrefix(e.name, "GDB_"):
		case len(c.tables) == maxTables:
			return fmt.Errorf("%s has more than %d tables; split it", f.main.Name, maxTables)
		default:
			c.tables = append(c.tables, e)
		}
		return nil
	})
	switch {
	case err != nil || c.items.id > 0:
		return c, err
	case isVersion9:
		return c, fmt.Errorf("%s is a geodatabase of ArcGIS 9, which is not read; run Upgrade Geodatabase on it", f.main.Name)
	}
	return c, fmt.Errorf("%s is damaged: its catalogue lacks GDB_Items; copy the geodatabase again", f.main.Name)
}

// definition is what matters here of an item's XML.
type definition struct {
	XMLName     xml.Name
	FeatureType string
	Subtypes    []struct{} `xml:"Subtypes>Subtype"`
	Rules       []struct{} `xml:"AttributeRules>AttributeRule"`
}

// readItems returns the names of the items, in lower case, and counts those that no output holds.
func (f *folder) readItems(items entry, notes *formats.Notes) (defined map[string]bool, err error) {
	defined = map[string]bool{}
	return defined, f.eachRow(items, []string{"Name", "Definition", "Documentation"}, func(_ int64, texts [][]byte) error {
		defined[strings.ToLower(string(texts[0]))] = true
		if len(texts[2]) > 0 {
			notes.Lose("metadata records", 1)
		}
		var d definition
		_ = xml.NewDecoder(bytes.NewReader(texts[1])).Decode(&d) // What cannot be parsed counts as of an unknown kind.
		switch d.XMLName.Local {
		case "DEWorkspace":
		case "DEFeatureClassInfo", "DETableInfo":
			notes.Lose("subtypes", int64(len(d.Subtypes)))
			notes.Lose("attribute rules", int64(len(d.Rules)))
			if d.FeatureType == "esriFTAnnotation" || d.FeatureType == "esriFTDimension" {
				notes.Warnf("layer %q holds annotation or dimensions: its outlines are moved, but the drawn elements in its attributes are not", texts[0])
			}
		case "GPCodedValueDomain2", "GPRangeDomain2", "CodedValueDomain", "RangeDomain":
			notes.Lose("domains", 1)
		case "DERelationshipClassInfo":
			notes.Lose("relationships", 1)
		case "DEFeatureDataset":
			notes.Lose("feature datasets, whose layers are kept", 1)
		default:
			if len(texts[1]) > 0 {
				notes.Lose("topologies, networks and other items", 1)
			}
		}
		return nil
	})
}

// isPrivate reports whether a name is of the kind that ArcGIS gives to the inner tables
// of rasters, topologies and networks.
func isPrivate(table string) bool {
	return regexp.MustCompile(`^(fras_|VAT_|(T|N|UN|TN)_\d+_)`).MatchString(table)
}
