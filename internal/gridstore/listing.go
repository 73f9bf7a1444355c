package gridstore

import (
	"fmt"
	"os"
	"path/filepath"

	"geowatchd/engine"
	"geowatchd/engine/grid"
)

// List returns the files that some folders hold at this moment, but not those of folders within them.
// Of two with one name, the earlier folder's counts. A folder that cannot be read is an error: a
// share that is not mounted must not pass for a grid that is not at hand.
func (s *Store) List(folders []string) (g engine.Grids, err error) {
	s.forgetStale()
	folderOf := map[string]string{}
	for _, path := range folders {
		entries, err := os.ReadDir(path)
		if err != nil {
			return g, fmt.Errorf("cannot read the folder of grids: %w", err)
		}
		for _, e := range entries {
			if name := e.Name(); !e.IsDir() && folderOf[name] == "" {
				g.Names, folderOf[name] = append(g.Names, name), path
			}
		}
	}
	g.Open = func(name string) (*grid.File, error) { return s.Open(filepath.Join(folderOf[name], name)) }
	if len(folders) > 0 {
		g.Folder = folders[0]
	}
	return g, nil
}
