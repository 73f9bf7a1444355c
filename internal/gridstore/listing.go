package gridstore

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"geowatchd/engine/grid"
)

// Listing is the files that some folders held at one moment. Take one for each
// delivery: it costs a read of each folder, and look-ups then touch no disk.
type Listing struct {
	store   *Store
	folders []listed
}

type listed struct {
	path string
	// names has the files' names under their lower case, in order.
	names map[string][]string
}

// List reads the folders, but not those within them. One that cannot be read is an
// error: a share that is not mounted must not pass for a grid that is not at hand.
func (s *Store) List(folders []string) (*Listing, error) {
	s.forgetStale()
	l := &Listing{store: s}
	for _, path := range folders {
		entries, err := os.ReadDir(path)
		if err != nil {
			return nil, fmt.Errorf("cannot read the folder of grids: %w", err)
		}
		names := map[string][]string{}
		for _, e := range entries {
			if lower := strings.ToLower(e.Name()); !e.IsDir() {
				names[lower] = append(names[lower], e.Name())
			}
		}
		l.folders = append(l.folders, listed{path, names})
	}
	return l, nil
}

// Path finds a file under any of its names, in any letter case. The earlier folder
// wins, then the earlier name, and then the name's own spelling.
func (l *Listing) Path(names ...string) (path string, found bool) {
	for _, dir := range l.folders {
		for _, name := range names {
			if spellings := dir.names[strings.ToLower(name)]; len(spellings) > 0 {
				return filepath.Join(dir.path, spellings[max(slices.Index(spellings, name), 0)]), true
			}
		}
	}
	return "", false
}

// Open opens the file that Path finds. It returns nil and no error if there is none.
func (l *Listing) Open(names ...string) (*grid.File, error) {
	path, found := l.Path(names...)
	if !found {
		return nil, nil
	}
	return l.store.Open(path)
}
