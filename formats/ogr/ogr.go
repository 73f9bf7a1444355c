// Package ogr reads and writes the table through which plugins exchange features
// with GDAL's ogr2ogr: a CSV file with shapes as well-known text, the types of its
// columns in a .csvt file and its system in a .prj file.
//
// Unlike a shapefile it keeps long names and mixed shapes, and unlike a point
// list nothing in it is guessed or changed for a spreadsheet's sake.
//
// The package exports nothing: importing it offers the format "ogr-csv" to plugins.
package ogr

import (
	"strings"

	"geowatchd/formats"
	"geowatchd/internal/plugin"
)

const formatName = "ogr-csv"

// The format stays out of the registry, as its files cannot be told from point
// lists by their names.
func init() { plugin.RegisterVia(format()) }

func format() formats.Format {
	return formats.Format{
		Name:        formatName,
		Description: "Table for ogr2ogr: CSV with well-known text, a .csvt and a .prj",
		Extensions:  []string{".csv"},
		Sidecars:    []string{".csvt", ".prj"},
		Open:        open,
		Create:      create,
		Holds:       formats.Holds{Mixed: true},
	}
}

// shapeType is both the type and the name of the column of shapes.
const shapeType = "WKT"

// typesPart is the key in Native.Parts of the fields' types, as in a .csvt file.
const typesPart = "types"

// fieldType goes by a type of a .csvt file, such as Real(10.2).
func fieldType(name string) formats.FieldType {
	switch base, _, _ := strings.Cut(name, "("); {
	case name == "Integer(Boolean)":
		return formats.Logical
	case base == "Integer", base == "Integer64", base == "Real":
		return formats.Number
	case base == "Date":
		return formats.Date
	}
	return formats.Text
}
