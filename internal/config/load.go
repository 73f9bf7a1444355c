package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"geowatchd/formats"
)

// SystemPath is the config of an installed daemon.
const SystemPath = "/etc/geowatchd/geowatchd.yaml"

const (
	localPath      = "geowatchd.yaml"
	formatVersion  = 1
	maxConfigBytes = 4 << 20
	defaultHistory = 1000
)

// Load reads and checks a config. An empty path stands for geowatchd.yaml in the
// working folder, or else SystemPath. Every error is an *Error.
func Load(path string) (*Config, error) { return loadFile(path, false) }

// LoadToStart is Load, but a file that cannot be read is the trouble of the jobs
// that need it: see Job.Missing.
func LoadToStart(path string) (*Config, error) { return loadFile(path, true) }

func loadFile(path string, starting bool) (*Config, error) {
	root, err := open(path)
	if err != nil {
		return nil, err
	}
	root.doc.starting = starting
	c := readConfig(root)
	if !root.ok() {
		return nil, root.doc.err
	}
	c.Path = filepath.Join(root.doc.dir, filepath.Base(root.doc.path))
	c.Files = append(root.doc.files, c.Path)
	return c, nil
}

// StateDir reads a config's state folder alone, so that a running daemon can be
// found while the rest of its config is broken.
func StateDir(path string) (string, error) {
	root, err := open(path)
	if err != nil {
		return "", err
	}
	dir := stateDir(root.at("state"))
	if !root.ok() {
		return "", root.doc.err
	}
	return dir, nil
}

func open(path string) (value, error) {
	if path == "" {
		for _, candidate := range []string{SystemPath, localPath} {
			if _, err := os.Stat(candidate); !errors.Is(err, fs.ErrNotExist) {
				path = candidate
			}
		}
	}
	if path == "" {
		return value{}, &Error{Err: fmt.Errorf("there is no %s here and no %s; name a config with -c FILE, or get one from 'geowatchd demo'", localPath, SystemPath)}
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return value{}, &Error{Path: path, Err: err}
	}
	node, fault := parseFile(absolute)
	if fault != nil {
		fault.Path = path
		return value{}, fault
	}
	return value{doc: &document{path: path, dir: filepath.Dir(absolute)}}.child(node, "", node.Line), nil
}

func readConfig(root value) *Config {
	if version := root.at("version"); version.present() && version.text() != strconv.Itoa(formatVersion) {
		version.failf("version %s is not known to this geowatchd, which reads version %d; correct it, or upgrade geowatchd", version.text(), formatVersion)
	}
	root.allow("version", "state", "listen", "workers", "history", "grids", "crs", "plugins", "notify", "jobs")
	c := &Config{
		StateDir: stateDir(root.at("state")),
		Listen:   listenAddress(root.at("listen")),
		Workers:  root.at("workers").integer(1, 256, 0),
		History:  root.at("history").integer(1, 1_000_000, defaultHistory),
		Formats:  formats.Default(),
	}
	c.GridFolders, c.beforeGrids = folderPaths(root.at("grids")), root.doc.beforeGrids
	c.Receivers = readReceivers(root.at("notify"))
	c.readSystems(root.at("crs"))
	c.readPlugins(root.at("plugins"))
	jobs := root.at("jobs")
	if !jobs.isList() || len(jobs.node.Content) == 0 {
		jobs.failf("a list of jobs is needed, each starting with \"- name: ...\" and having inbox, outbox, source and target")
	}
	var places []jobPlaces
	for _, item := range jobs.items() {
		if !root.ok() {
			break
		}
		before := len(root.doc.files)
		job, where := c.readJob(item)
		if job.Missing = root.doc.takeMissing(); job.Missing != nil {
			job.Reread = c.rereader(job, root, item)
		}
		if root.ok() {
			job.version = versionOf(root, item, slices.Clone(root.doc.files[before:]), where.files)
		}
		c.Jobs, places = append(c.Jobs, job), append(places, where)
	}
	if root.ok() {
		checkFolders(places, locate(root.at("state"), c.StateDir))
	}
	return c
}

func stateDir(v value) string {
	if v.present() {
		return v.path()
	}
	// systemd joins several directories with colons.
	if dirs := filepath.SplitList(os.Getenv("STATE_DIRECTORY")); len(dirs) > 0 && filepath.IsAbs(dirs[0]) {
		return dirs[0]
	}
	return filepath.Join(v.doc.dir, ".geowatchd")
}

func listenAddress(v value) string {
	if v.text() == "" {
		return ""
	}
	_, port, err := net.SplitHostPort(v.text())
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		v.failf("%q is not an address with a port; write one such as 127.0.0.1:8734", v.text())
	}
	return v.text()
}

// readSmallFile refuses a file that is too large to be what it was named as.
func readSmallFile(path string, maxBytes int64) ([]byte, error) {
	file, _, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if int64(len(data)) > maxBytes {
		err = fmt.Errorf("%s is larger than %d MB, the limit for this kind of file; check the path", path, maxBytes>>20)
	}
	return data, errors.Join(err, file.Close())
}
