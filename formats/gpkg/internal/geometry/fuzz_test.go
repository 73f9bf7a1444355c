package geometry

import (
	"bytes"
	"encoding/hex"
	"testing"

	"geowatchd/formats"
)

// FuzzShape wants a shape that decodes to be patched without harm, and to encode to one that decodes.
func FuzzShape(f *testing.F) {
	const header, zero, one, two = "4750000100000000", "0000000000000000", "000000000000f03f", "0000000000000040"
	for _, seed := range []string{
		"0101000000" + one + two,
		"010700000002000000" + "01e9030000" + one + two + zero + "010200000002000000" + zero + zero + one + one,
		"010a00000001000000" + "010900000002000000" + "010800000003000000" + zero + zero + one + one + two + zero + "010200000002000000" + two + zero + zero + zero,
	} {
		blob, _ := hex.DecodeString(header + seed)
		f.Add(blob)
	}
	decode := func(blob []byte, verbatim bool) (*Decoder, *formats.Batch, *formats.Feature, error) {
		d, b, feature := &Decoder{HasZ: true, HasM: true, Verbatim: verbatim}, new(formats.Batch), new(formats.Feature)
		h, err := ReadHead(blob)
		if err == nil {
			err = d.Decode(b, feature, blob, h)
		}
		return d, b, feature, err
	}
	f.Fuzz(func(t *testing.T, blob []byte) {
		d, b, feature, err := decode(blob, true)
		if err != nil {
			return
		}
		h, _ := ReadHead(blob)
		patched := bytes.Clone(blob)
		if Patch(patched, d.Runs, b, feature, h.SystemID); !bytes.Equal(patched[h.bodyAt:], blob[h.bodyAt:]) {
			t.Errorf("unmoved, it becomes %x", patched)
		}
		if _, b, feature, err = decode(blob, false); err != nil || len(b.X) == 0 {
			return
		}
		e := Encoder{Schema: &formats.Schema{Geometry: formats.Mixed, HasZ: true, HasM: true}}
		if _, again, _, err := decode(e.Append(nil, b, feature), false); err != nil || len(again.ArcMiddles) != len(b.ArcMiddles) {
			t.Errorf("encoded, it has %d of %d arcs and the error %v", len(again.ArcMiddles), len(b.ArcMiddles), err)
		}
	})
}
