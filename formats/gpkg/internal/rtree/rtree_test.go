package rtree

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/ncruces/go-sqlite3"
	module "github.com/ncruces/go-sqlite3/ext/rtree"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/geometry"
	"geowatchd/formats/gpkg/internal/sqlite"
	"geowatchd/formats/internal/layertest"
)

func packed(t *testing.T, boxes []geometry.Box) string {
	out := layertest.NewSink(t, "tree.db")
	db, err := sqlite.Create(formats.Env{})
	if err != nil {
		t.Fatal(err)
	}
	err = db.Do(func() error {
		p, err := Create(db, "tree")
		for i := 0; i < len(boxes) && err == nil; i++ {
			err = p.Add(int64(i), boxes[i])
		}
		if err != nil {
			return err
		}
		return errors.Join(p.Finish(), db.CopyTo(out))
	})
	if err = errors.Join(err, db.Close()); err != nil {
		t.Fatal(err)
	}
	return out.Name()
}

// The sizes are those at which a node, a run or a level is just full, or just over.
func TestSQLiteFindsWhatAScanFinds(t *testing.T) {
	defer func(cells int) { runCells = cells }(runCells)
	runCells = 6 * cellsPerNode
	random := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{0, 1, 51, 52, 306, 307, 51 * 51, 51*51 + 1, 102 * 51, 9000} {
		boxes, want := make([]geometry.Box, count), 0
		for i := range boxes {
			x, y := 1000*random.NormFloat64(), 1000*random.NormFloat64()
			if boxes[i] = (geometry.Box{MinX: x, MaxX: x + 9, MinY: y, MaxY: y}); x+9 >= -200 && x <= 300 && y >= -900 && y <= 100 {
				want++
			}
		}
		c, err := sqlite3.Open(packed(t, boxes))
		if err != nil || module.Register(c) != nil {
			t.Fatal(err)
		}
		s, _, err := c.Prepare("SELECT rtreecheck('tree') || ' ' || (SELECT count(*) FROM tree) || ' ' || count(*) FROM tree WHERE maxx >= -200 AND minx <= 300 AND maxy >= -900 AND miny <= 100")
		if err != nil || !s.Step() {
			t.Fatal(err, s.Err())
		}
		if got, want := s.ColumnText(0), fmt.Sprint("ok ", count, " ", want); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		if err := errors.Join(s.Close(), c.Close()); err != nil {
			t.Error(err)
		}
	}
}
