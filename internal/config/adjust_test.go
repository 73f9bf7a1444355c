package config

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestAJobOfSeveralOutputsRecoversOnceItsControlIsThere(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "geowatchd.yaml")
	const text = "jobs: [{name: a, inbox: in, outbox: out, source: wgs84, target: wgs84, adjust: {control: c.csv, antenna: 0.002}, write: [{}, {suffix: -2}]}]"
	written := os.WriteFile(path, []byte(text), 0o666)
	cfg, err := LoadToStart(path)
	if err := errors.Join(written, err, os.WriteFile(filepath.Join(dir, "c.csv"), nil, 0o666)); err != nil || cfg.Jobs[0].Missing == nil {
		t.Fatalf("the start gives %v, and no missing file", err)
	}
	if job, err := cfg.Jobs[0].Reread(); err != nil || len(job.Also) != 1 || job.Adjust.Options.AntennaM != 0.002 {
		t.Errorf("got %+v, %v", job, err)
	}
}
