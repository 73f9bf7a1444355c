package config

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"geowatchd/formats"
)

// OpenDelivery opens a file that a user has named, with the side files beside it,
// or a folder that is one delivery.
func OpenDelivery(path string, registry *formats.Registry) (formats.Delivery, io.Closer, error) {
	var delivery formats.Delivery
	var paths []string
	info, err := os.Stat(path)
	if path = filepath.Clean(path); err == nil && info.IsDir() && registry.ClaimsFolder(path) {
		delivery = formats.Delivery{{Name: filepath.Base(path), Data: strings.NewReader("")}}
		paths, err = filesIn(path)
	} else {
		paths, err = withSidecars(path, registry.Sidecars(path))
	}
	if err != nil {
		return nil, nil, err
	}
	var open openFiles
	for _, p := range paths {
		file, sizeBytes, err := openRegular(p)
		if err != nil {
			return nil, nil, errors.Join(err, open.Close())
		}
		open = append(open, file)
		delivery = append(delivery, formats.File{Name: filepath.Base(p), SizeBytes: sizeBytes, Data: file})
	}
	return delivery, open, nil
}

func filesIn(dir string) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if !entry.IsDir() {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths, err
}

// withSidecars finds a file's side files, whatever the case of their names. Of
// two that differ in case alone, the one spelled like the main file is taken.
func withSidecars(path string, exts []string) ([]string, error) {
	paths := []string{path}
	if len(exts) == 0 {
		return paths, nil
	}
	dir, name := filepath.Split(path)
	entries, err := os.ReadDir(filepath.Clean(dir))
	if err != nil {
		return nil, err
	}
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	for _, ext := range slices.Compact(slices.Sorted(slices.Values(exts))) {
		found := ""
		for _, entry := range entries {
			if strings.EqualFold(entry.Name(), stem+ext) && !strings.HasPrefix(found, stem) {
				found = entry.Name()
			}
		}
		if found != "" {
			paths = append(paths, filepath.Join(dir, found))
		}
	}
	return paths, nil
}

// openRegular looks before it opens, as opening a pipe would wait for ever.
func openRegular(path string) (file *os.File, sizeBytes int64, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, fmt.Errorf("%s is not a plain file", path)
	}
	if file, err = os.Open(path); err != nil {
		return nil, 0, err
	}
	if info, err = file.Stat(); err != nil {
		return nil, 0, errors.Join(err, file.Close())
	}
	return file, info.Size(), nil
}

type openFiles []*os.File

func (files openFiles) Close() (err error) {
	for _, f := range files {
		err = errors.Join(err, f.Close())
	}
	return err
}
