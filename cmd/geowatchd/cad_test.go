package main

import (
	"os"
	"path/filepath"
	"testing"

	"geowatchd/internal/testenv"
)

func TestADrawingMovesAsPROJMovesItsGeometry(t *testing.T) {
	if os.Getenv("CI") == "" {
		t.Skip("it takes some seconds, and runs when CI is set")
	}
	// From projinfo, for EPSG:28191 to EPSG:2039 by EPSG:1071.
	const byPROJ = `+proj=pipeline +step +inv +proj=cass +lat_0=31.7340969444444 +lon_0=35.2120805555556 +x_0=170251.555 +y_0=126867.909 +a=6378300.789 +b=6356566.435
		+step +proj=cart +a=6378300.789 +b=6356566.435 +step +proj=helmert +x=-181 +y=-122 +z=225 +step +inv +proj=cart +ellps=GRS80
		+step +proj=tmerc +lat_0=31.7343936111111 +lon_0=35.2045169444444 +k=1.0000067 +x_0=219529.584 +y_0=626907.39 +ellps=GRS80`
	const python, toleranceM = "/usr/bin/python3", "0.0002"
	dir, scripts := t.TempDir(), filepath.Join(testenv.Root(), "formats", "dxf", "testdata")
	before, after := filepath.Join(dir, "before.dxf"), filepath.Join(dir, "after.dxf")
	testenv.Run(t, "", python, filepath.Join(scripts, "draw.py"), "R2013", before)
	geowatchd(t, dir, "convert", before, after, "--from", "EPSG:28191", "--to", "EPSG:2039", "--datum", "EPSG:1071")
	if differences := testenv.Run(t, "", python, filepath.Join(scripts, "compare.py"), before, after, toleranceM, byPROJ); differences != "" {
		t.Error(differences)
	}
}
