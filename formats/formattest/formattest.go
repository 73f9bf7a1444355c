// Package formattest tests a format against what the pipeline expects of every
// format. The author of one calls Run from a test of their own.
package formattest

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"geowatchd/formats"
)

// Run tests a format's reader and writer, whichever it has.
//
// The writer must take points; it may refuse other shapes, heights and null
// shapes with an error, or leave null shapes out and count them with Notes.Lose.
// What it takes must read back to 0.1 mm and in order. The reader is tried on the
// writer's output and on the samples, which are whole deliveries of grid
// coordinates with at least one feature. A format that only reads needs a sample.
func Run(t *testing.T, f formats.Format, samples ...formats.Delivery) {
	t.Helper()
	if _, err := new(formats.Registry).With(f); err != nil {
		t.Fatal(err)
	}
	if f.Create != nil {
		t.Run("round trip", func(t *testing.T) { roundTrips(t, f) })
		t.Run("failing sink", func(t *testing.T) { failingSink(t, f) })
		t.Run("abandoned writer", func(t *testing.T) { abandonedWriter(t, f) })
		out := new(memorySink)
		if err := write(t, f, out, points(40)); err != nil {
			t.Fatalf("writing points: %v", err)
		}
		samples = append(samples[:len(samples):len(samples)], out.delivery(f))
	}
	if f.Open == nil {
		return
	}
	if len(samples) == 0 {
		t.Fatalf("%s does not write, so Run needs a sample to read", f.Name)
	}
	for _, d := range samples {
		t.Run(d[0].Name, func(t *testing.T) {
			whole, err := read(t, f, d)
			if err != nil || len(whole.features) == 0 || whole.rejects > 0 {
				t.Fatalf("the sample gives %d features, %d bad rows and the error %v", len(whole.features), whole.rejects, err)
			}
			t.Run("recognised", func(t *testing.T) { recognised(t, f, d) })
			t.Run("opened again", func(t *testing.T) { openedAgain(t, f, d, whole) })
			t.Run("cut short", func(t *testing.T) { cutShort(t, f, d, whole) })
			t.Run("garbage", func(t *testing.T) { garbage(t, f, d) })
			t.Run("failing disk", func(t *testing.T) { failingDisk(t, f, d) })
		})
	}
}

func roundTrips(t *testing.T, f formats.Format) {
	for _, l := range layers() {
		t.Run(l.title, func(t *testing.T) {
			out := new(memorySink)
			var notes *formats.Notes
			watched := f
			watched.Create = func(sink formats.Sink, s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
				notes = o.Notes
				return f.Create(sink, s, o)
			}
			if err := write(t, watched, out, l); err != nil && l.optional {
				t.Skipf("refused: %v", err)
			} else if err != nil {
				t.Fatal(err)
			}
			if out.files[f.Extensions[0]] == nil {
				t.Fatalf("no %s file was written", f.Extensions[0])
			}
			if f.Open == nil {
				return
			}
			got, err := read(t, f, out.delivery(f))
			if err != nil || got.rejects > 0 {
				t.Fatalf("reading back: %d bad rows and the error %v", got.rejects, err)
			}
			if len(l.features) > 0 && got.geometry != l.geometry {
				t.Errorf("the geometry is %d, want %d", got.geometry, l.geometry)
			}
			if difference := compare(got.features, l.kept(notes)); difference != "" {
				t.Error(difference)
			}
		})
	}
}

var errDevice = errors.New("the device has failed")

// failingSink fails each call on the sink in turn.
func failingSink(t *testing.T, f formats.Format) {
	for call := 1; ; call += 1 + call/8 {
		out := &memorySink{failAt: call}
		err := write(t, f, out, points(40))
		if out.calls < call {
			return
		}
		if !errors.Is(err, errDevice) {
			t.Fatalf("call %d on the sink failed; the writer must wrap that error, and gave %v", call, err)
		}
	}
}

