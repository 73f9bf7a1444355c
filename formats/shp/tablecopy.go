package shp

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/internal/decimal"
)

// tableCopy writes a table that was read: the same header and rows, less those
// of dropped features, and perhaps with fields for the sigmas.
type tableCopy struct {
	dbf     *output
	trailer []byte
	// keptBytes is how much of a row is copied, and sigmas how many fields follow it.
	keptBytes int32
	sigmas    int
	count     uint32
}

func newTableCopy(sink formats.Sink, n *formats.Native, o formats.WriteOptions) (*tableCopy, error) {
	header := n.Parts[nativeHeader]
	t := &tableCopy{keptBytes: int32(le.Uint16(header[rowBytesAt:])), sigmas: o.Sigmas}
	if trailer := n.Parts[nativeTrailer]; len(trailer) > 0 {
		t.trailer = []byte{endMark}
	}
	var err error
	if t.sigmas > 0 {
		if header, err = t.addSigmaFields(header, o.Notes); err != nil {
			return nil, err
		}
	}
	if t.dbf, err = createOutput(sink, ".dbf"); err != nil {
		return nil, err
	}
	if cpg := n.Parts[nativeCPG]; cpg != nil {
		if err := writeFile(sink, ".cpg", cpg); err != nil {
			return nil, err
		}
	}
	for _, f := range n.Files {
		to, err := createOutput(sink, f.Ext())
		if err != nil {
			return nil, err
		}
		if _, err := io.Copy(to, f.Section()); err != nil {
			return nil, fmt.Errorf("copying %s: %w", f.Name, err)
		}
	}
	return t, t.dbf.write(header)
}

func (t *tableCopy) addSigmaFields(header []byte, notes *formats.Notes) ([]byte, error) {
	fields, err := parseFields(header)
	if err != nil {
		return nil, err
	}
	t.keptBytes = placeFields(fields)
	rowBytes, end := int(t.keptBytes)+t.sigmas*sigmaWidth, preambleBytes+descriptorBytes*len(fields)
	if len(fields)+t.sigmas > maxFields || rowBytes > maxRowBytes || len(header)+t.sigmas*descriptorBytes > math.MaxUint16 {
		return nil, fmt.Errorf("the table has no room for the sigma fields: it may have %d fields, and %d bytes in a row; remove some, or set write.format: csv", maxFields, maxRowBytes)
	}
	taken := nameSet{}
	for _, f := range fields {
		taken.claim(string(f.name))
	}
	wider := slices.Clone(header[:end])
	var changed []string
	for _, want := range sigmaFields[:t.sigmas] {
		name := taken.fit(want)
		if name != want {
			changed = append(changed, name)
		}
		wider = field{name: []byte(name), kind: 'N', width: sigmaWidth, decimals: sigmaDecimals}.appendDescriptor(wider)
	}
	if changed != nil {
		notes.Warnf("the table has sigma fields already, which keep their old values; those of this job are named %s", strings.Join(changed, ", "))
	}
	wider = append(wider, header[end:]...)
	le.PutUint16(wider[headerBytesAt:], uint16(len(wider)))
	le.PutUint16(wider[rowBytesAt:], uint16(rowBytes))
	return wider, nil
}

// inOnePiece returns a batch's rows if they can be written as they lie.
func (t *tableCopy) inOnePiece(b *formats.Batch) (rows []byte, ok bool) {
	n := len(b.Features)
	if n == 0 || t.sigmas > 0 {
		return nil, false
	}
	rows = b.Raw[b.Features[0].Record.Start:b.Features[n-1].Record.End]
	return rows, len(rows) == n*int(t.keptBytes)
}

func (t *tableCopy) encode(b *formats.Batch) {
	if _, ok := t.inOnePiece(b); ok {
		return
	}
	rows := b.Encoded[encodedRows][:0]
	for i := range b.Features {
		f := &b.Features[i]
		rows = append(rows, b.Raw[f.Record.Start:][:t.keptBytes]...)
		for axis := range t.sigmas {
			var room [32]byte
			text := appendSigma(room[:0], b.Sigmas[axis], f.Vertices)
			rows = append(append(rows, blanks[:sigmaWidth-len(text)]...), text...)
		}
	}
	b.Encoded[encodedRows] = rows
}

func (t *tableCopy) write(b *formats.Batch) error {
	t.count += uint32(len(b.Features))
	if rows, ok := t.inOnePiece(b); ok {
		return t.dbf.write(rows)
	}
	return t.dbf.write(b.Encoded[encodedRows])
}

func (t *tableCopy) finish() error {
	if err := t.dbf.write(t.trailer); err != nil {
		return err
	}
	return t.dbf.patch(le.AppendUint32(nil, t.count), countAt)
}

func (t *tableCopy) close() error { return nil }

const (
	sigmaWidth    = 17
	sigmaDecimals = 6
	blanks        = "                 "
)

var sigmaFields = [...]string{"sigma_x", "sigma_y", "sigma_z"}

// appendSigma appends the largest sigma of a shape's vertices, and nothing if it
// has none. One too large for its field exceeds the earth, and means nothing.
func appendSigma(dst []byte, sigmas []float64, v formats.Span) []byte {
	if v.Len() == 0 {
		return dst
	}
	if worst := slices.Max(sigmas[v.Start:v.End]); math.Abs(worst) < 1e8 {
		return decimal.Append(dst, worst, sigmaDecimals)
	}
	return dst
}
