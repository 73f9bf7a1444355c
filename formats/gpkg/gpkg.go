// Package gpkg reads and writes GeoPackages (OGC 12-128r18), and moves the shapes of
// one while all else in it stays. It exports nothing: importing it registers the
// format "gpkg".
package gpkg

import (
	"bytes"
	"fmt"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/sqlite"
	"geowatchd/formats/internal/layered"
)

const extension = ".gpkg"

func init() {
	formats.Register(formats.Format{
		Name:        "gpkg",
		Description: "GeoPackage: several layers, with curves; styles and other tables stay",
		// The others are claimed so that their owners learn what to export instead.
		Extensions: []string{extension, ".sqlite", ".mbtiles"},
		Sidecars:   []string{".gpkg-wal", ".gpkg-shm", ".gpkg-journal", ".sqlite-wal", ".sqlite-shm", ".sqlite-journal"},
		Sniff:      sqlite.HasSignature,
		Output:     "gpkg",
		Complete:   func(d formats.Delivery, o formats.ReadOptions) error { return sqlite.Complete(d, o.Env) },
		Open: func(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
			return layered.Open(openLayers, d, o)
		},
		Create: func(sink formats.Sink, s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
			return layered.Create(createLayers, sink, s, o)
		},
		Holds:        formats.Holds{Mixed: true, Arcs: true},
		OpenLayers:   openLayers,
		CreateLayers: createLayers,
		Rewrite:      rewrite,
	})
}

// refuseFile names what a file is that is no SQLite database.
func refuseFile(f formats.File) error {
	head := make([]byte, 20)
	_, _ = f.Data.ReadAt(head, 0) // It was read a moment ago, and only the wording hangs on it.
	switch {
	case bytes.HasSuffix(head, []byte("Standard Jet DB\x00")), bytes.HasSuffix(head, []byte("Standard ACE DB\x00")):
		return fmt.Errorf("%s is an Access database, not a GeoPackage; export its layers to a GeoPackage or a file geodatabase", f.Name)
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return fmt.Errorf("%s is a zip archive, not a GeoPackage; unpack it", f.Name)
	}
	return fmt.Errorf("%s is not a GeoPackage, or is encrypted; export its layers to a GeoPackage", f.Name)
}

// refuseDatabase names what a database is that is no GeoPackage.
func (f *file) refuseDatabase() error {
	has := func(name string) bool { _, ok := f.objects[fold(name)]; return ok }
	what, remedy := "a plain SQLite database", "export its points as CSV, or its layers to a GeoPackage"
	switch {
	case has("GDB_Items"):
		what, remedy = "a mobile geodatabase", "in ArcGIS, export its feature classes to a file geodatabase or a GeoPackage"
	case has("geometry_columns"):
		what, remedy = "a SpatiaLite database", "in QGIS, export its layers to a GeoPackage"
	case has("tiles") && has("metadata"):
		what, remedy = "a set of map tiles (MBTiles)", "deliver the layers that they were made from"
	}
	return fmt.Errorf("%s is %s, not a GeoPackage; %s", f.name, what, remedy)
}
