package config

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"geowatchd/engine"
	"geowatchd/engine/grid"
	"geowatchd/internal/gridstore"
	"geowatchd/pipeline"
)

// gridModel is the model of a datum shift by a file of one's own.
const gridModel = "grid"

// gridExtensions mark a datum.file as a grid, also where it cannot be read as one.
var gridExtensions = []string{".gsb", ".gsa", ".tif", ".tiff", ".gtx", ".ggf", ".sgf", ".las", ".los", ".byn", ".ct2"}

// grids is shared by all jobs, and outlasts a reload, so that a file is opened and hashed once.
var grids gridstore.Store

// LoadForGrids is Load for a config whose grids, and their folders, may be yet to come.
// Its jobs are fit only to list their grids.
func LoadForGrids(path string) (*Config, error) {
	root, err := open(path)
	if err != nil {
		return nil, err
	}
	root.doc.beforeGrids = true
	c := readConfig(root)
	if !root.ok() {
		return nil, root.doc.err
	}
	return c, nil
}

// BareForGrids is Bare, for jobs like those of LoadForGrids.
func BareForGrids() *Config {
	c := Bare()
	c.beforeGrids = true
	return c
}

func folderPaths(v value) (paths []string) {
	for _, item := range v.items() {
		paths = append(paths, item.path())
	}
	return paths
}

// readGrids gives a job its own folders of grids, and after them the config's.
func (c *Config) readGrids(v value, job *pipeline.Job) (named []place) {
	folders := slices.Concat(folderPaths(v), c.GridFolders)
	if len(folders) == 0 {
		return nil
	}
	first := folders[0]
	for _, path := range folders {
		// The folder may be the config's, which the job does not name itself.
		v.node = &yaml.Node{Kind: yaml.ScalarNode, Value: path}
		found := locate(v, path)
		switch named = append(named, found); {
		case c.beforeGrids && errors.Is(found.err, fs.ErrNotExist):
			folders = slices.DeleteFunc(slices.Clone(folders), func(other string) bool { return other == path })
		case errors.Is(found.err, fs.ErrNotExist):
			command := "--grids " + path + " --from SYSTEM --to SYSTEM"
			if v.doc.path != "" {
				command = "-c " + v.doc.path
			}
			v.failf("there is no folder of grids: %w; check the path, or run `geowatchd grids fetch %s`, which makes it and gets the grids", found.err, command)
		case found.info != nil && !found.info.IsDir():
			v.failf("%s is a file; name the folder that holds it", path)
		case found.info == nil && found.err == nil && v.doc.starting:
			v.check(&fs.PathError{Op: "open", Path: path, Err: errors.New("no answer; is a mount dead?")})
		default:
			v.check(found.err)
		}
	}
	job.Grids = func() (engine.Grids, error) {
		g, err := grids.List(folders)
		g.Folder = first
		return g, err
	}
	return named
}

// readHeights reads a word, or a geoid of one's own. It returns the file that it names.
func readHeights(v value, job *pipeline.Job) []place {
	if !v.isMapping() {
		if filepath.Ext(v.text()) != "" || strings.EqualFold(v.text(), "geoid") {
			v.failf("a geoid is written {geoid: FILE}")
		}
		job.Heights = engine.Heights(v.choice("keep", "scale", "ellipsoidal", "transform"))
		return nil
	}
	v.allow("geoid", "inverse")
	file := v.need("geoid", "geoid.gtx")
	job.Heights, job.Geoid = engine.HeightsGeoid, ownGrid(file, v.at("inverse").boolean())
	return []place{locate(file, file.path())}
}

// namesGrid reports whether the file of a datum without a model is a grid, and not a saved fit or a calibration.
func namesGrid(datum value) bool {
	file := datum.at("file")
	if datum.at("model").present() {
		return false
	}
	if slices.Contains(gridExtensions, strings.ToLower(filepath.Ext(file.text()))) {
		return true
	}
	if !file.answers() {
		return false
	}
	_, err := grids.Open(file.path())
	return err == nil
}

func ownGrid(file value, inverse bool) *pipeline.GridFile {
	path := file.path()
	open := func() (*grid.File, error) { return grids.Open(path) }
	if file.answers() {
		_, err := open()
		file.checkFile(err)
		file.doc.files = append(file.doc.files, path)
	}
	return &pipeline.GridFile{Open: open, Inverse: inverse}
}

// epochYear reads a decimal year or a date, and returns 0 for an absent value.
func epochYear(v value) float64 {
	if !v.present() {
		return 0
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339, time.DateTime} {
		if t, err := time.Parse(layout, v.text()); err == nil {
			start := time.Date(t.UTC().Year(), time.January, 1, 0, 0, 0, 0, time.UTC)
			return float64(start.Year()) + float64(t.Sub(start))/float64(start.AddDate(1, 0, 0).Sub(start))
		}
	}
	year, err := strconv.ParseFloat(v.text(), 64)
	if err != nil || year == 0 {
		v.failf("%q is no epoch; write a decimal year such as 2026.5, or a date such as 2026-07-02", v.text())
	}
	return year
}
