package tgo

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"geowatchd/formats"
)

var (
	byFile   = formats.Axes{}
	local    = formats.Axes{Kind: formats.Grid}
	inMetres = formats.Axes{Kind: formats.Grid, MetresPerUnit: 1}
	inFeet   = formats.Axes{Kind: formats.Grid, MetresPerUnit: usSurveyFootM}
	onWGS84  = formats.Axes{Kind: formats.Geographic, MetresPerUnit: 1}

	extensions = []string{".dc", ".asc", ".jxl"}
)

// The samples hold one survey, whose grid is PROJ's UTM zone 36 north.
const (
	gridRows   = "BM1,710801.7904,3517698.0401,792.5,IP|007,710970.6909,3517779.1448,785.125,WALL CORNER|N 12,711022.1386,3517580.538,,"
	globalRows = "BM1,35.2261,31.7754,812.345,IP|007,35.2279,31.7761,805,WALL CORNER"
)

// sample returns a sample's text, with the first of each old text replaced by the new one after it.
func sample(tb testing.TB, ext string, edits ...string) string {
	tb.Helper()
	return edited(tb, readFile(tb, filepath.Join("testdata", "sample"+ext)), edits)
}

func edited(tb testing.TB, text string, edits []string) string {
	tb.Helper()
	for i := 0; i < len(edits); i += 2 {
		if !strings.Contains(text, edits[i]) {
			tb.Fatalf("the file has no %q", edits[i])
		}
		text = strings.Replace(text, edits[i], edits[i+1], 1)
	}
	return text
}

// columns spells numbers as the fields of a DC record.
func columns(values ...float64) (text string) {
	for _, v := range values {
		text += fmt.Sprintf("%.14f", v)[:fieldColumns]
	}
	return text
}

// withRecords is the DC sample with further records before its points. They outrank its own.
func withRecords(tb testing.TB, records ...string) string {
	return sample(tb, ".dc", "69KI", strings.Join(records, "\n")+"\n69KI")
}

func delivery(ext, text string) formats.Delivery {
	return formats.Delivery{{Name: "job" + ext, SizeBytes: int64(len(text)), Data: strings.NewReader(text)}}
}

type outcome struct {
	formats.Schema
	formats.Notes
	rows    []string
	x, y, z []float64
	// err is also set by a bad row.
	err error
}

func (o outcome) String() string { return strings.Join(o.rows, "|") }

// says reports whether the error, a remark or the reason for an unusable system has the words.
func (o outcome) says(words string) bool {
	return strings.Contains(fmt.Sprint(o.err, o.Warnings, o.Notices, o.Declared.Unusable), words)
}

func read(ext, text string, axes formats.Axes) outcome {
	return readWith(ext, text, formats.ReadOptions{Axes: axes})
}

func readWith(ext, text string, options formats.ReadOptions) (o outcome) {
	options.Notes = &o.Notes
	r, err := open(delivery(ext, text), options)
	if o.err = err; err != nil {
		return o
	}
	defer func() { o.err = errors.Join(o.err, r.Close()) }()
	o.Schema = r.Schema()
	for b := new(formats.Batch); ; b.Reset() {
		err := r.Read(b)
		if decoder, ok := r.(formats.Decoder); ok && err == nil {
			err = decoder.Decode(b)
		}
		if errors.Is(err, io.EOF) {
			return o
		} else if err != nil {
			o.err = err
			return o
		}
		for _, reject := range b.Rejects {
			o.err = errors.Join(o.err, errors.New(reject.Describe(o.Place)))
		}
		for i := range b.Features {
			var cells []string
			for field := range o.Fields {
				cells = append(cells, string(b.Cell(&b.Features[i], field)))
			}
			o.rows = append(o.rows, strings.Join(cells, ","))
		}
		o.x, o.y, o.z = append(o.x, b.X...), append(o.y, b.Y...), append(o.z, b.Z...)
	}
}
