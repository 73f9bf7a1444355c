package sqlite

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"geowatchd/formats"
)

// opened returns a database with a view v, as if it had been delivered.
func opened(ctx context.Context, t *testing.T, view string) *DB {
	var data bytes.Buffer
	made, err := Create(formats.Env{})
	if err == nil {
		err = errors.Join(made.Do(func() error { return errors.Join(made.Script("CREATE VIEW v AS "+view), made.CopyTo(&data)) }), made.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	db, err := Open(formats.Delivery{{Name: "in.gpkg", SizeBytes: int64(data.Len()), Data: bytes.NewReader(data.Bytes())}}, formats.Env{Context: ctx, ScratchDir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func run(db *DB, sql string) error { return db.Do(func() error { return db.Exec(sql) }) }

func TestAViewIsStoppedAtEachLimit(t *testing.T) {
	const endless = " FROM generate_series(1, 1e18)"
	for want, c := range map[string]struct {
		view  string
		lower func(*DB)
	}{
		"does not come to an end": {"SELECT count(*)" + endless, func(db *DB) { db.clock.limit = 50 * time.Millisecond }},
		"far more data":           {"SELECT printf('%9000d', value)" + endless + " ORDER BY 1", func(db *DB) { db.files.limitBytes = 2 << 20 }},
		"than the file itself":    {"SELECT group_concat(printf('%9000d', value))" + " FROM generate_series(1, 1000)", func(*DB) {}},
		"out of memory":           {"SELECT " + strings.Repeat("printf('%900000d', value),", 100) + "1" + endless, func(*DB) {}},
	} {
		db := opened(t.Context(), t, c.view)
		c.lower(db)
		if err := run(db, "SELECT * FROM v"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}

func TestCancellingStopsAView(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	db := opened(ctx, t, "SELECT count(*) FROM generate_series(1, 1e18)")
	time.AfterFunc(10*time.Millisecond, cancel)
	if err := run(db, "SELECT * FROM v"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestNoOtherFileIsTouched(t *testing.T) {
	db, dir := opened(t.Context(), t, "SELECT 1"), t.TempDir()
	other := filepath.ToSlash(filepath.Join(dir, "other.db"))
	for _, sql := range []string{"ATTACH '" + other + "' AS other", "ATTACH 'file:" + other + "?vfs=os' AS other", "VACUUM INTO '" + other + "'"} {
		if err := run(db, sql); err == nil {
			t.Errorf("%s is allowed", sql)
		}
	}
	if made, err := os.ReadDir(dir); err != nil || len(made) > 0 {
		t.Errorf("files were made: %v %v", made, err)
	}
}
