//go:build linux

package folder

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestOutputKeepsWhatIsWrittenBetweenSyncs(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "large"))
	if err != nil {
		t.Fatal(err)
	}
	out := Output{File: file}
	var want bytes.Buffer
	for i := range 12 {
		if _, err := io.MultiWriter(&out, &want).Write(bytes.Repeat([]byte{byte(i)}, flushStepBytes/3)); err != nil {
			t.Fatal(err)
		}
	}
	if err := out.Close(); err != nil {
		t.Fatal(err)
	}
	got, err := os.ReadFile(file.Name())
	if err != nil || !bytes.Equal(got, want.Bytes()) || out.SizeBytes != int64(want.Len()) {
		t.Errorf("the file has %d bytes and SizeBytes is %d, want the %d written: %v", len(got), out.SizeBytes, want.Len(), err)
	}
}

// /dev/null takes every write, and refuses every sync.
func TestOutputReportsAnEarlySyncThatFailed(t *testing.T) {
	for sizeBytes, want := range map[int]error{flushStepBytes - 1: nil, flushStepBytes: syscall.EINVAL} {
		file, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
		if err != nil {
			t.Fatal(err)
		}
		out := Output{File: file}
		if _, err := out.Write(make([]byte, sizeBytes)); err != nil {
			t.Fatal(err)
		}
		if err := out.Close(); !errors.Is(err, want) {
			t.Errorf("after %d bytes, Close gave %v, want %v", sizeBytes, err, want)
		}
	}
}
