package shp

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/archive"
	"geowatchd/formats/internal/layered"
	"geowatchd/formats/internal/scratch"
)

// maxUnzippedBytes holds a .shp and a .dbf of 2 GB each, and their index.
const maxUnzippedBytes = 5 << 30

// partsRead are the extensions that are unpacked, the main file first.
var partsRead = []string{".shp", ".shx", ".dbf", ".prj", ".cpg", ".dbt", ".fpt"}

// isZip goes by content, and by the name only while the content does not tell.
func isZip(f formats.File) (bool, error) {
	head, err := appendAt(nil, f, 0, min(f.SizeBytes, 4))
	return bytes.HasPrefix(head, []byte("PK")) || f.Ext() == ".zip" && !hasSignature(head), err
}

// layers is the shapefiles of a delivery: those in an archive, or one loose set.
type layers struct {
	delivery formats.Delivery
	names    []string
	// entries is all of an archive, and mains the .shp of each name.
	entries []archive.Entry
	mains   map[string]archive.Entry
}

func openLayers(d formats.Delivery, o formats.ReadOptions) (formats.Layers, error) {
	zipped, err := isZip(d[0])
	if err != nil {
		return nil, err
	} else if !zipped {
		return &layers{delivery: d, names: []string{d[0].Stem()}}, nil
	}
	l := &layers{delivery: d, mains: map[string]archive.Entry{}}
	if l.entries, err = archive.Open(d[0]); err != nil {
		return nil, err
	}
	mains := slices.DeleteFunc(slices.Clone(l.entries), func(e archive.Entry) bool { return !strings.EqualFold(path.Ext(e.Path), ".shp") || e.IsJunk() })
	if len(mains) == 0 {
		return nil, archive.Within(d[0], errors.New("there is no shapefile (.shp); unpack the archive and deliver its files"))
	}
	names := layerNames(mains)
	for i, name := range names {
		// read.sheet may name a shapefile with its folder.
		if l.mains[name] = mains[i]; strings.EqualFold(o.Sheet+".shp", mains[i].Path) {
			o.Sheet = name
		}
	}
	if l.names, err = layered.Pick(d[0].Name, names, o.Sheet); err != nil {
		return nil, err
	}
	o.Notes.Ignore("other shapefiles in the archive", int64(len(names)-len(l.names)))
	return l, nil
}

// layerNames leaves out the folders, but for those that tell two shapefiles apart.
func layerNames(mains []archive.Entry) (names []string) {
	uses := map[string]int{}
	for _, e := range mains {
		uses[strings.ToUpper(path.Base(e.Path))]++
	}
	taken := nameSet{}
	for i, e := range mains {
		file := formats.File{Name: path.Base(e.Path)}
		if uses[strings.ToUpper(file.Name)] > 1 {
			file.Name = strings.ReplaceAll(e.Path, "/", "-")
		}
		name := file.Stem()
		for !taken.claim(name) {
			name += "-" + strconv.Itoa(i+1)
		}
		names = append(names, name)
	}
	return names
}

func (l *layers) Names() []string { return l.names }

func (l *layers) Open(name string, o formats.ReadOptions) (_ formats.Reader, err error) {
	if !slices.Contains(l.names, name) {
		return nil, fmt.Errorf("%s has no layer %q", l.delivery[0].Name, name)
	}
	r := &reader{notes: o.Notes}
	if l.mains == nil {
		err = r.start(l.delivery, o)
	} else if err = r.startZipped(l.mains[name], l.entries, o); err != nil {
		err = archive.Within(l.delivery[0], err)
	}
	if err != nil {
		return nil, errors.Join(err, r.unzipped.Close())
	}
	return r, nil
}

func (l *layers) Close() error { return nil }

func open(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
	return layered.Open(openLayers, d, o)
}

func (r *reader) startZipped(main archive.Entry, all []archive.Entry, o formats.ReadOptions) error {
	entries, err := partsOf(main, all)
	if err != nil {
		return err
	}
	r.unzipped = &scratch.File{Dir: o.ScratchDir}
	d := make(formats.Delivery, len(entries))
	for i, e := range entries {
		if d[i], err = e.Unpack(o.Context, r.unzipped); err != nil {
			return err
		}
	}
	return r.start(d, o)
}

func partsOf(main archive.Entry, all []archive.Entry) (parts []archive.Entry, err error) {
	stem := formats.File{Name: main.Path}.Stem()
	for _, ext := range partsRead {
		found := len(parts)
		for _, e := range all {
			if strings.EqualFold(e.Path, stem+ext) {
				parts = append(parts, e)
			}
		}
		if len(parts) > found+1 {
			return nil, fmt.Errorf("%q is there twice; zip the shapefile again", stem+ext)
		}
	}
	if archive.Exceed(parts, maxUnzippedBytes) {
		return nil, fmt.Errorf("the shapefile would unpack to more than %d GiB; split the layer", maxUnzippedBytes>>30)
	}
	return parts, nil
}

func cancelled(env formats.Env) error {
	if env.Context == nil {
		return nil
	}
	return env.Context.Err()
}
