package gdb

import (
	"bytes"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/gdb/internal/gdbtable"
	"geowatchd/formats/internal/archive"
	"geowatchd/formats/internal/layered"
	"geowatchd/formats/internal/scratch"
)

const (
	catalogFile      = "a00000001.gdbtable"
	maxUnzippedBytes = 16 << 30
)

// folder is the files of a geodatabase, by their names in lower case.
type folder struct {
	main  formats.File
	env   formats.Env
	files map[string]formats.File
	// zipped holds the files of an archive, each of which is unpacked when it is asked for.
	zipped   map[string]archive.Entry
	unpacked scratch.File
}

func openFolder(d formats.Delivery, env formats.Env) (*folder, error) {
	f := &folder{main: d[0], env: env, files: map[string]formats.File{}, unpacked: scratch.File{Dir: env.ScratchDir}}
	if d[0].Ext() == ".gdb" && d[0].SizeBytes == 0 {
		for _, file := range d[1:] {
			f.files[strings.ToLower(file.Name)] = file
		}
		return f, nil
	}
	if err := refuseLookAlike(d[0]); err != nil {
		return nil, err
	}
	entries, err := archive.Open(d[0])
	if err != nil {
		return nil, err
	}
	dirs := geodatabasesIn(entries)
	switch {
	case len(dirs) == 0:
		return nil, fmt.Errorf("%s holds no file geodatabase; zip the whole .gdb folder", d[0].Name)
	case len(dirs) > 1:
		return nil, fmt.Errorf("%s holds %d geodatabases (%s); zip each by itself", d[0].Name, len(dirs), layered.List(dirs))
	}
	f.zipped = map[string]archive.Entry{}
	for _, e := range entries {
		if path.Dir(e.Path) == dirs[0] {
			f.zipped[strings.ToLower(path.Base(e.Path))] = e
		}
	}
	return f, nil
}

func geodatabasesIn(entries []archive.Entry) (dirs []string) {
	for _, e := range entries {
		if strings.EqualFold(path.Base(e.Path), catalogFile) && !e.IsJunk() {
			dirs = append(dirs, path.Dir(e.Path))
		}
	}
	return dirs
}

// isZippedGeodatabase leaves an archive that also has a shapefile to that format.
func isZippedGeodatabase(main formats.File) bool {
	entries, err := archive.Open(main)
	return err == nil && len(geodatabasesIn(entries)) > 0 &&
		!slices.ContainsFunc(entries, func(e archive.Entry) bool { return strings.EqualFold(path.Ext(e.Path), ".shp") })
}

func refuseLookAlike(f formats.File) error {
	head := make([]byte, min(f.SizeBytes, 20))
	if _, err := io.ReadFull(f.Section(), head); err != nil {
		return fmt.Errorf("reading %s: %w", f.Name, err)
	}
	const remedy = "in ArcGIS, export its feature classes to a file geodatabase or a GeoPackage"
	switch {
	case bytes.HasSuffix(head, []byte("Standard Jet DB\x00")), bytes.HasSuffix(head, []byte("Standard ACE DB\x00")):
		return fmt.Errorf("%s is an Access database or a personal geodatabase, which is not read; export a table of points as CSV or, %s", f.Name, remedy)
	case bytes.HasPrefix(head, []byte("SQLite format 3\x00")):
		return fmt.Errorf("%s is a mobile geodatabase, which is not read; %s", f.Name, remedy)
	case bytes.HasPrefix(head, []byte("MsRc")):
		return fmt.Errorf("%s is a Garmin database, not a geodatabase; export its waypoints as CSV or KML", f.Name)
	case f.Ext() != ".zip" && !bytes.HasPrefix(head, []byte("PK")):
		return fmt.Errorf("%s is not a file geodatabase, which is a folder or a zip archive of one; %s", f.Name, remedy)
	}
	return nil
}

func (f *folder) has(name string) bool {
	_, loose := f.files[name]
	_, zipped := f.zipped[name]
	return loose || zipped
}

func (f *folder) file(name string) (file formats.File, err error) {
	if file, ok := f.files[name]; ok {
		return file, nil
	}
	e, ok := f.zipped[name]
	if !ok {
		return file, gdbtable.Incomplete("the geodatabase", "it lacks "+name)
	}
	if e.Zip.UncompressedSize64 > uint64(maxUnzippedBytes-f.unpacked.SizeBytes()) {
		return file, fmt.Errorf("the geodatabase would unpack to more than %d GiB; deliver it as a folder", maxUnzippedBytes>>30)
	}
	return e.Unpack(f.env.Context, &f.unpacked)
}

// entry is a table as the catalogue lists it.
type entry struct {
	id   int64
	name string
}

func (f *folder) openTable(e entry) (*gdbtable.Table, error) {
	stem := fmt.Sprintf("a%08x", e.id)
	if f.has(stem+".gdbtable.cdf") || f.has(stem+".cdf") {
		return nil, fmt.Errorf("layer %q of %s is compressed (.cdf), which only Esri's programs read; run Uncompress File Geodatabase Data on it", e.name, f.main.Name)
	}
	data, err := f.file(stem + ".gdbtable")
	if err != nil {
		return nil, f.within(err)
	}
	offsets, err := f.file(stem + ".gdbtablx")
	if err != nil {
		return nil, f.within(err)
	}
	t, err := gdbtable.Open(data, offsets)
	return t, f.within(err)
}

// within says which geodatabase an error is in.
func (f *folder) within(err error) error {
	switch {
	case err == nil:
		return nil
	case f.zipped != nil:
		return archive.Within(f.main, err)
	}
	return fmt.Errorf("in %s: %w", f.main.Name, err)
}
