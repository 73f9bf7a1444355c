//go:build linux

package main

import (
	"archive/zip"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

// The job adds 100,000 m to every easting, so each output is known beforehand.
const config = `version: 1
state: state
jobs:
  - name: soak
    inbox: in
    outbox: out
    settle: 0s
    source: utm-36n
    target: {projection: tm, base: wgs84, lat0: 0, lon0: 33, k0: 0.9996, false_easting: 600000, false_northing: 0}
    write:
      - {format: csv}
      - {format: csv, suffix: _cad, columns: PEN, header: false}
`

const (
	header               = "name,easting,northing\n"
	sourceM, targetM     = 450_000, 550_000
	deliveriesPerLayered = 10
)

// layers are those of a layered delivery, which is a zip of shapefiles. Any other is a point list.
var layers = []string{"roads", "wells"}

func layered(n int) bool { return n%deliveriesPerLayered == 0 }

func rows(n, eastingM int) (text string) {
	for p := range 3 {
		text += fmt.Sprintf("%d-%d,%d.2500,%d.5000\n", n, p, eastingM+n%100_000, 3_500_000+p)
	}
	return text
}

func (s *setup) makeShapefiles() error {
	s.shapefiles = map[string][]byte{}
	for n, layer := range layers {
		if err := os.WriteFile(s.path(layer+".csv"), []byte(header+rows(n, sourceM)), 0o644); err != nil {
			return err
		}
		out, err := exec.Command(s.path("geowatchd"), "convert", "--from", "utm-36n", "--to", "utm-36n", s.path(layer+".csv"), s.path(layer+".shp")).CombinedOutput()
		for _, ext := range extensions {
			if err == nil {
				s.shapefiles[layer+ext], err = os.ReadFile(s.path(layer + ext))
			}
		}
		if err != nil {
			return fmt.Errorf("making %s.shp: %w\n%s", layer, err, out)
		}
	}
	return nil
}

var extensions = []string{".shp", ".shx", ".dbf", ".prj"}

// input returns a file whose content no other has.
func (s *setup) input(n int) (name, data string) {
	if !layered(n) {
		return strconv.Itoa(n) + ".csv", header + rows(n, sourceM)
	}
	var b strings.Builder
	archive := zip.NewWriter(&b)
	err := archive.SetComment(strconv.Itoa(n))
	for _, layer := range layers {
		for _, ext := range extensions {
			w, createErr := archive.CreateHeader(&zip.FileHeader{Name: layer + ext})
			if err = errors.Join(err, createErr); err == nil {
				_, err = w.Write(s.shapefiles[layer+ext])
			}
		}
	}
	if err := errors.Join(err, archive.Close()); err != nil {
		panic(err) // It is only written to memory.
	}
	return strconv.Itoa(n) + ".zip", b.String()
}

// outputs returns the converted files of a delivery, by name.
func outputs(n int) map[string]string {
	stem := strconv.Itoa(n)
	if !layered(n) {
		return map[string]string{stem + ".csv": header + rows(n, targetM), stem + "_cad.csv": rows(n, targetM)}
	}
	files := map[string]string{}
	for l, layer := range layers {
		files[stem+"-"+layer+".csv"], files[stem+"_cad-"+layer+".csv"] = header+rows(l, targetM), rows(l, targetM)
	}
	return files
}
