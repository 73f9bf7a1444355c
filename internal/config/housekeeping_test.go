package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// jobIn loads a job of these settings, in a folder that may hold its files.
func jobIn(t *testing.T, dir, top, settings string) (*Job, error) {
	t.Helper()
	path := filepath.Join(dir, "geowatchd.yaml")
	if err := os.WriteFile(path, []byte(top+"\njobs:\n  - {inbox: in, outbox: out, "+settings+"}\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	c, err := Load(path)
	if err != nil {
		return nil, err
	}
	return c.Jobs[0], nil
}

func TestRetainAndDuplicates(t *testing.T) {
	const base = "name: a, source: utm-36n, target: wgs84, "
	j, err := jobIn(t, t.TempDir(), "", base+"retain: {done: 90d, failed: 12h}, duplicates: skip")
	if err != nil || j.RetainDone != 90*24*time.Hour || j.RetainFailed != 12*time.Hour || !j.SkipDuplicates {
		t.Fatalf("got %+v, %v", j, err)
	}
	for settings, want := range map[string]string{
		"retain: 90d": "each folder", "retain: {done: 90}": "whole days", "retain: {done: 6m}": "whole days", "retain: {done: 0d}": "whole days",
		"retain: {done: -1d}": "whole days", "retain: {done: 999999999d}": "whole days", "retain: {outbox: 1d}": "unknown key",
		"retain: {done: 1d}, after: leave": "nothing is archived", "duplicates: yes": "skip",
	} {
		if _, err := jobIn(t, t.TempDir(), "", base+settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}

func TestAVersionFollowsTheConversionAlone(t *testing.T) {
	dir := t.TempDir()
	control := func(text string) {
		if err := os.WriteFile(filepath.Join(dir, "c.csv"), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	load := func(top, settings string) *Job {
		j, err := jobIn(t, dir, top, settings)
		if err != nil {
			t.Fatal(err)
		}
		return j
	}
	const systems, fit = "crs: {mine: utm-36n, unused: wgs84}", "source: local, target: mine, datum: {model: conformal, control: c.csv}"
	control("one")
	first := load(systems, "name: a, "+fit).Version()
	for _, c := range []struct {
		top, settings string
		same          bool
	}{
		{systems, `datum: {control: "c.csv", model: conformal}, target: mine, source: local, name: b, after: leave, write: {existing: replace}`, true},
		{"crs: {mine: utm-36n}", "name: a, " + fit, true},
		{"crs: {mine: utm-37n}", "name: a, " + fit, false},
		{systems, "name: a, write: {decimals: 1}, " + fit, false},
	} {
		if same := load(c.top, c.settings).Version() == first; same != c.same {
			t.Errorf("%s, %s: the same version is %t", c.top, c.settings, same)
		}
	}
	j := load(systems, "name: a, "+fit)
	j.Version()
	if control("other"); j.Version() == first {
		t.Error("other control points give the same version")
	}
}