func abandonedWriter(t *testing.T, f formats.Format) {
	l := points(40)
	l.abandon = true
	if err := write(t, f, new(memorySink), l); err != nil {
		t.Error(err)
	}
}

func recognised(t *testing.T, f formats.Format, d formats.Delivery) {
	if data := contents(t, d[0]); f.Sniff != nil && !f.Sniff(data[:min(len(data), formats.SniffBytes)]) {
		t.Error("Sniff does not know the file")
	}
	if f.Complete != nil {
		if err := f.Complete(d, readOptions(formats.Env{})); err != nil {
			t.Errorf("Complete: %v", err)
		}
	}
}

// openedAgain reads a delivery while another reader of it is open, and then
// closes that one unread.
func openedAgain(t *testing.T, f formats.Format, d formats.Delivery, whole result) {
	env, check := lend(t)
	defer check()
	first, err := f.Open(d, readOptions(env))
	if err != nil {
		t.Fatal(err)
	}
	if again, err := read(t, f, d); err != nil {
		t.Error(err)
	} else if difference := compare(again.features, whole.features); difference != "" {
		t.Error(difference)
	}
	if err := first.Close(); err != nil {
		t.Errorf("closing a reader unread: %v", err)
	}
}

// cutShort wants no wrong feature from a copy under way, be it short or padded
// with zeros to its full size.
func cutShort(t *testing.T, f formats.Format, d formats.Delivery, whole result) {
	data := contents(t, d[0])
	const cuts = 7
	for i := range cuts {
		size := len(data) * i / cuts
		for _, padding := range []int{0, len(data) - size} {
			what := fmt.Sprintf("cut to %d of %d bytes and padded with %d zeros", size, len(data), padding)
			cut := withMain(d, append(data[:size:size], make([]byte, padding)...))
			if f.Complete != nil {
				if err := f.Complete(cut, readOptions(formats.Env{})); size == 0 && padding == 0 && !errors.Is(err, formats.ErrIncomplete) {
					t.Errorf("Complete of an empty file gives %v, want ErrIncomplete", err)
				}
			}
			got, err := read(t, f, cut)
			if err != nil || got.rejects > 0 {
				continue
			}
			// In plain text, a last line that is cut may look whole.
			sure := got.features
			if f.Text && len(sure) > 0 && padding == 0 {
				sure = sure[:len(sure)-1]
			}
			if difference := compare(sure, whole.features[:min(len(sure), len(whole.features))]); difference != "" {
				t.Errorf("%s, it is read without an error, and wrongly: %s", what, difference)
			} else if padding > 0 && len(sure) < len(whole.features) {
				t.Errorf("%s, it gives %d of %d features without an error", what, len(sure), len(whole.features))
			}
		}
	}
}

func garbage(t *testing.T, f formats.Format, d formats.Delivery) {
	noise := make([]byte, 5000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise) // It cannot fail.
	for _, data := range [][]byte{noise, bytes.Repeat([]byte("These are the minutes of a meeting.\n"), 50)} {
		if got, err := read(t, f, withMain(d, data)); err == nil && got.rejects == 0 {
			t.Errorf("%.20q... gives %d features and no error", data, len(got.features))
		}
	}
	// Damage may go unnoticed, but read checks that the batches are sound.
	data := contents(t, d[0])
	for i := 1; i < 5; i++ {
		damaged := slices.Clone(data)
		copy(damaged[len(data)*i/5:], noise[:16*i])
		_, _ = read(t, f, withMain(d, damaged))
	}
}

// failingDisk wants the error of a file that cannot be read passed on, as the
// daemon must not blame the file for it.
func failingDisk(t *testing.T, f formats.Format, d formats.Delivery) {
	for _, goodBytes := range []int64{0, d[0].SizeBytes / 2} {
		broken := slices.Clone(d)
		broken[0].Data = failingReader{d[0].Data, goodBytes}
		if _, err := read(t, f, broken); !errors.Is(err, errDevice) {
			t.Errorf("byte %d cannot be read; the reader must wrap that error, and gave %v", goodBytes, err)
		}
	}
}
