package gpkg

import (
	"errors"
	"fmt"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/geometry"
	"geowatchd/formats/gpkg/internal/rtree"
	"geowatchd/formats/gpkg/internal/sqlite"
)

// move takes the shapes of one table through a mover, a batch at a time.
type move struct {
	db     *sqlite.DB
	shapes shapeReader
	// nextKey is where the next batch starts.
	nextKey int64

	batch formats.Batch
	rows  []storedRow
	blobs []byte

	systemID             int32
	next, update, remove *sqlite.Stmt
	tree                 *rtree.Packer
	extent               geometry.Box
	removed              int64
}

// storedRow is where a feature of the batch came from.
type storedRow struct {
	key, place int64
	// blob is a range of move.blobs, and runs of the decoder's.
	blob, runs formats.Span
}

func (r *rewriter) moveLayer(l *layer) error {
	var schema formats.Schema
	err := r.db.Do(func() (err error) {
		if err = r.takeCensus(l, nil); err == nil {
			schema, err = r.schema(l, r.Read.Notes)
		}
		return err
	})
	if err != nil {
		return err
	}
	if !l.census.keyed {
		return fmt.Errorf("layer %q of %s has no integer key for each row; export it again", l.name, r.name)
	}
	mover, err := r.Layer(l.name, schema)
	if err != nil {
		return err
	}
	m := &move{db: r.db, shapes: newShapeReader(l, true), nextKey: math.MinInt64, extent: geometry.NoBox()}
	if err := r.db.Do(func() error { return r.prepare(m, l, mover) }); err != nil {
		return err
	}
	for m.shapes.rows < l.census.rows {
		if err := r.db.Do(m.read); err != nil {
			return err
		}
		if err := mover.Move(&m.batch); err != nil {
			return err
		}
		if r.Output == nil {
			continue
		}
		if err := r.db.Do(m.write); err != nil {
			return err
		}
	}
	return r.db.Do(func() error { return r.finish(m, l) })
}

func (r *rewriter) prepare(m *move, l *layer, mover formats.Mover) (err error) {
	r.db.StartPass()
	if m.next, err = r.db.Prepare(l.selectSQL(nil, l.keySQL()+" >= ?")); err != nil || r.Output == nil {
		return err
	}
	target := mover.Target()
	if target.Axes.Kind == formats.Cartesian && !l.census.hasZ && l.census.rows > 0 {
		return fmt.Errorf("layer %q of %s has no heights, so it has no room for a geocentric z; set write.format: csv", l.name, r.name)
	}
	if m.systemID, err = addSystem(r.db, target); err != nil {
		return err
	}
	m.update, err = r.db.Prepare(fmt.Sprintf("UPDATE OR FAIL %s SET %s = ? WHERE %s = ?", sqlite.Quote(l.source.name), sqlite.Quote(l.shapeColumn), l.keySQL()))
	if sqlite.Unsupported(err) {
		return fmt.Errorf("layer %q of %s has a column or an index that is computed by SQL that is not run (%s); remove it", l.name, r.name, sqlite.Reason(err))
	} else if err != nil {
		return err
	}
	switch index := r.objects[fold(rtree.Name(l.source.name, l.shapeColumn))]; {
	case index.kind == 0:
	case !rtree.IsStandard(index.virtualSQL):
		return fmt.Errorf("layer %q of %s has a spatial index that is not the standard's; remove it, or export the layer again", l.name, r.name)
	default:
		m.tree, err = rtree.NewPacker(r.db, index.name)
	}
	return err
}

// read fills the batch. It ends its query, as a table must not change under one.
func (m *move) read() error {
	b := &m.batch
	b.Reset()
	m.rows, m.blobs, m.shapes.Runs = m.rows[:0], m.blobs[:0], m.shapes.Runs[:0]
	if err := m.next.BindInt64(1, m.nextKey); err != nil {
		return err
	}
	for len(m.blobs) < formats.BatchBytes && len(m.rows) < maxBatchRows && m.next.Step() {
		row := storedRow{key: m.next.ColumnInt64(keyAt)}
		row.blob.Start, row.runs.Start = int32(len(m.blobs)), int32(len(m.shapes.Runs))
		f, blob, err := m.shapes.read(b, m.next)
		if err != nil {
			b.Rejects = append(b.Rejects, formats.RowError{Place: f.Place, Reason: err.Error()})
		} else {
			b.Features, m.blobs = append(b.Features, f), append(m.blobs, blob...)
		}
		row.place, row.blob.End, row.runs.End = f.Place, int32(len(m.blobs)), int32(len(m.shapes.Runs))
		m.rows, m.nextKey = append(m.rows, row), row.key+1
	}
	if err := errors.Join(m.next.Err(), m.next.Reset()); err != nil || len(m.rows) > 0 {
		return err
	}
	return m.db.Damaged(fmt.Sprintf("rows of layer %q cannot be found by their keys", m.shapes.layer.name))
}

// write stores the features that are left in the batch, and removes the other rows.
func (m *move) write() (err error) {
	features := m.batch.Features
	for _, row := range m.rows {
		if len(features) > 0 && features[0].Place == row.place {
			err, features = m.store(row, &features[0]), features[1:]
		} else {
			err = m.delete(row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *move) store(row storedRow, f *formats.Feature) error {
	blob := m.blobs[row.blob.Start:row.blob.End]
	if len(blob) == 0 {
		return nil
	}
	box := geometry.Patch(blob, m.shapes.Runs[row.runs.Start:row.runs.End], &m.batch, f, m.systemID)
	if err := errors.Join(m.update.BindBlob(1, blob), m.change(m.update, 2, row.key)); err != nil || box.IsEmpty() {
		return err
	}
	if m.extent = m.extent.Union(box); m.tree == nil {
		return nil
	}
	return m.tree.Add(row.key, box)
}

func (m *move) delete(row storedRow) (err error) {
	if l := m.shapes.layer; m.remove == nil {
		if m.remove, err = m.db.Prepare(fmt.Sprintf("DELETE FROM %s WHERE %s = ?", sqlite.Quote(l.source.name), l.keySQL())); err != nil {
			return err
		}
	}
	m.removed++
	return m.change(m.remove, 1, row.key)
}

// change runs a statement on one row. In a damaged table a search may miss a row that a scan finds.
func (m *move) change(s *sqlite.Stmt, parameter int, key int64) error {
	if err := errors.Join(s.BindInt64(parameter, key), s.Exec()); err != nil || s.Conn().Changes() == 1 {
		return err
	}
	return m.db.Damaged(fmt.Sprintf("row %d of layer %q cannot be found by its key", key, m.shapes.layer.name))
}

func (r *rewriter) finish(m *move, l *layer) error {
	if err := errors.Join(m.next.Close(), m.update.Close(), m.remove.Close()); err != nil || r.Output == nil {
		return err
	}
	if m.tree != nil {
		if err := m.tree.Finish(); err != nil {
			return err
		}
	}
	if m.removed > 0 {
		if err := r.noteRemoved(l, m.removed); err != nil {
			return err
		}
	}
	return r.register(l, m.systemID, m.extent)
}
