// Package gdb reads Esri's file geodatabases of ArcGIS 10 and Pro, as a folder or
// zipped. It exports nothing: importing it registers the format "gdb".
package gdb

import (
	"errors"

	"geowatchd/formats"
	"geowatchd/formats/internal/layered"
)

func init() {
	formats.Register(formats.Format{
		Name:        "gdb",
		Description: "Esri file geodatabase, as a folder or zipped",
		// Those after .zip are claimed so that their owners learn what to export instead.
		Extensions: []string{".gdb", ".zip", ".mdb", ".accdb", ".geodatabase"},
		// A mobile geodatabase has the signature of a GeoPackage.
		Probe:    func(main formats.File) bool { return main.Ext() == ".geodatabase" || isZippedGeodatabase(main) },
		Folder:   true,
		Output:   "gpkg",
		Complete: complete,
		Open: func(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
			return layered.Open(openLayers, d, o)
		},
		OpenLayers: openLayers,
	})
}

// complete wants every table that a folder's catalogue lists, at the size that its
// header gives. What else is wrong is left for Open to tell.
func complete(d formats.Delivery, o formats.ReadOptions) error {
	f, err := openFolder(d, o.Env)
	if err == nil && f.zipped == nil {
		err = f.checkTables()
	}
	if errors.Is(err, formats.ErrIncomplete) {
		return err
	}
	return nil
}

func (f *folder) checkTables() error {
	c, err := f.readCatalog()
	if err != nil {
		return err
	}
	for _, e := range append(c.tables, c.items) {
		if _, err := f.openTable(e); errors.Is(err, formats.ErrIncomplete) {
			return err
		}
	}
	return nil
}
