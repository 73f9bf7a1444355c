package shp

import (
	"archive/zip"
	"bytes"
	"testing"
)

type entry struct {
	name string
	data []byte
}

func entriesOf(stem string, s files) (entries []entry) {
	for _, f := range s.delivery() {
		entries = append(entries, entry{stem + f.Ext(), s[f.Ext()]})
	}
	return entries
}

func zipOf(tb testing.TB, entries ...entry) files {
	tb.Helper()
	var archive bytes.Buffer
	z := zip.NewWriter(&archive)
	for _, e := range entries {
		w, err := z.Create(e.name)
		check(tb, err)
		_, err = w.Write(e.data)
		check(tb, err)
	}
	check(tb, z.Close())
	return files{".zip": archive.Bytes()}
}
